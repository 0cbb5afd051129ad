"""Scores as integer keys. A plain sort of packed keys is several times faster than an argsort, and stable."""

import numpy as np

from egoimpute import runtime

SHIFT = np.uint64(32)
_SIGN = np.uint32(0x80000000)
_CACHED = 2**14  # keys made at once, so that their temporaries stay in the cache


def sortable(values: np.ndarray) -> np.ndarray:
    """Unsigned integers in the order of the float32 values."""
    bits = (values + np.float32(0)).view(np.uint32)
    return bits ^ ((bits.view(np.int32) >> 31).view(np.uint32) | _SIGN)


def unpacked(keys: np.ndarray) -> np.ndarray:
    """The scores in the upper halves of 64-bit keys."""
    bits = (keys >> SHIFT).astype(np.uint32)
    return (bits ^ ((~bits.view(np.int32) >> 31).view(np.uint32) | _SIGN)).view(np.float32)


def leading(rows: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The places of the values that equal or beat the `count`-th best of their row. Rows must ascend."""
    sizes = np.bincount(rows)
    if sizes.max(initial=0) <= count:
        return np.arange(len(rows))
    keys = rows.astype(np.uint64) << SHIFT | sortable(values)
    cuts = np.sort(keys).take(np.cumsum(sizes) - np.minimum(sizes, count), mode="clip")
    return np.flatnonzero(keys >= np.repeat(cuts, sizes))


def ranking(values: np.ndarray, count: int | None = None) -> np.ndarray:
    """The places of the `count` highest, best first; among equals, those that come first."""
    keys = np.empty(len(values), "<u8")
    halves = keys.view("<u4")
    for span in runtime.spans(0, len(values), _CACHED):
        halves[::2][span] = np.arange(span.start, span.stop, dtype=np.uint32)
        halves[1::2][span] = ~sortable(values[span])
    keys.sort()
    return halves[::2][:count].view("<i4")
