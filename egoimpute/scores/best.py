"""The K best hits of each row, kept as sortable 64-bit keys: the score above, the tie-breaker below."""

import numpy as np

from egoimpute.scores.scan import Hits

_LOW = np.uint64(0xFFFFFFFF)
_SHIFT = np.uint64(32)
_SIGN = np.uint32(0x80000000)


def sortable(values: np.ndarray) -> np.ndarray:
    """Unsigned integers in the order of the float32 values."""
    bits = (values + np.float32(0)).view(np.uint32)
    return (bits ^ ((bits.view(np.int32) >> 31).view(np.uint32) | _SIGN)).astype(np.uint64)


def _values(keys: np.ndarray) -> np.ndarray:
    bits = (keys >> _SHIFT).astype(np.uint32)
    return (bits ^ ((~bits.view(np.int32) >> 31).view(np.uint32) | _SIGN)).view(np.float32)


def leading(rows: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The places of the values that equal or beat the `count`-th best of their row. Rows must ascend."""
    sizes = np.bincount(rows)
    if sizes.max(initial=0) <= count:
        return np.arange(len(rows))
    keys = rows.astype(np.uint64) << _SHIFT | sortable(values)
    cuts = np.sort(keys).take(np.cumsum(sizes) - np.minimum(sizes, count), mode="clip")
    return np.flatnonzero(keys >= np.repeat(cuts, sizes))


class Best:
    """Among equal scores, the target that comes first in `targets` wins; `position` is its inverse."""

    def __init__(self, rows: int, count: int, floor: float, targets: np.ndarray, position: np.ndarray):
        self.targets, self.position = targets, position
        self.limits = np.full(rows, floor, np.float32)
        self.empty = sortable(self.limits[:1])[0] << _SHIFT
        self.keys = np.full((rows, count), self.empty, np.uint64)

    def thresholds(self, rows: np.ndarray) -> np.ndarray:
        return self.limits[rows]

    def add(self, hits: Hits) -> None:
        if not len(hits.rows):
            return
        count = self.keys.shape[1]
        keys = sortable(hits.values) << _SHIFT | _LOW - self.position[hits.targets].astype(np.uint64)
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
            self.limits[rows] = _values(merged[:, -count])

    def result(self) -> Hits:
        """Row by row, best first."""
        keys = self.keys[:, ::-1].ravel()
        filled = np.flatnonzero(keys != self.empty)
        keys = keys[filled]
        return Hits(filled // self.keys.shape[1], self.targets[_LOW - (keys & _LOW)], _values(keys))
