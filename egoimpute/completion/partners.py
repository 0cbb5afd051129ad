"""To whom an absentee's ties go.

The stack scored the egos' pairs as if those egos had not answered. A logistic regression of their real ties on that
score and on dyadic covariates, with an intercept for each ego, says how ties are shared out once their number is
known. It is the link between the ties and whatever an analyst will relate them to.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from egoimpute.completion import regression
from egoimpute.completion.candidates import Candidates
from egoimpute.methods.base import HeldOut
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network
from egoimpute.survey.ties import pair_keys

SPREAD = 1.0  # of the prior on a coefficient, where there are few attributes
CELL_SPREAD = 0.5  # of that on the effect of a pair of values
RIDGE = 10.0  # egos' worth of evidence that a column has no effect
MOST_CELLS = 12  # values of an attribute whose pairs each get an effect
MOST_SHARE = 4  # of a tie in the mean over a person's contacts, against that of a typical person's
# Whether people with many ties choose each other is seen only through expected degrees, so each draw's coefficient
# varies this much more than the bootstrap says. It was set on the tuning networks.
DEGREE_SPREAD = 0.7
# The stack knows a measurement only in bands, and independent pairs weaken its link between contacts. So its effects
# on likeness and on being named change by a random share of their size, whose means and spreads were set there too.
RAISED, RAISED_SPREAD = (0.1, 0.0), (0.4, 0.2)
_DEGREES = 1  # that coefficient's place
_ROUNDS, _SETTLED = 12, 0.5


class Earlier(NamedTuple):
    """A network that the draw has completed already, in this one's numbering."""

    keys: np.ndarray  # ascending `pair_keys` of its ties; an undirected one stands both ways
    answered: np.ndarray  # (N,) bool
    hears_targets: bool
    withheld: np.ndarray  # (egos,) bool: whose answers there the stack did not see, when they were held out

    def has(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        wanted = pair_keys(sources, targets)
        if not len(self.keys):
            return np.zeros(len(wanted), bool)
        return self.keys.take(np.searchsorted(self.keys, wanted), mode="clip") == wanted


@dataclass(frozen=True)
class Covariates:
    """Of pairs. Each node's `degrees` are its own ties, whether observed, expected or drawn."""

    attributes: Sequence[Attribute]
    degrees: np.ndarray
    typical: float  # the degree that they are measured against
    hears_targets: bool
    named: np.ndarray  # ties from egos
    network: Network
    earlier: Sequence[Earlier] = ()

    def blind(self) -> "Covariates":
        """With the absentees' ties sent predicted by the roster alone.

        Their expected counts rest on the ties from egos, and so would give away the very ties that are explained.
        """
        if self.hears_targets:
            return self
        table = np.array([np.ones(len(self.degrees)), *regression.fixed_effects(self.attributes)])
        egos = self.network.egos
        own, penalties = table[:, :egos], np.append(0, np.full(len(table) - 1, RIDGE))
        fitted = np.linalg.solve(own @ own.T + np.diag(penalties), own @ self.degrees[:egos]) @ table
        return replace(self, degrees=np.append(self.degrees[:egos], fitted[egos:].clip(0)))

    def of_nodes(self, less: int = 0) -> np.ndarray:
        """(columns, N): what may make a person likelier to be named. `less` leaves out the tie being explained."""
        named = np.log(((self.named - less).clip(0) + 1 + self.named.mean() / 2) / (1 + 1.5 * self.named.mean()))
        columns = [
            np.log((self.degrees + 1) / (self.typical + 1)),
            2 * named * (not self.hears_targets),
            *regression.fixed_effects(self.attributes),
        ]
        return np.array(columns, np.float32)

    def of_pairs(
        self,
        sources: np.ndarray,
        targets: np.ndarray,
        logits: np.ndarray,
        returned: np.ndarray,
        held: np.ndarray | None = None,
    ) -> Iterator[np.ndarray]:
        """`logits` are centred, `returned` says whether the way back is a tie, and `held` which end was held out."""
        logs = np.log((self.degrees + 1) / (self.typical + 1)).astype(np.float32)
        own = logs.take(sources)
        yield logits / 4
        yield own * logs.take(targets)
        yield (own + logs.take(targets) * self.hears_targets) * logits / 4
        if not self.hears_targets:  # whether it returns an ego's tie, whose effect is far larger than an attribute's
            yield np.float32(3) * returned
        # An analyst takes the mean over a person's contacts, in which a tie counts for more if they have few.
        few = (max(self.typical, 1) / np.maximum(self.degrees, 1)).clip(0, MOST_SHARE).astype(np.float32)
        shares = few.take(sources), few.take(targets) if self.hears_targets else np.float32(0)
        for each in self.attributes:
            if regression.is_shared(each):
                first = each.codes.take(sources)
                yield (first == each.codes.take(targets)) & (first >= 0)
            if (scores := regression.scores(each)) is None:
                continue
            first, second = scores.take(sources), scores.take(targets)
            yield first * second * (shares[0] + shares[1] - 1 - self.hears_targets)
            if each.is_quantity:
                yield first * second
                yield np.abs(first - second)
                yield ((shares[0] * second) ** 2 + (shares[1] * first) ** 2) / 4
        for other in self.earlier:
            yield from _of_earlier(other, sources, targets, logits, held)


def _of_earlier(
    other: Earlier, sources: np.ndarray, targets: np.ndarray, logits: np.ndarray, held: np.ndarray | None
) -> Iterator[np.ndarray]:
    """The stack has weighed the ties that were observed there, and knew nothing of those that were drawn."""
    told = [other.answered.take(ends) for ends in (sources, targets)]
    if held is not None:
        told = [
            each & ~(other.withheld[held] & (ends == held)) for each, ends in zip(told, (sources, targets), strict=True)
        ]
    if other.hears_targets:
        told = [told[0] | told[1]] * 2
    forth, back = other.has(sources, targets), other.has(targets, sources)
    # Twice the indicator, since these effects are far larger than an attribute's.
    yield from (
        np.float32(2) * each for each in (forth, forth & ~told[0], back, back & ~told[1], forth & back & ~told[0])
    )
    yield from (~told[0], ~told[0] * logits / 4, (forth & ~told[0]) * logits / 4, (back & ~told[1]) * logits / 4)


class Coefficients(NamedTuple):
    of_pairs: np.ndarray
    of_nodes: np.ndarray
    cells: dict[str, np.ndarray]  # by attribute, for each two of its values or none
    centre: float
    raised: dict[str, np.ndarray]  # by measurement, what is added to those two effects

    def logits(self, covariates: Covariates, candidates: Candidates) -> np.ndarray:
        sources, targets, logits, *_ = candidates
        found = logits + (self.of_nodes @ covariates.of_nodes()).take(targets)
        columns = covariates.of_pairs(sources, targets, logits - np.float32(self.centre), candidates.returned)
        for coefficient, column in zip(self.of_pairs, columns, strict=True):
            found += coefficient * column
        for each in covariates.attributes:
            if each.name in self.cells:
                found += self.cells[each.name].take(_cells(each, sources, targets))
            if each.name in self.raised and (scores := regression.scores(each)) is not None:
                alike, named = self.raised[each.name]
                found += (alike * scores + named).take(sources) * scores.take(targets)
        return found


def _cells(attribute: Attribute, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    codes = attribute.codes + 1
    return (codes * (len(attribute.levels) + 1)).take(sources) + codes.take(targets)


class PartnerModel:
    def __init__(self, held: HeldOut, covariates: Covariates, directed: bool, start: np.ndarray | None = None) -> None:
        rows = 2 * held.sources.astype(np.int64) + held.incoming
        kept = np.flatnonzero(np.isin(rows, rows[held.labels]))  # an ego without ties says nothing of whom
        kept = kept[np.argsort(rows[kept], kind="stable")]
        egos, others, incoming, logits, self.labels, self.weights = (each[kept] for each in held[:6])
        self.starts = np.flatnonzero(np.diff(rows[kept], prepend=-1))
        self.sizes, self.egos = np.diff(self.starts, append=len(kept)), egos[self.starts]
        sources, targets = np.where(incoming, [others, egos], [egos, others])
        self.logits, self.directed = logits.astype(np.float32), directed
        self.centre = float(self.logits[self.labels].mean())
        returned = covariates.network.observed(targets, sources) > 0
        columns = list(covariates.of_pairs(sources, targets, self.logits - np.float32(self.centre), returned, egos))
        of_others = np.where(self.labels, *(covariates.of_nodes(less).take(others, axis=1) for less in (1, 0)))
        self.split, self.table = len(columns), np.array([*columns, *of_others], np.float32)
        self.penalty = np.full(len(self.table), max(len(covariates.attributes) / 4, 1) / SPREAD**2)
        self.cells = {
            each.name: (_cells(each, sources, targets), len(each.levels) + 1)
            for each in covariates.attributes
            if 2 < len(each.levels) <= MOST_CELLS
        }
        self.effects = {}
        for each in covariates.attributes:
            if len(each.levels) > MOST_CELLS and (scores := regression.scores(each)) is not None:
                own, other = scores[egos[self.labels]], scores[others[self.labels]]
                alike = np.mean(own * other) - own.mean() * other.mean()
                self.effects[each.name] = np.array([alike, other.mean() * (not covariates.hears_targets)])
        self.fitted = np.zeros(len(self.table)) if start is None else start
        self._fit()
        found = regression.relevance(self.fitted, self.information - np.diag(self.penalty), self.penalty)
        self.penalty[self.split + 2 :] = found[self.split + 2 :]
        self._fit()

    def _by_ego(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts, axis=-1)

    def _fit(self) -> None:
        """Newton's method, with the egos' intercepts profiled out."""
        ties, levels = self._by_ego(self.weights * self.labels), np.zeros(len(self.starts), np.float32)
        for _ in range(_ROUNDS):
            logits = self.logits + self.fitted.astype(np.float32) @ self.table
            for _ in range(3):
                chances = expit(logits + np.repeat(levels, self.sizes))
                sums, slopes = (
                    self._by_ego(self.weights * chances),
                    self._by_ego(self.weights * chances * (1 - chances)),
                )
                levels += (np.log(ties / (sums + 1e-9)) * sums / (slopes + 0.05)).clip(-3, 3)
            chances = expit(logits + np.repeat(levels, self.sizes))
            self.residuals, self.variances = (
                self.weights * (self.labels - chances),
                self.weights * chances * (1 - chances),
            )
            means = self._by_ego(self.table * self.variances) / (self._by_ego(self.variances) + 1e-9)
            self.centred = self.table - np.repeat(means, self.sizes, axis=1)
            self.information = (self.centred * self.variances) @ self.centred.T + np.diag(self.penalty)
            gradient = self.centred @ self.residuals - self.penalty * self.fitted
            step = np.linalg.solve(self.information, gradient)
            if gradient @ step < _SETTLED:
                break
            change = np.abs(step.astype(np.float32) @ self.centred)
            self.fitted = self.fitted + step / max(
                float(np.sqrt(self.variances @ change**2 / self.variances.sum())), change.max() / 6, 1
            )

    def draw(self, bootstrap: np.ndarray, rng: np.random.Generator) -> Coefficients:
        """One Newton step under the bootstrap's weights, for the coefficients and then for each table of cells."""
        residuals = self.residuals * np.repeat(bootstrap[self.egos].astype(np.float32), self.sizes)
        prior = rng.normal(0, np.sqrt(self.penalty), len(self.fitted)) - self.penalty * self.fitted
        step = np.linalg.solve(self.information, self.centred @ residuals + prior)
        residuals -= self.variances * (step.astype(np.float32) @ self.centred)
        cells = {}
        for name, (codes, width) in self.cells.items():
            tables = [np.bincount(codes, each, width**2).reshape(width, -1) for each in (residuals, self.variances)]
            parts = np.array([*tables, rng.normal(0, 1 / CELL_SPREAD, (width, width))])
            if not self.directed:
                parts[2] = np.triu(parts[2])
                parts += parts.transpose(0, 2, 1) * (1 - np.eye(width))
            score, information, noise = parts
            effects = (score + noise) / (information + CELL_SPREAD**-2)
            if self.directed:  # how much a kind of people is named is the coefficients' matter
                effects -= (effects * information).sum(axis=0) / (information.sum(axis=0) + 1e-9)
            cells[name] = effects.clip(-2, 2).astype(np.float32).ravel()
            residuals -= self.variances * cells[name].take(codes)
        drawn = (self.fitted + step).astype(np.float32)
        drawn[_DEGREES] += rng.normal(0, DEGREE_SPREAD)
        raised = {
            name: (each * rng.normal(RAISED, RAISED_SPREAD)).astype(np.float32) for name, each in self.effects.items()
        }
        return Coefficients(drawn[: self.split], drawn[self.split :], cells, self.centre, raised)
