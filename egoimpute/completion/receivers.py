"""How often each person is named by absentees, where egos report only what they send.

Independent choices add chance to whatever the model explains. But an outcome that depends on being named explains
that very chance, and in a sparse survey the coefficients are noisy, so the counts would spread too far. The ties from
egos show how far they should: two ties go to one person as often, whether egos or absentees send them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egoimpute.completion import adjusting, regression
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network

SHARES = 0.3, 1.5  # the least and most of the unexplained variance that is kept
CLOSE_ENOUGH = 0.02  # of that variance
MANY_PEOPLE = 1000  # at which the egos' ties tell the spread as well as the model does; set on the tuning networks


class Receivers(NamedTuple):
    groups: np.ndarray
    named: np.ndarray  # ties from egos
    table: np.ndarray  # (columns, N), centred in each group, with those ties first
    inverse: np.ndarray  # of the table's cross-products
    trust: float  # in the two figures below, against the model
    pairs: float  # of drawn ties that should go to one person
    mixed: float  # the same of a drawn tie and an ego's

    @classmethod
    def of(
        cls, network: Network, attributes: Sequence[Attribute], sent: np.ndarray, bootstrap: np.ndarray
    ) -> "Receivers":
        """`sent` are the absentees' drawn counts, and 0 for egos."""
        groups, sizes = network.design.group_of, network.design.group_sizes().clip(1)
        rows, targets = np.diff(network.sent.indptr), network.sent.indices
        named = np.bincount(targets, minlength=network.size)
        # The model has little to go by for someone whom no ego named.
        trust = 1 - float(np.mean(named > 0)) / (1 + (network.size / MANY_PEOPLE) ** 2)

        def by_group(values: np.ndarray) -> np.ndarray:
            return np.bincount(groups[: len(values)], values, len(sizes))

        def by_chance(ties: np.ndarray) -> float:
            """The pairs of ties that would go to one person, if all in a group were named alike."""
            return float((by_group(ties) ** 2 - by_group(ties**2.0)) @ (1 / sizes))

        weights = np.repeat(bootstrap, rows)
        ratio = (np.sum(np.bincount(targets, weights) ** 2) - weights @ weights) / (by_chance(bootstrap * rows) + 1e-9)
        columns = [named, sent, np.pad(rows, (0, network.size - network.egos)), np.arange(network.size) < network.egos]
        table = np.array(
            [regression.centred(each, groups) for each in (*columns, *regression.fixed_effects(attributes))]
        )
        inverse, mixed = np.linalg.pinv(table @ table.T, hermitian=True), by_group(sent) @ (by_group(rows) / sizes)
        return cls(groups, named, table, inverse, trust, ratio * by_chance(sent), ratio * mixed)

    def counts(self, found: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
        """From those of independent choices; None if they will do. Their covariance with the roster is kept."""
        residuals = regression.centred(found, self.groups)
        residuals -= self.inverse @ (self.table @ residuals) @ self.table
        moved = self.trust * (self.mixed - found @ self.named) * (self.inverse[0] @ self.table)
        means, variance = found - residuals + moved, residuals @ residuals + 1e-9
        excess = (means @ means + variance - found.sum() - self.pairs) / variance
        excess = max(excess, self.trust * excess)
        if abs(excess) + moved @ moved / variance < CLOSE_ENOUGH or not found.any():
            return None
        values = _before_rounding(means, np.sqrt(np.clip(1 - excess, *SHARES)) * residuals)
        values = adjusting.stretched(values, rng)
        return adjusting.rounded(values[None] * found.sum() / values.sum(), rng)[0]


def _before_rounding(means: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Their sums, with the residuals shrunk by the variance that rounding at random will add."""
    share, variance = 1.0, np.mean(residuals**2) + 1e-9
    for _ in range(4):
        parts = (means + share * residuals).clip(0)
        parts -= np.floor(parts)
        share = np.sqrt(max(1 - np.mean(parts * (1 - parts)) / variance, 0.1))
    return (means + share * residuals).clip(0)
