"""What the sampling design says of the complete network, and how surely, without any model.

Each tie or triple that the egos saw whole stands for itself and for a share of those that nobody saw. The
error of such a weighted sum comes from a jackknife, worked out exactly and not by leaving egos out.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from egoimpute import runtime
from egoimpute.analysis.network import Domains
from egoimpute.analysis.results import Estimate
from egoimpute.response.record import Response
from egoimpute.response.totals import Totals
from egoimpute.survey.network import Network
from egoimpute.survey.ties import Ties

LEAST_DF = 2  # with fewer degrees of freedom, an interval would say nothing
SNOWBALL_ERROR = 1.5  # recruits are like their recruiters: the errors of homophily measured this much larger

# A subgraph's weight, from its members' odds of not answering and whether they did. Both are (members, units).
Weighting = Callable[[np.ndarray, np.ndarray], np.ndarray]


def seen_by_all(odds: np.ndarray, asked: np.ndarray) -> np.ndarray:
    return ((1 + odds) * asked).prod(axis=0)


def seen_by_first(odds: np.ndarray, asked: np.ndarray) -> np.ndarray:
    return (1 + odds[0]) * asked[0]


def seen_by_all_but_one(odds: np.ndarray, asked: np.ndarray) -> np.ndarray:
    """A unit with k unsampled members could have been seen in k ways, and each way stands for 1 / k of it."""
    absent, odds = len(asked) - asked.sum(axis=0, dtype=np.int8), odds * asked
    unseen = odds.sum(axis=0) / 2 + sum(a * b for a, b in combinations(odds, 2)) / 3
    return (absent <= 1) + (absent == 1) * unseen


@dataclass(frozen=True)
class Subgraphs:
    """Dyads or triads, with the weights that make their sums stand for the complete network's."""

    members: np.ndarray  # (2 or 3, units)
    odds: np.ndarray  # of each node
    asked: np.ndarray
    rule: Weighting
    certain: np.ndarray | bool = False  # those that would have been known whoever had been asked

    @cached_property
    def _of_members(self) -> tuple[np.ndarray, np.ndarray]:
        return self.odds.take(self.members), self.asked.take(self.members)

    def _weights(self, absent: tuple[int, ...] = ()) -> np.ndarray:
        """Had the members in these positions not been asked."""
        odds, asked = self._of_members[0], self._of_members[1].copy()
        asked[list(absent)] = False
        return np.where(self.certain, 1.0, self.rule(odds, asked))

    @cached_property
    def weights(self) -> np.ndarray:
        return self._weights()

    @cached_property
    def _effects(self) -> list[tuple[sparse.coo_array, np.ndarray]]:
        """For sets of one, two and three egos: how each unit's weight depends on their all having been asked,
        and a member of each set."""
        size, count = self.members.shape
        subsets = [subset for k in range(size + 1) for subset in combinations(range(size), k)]
        without = dict(zip(subsets, [self.weights, *map(self._weights, subsets[1:])], strict=True))
        roots = np.sqrt(self.odds / (1 + self.odds))

        def of_sets(order: int) -> tuple[sparse.coo_array, np.ndarray]:
            keys, units, changes = [], [], []
            for subset in combinations(range(size), order):
                change = sum((-1) ** len(each) * without[each] for each in subsets if set(each) <= set(subset))
                moved = np.flatnonzero(np.abs(change) > 1e-9)
                nodes = np.sort(self.members[list(subset)].take(moved, axis=1), axis=0)
                keys.append(len(self.odds) ** np.arange(order, dtype=np.uint64) @ nodes.astype(np.uint64))
                units.append(moved)
                changes.append(change[moved] * roots[nodes].prod(axis=0))  # type: ignore[index]
            distinct, rows = np.unique(np.concatenate(keys), return_inverse=True)
            unit, member = np.concatenate(units), np.zeros(len(distinct), np.intp)
            member[rows] = self.members[0, unit]
            return sparse.coo_array((np.concatenate(changes), (rows, unit)), (len(distinct), count)), member

        return list(runtime.parallel(of_sets, range(1, size + 1)))

    def variance(self, values: np.ndarray, domains: Domains) -> tuple[np.ndarray, np.ndarray]:
        """Of the weighted sum of the values in each domain, and the sum of the squares of the egos' shares in it.

        The squared effects of single egos count what two egos do together twice, and what three do three times.
        Taking away those of pairs, and adding those of triples, counts everything once.
        """
        squares = [(np.atleast_1d(matrix @ values) ** 2, member) for matrix, member in self._effects]
        sums = [domains.sums(*each) for each in squares]
        unbiased = sum((-1) ** k * each for k, each in enumerate(sums))
        return np.maximum(unbiased, sums[0] / len(sums)), domains.sums(squares[0][0] ** 2, squares[0][1])


@dataclass(frozen=True)
class Sample:
    """A survey with all that its estimators need."""

    network: Network
    response: Response
    totals: Totals | None  # None under a tie rule
    seed: int = 0
    estimates: dict[tuple[str, int], Estimate] = field(default_factory=dict)  # those that have been made
    _made: dict[float, Subgraphs] = field(default_factory=dict)

    @property
    def hears_targets(self) -> bool:
        """Whether a tie with one ego is seen. Under a tie rule, only pairs of egos show the rule's result."""
        return self.network.kind.hears_targets and not self.network.design.is_ruled

    @cached_property
    def observed(self) -> Ties:
        return self.network.ties()

    @cached_property
    def asked(self) -> np.ndarray:
        return np.arange(self.network.size) < self.network.egos

    @cached_property
    def odds(self) -> np.ndarray:
        return np.pad(self.response.odds, (0, self.network.size - self.network.egos))

    def is_certain(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Whether a pair would have been known whoever had been asked, as one in a household is.

        A list of known ties may hold only the absentees', and only those of one kind. The egos' ties stand for
        those as well, as they do in the total, so counting the list too would count them twice.
        """
        known = self.network.design.known
        return np.zeros(len(sources), bool) if known is None else known.has_rule(sources, targets)

    def estimate(self, value: np.ndarray, variance: np.ndarray, fourths: np.ndarray) -> Estimate:
        """An error that a few egos make up has few degrees of freedom (Satterthwaite)."""
        error = np.sqrt(variance) * (SNOWBALL_ERROR if self.network.design.snowball else 1)
        return Estimate(value, error, LEAST_DF + 1.5 * variance**2 / np.maximum(fourths, 1e-300))

    def ties(self, share: float = 1.0) -> Subgraphs:
        """The observed ties, weighted to stand for those among the egos and this share of the others."""
        if share not in self._made:
            members = np.array(self.observed[:2])
            rule = seen_by_all_but_one if self.network.kind.hears_targets else seen_by_first
            certain, reported = self.is_certain(*members), self.network.design.is_reported(*members)
            if self.totals is None:
                return self._made.setdefault(
                    share, Subgraphs(members, share * self.odds, self.asked, seen_by_all, certain)
                )
            # The total is better known than its weights alone would make it.
            implied = (Subgraphs(members, self.odds, self.asked, rule, certain).weights - 1)[reported].sum()
            unseen = self.totals.missing + np.count_nonzero(~certain & ~reported)
            scale = share * (unseen / implied if implied > 0 else 1)
            self._made[share] = Subgraphs(members, scale * self.odds, self.asked, rule, certain)
        return self._made[share]
