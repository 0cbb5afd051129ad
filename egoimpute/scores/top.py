"""The best pairs of all. A sample guesses the score of the last one, and a scan collects what is above it."""

import numpy as np

from egoimpute import runtime
from egoimpute.network import Ties
from egoimpute.scores.best import sortable
from egoimpute.scores.form import balanced_spans
from egoimpute.scores.scan import Scan
from egoimpute.scores.select import BLOCK_PAIRS, Domain

_STRATA = 1500


def best_first(ties: Ties, count: int) -> Ties:
    """The `count` best; among equals, those that come first."""
    places = np.arange(len(ties.weights), dtype=np.uint64)
    keys = ~sortable(ties.weights) << np.uint64(32) | places
    if len(keys) > count:
        keys.partition(count)
    return ties.take(np.sort(keys[:count]).astype(np.uint32))


class Leaders:
    """The best pairs so far, and the score that a newcomer has to beat."""

    def __init__(self, count: int, floor: float) -> None:
        self.count, self.floor, self.held = count, floor, 0
        self.parts = [Ties(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))]

    def thresholds(self, rows: np.ndarray) -> np.ndarray:
        return np.full(len(rows), self.floor, np.float32)

    def add(self, ties: Ties) -> None:
        self.parts.append(ties)
        self.held += len(ties.weights)
        if self.held > 2 * self.count:
            self.parts, self.held = [self.result()], self.count
            self.floor = float(self.parts[0].weights[-1])

    def result(self) -> Ties:
        return best_first(Ties.joined(self.parts), self.count)


def _strata(ranked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One node from each of ever wider runs of a ranking, and the length of its run."""
    edges = np.unique(np.geomspace(1, len(ranked) + 1, _STRATA).round().astype(int)) - 1
    return ranked[(edges[:-1] + edges[1:]) // 2], np.diff(edges).astype(np.float64)


def _guesses(scan: Scan, domain: Domain, count: int) -> list[float]:
    """Falling scores that about 1.3, 3 and 20 times `count` pairs should exceed."""
    sources = domain.sources[np.argsort(-scan.source_norms[domain.first_source :], kind="stable")]
    (rows, row_runs), (columns, column_runs) = _strata(sources), _strata(scan.by_norm + domain.first_target)
    values = ((scan.scores.left[rows] * scan.scores.scale) @ scan.scores.right[columns].T).ravel()
    order = np.argsort(-values)
    runs = np.outer(row_runs, column_runs) * (rows[:, None] != columns)
    reached = np.cumsum(runs.ravel()[order]) / (1 if domain.directed else 2)
    places = np.searchsorted(reached, np.array([1.3, 3, 20]) * count + 100)
    return [float(values[order[place]]) for place in places if place < len(order)]


def _collect(scan: Scan, domain: Domain, count: int, floor: float) -> Leaders:
    leaders = Leaders(count, floor)
    # An undirected pair is taken from the end that is visited first, so weak sources have little to scan.
    sources = scan.targets[scan.targets >= domain.first_source]
    # Batches of a fixed size, so that the winners among equal scores do not depend on the memory budget.
    batches = balanced_spans(scan.work[sources] + BLOCK_PAIRS // 4096, BLOCK_PAIRS)
    for span in runtime.track(batches, "Searching", len(batches)):
        batch = sources[span]
        start = 0 if domain.directed else span.start
        for hits in scan.hits(batch, leaders.thresholds, start=start):
            ends = batch[hits.rows], hits.targets
            if domain.directed:
                leaders.add(Ties(*ends, hits.values))
            else:
                later = scan.position[hits.targets] > start + hits.rows
                leaders.add(Ties(np.minimum(*ends), np.maximum(*ends), hits.values).take(later))
    return leaders


def top(scan: Scan, domain: Domain, count: int, floor: float = -np.inf) -> Ties:
    """The `count` best pairs above the floor, best first."""
    # The guess knows nothing of sparse terms; without it the threshold rises as the scan goes.
    guesses = [] if scan.scores.terms else _guesses(scan, domain, count)
    for guess in guesses:
        if guess > floor and (leaders := _collect(scan, domain, count, guess)).held >= count:
            return leaders.result()
    return _collect(scan, domain, count, floor).result()
