"""The best pairs of all. A sample guesses the score of the last one, and a scan collects what is above it."""

import numpy as np

from egoimpute import runtime
from egoimpute.scores.form import balanced_spans
from egoimpute.scores.keys import ranking
from egoimpute.scores.scan import Scan
from egoimpute.scores.select import BLOCK_PAIRS, Domain, Job, ready
from egoimpute.survey.ties import Ties

_STRATA = 1200


class Leaders:
    """The best pairs so far, and the score that a newcomer has to beat."""

    def __init__(self, count: int, floor: float) -> None:
        self.count, self.floor, self.held = count, floor, 0
        self.parts = [Ties(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))]

    def thresholds(self, rows: np.ndarray) -> np.ndarray:
        return np.full(len(rows), self.floor, np.float32)

    def add(self, ties: Ties) -> None:
        if ties.weights.min(initial=np.inf) <= self.floor:
            ties = ties.take(ties.weights > self.floor)
        self.parts.append(ties)
        self.held += len(ties.weights)
        if self.held > 2 * self.count:
            self.parts, self.held = [self.result()], self.count
            self.floor = float(self.parts[0].weights[-1])

    def result(self) -> Ties:
        ties = Ties.joined(self.parts)
        return ties.take(ranking(ties.weights, self.count))

    def jobs(self) -> list[Job]:
        sources, targets, scores = zip(*self.parts, strict=True)
        ends = runtime.meanwhile(lambda: (np.concatenate(sources), np.concatenate(targets)))
        values = np.concatenate(scores)
        order = ranking(values, self.count)
        return ready(Ties(*ends(), values), order)


def _strata(ranked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One node from each of ever wider runs of a ranking, and the length of its run."""
    edges = np.unique(np.geomspace(1, len(ranked) + 1, _STRATA).round().astype(int)) - 1
    return ranked[(edges[:-1] + edges[1:]) // 2], np.diff(edges).astype(np.float64)


def _guesses(scan: Scan, domain: Domain, count: int) -> list[float]:
    """Falling scores that about 1.2, 3 and 20 times `count` pairs should exceed."""
    sources = domain.sources[ranking(scan.source_norms[domain.first_source :])]
    (rows, row_runs), (columns, column_runs) = _strata(sources), _strata(scan.by_norm + domain.first_target)
    values = ((scan.scores.left[rows] * scan.scores.scale) @ scan.scores.right[columns].T).ravel()
    order = ranking(values)
    runs = np.outer(row_runs, column_runs) * (rows[:, None] != columns)
    reached = np.cumsum(runs.ravel()[order]) / (1 if domain.directed else 2)
    places = np.searchsorted(reached, np.array([1.2, 3, 20]) * count + 100)
    return [float(values[order[place]]) for place in places if place < len(order)]


def _collect(scan: Scan, domain: Domain, count: int, floor: float) -> Leaders:
    sources, leaders = scan.targets[scan.targets >= domain.first_source], Leaders(count, floor)

    def search(span: slice) -> list[Ties]:
        # An undirected pair is taken from the end that is visited first, so weak sources have little to scan.
        batch, start = sources[span], 0 if domain.directed else span.start
        own = Leaders(count, leaders.floor)
        for hits in scan.hits(batch, own.thresholds, start=start):
            if not domain.directed:
                hits = hits.take(np.flatnonzero(scan.position[hits.targets] > start + hits.rows))
            ends = batch[hits.rows], hits.targets
            first, second = ends if domain.directed else (np.minimum(*ends), np.maximum(*ends))
            own.add(Ties(first, second, hits.values))
        return own.parts

    # Batches are fixed and merged in order, so the winners among equal scores depend on no setting.
    costs = np.maximum(scan.work[sources] + 64, BLOCK_PAIRS // (np.arange(len(sources)) + 512))
    batches = balanced_spans(costs, BLOCK_PAIRS)
    for parts in runtime.track(runtime.parallel(search, batches), "Searching", len(batches)):
        for ties in parts:
            leaders.add(ties)
    return leaders


def top(scan: Scan, domain: Domain, count: int, floor: float = -np.inf) -> list[Job]:
    """The `count` best pairs above the floor, best first."""
    # The guess knows nothing of sparse terms; without it the threshold rises as the scan goes.
    guesses = [] if scan.scores.terms else _guesses(scan, domain, count)
    for guess in guesses:
        if guess > floor and (leaders := _collect(scan, domain, count, guess)).held >= count:
            return leaders.jobs()
    return _collect(scan, domain, count, floor).jobs()
