"""How values stand in a model file: typed fields of the manifest, and strings and matrices as plain arrays."""

from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from egoimpute.columns import arrow
from egoimpute.findings import CODES, Finding
from egoimpute.writing import archive
from egoimpute.writing.plausible import require

Arrays = dict[str, np.ndarray]
Record = dict[str, Any]


def field(record: Record, name: str, *kinds: type | None) -> Any:
    value = record.get(name, ...)
    require((None if value is None else type(value)) in kinds, f'"{name}" is missing or of the wrong type')
    return value


def choice(record: Record, name: str, choices: Any) -> Any:
    require(field(record, name, str) in choices, f'its "{name}" is unknown')
    return record[name]


def read_findings(manifest: Record, name: str) -> tuple[Finding, ...]:
    def finding(record: dict[str, Any]) -> Finding:
        spoiled = field(record, "statistics", list, None)
        texts = choice(record, "code", CODES), field(record, "message", str), field(record, "remedy", str)
        return Finding(*texts, None if spoiled is None else tuple(map(str, spoiled)))

    return tuple(map(finding, field(manifest, name, list)))


def of_strings(name: str, strings: pa.Array) -> Arrays:
    offsets, data = arrow.to_bytes(strings)
    return {f"{name}.offsets": offsets, f"{name}.bytes": data}


def read_strings(reader: archive.Reader, name: str) -> pa.Array:
    offsets, data = reader.array(f"{name}.offsets", "<i4", None), reader.array(f"{name}.bytes", "u1", None)
    _check_offsets(name, offsets, len(data))
    strings = arrow.from_bytes(offsets, data)
    strings.validate(full=True)
    return strings


def of_matrix(name: str, matrix: sparse.csr_array) -> Arrays:
    if not matrix.has_canonical_format:
        matrix = matrix.copy()  # its indices may be another matrix's too
        matrix.sum_duplicates()
    data = matrix.data.astype(np.float32, copy=False)
    return {
        f"{name}.indptr": matrix.indptr.astype(np.int64),
        f"{name}.indices": matrix.indices.astype(np.int32, copy=False),
        f"{name}.data": data[:1] if (data == data[:1]).all() else data,
    }


def read_matrix(reader: archive.Reader, name: str, rows: int, columns: int) -> sparse.csr_array:
    indptr = reader.array(f"{name}.indptr", "<i8", rows + 1)
    indices = reader.array(f"{name}.indices", "<i4", None)
    data = reader.array(f"{name}.data", "<f4", None)
    if len(data) == 1:
        data = np.full(len(indices), data[0])
    require(len(data) == len(indices), f"{name} has the wrong size")
    _check_offsets(name, indptr, len(indices))
    require(not len(indices) or 0 <= indices.min() <= indices.max() < columns, f"{name} points past its end")
    indptr = indptr.astype(np.int32 if len(indices) < 2**31 else np.int64)
    matrix = sparse.csr_array((data, indices, indptr), shape=(rows, columns))
    require(matrix.has_canonical_format, f"the entries of {name} are out of order")
    return matrix


def _check_offsets(name: str, offsets: np.ndarray, length: int) -> None:
    ordered = len(offsets) and offsets[0] == 0 and offsets[-1] == length and (offsets[:-1] <= offsets[1:]).all()
    require(ordered, f"the offsets of {name} are out of order")
