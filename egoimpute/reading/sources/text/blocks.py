"""One block of lines as columns: by Arrow's parser where it is clean, by `fields` where it is not."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from egoimpute.columns import arrow
from egoimpute.reading import cells, limits
from egoimpute.reading.sources.text import fields as splitting
from egoimpute.reading.sources.text.dialect import SPACES, Dialect
from egoimpute.reading.sources.text.fields import Fields


class Block(NamedTuple):
    """Rows that are neither blank nor comments. Lines count from 0 within the block."""

    columns: list[pa.Array]
    lines: np.ndarray
    line_count: int
    field_counts: np.ndarray
    comment_lines: np.ndarray


class Fault(NamedTuple):
    line: int
    problem: str
    remedy: str


def parse(block: bytes, dialect: Dialect, quickly: bool) -> Block | Fault:
    return (quickly and _parse_clean(block, dialect)) or _parse_any(block, dialect)


def _parse_clean(block: bytes, dialect: Dialect) -> Block | None:
    spaced = dialect.separator == SPACES
    if dialect.separator is None or any(mark in block for mark in (b'"#%`\t' if spaced else b'"#%`')):
        return None
    from pyarrow import csv

    names = [str(position) for position in range(dialect.width)]
    try:
        table = csv.read_csv(
            pa.py_buffer(block),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            csv.ParseOptions(delimiter=dialect.separator, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [cells.flat(column) for column in table.columns]
    suspects = set(splitting.ASCII_PADDING + "'") - {dialect.separator, "\r", "\n"}
    if not block.isascii() or any(ord(mark) in block for mark in suspects):
        columns = [splitting.values(splitting.trim(column)) for column in columns]
    if columns[0].null_count or (spaced and any(column.null_count for column in columns)):
        return None
    nothing = np.empty(0, np.int32)
    return Block(columns, np.arange(len(table), dtype=np.int32), len(table), nothing, nothing)


def _parse_any(block: bytes, dialect: Dialect) -> Block | Fault:
    fields = splitting.split(block, dialect.separator)
    values = splitting.values(fields.text)
    used = _used_widths(fields, values)
    marks = any(mark in block for mark in b"#%`")
    comments = _comments(fields, used, dialect) if marks else np.zeros(len(used), bool)
    rows = (used > 0) & ~comments
    if b'"' in block and (broken := splitting.unclosed(fields.text) & np.repeat(rows, fields.counts)).any():
        problem = "a quote is opened and never closed."
        return Fault(fields.line_of(int(broken.argmax())), problem, "Close the quote, or remove it.")
    starts, used, lines = fields.starts[:-1][rows], used[rows], fields.lines[rows].astype(np.int32)
    width = int(used.max(initial=0))
    if width > (most := min(limits.COLUMNS, limits.GRID_CELLS // max(len(lines), 1))):
        problem = f"{width:,} columns is above the limit of {most:,}."
        return Fault(lines[used.argmax()], problem, "Check the line ends, and keep only the columns needed.")
    columns = [cells.take(values, np.where(used > c, starts + c, -1)) for c in range(width)]
    return Block(columns, lines, fields.line_count, fields.counts[rows], fields.lines[comments])


def _used_widths(fields: Fields, values: pa.Array) -> np.ndarray:
    """The number of fields in each row, up to the last that is not empty."""
    if not values.null_count:
        return fields.counts
    reach = np.maximum.accumulate(np.where(cells.filled(values), np.arange(1, len(values) + 1), 0))
    return np.maximum(reach[fields.starts[1:] - 1] - fields.starts[:-1], 0)


def _comments(fields: Fields, used: np.ndarray, dialect: Dialect) -> np.ndarray:
    """`# so` is a comment anywhere. `#so` may be a hashtag, and is one only if it does not fit the table."""
    first = fields.text.take(arrow.from_numpy(fields.starts[:-1]))
    marked = cells.matches(first, "^([#%]|```)")
    spoken = cells.matches(first, r"^([#%]+\s|```)")
    bare = cells.matches(first, "^[#%]+$")
    if dialect.separator == SPACES:
        return spoken | bare | (marked & (used != dialect.width))
    misfit = fields.counts < min(2, dialect.width)
    return spoken | (bare & (used == 1)) | (marked & misfit)
