"""Tables whose columns have types: Parquet, Arrow, Stata, SPSS, and objects from Python."""

import io
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError, UsageError, missing_extra
from egoimpute.reading import cells, limits
from egoimpute.reading.account import Account, parsing, some
from egoimpute.reading.cells import Column
from egoimpute.reading.names import PERSON, having
from egoimpute.reading.table import Table


def read_parquet(data: bytes, account: Account) -> Table:
    from pyarrow import parquet

    with parsing(account.name, "Parquet"):
        file = parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        limits.check(account.name, about.num_columns, limits.COLUMNS, "columns")
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        size = max(size, 4 * about.num_rows * about.num_columns)
        limits.check_unpacked(account.name, size, len(data))
        table = file.read()
        table.validate(full=True)
        return _from_arrow(table, account)


def read_feather(data: bytes, account: Account) -> Table:
    with parsing(account.name, "an Arrow file"):
        file, batches, size = pa.ipc.open_file(pa.BufferReader(data)), [], 0
        limits.check(account.name, len(file.schema), limits.COLUMNS, "columns")
        # The format states no total, so the size is counted as the batches are unpacked.
        for number in range(file.num_record_batches):
            batches.append(batch := file.get_batch(number))
            size += sum(max(4 * len(column), _own_bytes(column)) for column in batch.columns)
            limits.check_unpacked(account.name, size, len(data))
        table = pa.Table.from_batches(batches, file.schema)
        table.validate(full=True)
        return _from_arrow(table, account)


def _own_bytes(column: pa.Array) -> int:
    """Batches share their dictionaries."""
    return int((column.indices if pa.types.is_dictionary(column.type) else column).get_total_buffer_size())


def read_statistics(data: bytes, account: Account, kind: str) -> Table:
    """A Stata or SPSS file."""
    try:
        import pyreadstat
    except ImportError:
        raise missing_extra(f"reading the {kind} file {account.name}", "stats") from None
    read: Any = pyreadstat.read_dta if kind == "Stata" else pyreadstat.read_sav
    with parsing(account.name, f"a {kind} file"):
        _, about = read(io.BytesIO(data), metadataonly=True, output_format="dict")
        limits.check(account.name, about.number_columns, limits.COLUMNS, "columns")
        limits.check_unpacked(account.name, 8 * (about.number_rows or 0) * about.number_columns, len(data))
        columns, about = read(io.BytesIO(data), output_format="dict")
    texts = {name: [cell_text(value) for value in values] for name, values in columns.items()}
    labelled = [name for name in texts if _apply_labels(texts[name], about.variable_value_labels.get(name))]
    if labelled:
        account.notice(f"read the value labels of {some(labelled)} in place of their codes.")
    return _table(
        account,
        [name or "" for name in texts],
        [cells.from_cells(map(str.strip, text)) for text in texts.values()],
    )


def _apply_labels(values: list[str], labels: dict[Any, str] | None) -> bool:
    """Text that was encoded column by column has codes that mean nothing across columns."""
    spelled = {cell_text(code): label for code, label in (labels or {}).items()}
    if "1" not in spelled or len(set(spelled.values())) < len(spelled) or set(values) - {"", *spelled}:
        return False
    values[:] = [spelled.get(value, "") for value in values]
    return True


def from_object(source: Any, account: Account, roster: bool = False) -> Table:
    """A DataFrame, an Arrow table, a dictionary of columns, rows, or a sequence of ids."""
    if roster and hasattr(source, "to_frame") and hasattr(source, "iloc") and any(source.index.names):
        source = source.to_frame(source.name or "value")  # one attribute, with the ids as its index
    if isinstance(source, pa.Table | pa.RecordBatch):
        return _from_arrow(source, account)
    if hasattr(source, "iloc") and source.ndim == 2:
        return _from_frame(source, account, roster)
    if isinstance(source, dict):
        return _table(account, list(map(str, source)), [_column(values) for values in source.values()])
    if hasattr(source, "to_arrow") and hasattr(source, "columns"):
        return _from_arrow(source.to_arrow(), account)
    if not isinstance(source, Iterable) or isinstance(source, bytes | io.IOBase) or hasattr(source, "edges"):
        raise UsageError(f"{account.name} has the type {type(source).__name__}.", "Pass a path or a DataFrame.")
    values: Any = source if hasattr(source, "dtype") or isinstance(source, Column) else list(source)
    if isinstance(values, np.ndarray) and values.ndim == 2:
        return _table(account, None, [_column(column) for column in values.T])
    if isinstance(values, list) and values and all(isinstance(row, tuple | list) for row in values):
        if len(set(map(len, values))) > 1:
            raise EgoimputeError(f"the rows of {account.name} differ in length.", "Give each the same fields.")
        return _table(account, None, [_column(column) for column in zip(*values, strict=True)])
    return _table(account, None, [_column(values)])


def _from_frame(frame: Any, account: Account, roster: bool) -> Table:
    index = frame.index
    names, columns = list(map(str, frame.columns)), [frame.iloc[:, c] for c in range(frame.shape[1])]
    is_matrix = frame.shape[1] > 3 and index.is_unique and set(index) <= set(frame.columns)
    # An unnamed index of integers is most often what is left of the row numbers.
    lacks_ids = roster and not having(names, PERSON) and not any(map(_could_be_key, columns))
    if any(index.names) or index.dtype.kind not in "iu" or is_matrix or lacks_ids:
        names = [str(name or "") for name in index.names] + names
        columns = [index.get_level_values(level) for level in range(index.nlevels)] + columns
    return _table(account, names, [_column(column) for column in columns])


def _could_be_key(column: Any) -> bool:
    return cells.all_distinct(_column(column))


def _from_arrow(table: Any, account: Account) -> Table:
    return _table(account, table.column_names, [_simplified(column) for column in table.columns])


def _table(account: Account, header: list[str] | None, columns: list[Column]) -> Table:
    limits.check(account.name, len(columns), limits.COLUMNS, "columns")
    if len({len(column) for column in columns}) != 1 or not len(columns[0]):
        raise EgoimputeError(f"{account.name} is empty, or its columns differ in length.", "Check what made it.")
    account.unit = "row"
    return Table(account, columns, np.arange(1, len(columns[0]) + 1, dtype=np.int32), header)


def _column(values: Any) -> Column:
    if isinstance(values, Column):
        return _simplified(values)
    if getattr(values, "dtype", object) != np.dtype(object):
        try:
            return _simplified(pa.array(values, from_pandas=True))
        except (pa.ArrowException, TypeError, OverflowError):
            pass
    # One at a time, since a common type for mixed values would round long integers.
    return cells.from_cells(map(cell_text, values))


def _simplified(column: Column) -> Column:
    """Integers, floats or text, with a null for NaN and for an empty string."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_integer(column.type):
        return column
    if pa.types.is_floating(column.type):
        return _from_floats(column.cast(pa.float64()), exact_below=2.0 ** (24 if column.type.bit_width < 64 else 53))
    try:
        return cells.blank_to_null(column.cast(pa.string()))
    except pa.ArrowException:
        return cells.from_cells(map(cell_text, column.to_pylist()))


def _from_floats(column: Column, exact_below: float) -> Column:
    """Whole numbers become integers, so that ids beside a missing value are spelled as elsewhere."""
    column = cells.without(column, cells.flags(pc.is_nan(column)))
    values = arrow.to_numpy(column.drop_null())
    if (np.abs(values) < exact_below).all() and (values == np.floor(values)).all():
        return column.cast(pa.int64())
    return column


def cell_text(value: Any) -> str:
    """One value as it would be typed. A float too large to be exact keeps its exponent."""
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()
    if isinstance(value, float | np.floating):
        number = float(value)
        if math.isnan(number):
            return ""
        return f"{number:.16e}" if abs(number) >= 2**53 else str(int(number) if number.is_integer() else number)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)
