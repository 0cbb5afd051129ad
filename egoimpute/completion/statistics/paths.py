"""Statistics of who can reach whom, ignoring direction."""

from collections.abc import Iterator

import numpy as np

from egoimpute.completion import distance
from egoimpute.completion.estimates import Parts
from egoimpute.completion.statistics.record import Doubt, Statistic
from egoimpute.completion.statistics.whole import Whole, ratio

EGOS_OF_A_PART = 4  # chance seldom cuts off so many egos, with all whom they named, from a connected network
MOST_APART = 0.05  # of the people; joining fewer moves the mean distance by less than its interval


def _largest_component(whole: Whole, parts: Parts) -> np.ndarray:
    largest = np.zeros(parts.number, np.intp)
    np.maximum.at(largest, parts.labels, np.bincount(whole.components)[whole.components])
    return largest.astype(float)


LARGEST_COMPONENT = Statistic(
    "largest_component",
    _largest_component,
    lambda observed, parts: (_largest_component(observed, parts), parts.sums()),
    doubts=lambda observed, parts: [Doubt("isolates-unknown")],
    integer=True,
)


def _mean_distance(whole: Whole, parts: Parts) -> np.ndarray:
    graph, rng = whole.graph, np.random.default_rng([whole.seed, 25])
    if parts.number == 1:
        return np.array([distance.mean_distance(graph, rng)])
    # One search serves all groups at once.
    small = whole.design.group_sizes().max() <= distance.EXACT_NODES
    sources = distance.Sources.draw(graph, distance.EXACT_NODES if small else distance.SAMPLED_SOURCES, rng)
    totals = sources.scaled(distance.distance_sums(graph, graph, sources, float))
    return ratio(parts.sums(totals), parts.sums(sources.sizes[sources.labels] - 1))


def _doubts_of_distance(observed: Whole, parts: Parts) -> Iterator[Doubt]:
    """Whether the observed ties fall into large parts, which one imputed tie would join, or come from a snowball."""
    design, labels = observed.design, observed.components
    egos = np.bincount(labels[: design.egos], minlength=labels.max() + 1)
    sizes = (np.bincount(labels) * (egos >= EGOS_OF_A_PART))[labels]
    largest = np.zeros(design.group_count, np.intp)
    np.maximum.at(largest, design.group_of, sizes)
    apart = parts.sums(sizes > 0) - parts.of_groups(largest)
    yield Doubt("separate-parts", apart > MOST_APART * parts.sums())
    yield Doubt("snowball-structure", design.snowball)


MEAN_DISTANCE = Statistic(
    "mean_distance",
    _mean_distance,
    lambda observed, parts: (1, parts.sums()),
    doubts=_doubts_of_distance,
    resurveyed=True,  # the model's ties reach further than real ones, most of all in large networks
)
