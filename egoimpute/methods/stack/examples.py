"""Weighted samples of pairs that stand for a whole region.

In a large network, nearly all the expected ties lie in a sliver of the pairs, which a uniform sample would
miss. So pairs are also drawn by popularity and through shared egos, and weighted by their chance of being drawn.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egoimpute.methods.stack.features import Feature, Listed, ends, overlaps
from egoimpute.methods.stack.neighbourhood import MOST_EGOS
from egoimpute.methods.stack.view import View, trimmed
from egoimpute.survey.design import Region
from egoimpute.survey.holdout import Split
from egoimpute.survey.ties import pair_keys


class Examples(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Examples":
        return Examples(*(array[which] for array in self))


def _draw(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    total = np.cumsum(weights, dtype=np.float64)
    return rng.permutation(np.searchsorted(total, np.sort(rng.random(count)) * total[-1], side="right"))


class _Scheme:
    """`count` draws of a node of the region and a target in its group, each in proportion to its appeal."""

    def __init__(self, region: Region, appeal: np.ndarray, count: int) -> None:
        self.region, self.count, design = region, count, region.design
        self.targets = np.where(np.arange(region.size) >= region.first_target, appeal, 0).astype(np.float64)
        self.masses = np.bincount(design.group_of, self.targets, design.group_count)
        self.sources = appeal[region.start : region.stop] / appeal[region.start : region.stop].sum(dtype=float)

    def draw(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        design = self.region.design
        sources = self.region.start + _draw(self.sources, self.count, rng)
        groups = design.group_of[sources]
        points = np.cumsum(self.masses)[groups] - self.masses[groups] * (1 - rng.random(self.count))
        places = np.searchsorted(np.cumsum(self.targets[design.members]), points, side="right")
        return sources, design.members.take(places, mode="clip")

    def expected(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """How often each pair is drawn, if it is drawn from this end."""
        within = self.targets[targets] / self.masses[self.region.design.group_of[sources]]
        return self.count * self.sources[sources - self.region.start] * within


def sample_region(
    view: View, region: Region, count: int, rng: np.random.Generator, features: Sequence[Feature] = ()
) -> Examples:
    """About `count` pairs, whose weighted sums estimate sums over the region without bias."""
    if region.count <= count:
        return Examples(*region.pairs(np.arange(region.count)), np.ones(region.count))
    own, first = slice(region.start, region.stop), region.first_target
    uniform, popular, close = count // 2, count // 4, count // 4
    appeal = view.mentions[: region.size] + 0.5
    schemes = [_Scheme(region, np.ones(region.size), uniform), _Scheme(region, appeal, popular)]
    one, other = map(list, zip(*(scheme.draw(rng) for scheme in schemes), strict=True))

    egos_of = trimmed(view.columns[: region.size], MOST_EGOS)
    alters, reporters = egos_of[first:].T.tocsr(), egos_of[own].tocoo()
    reach = np.diff(alters.indptr)[reporters.col]
    if paths := int(reach.sum()):
        tie = _draw(reach, close, rng)
        one.append(region.start + reporters.row[tie])
        other.append(first + alters.indices[alters.indptr[reporters.col[tie]] + rng.integers(reach[tie])])

    a, b = np.concatenate(one), np.concatenate(other)
    a, b = a[kept := region.design.is_possible(a, b)], b[kept]
    expected = sum(scheme.expected(a, b) for scheme in schemes)
    expected += close * overlaps(egos_of, egos_of, a, b) / max(paths, 1)
    # A pair with both ends in `own` can be drawn from either; other pairs of a directed network stand for two arcs.
    both = (b >= region.start) & (b < region.stop)
    if not region.design.directed:
        a, b, expected = np.minimum(a, b), np.maximum(a, b), expected * (1 + both)
    elif region.design.kind.two_lists:
        turned = ~both & (rng.random(len(a)) < 0.5)
        a, b, expected = np.where(turned, b, a), np.where(turned, a, b), expected / (2 - both)
    inside = region.design.is_open(a, b)
    return _with_listed(Examples(a[inside], b[inside], 1 / expected[inside]), region, features, count // 4, rng)


def _with_listed(
    pairs: Examples, region: Region, features: Sequence[Feature], most: int, rng: np.random.Generator
) -> Examples:
    """The few pairs that features list are sampled apart, in place of those of them that were drawn by chance."""
    lists = [feature.keys[region.contains(*ends(feature.keys))] for feature in features if isinstance(feature, Listed)]
    if not lists:
        return pairs
    keys = np.unique(np.concatenate(lists))
    chosen = rng.choice(keys, min(len(keys), most), replace=False)
    listed = Examples(*ends(chosen), np.full(len(chosen), len(keys) / max(len(chosen), 1)))
    rest = pairs.take(~np.isin(pair_keys(pairs.sources, pairs.targets), keys))
    return Examples(*map(np.concatenate, zip(rest, listed, strict=True)))


def sample_split(
    view: View, split: Split, count: int, rng: np.random.Generator, features: Sequence[Feature] = ()
) -> tuple[Examples, np.ndarray]:
    """The hidden ties and about `count` non-ties, with their labels."""
    pairs, ties = sample_region(view, split.region, count, rng, features), split.ties
    absent = ~np.isin(pair_keys(pairs.sources, pairs.targets), pair_keys(ties.sources, ties.targets))
    weight = max(1, len(ties.sources) / count)
    if weight > 1:
        ties = ties.take(rng.choice(len(ties.sources), count, replace=False))
    examples = Examples(
        np.concatenate([ties.sources, pairs.sources[absent]]),
        np.concatenate([ties.targets, pairs.targets[absent]]),
        np.concatenate([np.full(len(ties.sources), weight), pairs.weights[absent]]),
    )
    return examples, np.arange(len(examples.weights)) < len(ties.sources)
