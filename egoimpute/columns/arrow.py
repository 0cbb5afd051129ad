"""Between NumPy and Arrow through raw buffers.

`pyarrow.array`, `pyarrow.scalar` and `to_numpy` import pandas, which takes longer than a whole small run.
"""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa


def _bits(flags: np.ndarray) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def from_numpy(values: np.ndarray, valid: np.ndarray | None = None) -> pa.Array:
    """Numbers or booleans, null where `valid` is false."""
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    mask = None if valid is None else _bits(valid)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [mask, data])


def to_numpy(array: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """Numbers or booleans, read-only. What stands at a null is undefined."""
    if isinstance(array, pa.ChunkedArray):
        array = pa.concat_arrays(array.chunks) if array.num_chunks else pa.nulls(0, array.type)
    window = slice(array.offset, array.offset + len(array))
    data = array.buffers()[1] or b""
    if pa.types.is_boolean(array.type):
        return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")[window].view(bool)
    kind = "f" if pa.types.is_floating(array.type) else "i" if pa.types.is_signed_integer(array.type) else "u"
    return np.frombuffer(data, f"{kind}{array.type.bit_width // 8}", count=window.stop)[window]


def from_bytes(offsets: np.ndarray, data: np.ndarray | bytes) -> pa.Array:
    """Strings from their UTF-8 bytes laid end to end."""
    buffers = [None, pa.py_buffer(offsets.astype(np.int32, copy=False)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)


def to_bytes(strings: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `from_bytes`."""
    _, offsets, data = strings.buffers()
    ends = np.frombuffer(offsets, np.int32, count=len(strings) + 1, offset=4 * strings.offset)
    return ends - ends[0], np.frombuffer(data or b"", np.uint8)[ends[0] : ends[-1]]


def from_strings(values: Iterable[str]) -> pa.Array:
    encoded = [value.encode() for value in values]
    return from_bytes(np.cumsum([0, *map(len, encoded)]), b"".join(encoded))


def text(value: str) -> pa.Scalar:
    """A string as an argument to a compute function."""
    return from_strings([value])[0]
