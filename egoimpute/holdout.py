"""Hiding egos: a held-out ego is an unsampled node whose answers are known."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from egoimpute.network import Design, Network, Ties


@dataclass(frozen=True)
class Region:
    """The pairs that nodes `start` to `stop` would have reported, less those known from the nodes before."""

    start: int
    stop: int
    size: int
    design: Design

    @classmethod
    def missing(cls, network: Network) -> "Region":
        return cls(network.egos, network.size, network.size, network.design)

    def _runs(self) -> tuple[np.ndarray, np.ndarray]:
        """For each source from `start` on, its first target and how many it has, itself left out."""
        sources = np.arange(self.start, self.size if self.design == "directed" else self.stop)
        if self.design == "undirected":
            return sources + 1, self.size - sources - 1
        first = self.start if self.design == "directed" else 0
        counts = np.where(sources < self.stop, self.size - first - 1, self.stop - self.start)
        return np.full(len(sources), first), counts

    @property
    def count(self) -> int:
        return int(self._runs()[1].sum())

    def pairs(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs at these positions, counting row by row."""
        first, counts = self._runs()
        ends = np.cumsum(counts)
        row = np.searchsorted(ends, positions, side="right")
        sources = row + self.start
        targets = positions - (ends - counts)[row] + first[row]
        if self.design != "undirected":
            targets += targets >= sources
        return sources, targets

    def positions(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The inverse of `pairs`."""
        first, counts = self._runs()
        row = sources - self.start
        skipped = (targets > sources) if self.design != "undirected" else 0
        return (np.cumsum(counts) - counts)[row] + targets - first[row] - skipped

    def contains(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Which pairs lie inside; an undirected pair counts only with source < target."""
        reporter = sources if self.design == "outgoing-only" else np.minimum(sources, targets)
        distinct = sources < targets if self.design == "undirected" else sources != targets
        return (reporter >= self.start) & (reporter < self.stop) & distinct


class Labelled(NamedTuple):
    """Pairs with their true values, ties first. Each stands for `tie_weight` or `non_tie_weight` pairs."""

    sources: np.ndarray
    targets: np.ndarray
    values: np.ndarray
    ties: int
    tie_weight: float
    non_tie_weight: float

    @property
    def weights(self) -> np.ndarray:
        return np.where(np.arange(len(self.values)) < self.ties, self.tie_weight, self.non_tie_weight)


@dataclass(frozen=True)
class Split:
    """What a fit may see, and the answers that it is judged on, both in the numbering of `train`."""

    train: Network
    region: Region
    ties: Ties

    @property
    def informative(self) -> bool:
        """Whether there is both a tie and a non-tie to tell apart."""
        return 0 < len(self.ties.sources) < self.region.count

    def labelled(self, rng: np.random.Generator, non_ties: int, ties: int | None = None) -> Labelled:
        """All hidden pairs, or a uniform sample of each kind where there are more than asked for."""
        known = np.sort(self.region.positions(self.ties.sources, self.ties.targets))
        absent = self.region.count - len(known)
        chosen = np.arange(absent) if absent <= non_ties else np.sort(rng.integers(absent, size=non_ties))
        # The r-th non-tie lies at r plus the number of ties before it.
        chosen += np.searchsorted(known - np.arange(len(known)), chosen, side="right")
        sources, targets = self.region.pairs(chosen)
        kept = self.ties
        if ties is not None and len(known) > ties:
            kept = kept.take(np.sort(rng.choice(len(known), ties, replace=False)))
        count = len(kept.sources)
        return Labelled(
            np.concatenate([kept.sources, sources]),
            np.concatenate([kept.targets, targets]),
            np.concatenate([kept.weights, np.zeros(len(chosen), np.float32)]),
            count,
            len(known) / max(count, 1),
            absent / max(len(chosen), 1),
        )


def reorder(network: Network, held: np.ndarray) -> np.ndarray:
    """The old number of each node after `hold_out`: the other egos, the held-out ones, the rest."""
    hidden = np.zeros(network.egos, bool)
    hidden[held] = True
    rest = np.arange(network.egos, network.size - network.strays)
    return np.concatenate([np.flatnonzero(~hidden), np.flatnonzero(hidden), rest])


def hold_out(network: Network, held: np.ndarray) -> Split:
    """Treat some egos as unsampled. On a complete network, this draws the survey of the others."""
    order = reorder(network, held)
    network = network.core()
    kept, size = network.egos - len(held), network.size
    number = np.empty(size, np.int32)
    number[order] = np.arange(size)

    def rows(matrix: sparse.csr_array, egos: np.ndarray) -> sparse.csr_array:
        part = matrix[egos]
        part = sparse.csr_array((part.data, number[part.indices], part.indptr), shape=part.shape)
        part.sort_indices()
        return part

    sent = received = rows(network.sent, order[:kept])
    if network.design == "directed":
        received = rows(network.received, order[:kept])
    elif network.design == "outgoing-only":
        received = sent[:, :kept].T.tocsr()
        received.resize((kept, size))
    attributes = tuple(attribute.take(order) for attribute in network.attributes)
    train = Network(sent, received, network.design, network.weighted, attributes)

    region = Region(kept, network.egos, size, network.design)
    out = rows(network.sent, order[kept : network.egos]).tocoo()
    ties = Ties(out.row + kept, out.col, out.data)
    if network.design == "directed":
        into = rows(network.received, order[kept : network.egos]).tocoo()
        rest = Ties(into.col, into.row + kept, into.data).take(into.col >= network.egos)
        ties = Ties.joined([ties, rest])
    return Split(train, region, ties.take(region.contains(ties.sources, ties.targets)))


def folds(egos: int, size: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Endless sets of `size` egos to hold out; they do not overlap until nearly all have had a turn."""
    while True:
        order = rng.permutation(egos)
        for start in range(0, egos - size + 1, size):
            yield order[start : start + size]


def informative_splits(network: Network, share: float, count: int, rng: np.random.Generator) -> Iterator[Split]:
    """Up to `count` splits that each hide a share of the egos, and with them both a tie and a non-tie."""
    if network.egos < 2:
        return
    size = min(max(round(share * network.egos), 1), network.egos - 1)
    splits = (hold_out(network, held) for held in islice(folds(network.egos, size, rng), 3 * count))
    yield from islice((split for split in splits if split.informative), count)
