"""Closing the triangles that a draw still lacks, by swaps that leave everyone's number of ties as it was.

The ties a–c and b–d become a–b and c–d, where a and b share a partner (Bansal, Khandelwal & Meyers 2009). Of many such
swaps, those are made that lose the least log-odds for a triangle. Directions go along, so the reciprocity stays too.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from egoimpute.analysis.network import Completed
from egoimpute.survey.design import Design
from egoimpute.survey.ties import Ties, pair_keys

ROUNDS = 8
PROPOSALS, LEAST_PROPOSALS = 4, 2000  # in a round: for each end of a drawn tie, and in all
MOST_WORK = 4_000_000  # proposals in a round, times the partners of theirs that must be compared
LEAST_PROGRESS = 0.02  # of what lacks; after a round that gains less, the rest is out of reach
FORTH, BACK = 1, 2  # the arcs of a dyad, as bits
_REVERSED = np.array([0, BACK, FORTH, FORTH | BACK])


class Swaps(NamedTuple):
    ends: np.ndarray  # (4, swaps): a, b, c, d
    arcs: np.ndarray  # those from a to c, which are also those from d to b

    def take(self, which: np.ndarray) -> "Swaps":
        return Swaps(self.ends[:, which], self.arcs[which])

    @property
    def pairs(self) -> np.ndarray:
        """(2, 4, swaps): the two ends of the two new dyads, and then of the two old ones."""
        return self.ends[[[0, 3, 0, 3], [1, 2, 2, 1]]]


class Rewirer(NamedTuple):
    design: Design
    observed: Ties
    logits: Callable[[np.ndarray, np.ndarray], np.ndarray]  # of any missing pairs, in this draw
    settled: list[np.ndarray]  # `pair_keys` whose overlap with another network has been calibrated
    seed: list[int]

    def closed(self, ties: Ties, lacking: float) -> tuple[Ties, float]:
        """With a transitivity that is up to `lacking` higher, and by how much it is."""
        rng, gained = np.random.default_rng(self.seed), 0.0
        for turn in range(ROUNDS if lacking > 0 else 0):
            network = Completed(self.design, Ties.joined([self.observed, ties]))
            unit = 3 / max(network.two_paths.sum(), 1)
            swaps, gains = self._best(network, self._proposed(network, ties, rng), rng)
            # Early rounds leave half of the way, since later ones will find cheap swaps too.
            wanted = (lacking - gained) / unit / (1 + (turn < ROUNDS - 1))
            made = np.flatnonzero(np.cumsum(gains) - gains / 2 < max(wanted, min(2 * wanted, 1)))
            ties, gained = self._swapped(ties, swaps.take(made)), gained + (gain := unit * gains[made].sum())
            if gain < LEAST_PROGRESS * lacking:
                break
        return ties, gained

    def _is_free(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        free = np.ones(len(first), bool)
        for way in ((first, second), (second, first)):
            free &= self.design.is_missing(*way)
            for keys in self.settled:
                free &= ~np.isin(pair_keys(*way), keys)
        return free

    def _proposed(self, network: Completed, ties: Ties, rng: np.random.Generator) -> Swaps:
        """Any drawn tie a–c, and one of someone two random steps from a."""
        sources, targets, _ = ties.take(self._is_free(*ties[:2]))
        both_ways = np.append(pair_keys(sources, targets), pair_keys(targets, sources))
        keys, places = np.unique(both_ways, return_inverse=True)
        if not len(keys):
            return Swaps(np.zeros((4, 0), int), np.zeros(0, int))
        bits = [FORTH, BACK] if self.design.directed else [FORTH | BACK] * 2
        own, other, arcs = keys >> 32, keys & 0xFFFFFFFF, np.bincount(places, np.repeat(bits, len(sources))).astype(int)
        graph, sizes = network.graph, np.bincount(own, minlength=self.design.size)
        number = min(PROPOSALS * len(keys), int(MOST_WORK / network.neighbours.take(own).mean()))
        first = rng.integers(len(keys), size=max(number, LEAST_PROPOSALS))
        reached = own.take(first)
        for _ in range(2):
            reached = graph.indices.take(graph.indptr.take(reached) + rng.integers(network.neighbours.take(reached)))
        first, reached = (each[sizes.take(reached) > 0] for each in (first, reached))
        second = (np.cumsum(sizes) - sizes).take(reached) + rng.integers(sizes.take(reached))
        first, second = np.divmod(np.unique(first * len(keys) + second), len(keys))
        swaps = Swaps(np.array([own[first], own[second], other[first], other[second]]), arcs[first])
        a, b, c, d = swaps.ends
        alike = arcs[second] == _REVERSED[swaps.arcs]
        return swaps.take(alike & (a != d) & (b != c) & (a != b) & (c != d) & self._is_free(a, b) & self._is_free(c, d))

    def _best(self, network: Completed, swaps: Swaps, rng: np.random.Generator) -> tuple[Swaps, np.ndarray]:
        """The cheapest first, with the triangles that each gains. No person is in two, so the gains add up."""
        graph, signs = network.graph, np.array([1, 1, -1, -1])
        if len(swaps.arcs):
            a, b, c, d = swaps.ends
            swaps = swaps.take(graph[a, b] + graph[c, d] == 0)
        if not len(swaps.arcs):
            return swaps, np.zeros(0)
        a, b, c, d = swaps.ends
        shared = network.shared_partners(*swaps.pairs.reshape(2, -1)).reshape(4, -1)
        shared[:2] -= graph[a, d] + graph[b, c]  # paths over the ties that go
        # The triangles that a draw lacks are mostly those of people with few ties.
        gains, worth = signs @ shared, signs @ (shared * (network.neighbours.take(swaps.pairs) ** -2.0).sum(axis=0))
        kept = (gains > 0) & (worth > 0)
        swaps, gains, worth = swaps.take(kept), gains[kept], worth[kept]
        if not len(gains):
            return swaps, gains
        logits = sum(self.logits(*pairs.reshape(2, -1)).reshape(4, -1) * has for pairs, has in self._ways(swaps))
        order = np.argsort((rng.logistic(size=len(gains)) - signs @ logits) / worth)
        ranks, firsts = np.arange(len(order)), np.full(self.design.size, len(order))
        np.minimum.at(firsts, swaps.ends[:, order].ravel(), np.tile(ranks, 4))
        order = order[(firsts[swaps.ends[:, order]] == ranks).all(axis=0)]
        return swaps.take(order), gains[order]

    def _ways(self, swaps: Swaps) -> list[tuple[np.ndarray, np.ndarray]]:
        """`Swaps.pairs` as ties are listed, with the swaps that have those ties."""
        if not self.design.directed:
            return [(np.sort(swaps.pairs, axis=0), swaps.arcs > 0)]
        return [(swaps.pairs, swaps.arcs & FORTH > 0), (swaps.pairs[::-1], swaps.arcs & BACK > 0)]

    def _swapped(self, ties: Ties, swaps: Swaps) -> Ties:
        sources, targets = np.hstack([pairs[:, :2, has].reshape(2, -1) for pairs, has in self._ways(swaps)])
        old = swaps.pairs[:, 2:].reshape(2, -1)
        kept = ties.take(~np.isin(pair_keys(*ties[:2]), pair_keys(*np.hstack([old, old[::-1]]))))
        added = Ties(sources.astype(np.int32), targets.astype(np.int32), np.ones(len(sources), np.float32))
        return Ties.joined([kept, added])
