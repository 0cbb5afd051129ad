"""Finding the pairs above a threshold without scoring the others.

Targets are visited in shells of falling factor norm. Since |L[i] · M[j]| ≤ ‖L[i]‖ ‖M[j]‖, a source drops out
as soon as that bound is under its threshold. Within a shell, targets that point the same way form a leaf, and
the box around a leaf rules out most of the sources that remain. Pairs that a sparse term touches are scored
first, one by one, and left out of the dense pass.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from egoimpute.scores.form import Scores
from egoimpute.scores.keys import ranking

FIRST_SHELL, WIDEST_LEAF = 64, 2048
BOXED_DIMENSIONS = 64  # with more, a box is too loose to rule anything out
_CACHED = 2**17  # scores in one block

Thresholds = Callable[[np.ndarray], np.ndarray]


class Hits(NamedTuple):
    """Rows of a batch of sources (ascending), target nodes, and raw scores."""

    rows: np.ndarray
    targets: np.ndarray
    values: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Hits":
        return Hits(self.rows[which], self.targets[which], self.values[which])


def sparse_hits(scores: Scores, sources: np.ndarray, first_target: int) -> Hits:
    """The pairs that the sparse terms touch, with the terms' sum."""
    if not scores.terms:
        return Hits(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))
    part = scores.sparse_rows(sources).tocoo(copy=False)
    wanted = (part.col >= first_target) & (part.col != sources[part.row])
    return Hits(part.row, part.col, part.data).take(np.flatnonzero(wanted))


def sparse_work(scores: Scores) -> np.ndarray:
    """For each source, about how many pairs those are. Terms mostly overlap, so the widest counts."""
    widest = reduce(np.maximum, (term.work() for term in scores.terms), np.zeros(scores.size, np.int64))
    return np.minimum(widest, scores.size)


def is_prunable(scores: Scores) -> bool:
    """The stack's cosines give every node about the same norm, so bounds rule nothing out."""
    return scores.link == "identity"


class _Shell(NamedTuple):
    edges: np.ndarray  # of its leaves, as places in the order of visits
    norms: np.ndarray  # the largest in each leaf
    boxes: np.ndarray  # (leaves, 2K): the highest and the lowest value of each dimension


class Scan:
    """The exact search from any source to the targets numbered `first_target` and up."""

    def __init__(self, scores: Scores, first_target: int) -> None:
        self.scores, self.first_target = scores, first_target
        right = scores.right[first_target:]
        if scores.right is scores.left:
            self.source_norms = row_norms(scores.left, np.abs(scores.scale))
            norms = self.source_norms[first_target:]
        else:
            # The bound is tightest when each dimension weighs the same on both sides.
            spreads = [np.sqrt(np.einsum("ik,ik->k", x, x)) + 1e-15 for x in (scores.left, right)]
            self.source_norms = row_norms(scores.left, np.abs(scores.scale) * spreads[1] / spreads[0])
            norms = row_norms(right, np.abs(scores.scale) * spreads[0] / spreads[1])
        self.by_norm = ranking(norms).astype(np.int64)
        self.norms = norms[self.by_norm]
        order, layout = _leaves(right, self.by_norm)
        self.targets, self.right = (order + first_target).astype(np.int32), right.take(order, axis=0)
        self.shells = [_shell(self.right, norms[order[edges[0] : edges[-1]]], edges) for edges in layout]
        self.position = np.full(scores.size, -1, np.int32)
        self.position[self.targets] = np.arange(len(order))
        self.work = sparse_work(scores)

    def reach(self, sources: np.ndarray, threshold: float) -> np.ndarray:
        """The most pairs above the threshold that each source can have."""
        if not is_prunable(self.scores):
            return self.work[sources] + len(self.norms) // 64 + 1  # only a guess, which keeps batches wide
        if threshold < 0:
            return np.full(len(sources), len(self.norms))
        needed = threshold / np.maximum(self.source_norms[sources], 1e-30, dtype=np.float64)
        return np.searchsorted(-self.norms.astype(np.float64), -needed) + self.work[sources]

    def hits(
        self, sources: np.ndarray, thresholds: Thresholds, most: int | None = None, start: int = 0
    ) -> Iterator[Hits]:
        """Pairs strictly above `thresholds(rows)`, which the consumer may raise between yields.

        The consumer needs at most `most` of a row, and none of the targets visited before place `start`.
        """
        rows = np.arange(len(sources))
        support = sparse_hits(self.scores, sources, self.first_target)
        norms = self.source_norms[sources] * np.float32(1 - 1e-6)  # a bound met to rounding is met
        if prunable := is_prunable(self.scores):
            values = support.values + self.scores.dense_pairs(sources[support.rows], support.targets)
            yield support._replace(values=values).take(values > thresholds(support.rows))
            support.values[:] = -np.inf

        # What the dense pass must add: the sparse terms, or -∞ for a self-pair or one that is done.
        places = self.position[np.concatenate([sources, support.targets])]
        added = np.concatenate([np.full(len(rows), -np.inf, np.float32), support.values])
        extras = Hits(np.concatenate([rows, support.rows]), places, added).take(np.argsort(places))
        left = self.scores.left[sources] * self.scores.scale
        signed = np.hstack([np.maximum(left, 0), np.minimum(left, 0)])
        for shell in self.shells:
            if not prunable:
                bounds = np.full((len(shell.norms), len(rows)), np.inf)
            elif len(rows := rows[norms[rows] * shell.norms.max() > thresholds(rows)]):
                bounds = np.minimum(shell.boxes @ signed[rows].T, shell.norms[:, None] * norms[rows])
            else:
                return
            promising = (bounds > thresholds(rows)).any(axis=1) & (shell.edges[1:] > start)
            for leaf in np.flatnonzero(promising):
                first, stop = shell.edges[leaf : leaf + 2]
                active = rows[bounds[leaf] > thresholds(rows)]
                if len(active):
                    extra = extras.take(slice(*np.searchsorted(extras.targets, np.array([first, stop], np.int32))))
                    extra = extra._replace(targets=extra.targets - first)
                    found = _dense_hits(left, active, self.right[first:stop], extra, thresholds(active), most)
                    yield found._replace(targets=self.targets[found.targets + first])


def _dense_hits(
    left: np.ndarray, rows: np.ndarray, right: np.ndarray, extra: Hits, limits: np.ndarray, most: int | None
) -> Hits:
    """Hits among left[rows] · right, by column, with `extra` added at its (row, column) places."""
    step, found = max(256, _CACHED // len(right)), []
    at = np.searchsorted(rows, extra.rows)
    extra = extra._replace(rows=at).take(rows.take(at, mode="clip") == extra.rows)
    for first in range(0, len(rows), step):
        block = left[rows[first : first + step]] @ right.T
        inside = extra.take((extra.rows >= first) & (extra.rows < first + step))
        block[inside.rows - first, inside.targets] += inside.values
        above = block > limits[first : first + step, None]
        if most is not None and np.count_nonzero(above) > 3 * most * len(block):
            above &= block >= np.partition(block, -most, axis=1)[:, -most, None]
        flat = np.flatnonzero(above)
        row = flat // len(right)
        found.append((rows[row + first], flat - row * len(right), block.ravel()[flat]))
    return Hits(*map(np.concatenate, zip(*found, strict=True)))


def _leaves(right: np.ndarray, by_norm: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """The order of visits, and each shell's leaf edges. A leaf shares its leading dimension and sign."""
    order, layout, start = by_norm.copy(), [], 0
    while start < len(order):
        stop = min(max(FIRST_SHELL, 4 * start), start + 32 * WIDEST_LEAF, len(order))
        groups = np.zeros(stop - start, np.int16)
        if start >= 4 * FIRST_SHELL and 0 < right.shape[1] <= BOXED_DIMENSIONS:
            part = right[order[start:stop]]
            leading = np.abs(part).argmax(axis=1)
            groups[:] = 2 * leading + (part[np.arange(len(part)), leading] < 0)
            order[start:stop] = order[start:stop][np.argsort(groups, kind="stable")]
        cuts = np.unique(np.append(0, np.cumsum(np.bincount(groups)))) + start
        edges = [np.arange(a, b, WIDEST_LEAF) for a, b in pairwise(cuts)]
        layout.append(np.concatenate([*edges, [stop]]))
        start = stop
    return order, layout


def _shell(right: np.ndarray, norms: np.ndarray, edges: np.ndarray) -> _Shell:
    part, starts = right[edges[0] : edges[-1]], edges[:-1] - edges[0]
    boxes = np.hstack([np.maximum.reduceat(part, starts), np.minimum.reduceat(part, starts)])
    return _Shell(edges, np.maximum.reduceat(norms, starts), boxes)


def row_norms(factor: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """In double precision, since the square of a small entry is below single precision's range."""
    parts = np.array_split(factor, factor.size // _CACHED + 1)
    squares = [np.square(part, dtype=np.float64) @ weights.astype(np.float64) for part in parts]
    return np.sqrt(np.concatenate(squares)).astype(np.float32)
