"""Placing ties so that each person has their drawn number.

Each candidate gets a key: the log-odds of a uniform number, less its own. Those with a key under 0 would be
independent draws. An effect for each sender and receiver is then found that leaves everyone with their count, which
is conditional Poisson sampling in the form of Pareto sampling (Rosén 1997). Where both ends have counts, `matching`
meets them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from egoimpute.analysis.network import Completed
from egoimpute.completion import matching, positions, sharing
from egoimpute.completion.candidates import Candidates
from egoimpute.completion.closing import Closing
from egoimpute.completion.receivers import Receivers
from egoimpute.survey.design import Design

MANY_CANDIDATES = 150_000
MOST_REACH = 8  # that `Effort.choice` widens it to
REACH = 3  # few pairs gain more than this times the coefficient of `closing`; one that far behind is left
_EDGE = np.float32(1e-7)  # keeps log-odds finite
_NEVER = np.float32(-40)  # the effect of someone with no tie


class Effort(NamedTuple):
    rough: int  # rounds of finding the ends' effects roughly
    rounds: int  # of matching
    reach: float  # a pair whose key is then higher is not chosen
    choice: float  # unless that leaves fewer pairs than this for each tie


THOROUGH, QUICK = Effort(3, 6, 2.0, 3), Effort(1, 3, 1.2, 0)  # the second is for many candidates


def lowest(keys: np.ndarray, labels: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Where the `counts[label]` lowest float32 keys of each label are. Of equal keys, the earlier is lower."""
    if len(keys) > 6 * counts.sum() > 0:
        # Sorting is the cost, and a label that has enough keys among the lowest of all needs no others.
        sample = np.sort(keys[:: len(keys) // 4096 + 1])
        low = keys < sample[int(2 * counts.sum() / len(keys) * len(sample))]
        kept = np.flatnonzero(low)
        if len(counts) > 1:
            lacking = np.bincount(labels.take(kept), minlength=len(counts)) < counts
            kept = np.flatnonzero(low | lacking.take(labels))
        if len(kept) >= counts.sum() or len(counts) > 1:
            return kept.take(_lowest_sorted(keys.take(kept), labels.take(kept), counts))
    return _lowest_sorted(keys, labels, counts)


def _lowest_near_zero(keys: np.ndarray, labels: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The same, far sooner if most labels have just their count of keys under 0."""
    below = np.flatnonzero(keys < 0)
    own = labels.take(below)
    excess = np.bincount(own, minlength=len(counts)) - counts
    if 2 * np.count_nonzero(excess) > np.count_nonzero(counts):
        return lowest(keys, labels, counts)
    settled = (excess == 0).take(own)
    rest = (excess < 0).take(labels)
    rest[below[~settled]] = True
    rest = np.flatnonzero(rest)
    found = rest.take(lowest(keys.take(rest), labels.take(rest), counts * (excess != 0)))
    return np.sort(np.append(below[settled], found))


def _lowest_sorted(keys: np.ndarray, labels: np.ndarray, counts: np.ndarray) -> np.ndarray:
    if len(counts) == 1:
        if counts[0] >= len(keys):
            return np.arange(len(keys))
        limit = np.partition(keys, counts[0])[counts[0]]
        chosen = keys < limit
        chosen[np.flatnonzero(keys == limit)[: counts[0] - np.count_nonzero(chosen)]] = True
        return np.flatnonzero(chosen)
    bits = keys.view(np.int32)
    packed = (labels.astype(np.int64) << 32) + (bits ^ (bits >> 31 & 0x7FFFFFFF))  # sorts as (label, key) does
    sizes, ordered = np.bincount(labels, minlength=len(counts)), np.append(np.sort(packed), 2**62)
    places = np.where(counts < sizes, np.cumsum(sizes) - sizes + counts, -1)
    limits = ordered.take(places)
    chosen = packed < limits.take(labels)
    if ((ordered.take(places - 1, mode="wrap") == limits) & (counts > 0)).any():  # equal keys at an edge
        level = np.flatnonzero(packed == limits.take(labels))
        level = level[np.argsort(labels[level], kind="stable")]
        turns = np.arange(len(level)) - np.searchsorted(labels[level], labels[level])
        chosen[level] = turns < (counts - np.bincount(labels[chosen], minlength=len(counts)))[labels[level]]
    return np.flatnonzero(chosen)


class Dependence(NamedTuple):
    """How the candidates' uniform numbers go together. Neither changes any pair's probability."""

    closure: float = 0.0  # see `positions.numbers`
    coupling: float = 0.0  # the share of pairs whose two arcs have one number; if negative, opposite ones


@dataclass(frozen=True)
class Placer:
    """One draw's candidates, with their log-odds under its parameters."""

    design: Design
    candidates: Candidates
    logits: np.ndarray
    counts: np.ndarray  # (lists, N): ties sent, and where they are to be met too, ties received
    room: np.ndarray | None  # under a cap
    seed: list[int]
    receivers: Receivers | None = None
    strata: np.ndarray | None = None  # (lists, absentees), if people may trade their counts within these

    def keys(self, dependence: Dependence) -> np.ndarray:
        """Under 0 for about the ties. The random numbers are the same each time, so only `dependence` differs."""
        sources, targets, _, chances, mates, _ = self.candidates
        rng, forth = np.random.default_rng(self.seed), self.candidates.forth
        latent = rng.random(self.design.size, np.float32)
        numbers = positions.numbers(latent, sources[forth], targets[forth], dependence.closure, rng)
        if len(mates):
            lots, free = rng.random((2, len(mates)), np.float32)
            mate = numbers.take(mates) if dependence.coupling > 0 else 1 - numbers.take(mates)
            numbers = np.append(numbers, np.where(lots < abs(dependence.coupling), mate, free))
        numbers = numbers.clip(_EDGE, 1 - _EDGE) * chances
        keys = np.log(numbers / (1 - numbers)) - self.logits
        if self.design.kind.hears_targets:
            return self._matched(keys)
        return self._from_edges(keys, lowest(keys, sources, self.counts[0]))

    def traded(self, keys: np.ndarray) -> "Placer":
        """With the counts in the order that these keys would give. Their distribution stays as it was drawn."""
        if self.strata is None:
            return self
        chosen, egos, counts = self.chosen(keys, rough=True), self.design.egos, self.counts.copy()
        found = self._by_node(each.take(chosen) for each in self.candidates[:2])
        for own, now, strata in zip(counts[:, egos:], found[:, egos:], self.strata, strict=True):
            own[:] = sharing.traded(own, now, strata, self.design.group_of[egos:])
        return replace(self, counts=counts)

    def with_received(self, keys: np.ndarray, chosen: np.ndarray) -> "tuple[Placer, np.ndarray] | None":
        """With counts for the receivers too, and the keys for that; None if these ties are spread as they should be."""
        if self.receivers is None:
            return None
        found = np.bincount(self.candidates.targets.take(chosen), minlength=self.design.size)
        if (received := self.receivers.counts(found, np.random.default_rng([*self.seed, 1]))) is None:
            return None
        effects = np.log((received + 0.5) / (found + 0.5), dtype=np.float32)
        keys = self._from_edges(keys, chosen) - effects.take(self.candidates.targets)
        return replace(self, counts=np.array([self.counts[0], received]), receivers=None), keys

    def _from_edges(self, keys: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """Where only senders have counts, each one's ties end at an edge of their own. It is moved to 0."""
        sources, edges = self.candidates.sources, np.full(self.design.size, _NEVER)
        np.maximum.at(edges, sources.take(chosen), keys.take(chosen))
        return keys - (edges + self._gaps).take(sources)

    @property
    def _gaps(self) -> np.ndarray:
        """From each sender's last tie to its edge: half of the usual way to the next candidate."""
        return 0.5 / self.counts[0].clip(1).astype(np.float32)

    def _believed(self, keys: np.ndarray) -> np.ndarray:
        """Under 0 for pairs that meet the counts of both ends. If ties are directed, those received come last."""
        effort = self._effort
        reach, keys = effort.reach, keys.copy()
        while len(near := np.flatnonzero(keys < reach)) < effort.choice * self._total and reach < MOST_REACH:
            reach *= 1.5  # in cliques, the next best pair is far behind
        ends = np.array([each.take(near) for each in self.candidates[:2]], np.intp)
        ends[1] += self.design.size * self.design.directed
        keys[near] = matching.beliefs(keys.take(near), ends, self.counts.ravel(), effort.rounds, reach)
        return keys

    @property
    def _total(self) -> int:
        return int(self.counts[0].sum()) // (2 - self.design.directed)

    @property
    def _effort(self) -> Effort:
        return THOROUGH if len(self.logits) < MANY_CANDIDATES else QUICK

    def chosen(self, keys: np.ndarray, rough: bool = False) -> np.ndarray:
        """The places of the ties among the candidates, from `keys` or `tilted`."""
        sources, total = self.candidates.sources, self._total
        if (self.design.kind.hears_targets or len(self.counts) > 1) and not rough:
            keys = self._believed(keys)
        if self.design.kind.hears_targets:
            return self._lowest(keys, total, self.room)
        own = _lowest_near_zero(keys, sources, self.counts[0])
        if len(own) == total:
            return own
        # Those who ran out of candidates leave their ties to others.
        keys = keys.copy()
        keys[own] = np.inf
        room = None if self.room is None else (self.room - self.counts[0]).clip(0)
        more = self._lowest(keys, total - len(own), room)
        return np.sort(np.append(own, more[keys.take(more) < np.inf]))

    def _lowest(self, keys: np.ndarray, total: int, room: np.ndarray | None) -> np.ndarray:
        """Of all senders together."""
        sources = self.candidates.sources
        if room is None:
            return lowest(keys, sources, np.array([total]))
        allowed = lowest(keys, sources, room)
        return allowed[lowest(keys[allowed], sources[allowed], np.array([total]))]

    def tilted(
        self, keys: np.ndarray, closing: Closing, steps: int, network: Callable[[np.ndarray], Completed]
    ) -> np.ndarray:
        """One of the steps to that term, given the network of some candidates. It favours no person, only pairs."""
        sources, targets, *_ = self.candidates
        chosen, gaps = self.chosen(keys, rough=True), np.zeros(1, np.float32)
        if not self.design.kind.hears_targets:
            keys, gaps = self._from_edges(keys, chosen), self._gaps.take(sources)
        near = np.flatnonzero(np.abs(keys + gaps) < REACH * closing.coefficient / steps + 1e-3)
        if not len(near):
            return keys
        ends, weights = (sources.take(near), targets.take(near)), np.exp(-np.abs(keys.take(near)))
        change = closing.term(network(chosen), ends, self.logits.take(near), weights)
        for nodes in ends:
            change -= (np.bincount(nodes, weights * change) / (np.bincount(nodes, weights) + 0.1)).take(nodes)
        keys = keys.copy()
        keys[near] -= closing.raked(keys.take(near), change / steps, ends)
        return keys

    def _by_node(self, ends: Iterable[np.ndarray], weights: np.ndarray | None = None) -> np.ndarray:
        sums = np.array([np.bincount(each, weights, self.design.size) for each in ends])
        return sums if self.design.directed else sums.sum(axis=0, keepdims=True)

    def _matched(self, keys: np.ndarray) -> np.ndarray:
        """Less the effects of the two ends."""
        counts, logits = self.counts, self.logits
        ends, groups = self.candidates[:2], self.design.group_of
        wanted = np.bincount(groups, counts.sum(axis=0)) + 1

        def step(found: np.ndarray, slack: float) -> np.ndarray:
            # Both ends of a pair move, so each takes half of what their group needs as a whole.
            common = np.log(wanted / (np.bincount(groups, found.sum(axis=0)) + 1)).astype(np.float32)
            return np.log((counts + slack) / (found + slack), dtype=np.float32) - common.take(groups) / 2

        expected = 1 / (self.candidates.chances * (1 + np.exp(-logits.clip(-40, 40))))
        effects = step(self._by_node(ends, expected.astype(float)), 1e-3)
        effects[counts == 0] = _NEVER
        for turn in range(self._effort.rough):
            shifted = keys - effects[0].take(ends[0]) - effects[-1].take(ends[1])
            tied, pace = np.flatnonzero(shifted < 0), np.float32(1.4 / (1 + turn / 4))
            effects += pace * step(self._by_node(each.take(tied) for each in ends), 1.0)
        return keys - effects[0].take(ends[0]) - effects[-1].take(ends[1])
