"""What the sampling design says of the complete network, and how surely, without any model.

Each figure is estimated from what the egos fully observed. Its error comes from leaving out egos (a grouped
jackknife), with the correction for a finite population: a survey that asked everyone has no error.
"""

from typing import NamedTuple

import numpy as np

from egoimpute import runtime
from egoimpute.completion.statistics import likenesses, ratio, skeleton, triangles, two_paths
from egoimpute.response.count import missing_ties
from egoimpute.survey.holdout import hold_out
from egoimpute.survey.network import Network


class Estimate(NamedTuple):
    value: float
    error: float


def _closure(network: Network, sources: np.ndarray, targets: np.ndarray) -> float:
    """The transitivity of the triples whose three pairs are all known: those with at least two egos."""
    graph, egos = skeleton(sources, targets, network.size), network.egos
    degrees, to_egos = np.diff(graph.indptr), np.diff(graph[:, :egos].indptr)
    return ratio(3 * triangles(graph), two_paths(degrees) - two_paths((degrees - to_egos)[:egos]))


def _figures(network: Network) -> dict[str, float]:
    ties = network.ties()
    figures = {"ties": network.tie_count + missing_ties(network)}
    for likeness in likenesses(network.attributes):
        figures[likeness.name] = ratio(likeness.of_pairs(ties.sources, ties.targets).sum(), len(ties.sources))
    ties = ties.take(~network.design.is_missing(ties.targets, ties.sources))
    figures["transitivity"] = _closure(network, ties.sources, ties.targets)
    if network.directed:
        figures["reciprocity"] = ratio(network.observed(ties.targets, ties.sources).sum(), len(ties.sources))
    return figures


def estimates(network: Network, rng: np.random.Generator) -> dict[str, Estimate]:
    """Of ties, transitivity, reciprocity and the mean of each likeness over the ties."""
    network = network.core()
    egos, figures = network.egos, _figures(network)
    groups = np.array_split(rng.permutation(egos), min(egos, 50 if network.sent.nnz < 300_000 else 20))
    work = runtime.parallel(lambda held: list(_figures(hold_out(network, held).train).values()), groups)
    without = np.array(list(runtime.track(work, "Resampling egos", len(groups))))
    scale = (len(groups) - 1) * (1 - egos / network.size)
    found = {}
    for (name, value), column in zip(figures.items(), without.T, strict=True):
        column = column[np.isfinite(column)]
        found[name] = Estimate(value, float(np.sqrt(scale * column.var())) if len(column) else np.nan)
    return found
