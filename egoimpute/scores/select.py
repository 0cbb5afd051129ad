"""Choosing pairs from a score form. A selection is a list of jobs, so that threads can share the work."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from egoimpute import runtime
from egoimpute.network import Ties
from egoimpute.scores.best import Best
from egoimpute.scores.form import Scores, balanced_spans
from egoimpute.scores.scan import Hits, Scan

Job = Callable[[], Ties]  # gives pairs, with their raw scores as weights

BLOCK_PAIRS = 2**20
_BYTES_A_PAIR = 80  # from the raw score to the bytes of a row of text
_BATCH_ROWS = 2**14


@dataclass(frozen=True)
class Domain:
    """Sources from `first_source` and targets from `first_target` up to `size`, without self-pairs."""

    first_source: int
    first_target: int
    size: int
    directed: bool

    @property
    def sources(self) -> np.ndarray:
        return np.arange(self.first_source, self.size, dtype=np.int32)

    @property
    def width(self) -> int:
        """The targets of one source."""
        return self.size - self.first_target - 1

    @property
    def count(self) -> int:
        return (self.size - self.first_source) * self.width // (1 if self.directed else 2)

    def share_above(self, scores: Scores, floor: float) -> float:
        """An estimate from a sample of pairs."""
        rng = np.random.default_rng(0)
        sources = rng.integers(self.first_source, self.size, 200_000)
        targets = rng.integers(self.first_target, self.size, 200_000)
        return float(np.mean(scores.pairs(sources, targets) > floor))


def _pair_budget() -> int:
    return min(BLOCK_PAIRS, runtime.batch_size(_BYTES_A_PAIR))


def every_pair(scores: Scores, domain: Domain) -> list[Job]:
    """Row by row; an undirected pair comes once, with the lower-numbered node as its source."""

    def rows(span: slice) -> Ties:
        sources = nodes[span]
        first = domain.first_target if domain.directed else int(sources[0])
        targets = np.arange(first, domain.size, dtype=np.int32)
        wanted = targets != sources[:, None] if domain.directed else targets > sources[:, None]
        block = scores.block(sources, slice(first, None))
        counts = domain.width if domain.directed else domain.size - 1 - sources
        return Ties(np.repeat(sources, counts), np.broadcast_to(targets, block.shape)[wanted], block[wanted])

    nodes = domain.sources
    costs = np.full(len(nodes), domain.size) if domain.directed or scores.terms else domain.size - nodes
    return [partial(rows, span) for span in balanced_spans(costs.astype(np.int64), _pair_budget())]


def listed(scores: Scores, sources: np.ndarray, targets: np.ndarray) -> list[Job]:
    def rows(span: slice) -> Ties:
        return Ties(sources[span], targets[span], scores.pairs(sources[span], targets[span]))

    return [partial(rows, span) for span in runtime.spans(0, len(sources), _pair_budget())]


def ready(ties: Ties) -> list[Job]:
    """Jobs over pairs that are scored already."""
    return [partial(ties.take, span) for span in runtime.spans(0, len(ties.sources), _pair_budget())]


def per_node(scan: Scan, domain: Domain, count: int, floor: float = -np.inf) -> list[Job]:
    """Each source's `count` best targets above the floor, best first."""
    count = min(count, domain.width)

    def rows(sources: np.ndarray) -> Ties:
        best = Best(len(sources), count, floor, scan.targets, scan.position)
        for hits in scan.hits(sources, best.thresholds, count):
            best.add(hits)
        found = best.result()
        return Ties(sources[found.rows], found.targets, found.values)

    sources, budget = domain.sources, _pair_budget()
    costs = scan.work[sources] + max(2 * count, budget // _BATCH_ROWS)
    return [partial(rows, sources[span]) for span in balanced_spans(costs, budget)]


def _once(sources: np.ndarray, hits: Hits, domain: Domain) -> Ties:
    ties = Ties(sources[hits.rows], hits.targets, hits.values)
    return ties if domain.directed else ties.take(ties.sources < ties.targets)


def above(scan: Scan, domain: Domain, floor: float) -> list[Job]:
    """Every pair above the floor, in the order of `every_pair`."""

    def rows(sources: np.ndarray) -> Ties:
        found = scan.hits(sources, lambda rows: np.full(len(rows), floor, np.float32))
        ties = Ties.joined([_once(sources, hits, domain) for hits in found])
        return ties.take(np.argsort(ties.sources.astype(np.int64) * domain.size + ties.targets))

    sources, budget = domain.sources, _pair_budget()
    reach = scan.reach(sources, floor)
    sources, reach = sources[reach > 0], reach[reach > 0]
    return [partial(rows, sources[span]) for span in balanced_spans(reach + 16, 4 * budget)]


def best_first(ties: Ties, count: int) -> Ties:
    """The `count` best; among equals, those that come first."""
    if len(ties.weights) > count:
        ties = ties.take(ties.weights >= np.partition(ties.weights, -count)[-count])
    return ties.take(np.argsort(-ties.weights, kind="stable")[:count])


class _Leaders:
    """The best pairs so far, and the score that a newcomer has to beat."""

    def __init__(self, count: int, floor: float) -> None:
        self.count, self.floor = count, floor
        self.parts = [Ties(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))]
        self.held = 0

    def thresholds(self, rows: np.ndarray) -> np.ndarray:
        return np.full(len(rows), self.floor, np.float32)

    def add(self, ties: Ties) -> None:
        self.parts.append(ties)
        self.held += len(ties.weights)
        if self.held > 1.5 * self.count:
            ties = Ties.joined(self.parts)
            self.floor = float(np.partition(ties.weights, -self.count)[-self.count])
            kept = ties.weights > self.floor
            kept[np.flatnonzero(ties.weights == self.floor)[: self.count - np.count_nonzero(kept)]] = True
            self.parts, self.held = [ties.take(kept)], self.count


def top(scan: Scan, domain: Domain, count: int, floor: float = -np.inf) -> list[Job]:
    """The `count` best pairs above the floor, best first."""
    leaders = _Leaders(count, floor)
    sources = domain.sources[np.argsort(-scan.source_norms[domain.first_source :], kind="stable")]
    # Batches of a fixed size, so that the winners among equal scores do not depend on the memory budget.
    batches = balanced_spans(scan.work[sources] + BLOCK_PAIRS // 2048, BLOCK_PAIRS)
    for span in runtime.track(batches, "Searching", len(batches)):
        if (
            scan.work[sources[span]].any()
            or scan.source_norms[sources[span.start]] * scan.norms[0] > leaders.floor
        ):
            for hits in scan.hits(sources[span], leaders.thresholds):
                leaders.add(_once(sources[span], hits, domain))
    return ready(best_first(Ties.joined(leaders.parts), count))
