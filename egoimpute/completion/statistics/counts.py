"""Statistics that count ties."""

from collections.abc import Callable, Iterator

import numpy as np

from egoimpute.completion.estimates import Estimate, Parts, Sample
from egoimpute.completion.statistics.record import Bounds, Doubt, Statistic, between
from egoimpute.completion.statistics.whole import Whole, ratio
from egoimpute.survey.design import Design

MOST_FOR_EXTREMES = 1000  # nodes; the more there are, the more a draw's highest degree overshoots


def _ties_over(name: str, divisor: Callable[[Design, Parts], np.ndarray], integer: bool = False) -> Statistic:
    def value(whole: Whole, parts: Parts) -> np.ndarray:
        return ratio(parts.sums(nodes=whole.ties.sources), divisor(whole.design, parts))

    def bounds(observed: Whole, parts: Parts) -> Bounds:
        design, least = observed.design, value(observed, parts)
        return least, least + ratio(parts.of_groups(design.most_by_group(observed.ties)), divisor(design, parts))

    def estimator(sample: Sample, parts: Parts) -> Estimate:
        totals, unit = sample.totals, divisor(sample.network.design, parts)
        ties = parts.sums(nodes=sample.observed.sources) + parts.of_groups(totals.by_group)
        error = np.array([totals.error]) if parts.number == 1 else totals.error_by_group
        return Estimate(ratio(ties, unit), ratio(error, unit))

    return Statistic(name, value, bounds, estimator=estimator, additive=True, integer=integer)


TIES = _ties_over("ties", lambda design, parts: np.ones(parts.number), integer=True)
DENSITY = _ties_over("density", lambda design, parts: parts.of_groups(design.possible_by_group))
MEAN_DEGREE = _ties_over("mean_degree", lambda design, parts: parts.sums() / 2)


def _total_weight(whole: Whole, parts: Parts) -> np.ndarray:
    return parts.sums(whole.ties.weights, whole.ties.sources)


TOTAL_WEIGHT = Statistic(
    "total_weight",
    _total_weight,
    lambda observed, parts: (_total_weight(observed, parts), np.inf),
    serves=lambda network: network.weighted,
    additive=True,
)


def _centralisation(whole: Whole, parts: Parts) -> np.ndarray:
    """Freeman's, with each degree measured against the highest of its own group."""
    design, sizes = whole.design, whole.design.group_sizes()
    degrees, highest = np.bincount(np.concatenate(whole.ties[:2]), minlength=design.size), np.zeros_like(sizes)
    np.maximum.at(highest, design.group_of, degrees)
    star = (1 + design.directed) * (sizes - 1) * (sizes - 2) * (sizes > 0)
    return ratio(parts.of_groups(highest * sizes) - parts.sums(degrees), parts.of_groups(star))


def _doubts_of_extremes(observed: Whole, parts: Parts) -> Iterator[Doubt]:
    large = parts.of_groups(observed.design.group_sizes() > MOST_FOR_EXTREMES) > 0
    yield Doubt("highest-degree-unknown", large | (not observed.design.kind.hears_targets))


CENTRALISATION = Statistic("degree_centralisation", _centralisation, between(0, 1), doubts=_doubts_of_extremes)
