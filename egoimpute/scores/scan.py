"""Finding the pairs above a threshold without scoring the others.

Targets are visited in falling order of their factor norms. Since |L[i] · M[j]| ≤ ‖L[i]‖ ‖M[j]‖, a source
drops out as soon as that bound is under its threshold. Pairs that a sparse term touches are scored first,
one by one, and left out of the dense pass.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from egoimpute.scores.form import Scores

FIRST_CHUNK, WIDEST_CHUNK = 32, 4096
_CACHED = 2**18  # scores in one block

Thresholds = Callable[[np.ndarray], np.ndarray]


class Hits(NamedTuple):
    """Rows of a batch of sources (ascending), target nodes, and raw scores."""

    rows: np.ndarray
    targets: np.ndarray
    values: np.ndarray

    def take(self, which: np.ndarray) -> "Hits":
        return Hits(self.rows[which], self.targets[which], self.values[which])


def block_hits(block: np.ndarray, thresholds: np.ndarray, most: int | None) -> tuple[np.ndarray, np.ndarray]:
    """Rows and columns above each row's threshold; where they are many, only the `most` best of a row."""
    above = block > thresholds[:, None]
    if most is not None and np.count_nonzero(above) > 3 * most * len(block):
        above &= block >= np.partition(block, -most, axis=1)[:, -most, None]
    return np.divmod(np.flatnonzero(above), block.shape[1])


class Scan:
    """The exact search from any source to the targets numbered `first_target` and up."""

    def __init__(self, scores: Scores, first_target: int) -> None:
        self.scores, self.first_target = scores, first_target
        left, right = scores.left[first_target:], scores.right[first_target:]
        # The bound is tightest when each dimension weighs the same on both sides.
        balance = np.ones(len(scores.scale), np.float32)
        if scores.right is not scores.left:
            spread = [np.sqrt(np.einsum("ik,ik->k", x, x)) + np.float32(1e-15) for x in (left, right)]
            balance = spread[0] / spread[1]
        norms = _norms(right, np.abs(scores.scale) * balance)
        order = np.argsort(-norms, kind="stable")
        self.norms, self.targets = norms[order], (order + first_target).astype(np.int32)
        self.source_norms = _norms(scores.left, np.abs(scores.scale) / balance)
        self.right = right.take(order, axis=0)
        self.position = np.full(scores.size, -1, np.int32)
        self.position[self.targets] = np.arange(len(order))
        self.work = sum((term.work() for term in scores.terms), np.zeros(scores.size, np.int64))

    def reach(self, sources: np.ndarray, threshold: float) -> np.ndarray:
        """The most pairs above the threshold that each source can have."""
        if threshold < 0:
            return np.full(len(sources), len(self.norms))
        needed = threshold / np.maximum(self.source_norms[sources], 1e-30, dtype=np.float64)
        return np.searchsorted(-self.norms.astype(np.float64), -needed) + self.work[sources]

    def support(self, sources: np.ndarray) -> Hits:
        """The pairs that the sparse terms touch, with the terms' sum."""
        if not self.scores.terms:
            return Hits(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))
        part = self.scores.sparse_rows(sources).tocoo()
        hits = Hits(part.row, part.col, part.data)
        return hits.take((part.col >= self.first_target) & (part.col != sources[part.row]))

    def scored(self, sources: np.ndarray, support: Hits) -> Hits:
        dense = self.scores.dense_pairs(sources[support.rows], support.targets)
        return support._replace(values=support.values + dense)

    def hits(self, sources: np.ndarray, thresholds: Thresholds, most: int | None = None) -> Iterator[Hits]:
        """Pairs strictly above `thresholds(rows)`, which the consumer may raise between yields."""
        rows = np.arange(len(sources))
        support = self.scored(sources, self.support(sources))
        yield support.take(support.values > thresholds(support.rows))

        done_rows = np.concatenate([rows, support.rows])
        done_at = self.position[np.concatenate([sources, support.targets])]
        left = self.scores.left[sources] * self.scores.scale
        norms = self.source_norms[sources] * np.float32(1 - 1e-6)  # a bound met to rounding is met
        start = 0
        while start < len(self.targets):
            rows = rows[norms[rows] * self.norms[start] > thresholds(rows)]
            if not len(rows):
                return
            # Wide chunks spare the loop when few rows are left; narrow ones let rows drop out early.
            width = max(FIRST_CHUNK, most or 0, min(start // 2, max(WIDEST_CHUNK, _CACHED // len(rows))))
            stop = min(start + width, len(self.targets))
            done = np.flatnonzero((done_at >= start) & (done_at < stop))
            skip = Hits(done_rows[done], done_at[done] - start, done)
            yield dense_hits(
                left, rows, self.right[start:stop], self.targets[start:stop], skip, thresholds, most
            )
            start = stop


def dense_hits(
    left: np.ndarray,
    rows: np.ndarray,
    right: np.ndarray,
    targets: np.ndarray,
    skip: Hits,
    thresholds: Thresholds,
    most: int | None,
) -> Hits:
    """Hits among left[rows] · right, but for the (row, column) places in `skip`."""
    place = np.full(len(left), -1)
    place[rows] = np.arange(len(rows))
    skip = skip._replace(rows=place[skip.rows])
    skip = skip.take(np.argsort(skip.rows, kind="stable"))
    limits, found = thresholds(rows), []
    step = max(64, _CACHED // len(right))
    for first in range(0, len(rows), step):
        block = left[rows[first : first + step]] @ right.T
        inside = slice(*np.searchsorted(skip.rows, [first, first + step]))
        block[skip.rows[inside] - first, skip.targets[inside]] = -np.inf
        row, column = block_hits(block, limits[first : first + step], most)
        found.append((rows[row + first], targets[column], block[row, column]))
    return Hits(*map(np.concatenate, zip(*found, strict=True)))


def _norms(factor: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """In double precision, since the square of a small entry is below single precision's range."""
    parts = np.array_split(factor, len(factor) // 4096 + 1)
    squares = [np.square(part, dtype=np.float64) @ weights.astype(np.float64) for part in parts]
    return np.sqrt(np.concatenate(squares)).astype(np.float32)
