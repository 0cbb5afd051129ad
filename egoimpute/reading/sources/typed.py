"""Columns that have types, as binary formats and Python's tables give them."""

import io
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError, UsageError
from egoimpute.reading import cells, limits
from egoimpute.reading.account import Account
from egoimpute.reading.cells import Column
from egoimpute.reading.names import PERSON, having
from egoimpute.reading.table import Table

LEAST_CELL_BYTES = 4  # what a cell takes in memory, however well its column packs


def from_object(source: Any, account: Account, roster: bool = False) -> Table:
    """A DataFrame, an Arrow table, a dictionary of columns, rows, or a sequence of ids."""
    if roster and hasattr(source, "to_frame") and hasattr(source, "iloc") and any(source.index.names):
        source = source.to_frame(source.name or "value")  # one attribute, with the ids as its index
    if isinstance(source, pa.Table | pa.RecordBatch):
        return from_arrow(source, account)
    if hasattr(source, "iloc") and source.ndim == 2:
        return _from_frame(source, account, roster)
    if isinstance(source, dict):
        return typed_table(account, list(map(str, source)), [_column(values) for values in source.values()])
    if hasattr(source, "to_arrow") and hasattr(source, "columns"):
        return from_arrow(source.to_arrow(), account)
    if hasattr(source, "__arrow_c_stream__") and not hasattr(source, "dtype") and not isinstance(source, Column):
        return from_arrow(pa.table(source), account)
    if not isinstance(source, Iterable) or isinstance(source, bytes | io.IOBase) or hasattr(source, "edges"):
        raise UsageError(
            f"{account.name} has the type {type(source).__name__}.",
            "Pass a path, a DataFrame, a networkx or igraph graph, or a sparse matrix.",
        )
    values: Any = source if hasattr(source, "dtype") or isinstance(source, Column) else list(source)
    if isinstance(values, np.ndarray) and values.ndim == 2:
        return typed_table(account, None, [_column(column) for column in values.T])
    if isinstance(values, list) and values and all(isinstance(row, dict) for row in values):
        keys = dict.fromkeys(key for row in values for key in row)
        return from_object({key: [row.get(key) for row in values] for key in keys}, account)
    if isinstance(values, list) and values and all(isinstance(row, tuple | list) for row in values):
        if len(set(map(len, values))) > 1:
            raise EgoimputeError(f"the rows of {account.name} differ in length.", "Give each the same fields.")
        return typed_table(account, None, [_column(column) for column in zip(*values, strict=True)])
    return typed_table(account, None, [_column(values)])


def _from_frame(frame: Any, account: Account, roster: bool) -> Table:
    index = frame.index
    names, columns = list(map(str, frame.columns)), [frame.iloc[:, c] for c in range(frame.shape[1])]
    is_matrix = frame.shape[1] > 3 and index.is_unique and set(index) <= set(frame.columns)
    # An unnamed index of integers is most often what is left of the row numbers.
    lacks_ids = roster and not having(names, PERSON) and not any(map(_could_be_key, columns))
    if any(index.names) or index.dtype.kind not in "iu" or is_matrix or lacks_ids:
        names = [str(name or "") for name in index.names] + names
        columns = [index.get_level_values(level) for level in range(index.nlevels)] + columns
    return typed_table(account, names, [_column(column) for column in columns])


def _could_be_key(column: Any) -> bool:
    return cells.all_distinct(_column(column))


def from_arrow(table: Any, account: Account) -> Table:
    names, columns = list(table.column_names), [simplified(column) for column in table.columns]
    if columns and b"pandas" in (table.schema.metadata or {}):
        _restore_index(table.schema.pandas_metadata.get("index_columns", []), names, columns)
    return typed_table(account, names, columns)


def _restore_index(index: list[Any], names: list[str], columns: list[Column]) -> None:
    """pandas saves its index last, or only as a remark if it counts in even steps, as ids often do."""
    for level in index:
        if isinstance(level, dict):
            steps = range(level["start"], level["stop"], level["step"])
            if level["name"] is not None and str(level["name"]) not in names and len(steps) == len(columns[0]):
                names.append(str(level["name"]))
                columns.append(arrow.from_numpy(np.arange(steps.start, steps.stop, steps.step)))
        elif level == names[-1] and len(names) > 3 and cells.among(columns[-1], names[:-1]).all():  # of a matrix
            names[:], columns[:] = ["", *names[:-1]], [columns[-1], *columns[:-1]]


def typed_table(account: Account, header: list[str] | None, columns: list[Column]) -> Table:
    limits.check(account.name, len(columns), limits.COLUMNS, "columns")
    if len({len(column) for column in columns}) != 1 or not len(columns[0]):
        raise EgoimputeError(f"{account.name} is empty, or its columns differ in length.", "Check what made it.")
    account.unit = "row"
    return Table(account, columns, np.arange(1, len(columns[0]) + 1, dtype=np.int32), header)


def _column(values: Any) -> Column:
    if isinstance(values, Column):
        return simplified(values)
    if getattr(values, "dtype", object) != np.dtype(object):
        try:
            return simplified(pa.array(values, from_pandas=True))
        except (pa.ArrowException, TypeError, OverflowError):
            pass
    # One at a time, since a common type for mixed values would round long integers.
    return cells.from_cells(map(cell_text, values))


def simplified(column: Column) -> Column:
    """Integers, floats or text, with a null for NaN and for an empty string."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_integer(column.type):
        return column
    if pa.types.is_floating(column.type):
        return _from_floats(column)
    try:
        return cells.blank_to_null(column.cast(pa.string()))
    except pa.ArrowException:
        return cells.from_cells(map(cell_text, column.to_pylist()))


def _from_floats(column: Column) -> Column:
    """Whole numbers become integers, so that ids beside a missing value are spelled as elsewhere."""
    exact_below = 2.0 ** (np.finfo(f"f{column.type.bit_width // 8}").nmant + 1)
    wide = column.cast(pa.float64())
    wide = cells.without(wide, cells.flags(pc.is_nan(wide)))
    values = arrow.to_numpy(wide.drop_null())
    if (values == np.floor(values)).all():
        return wide.cast(pa.int64()) if (np.abs(values) < exact_below).all() else wide
    if column.type == pa.float32():  # by way of text, or 0.1 would become 0.10000000149
        return cells.without(column, ~cells.filled(wide)).cast(pa.string()).cast(pa.float64())
    return wide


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
