"""The K best hits of each row, kept as sortable 64-bit keys: the score above, the tie-breaker below."""

import numpy as np

from egoimpute.scores.keys import SHIFT, sortable, unpacked
from egoimpute.scores.scan import Hits

_LOW = np.uint64(0xFFFFFFFF)


class Best:
    """Among equal scores, the target that comes first in `targets` wins; `position` is its inverse."""

    def __init__(self, rows: int, count: int, floor: float, targets: np.ndarray, position: np.ndarray):
        self.targets, self.position = targets, position
        self.limits = np.full(rows, floor, np.float32)
        self.empty = np.uint64(sortable(self.limits[:1])[0]) << SHIFT
        self.keys = np.full((rows, count), self.empty, np.uint64)

    def thresholds(self, rows: np.ndarray) -> np.ndarray:
        return self.limits[rows]

    def add(self, hits: Hits) -> None:
        if not len(hits.rows):
            return
        count = self.keys.shape[1]
        keys = sortable(hits.values).astype(np.uint64) << SHIFT
        keys |= ~self.position[hits.targets].view(np.uint32)
        starts = np.flatnonzero(np.diff(hits.rows, prepend=-1))
        sizes = np.diff(starts, append=len(keys))
        # Rows of like length are padded together, so that one long row does not widen them all.
        classes = np.ceil(np.log2(sizes / count + 1) / 2)
        for group in (np.flatnonzero(classes == value) for value in np.unique(classes)):
            rows, places = hits.rows[starts[group]], np.arange(sizes[group].max())
            fresh = keys.take(starts[group, None] + places, mode="clip") * (places < sizes[group, None])
            merged = np.hstack([self.keys[rows], fresh])
            merged.sort(axis=1)
            self.keys[rows] = merged[:, -count:]
            self.limits[rows] = unpacked(merged[:, -count])

    def result(self) -> Hits:
        """Row by row, best first."""
        keys = self.keys[:, ::-1].ravel()
        filled = np.flatnonzero(keys != self.empty)
        keys = keys[filled]
        return Hits(filled // self.keys.shape[1], self.targets[_LOW - (keys & _LOW)], unpacked(keys))
