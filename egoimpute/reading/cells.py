"""Whole-column operations on Arrow arrays that answer in NumPy, without importing pandas."""

import re
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow

Column: TypeAlias = pa.Array | pa.ChunkedArray

GLANCE = 2000  # the rows that are looked at to tell what a column holds
HEAD_ROWS = 60  # enough to tell a header from the rows below it
SEARCHED_COLUMNS = 50  # further ones count only where they are named, since a search takes a pass over each
_START = 100_000

# Matched with their case: Na and Nan are people's names.
MISSING_WORDS = frozenset(
    [
        r"NA",
        r"N/A",
        r"n/a",
        r"NaN",
        r"nan",
        r"NULL",
        r"null",
        r"None",
        r"<NA>",
        r"\N",
        r".",
        r"#N/A",
        r"#REF!",
        r"#VALUE!",
        r"#DIV/0!",
        r"#NAME?",
        r"#NULL!",
        r"#NUM!",
    ]
)
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")


def is_number(cell: str | None) -> bool:
    return cell is not None and _NUMBER.fullmatch(cell) is not None


def is_value(cell: str | None) -> bool:
    return cell is not None and cell not in MISSING_WORDS


def chunks(column: Column) -> list[pa.Array]:
    return list(column.chunks) if isinstance(column, pa.ChunkedArray) else [column]


def joined(columns: Iterable[Column]) -> pa.ChunkedArray:
    """Columns of any type, end to end as text."""
    return pa.chunked_array([part for column in columns for part in chunks(as_text(column))], pa.string())


def flat(column: Column) -> pa.Array:
    parts = chunks(column)
    return parts[0] if len(parts) == 1 else pa.concat_arrays([pa.nulls(0, column.type), *parts])


def as_text(column: Column) -> Column:
    return column if column.type == pa.string() else column.cast(pa.string())


def from_cells(cells: Iterable[str | None]) -> pa.Array:
    """Text, with a null for each None or empty string."""
    return blank_to_null(arrow.from_strings(cell or "" for cell in cells))


def blank_to_null(column: Column) -> Column:
    return without(column, equal(column, ""))


def without(column: Column, unwanted: np.ndarray) -> Column:
    """Null where `unwanted` is true."""
    if not unwanted.any():
        return column
    # `if_else` with a null would be plainer, but garbles sliced strings in older pyarrow.
    return column.take(arrow.from_numpy(np.arange(len(column)), valid=~unwanted))


def flags(answers: Column) -> np.ndarray:
    """Booleans, false at a null."""
    return arrow.to_numpy(pc.and_kleene(answers, pc.is_valid(answers)) if answers.null_count else answers)


def filled(column: Column) -> np.ndarray:
    return arrow.to_numpy(pc.is_valid(column)) if column.null_count else np.ones(len(column), bool)


def matches(column: Column, pattern: str) -> np.ndarray:
    return flags(pc.match_substring_regex(column, pattern))


def among(column: Column, values: Iterable[str]) -> np.ndarray:
    return flags(pc.is_in(as_text(column), arrow.from_strings(values)))


def absent(column: Column) -> np.ndarray:
    """Which cells are empty or hold a word for a missing value."""
    return ~filled(column) | among(column, MISSING_WORDS) if column.type == pa.string() else ~filled(column)


def take(column: Column, rows: np.ndarray) -> Column:
    """The cells at `rows`, or null where a row is -1."""
    return column.take(arrow.from_numpy(rows, rows >= 0))


def keep(column: Column, wanted: np.ndarray) -> Column:
    return column if wanted.all() else column.filter(arrow.from_numpy(wanted))


def integers(column: Column) -> np.ndarray:
    """Signed integers, with -1 for a null."""
    values = arrow.to_numpy(column)
    return np.where(filled(column), values, -1) if column.null_count else values


def positions(column: Column, values: Column) -> np.ndarray:
    """Where each cell stands in `values`, or -1."""
    return integers(pc.index_in(as_text(column), flat(as_text(values)), skip_nulls=True))


def distinct(column: Column) -> int:
    return int(pc.count_distinct(column).as_py())


def all_distinct(column: Column) -> bool:
    start = column[:1000]
    return distinct(start) == len(start) and distinct(column) == len(column)


def count_found(values: Iterable[str | None], columns: Iterable[Column]) -> int:
    """How many distinct values occur somewhere in the columns."""
    wanted = pc.unique(arrow.from_strings(value for value in values if value))
    return distinct(pc.index_in(joined(columns), wanted))


def starts(columns: Iterable[Column]) -> list[Column]:
    """So much of long columns as settles a plain case, without a pass over all."""
    return [column[:_START] for column in columns]


def equal(column: Column, value: str) -> np.ndarray:
    return flags(pc.equal(column, arrow.text(value)))


def is_ascii(column: Column) -> bool:
    return all(arrow.to_bytes(chunk)[1].max(initial=0) < 128 for chunk in chunks(column) if len(chunk))


def lower(column: Column) -> Column:
    return pc.ascii_lower(column) if is_ascii(column) else pc.utf8_lower(column)


def either(first: Column, second: Column) -> Column:
    """The first, or the second where the first is null."""
    return pc.coalesce(first, second)
