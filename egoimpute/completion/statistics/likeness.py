"""How alike tied people are: Newman's assortativity of an attribute, over the ties whose two values are known."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from egoimpute.completion.estimates import Estimate, Parts, Sample, Units, seen_by_all
from egoimpute.completion.statistics.record import Candidates, Statistic, between
from egoimpute.completion.statistics.whole import Whole, ratio
from egoimpute.survey.evidence import Attribute

# If the unsampled have values this often, against the egos, the gaps are the roster's and not the survey's.
NEARLY_ALL = 0.9
FEWEST_IN_SPREAD = 5  # people, by Kish's effective number
_FLAT = 1e-9  # a variance below it is rounding

Influence = Callable[[np.ndarray, np.ndarray], np.ndarray]
Mean = Callable[[np.ndarray], np.ndarray]  # over the ties of each part
# The coefficient, and the two sides of a tie's influence: what the pair adds, and what each end takes away.
Moments = tuple[np.ndarray, Influence, np.ndarray]


@dataclass(frozen=True)
class Likeness:
    """One reading of an attribute: as categories, or as a quantity if it has `values`."""

    name: str
    codes: np.ndarray
    values: np.ndarray | None = None  # of each node, standardised

    def measured(
        self, ties: np.ndarray, weights: np.ndarray | None, parts: Parts, directed: bool
    ) -> tuple[np.ndarray, Influence]:
        """The coefficient of each part, and a function that says how far one more tie would move it."""
        known = self.codes >= 0
        if not known.all():
            kept = np.flatnonzero(known.take(ties[0]) & known.take(ties[1]))
            ties, weights = ties.take(kept, axis=1), None if weights is None else weights[kept]
        # Each node's share of the ties that its part sends, and receives.
        shares = np.array([np.bincount(ends, weights, len(known)) for ends in ties])
        scale = ratio(np.ones(parts.number), parts.sums(shares[0]))
        shares = (shares if directed else (shares + shares[::-1]) / 2) * np.nan_to_num(scale)[parts.labels]

        def mean(values: np.ndarray) -> np.ndarray:
            return scale * parts.sums(values if weights is None else values * weights, ties[0])

        value, alike, apart = (self._categories if self.values is None else self._quantities)(ties, shares, mean, parts)

        def influence(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
            factor, (first, second) = np.nan_to_num(scale + 0 * value)[parts.labels] * known, np.nan_to_num(apart)
            change = np.nan_to_num(alike(sources, targets)) - first.take(sources) - second.take(targets)
            return change * factor.take(sources) * known.take(targets)

        return value, influence

    def _categories(self, ties: np.ndarray, shares: np.ndarray, mean: Mean, parts: Parts) -> Moments:
        cells = self.codes + 1
        if parts.number > 1:
            cells = np.unique(cells * np.int64(parts.number) + parts.labels, return_inverse=True)[1]
        sent, received = (np.bincount(cells, each)[cells] for each in shares)
        chance = parts.sums(shares[0] * received)
        room = np.where(1 - chance > _FLAT, 1 - chance, np.nan)
        value = (mean(cells.take(ties[0]) == cells.take(ties[1])) - chance) / room
        own, chance, room = (each[parts.labels] for each in (value, chance, room))
        apart = np.array([own + (1 - own) * (received - chance), (1 - own) * sent]) / room
        return value, lambda first, second: (cells.take(first) == cells.take(second)) / room.take(first), apart

    def _quantities(self, ties: np.ndarray, shares: np.ndarray, mean: Mean, parts: Parts) -> Moments:
        centred = np.array([self.values - parts.sums(each * self.values)[parts.labels] for each in shares])
        variances = np.array([parts.sums(each) for each in shares * centred**2])
        scores = centred / np.sqrt(np.where(variances > _FLAT, variances, np.nan))[:, parts.labels]

        def alike(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            return scores[0].take(first) * scores[1].take(second)

        value = mean(alike(*ties))
        return value, alike, value[parts.labels] * scores**2 / 2

    def value(self, whole: Whole, parts: Parts) -> np.ndarray:
        return self.measured(whole.ends, None, parts, whole.design.directed)[0]

    def lever(self, whole: Whole, candidates: Candidates) -> np.ndarray:
        """Without direction, so that both arcs of a pair get the same."""
        one = Parts(np.zeros(len(self.codes), np.int32), 1)
        return self.measured(whole.ends, None, one, False)[1](candidates.sources, candidates.targets)

    def estimate(self, sample: Sample, parts: Parts) -> Estimate:
        """Where the unsampled lack values that egos have, those who have one are a sample in their turn."""
        network, known = sample.network, self.codes >= 0
        others = known[network.egos : network.size - network.strays]
        share = float(others.mean() / max(known[: network.egos].mean(), _FLAT)) if len(others) else 1.0
        stages = [sample.ties(share if share < NEARLY_ALL else 1.0)]
        if share < NEARLY_ALL:
            chances = sample.response.chances
            odds = known * (1 / np.maximum(chances + share * (1 - chances), _FLAT) - 1)
            stages.append(Units(stages[0].members, odds, known, seen_by_all))
        ties, weights = stages[0].members, np.prod([stage.weights for stage in stages], axis=0)
        value, influence = self.measured(ties, weights, parts, network.directed)
        used = weights * known[ties].all(axis=0)
        shares = influence(*ties) * weights
        spreads = [stage.variance(shares / np.maximum(stage.weights, 1), parts) for stage in stages]
        variance, fourths = np.sum(spreads, axis=0)
        if share < NEARLY_ALL:
            # Nobody is tied to themselves, which makes few people seem less alike than many.
            own = ratio(
                np.bincount(ties.ravel(), np.tile(used, 2), len(known)), 2 * parts.sums(used, ties[0])[parts.labels]
            )
            value = value + (1 - value) * parts.sums(own**2 * odds / (1 + odds))
        if self.values is None:
            # The members of a rare category may be tied though no such tie was seen, so allow for one more.
            nodes, alike = np.flatnonzero(known), np.zeros(parts.number)
            unseen = np.nan_to_num(ratio(parts.sums(used * (used - 1), ties[0]), parts.sums(used, ties[0])))
            np.maximum.at(alike, parts.labels[nodes], influence(nodes, nodes))
            variance = variance + unseen * (1 + unseen) * alike**2
        found = sample.estimate(value, variance, fourths)
        if share >= NEARLY_ALL:
            # No tie was seen among the people of a value that no ego has.
            return found._replace(
                thin=any(self.name.partition(":")[2] == each.name for each, _ in sample.response.unasked)
            )
        return found._replace(
            beyond_draws=True, thin=self._is_thin(np.bincount(ties.ravel(), np.tile(used, 2), len(known)), parts)
        )

    def _is_thin(self, ends: np.ndarray, parts: Parts) -> np.ndarray | bool:
        """Whether a few people make up the spread of a quantity. Those whose values are unknown may then change it."""
        if self.values is None:
            return False
        means = ratio(parts.sums(ends * self.values), parts.sums(ends))
        squares = ends * (self.values - means[parts.labels]) ** 2
        return ~(ratio(parts.sums(squares) ** 2, parts.sums(squares**2)) >= FEWEST_IN_SPREAD)


def likenesses(attributes: tuple[Attribute, ...]) -> Iterator[Likeness]:
    for attribute in attributes:
        yield Likeness(f"homophily:{attribute.name}", attribute.codes)
        known = attribute.codes >= 0
        if attribute.numbers is not None and len(attribute.levels) > 2 and known.any():
            values = attribute.numbers[attribute.codes].astype(np.float64)
            values = np.where(known, values - values[known].mean(), 0) / (values[known].std() or 1)
            yield Likeness(f"correlation:{attribute.name}", attribute.codes, values)


def of_attributes(attributes: tuple[Attribute, ...]) -> Iterator[Statistic]:
    for each in likenesses(attributes):
        yield Statistic(each.name, each.value, between(-1, 1), estimator=each.estimate, lever=each.lever)
