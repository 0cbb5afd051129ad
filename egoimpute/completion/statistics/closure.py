"""Transitivity and reciprocity: the shares of paths and of arcs that are closed."""

import numpy as np

from egoimpute.completion.estimates import Estimate, Parts, Sample, Units, seen_by_all, seen_by_all_but_one
from egoimpute.completion.statistics.record import Candidates, Doubt, Statistic, between
from egoimpute.completion.statistics.whole import Whole, ratio, skeleton

MOST_PATHS = 500_000  # beyond that a sample of them adds under half a percent of error to a transitivity of 0.1


def _share(
    sample: Sample, units: Units, closed: np.ndarray, parts: Parts, scale: float = 1, known: np.ndarray | float = 0
) -> Estimate:
    """Each listed unit stands for `scale` that were seen, and `known` closed ones are not listed."""
    nodes, weights = units.members[0], scale * units.weights
    whole = parts.sums(weights, nodes) + known
    value = ratio(parts.sums(weights * closed, nodes) + known, whole)
    shares = np.nan_to_num(ratio(closed - value[parts.labels[nodes]], whole[parts.labels[nodes]]))
    variance, fourths = units.variance(scale * shares, parts)
    of_listing = (scale - 1) * scale * parts.sums(units.weights * shares**2, nodes)
    return sample.estimate(value, variance + of_listing, fourths)


def _transitivity(whole: Whole, parts: Parts) -> np.ndarray:
    return ratio(3 * parts.sums(whole.triangles), parts.sums(whole.two_paths))


def _estimate_transitivity(sample: Sample, parts: Parts) -> Estimate:
    """From the paths of two ties whose three pairs were all reported."""
    design, ties = sample.network.design, sample.network.reported_ties()
    ties = ties.take(design.is_reported(ties.targets, ties.sources))
    graph = skeleton(ties.sources, ties.targets, design.size)
    # Egos come first in a row, so each such path is an entry that is an ego, and a later one in its row.
    centres = np.repeat(np.arange(design.size), np.diff(graph.indptr))
    later = (graph.indptr[centres + 1] - np.arange(graph.nnz) - 1) * (graph.indices < design.egos)
    ends, count = np.cumsum(later), int(later.sum())
    rng = np.random.default_rng([sample.seed, 20])
    chosen = np.arange(count) if count <= MOST_PATHS else np.sort(rng.choice(count, MOST_PATHS, replace=False))
    first = np.searchsorted(ends, chosen, side="right")
    members = np.array([centres[first], graph.indices[first], graph.indices[first + ends[first] - chosen]])
    closed = graph[members[1], members[2]] > 0 if count else np.zeros(0, bool)

    # Triangles of known ties, such as households, are counted and not estimated.
    ties = sample.observed.take(sample.is_certain(*sample.observed[:2]))
    known = Whole(design, ties)
    listed, corners = ~closed, members[:, closed]
    listed[closed] = ~np.all([sample.is_certain(corners[k], corners[k - 1]) for k in range(3)], axis=0)
    rule = seen_by_all_but_one if design.kind.hears_targets else seen_by_all
    units = Units(members[:, listed], sample.odds, sample.asked, rule)
    return _share(sample, units, closed[listed], parts, max(count / MOST_PATHS, 1), 3 * parts.sums(known.triangles))


def _transitivity_lever(whole: Whole, ties: Candidates) -> np.ndarray:
    paths = max(whole.two_paths.sum(), 1)
    partners = whole.shared_partners(ties.sources, ties.targets)
    opened = whole.neighbours[ties.sources] + whole.neighbours[ties.targets]
    change = 3 * (partners - opened * whole.triangles.sum() / paths) / paths
    return change * ~ties.returning / (1 + ties.paired)


TRANSITIVITY = Statistic(
    "transitivity",
    _transitivity,
    between(0, 1),
    estimator=_estimate_transitivity,
    lever=_transitivity_lever,
    doubts=lambda observed, parts: [Doubt("snowball-structure", observed.design.snowball)],
)


def _reciprocity(whole: Whole, parts: Parts) -> np.ndarray:
    arcs = parts.sums(nodes=whole.ties.sources)
    return ratio(2 * arcs - parts.sums(whole.neighbours), arcs)


def _estimate_reciprocity(sample: Sample, parts: Parts) -> Estimate:
    """From the arcs whose way back was reported."""
    network, units = sample.network, sample.ties()
    if not network.kind.hears_targets:
        certain = sample.is_certain(*units.members) & sample.is_certain(*units.members[::-1])
        units = Units(units.members, sample.odds, sample.asked, seen_by_all, certain)
    return _share(sample, units, network.observed(*units.members[::-1]) > 0, parts)


def _reciprocity_lever(whole: Whole, ties: Candidates) -> np.ndarray:
    arcs = max(len(whole.ties.sources), 1)
    return (ties.paired + 2.0 * ties.returning - (2 - whole.graph.nnz / arcs)) / arcs


RECIPROCITY = Statistic(
    "reciprocity",
    _reciprocity,
    between(0, 1),
    serves=lambda network: network.directed,
    estimator=_estimate_reciprocity,
    lever=_reciprocity_lever,
)
