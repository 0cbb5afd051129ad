"""UTF-8 text as a table whose header is yet to be found."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from egoimpute import runtime
from egoimpute.errors import EgoimputeError
from egoimpute.reading import limits
from egoimpute.reading.account import Account, count
from egoimpute.reading.sources.graphs.modes import two_mode
from egoimpute.reading.sources.source import NETWORKS, Input
from egoimpute.reading.sources.text import blocks
from egoimpute.reading.sources.text.blocks import Block, Fault
from egoimpute.reading.sources.text.dialect import Dialect, parse_separator, sniff
from egoimpute.reading.table import Table

_FIRST_BYTES = 2**13
_FIRST_ROWS = 100


def read(source: Input) -> Table:
    table = read_delimited(source.data, source.account, source.options.delimiter)
    if source.role in NETWORKS and any(re.match(r"% ?bip\b", line) for line in table.comments[:1]):  # KONECT
        raise two_mode(source.account, "its two columns number different things, each from 1")
    return table


def read_delimited(data: bytes, account: Account, delimiter: str | None = None) -> Table:
    separator = None if delimiter is None else parse_separator(delimiter)
    if hint := re.match(rb'"?sep=([!-~\t])"?[,;]*(?=[\r\n])', data):  # as Excel writes it
        data, separator = data[hint.end() :], separator or hint[1].decode()
    data = _with_doubled_quotes(data)
    dialect = sniff(data[: _first_block_end(data, account)].decode(), separator)
    table = _table(data, account, dialect)
    if dialect.separator is None:
        return table
    return replace(table, unsplit=lambda: read_lines(data, Account(account.name)))


def read_lines(data: bytes, account: Account) -> Table:
    """Each line that is no comment, as one cell."""
    return _table(data, account, Dialect(None, 1))


def _with_doubled_quotes(data: bytes) -> bytes:
    """R's `write.table` puts a backslash before a quote inside a field, where others double it."""
    if b"\\" not in data or b'\\"' not in data:
        return data
    field = rb'(?<![^\s,;|])"(?:[^"\r\n]*+(?<=\\)"(?![,;|\t\r\n]))++[^"\r\n]*+"(?![^\s,;|])'
    return re.sub(field, lambda match: match[0][:-1].replace(b'\\"', b'""') + b'"', data)


def _table(data: bytes, account: Account, dialect: Dialect) -> Table:
    account.facts["separator"] = dialect.name
    parts = list(_parse(data, account, dialect))
    lines = np.concatenate([part.lines for part in parts] or [np.empty(0, np.int32)])
    if not len(lines):
        raise EgoimputeError(f"{account.name} is empty: it has no rows.", "Check the export that made it.")
    comments = np.concatenate([part.comment_lines for part in parts])
    account.skip("comment", len(comments))
    if len(among_rows := comments[(comments > lines[0]) & (comments < lines[-1])]):
        account.find(
            "comment-lines",
            f"skipped {count(len(among_rows), 'comment line')} among the rows, first line {among_rows[0]}.",
            "Put an id in double quotes if it starts with # or %.",
        )
    above = data[: _first_block_end(data, account)].splitlines() if len(comments) else []
    return Table(
        account,
        _columns(parts),
        lines,
        raw=True,
        field_counts=parts[0].field_counts[:_FIRST_ROWS].tolist(),
        comments=[above[n - 1].decode(errors="ignore") for n in comments[comments < min(lines[0], len(above))]],
    )


def _columns(parts: list[Block]) -> list[pa.ChunkedArray]:
    width = max(len(part.columns) for part in parts)
    padded = [p.columns + [pa.nulls(len(p.lines), pa.string())] * (width - len(p.columns)) for p in parts]
    return [pa.chunked_array(column) for column in zip(*padded, strict=True)]


def _parse(data: bytes, account: Account, dialect: Dialect) -> Iterator[Block]:
    """The blocks, with their lines numbered as in the file."""

    def parse(span: slice) -> Block | Fault:
        return blocks.parse(data[span], dialect, quickly=span.start > 0 and dialect.width <= limits.COLUMNS)

    spans = list(_spans(data, account))
    line = 1
    for part in runtime.parallel(parse, spans) if len(spans) > 2 else map(parse, spans):
        if isinstance(part, Fault):
            raise EgoimputeError(f"{account.place(line + part.line)}: {part.problem}", part.remedy)
        yield part._replace(lines=part.lines + line, comment_lines=part.comment_lines + line)
        line += part.line_count


def _spans(data: bytes, account: Account) -> Iterator[slice]:
    start = 0
    while start < len(data):
        stop = _block_end(data, start, limits.LINE_BYTES, account) if start else _first_block_end(data, account)
        yield slice(start, stop := _past_open_quote(data, start, stop))
        start = stop


def _first_block_end(data: bytes, account: Account) -> int:
    """The first block is short, but reaches well past any comments: the layout is judged from it."""
    size = _FIRST_BYTES
    while size < min(len(data), limits.LINE_BYTES):
        if len(re.findall(rb"[\r\n] *+[^#%\s]", data[:size])) > _FIRST_ROWS:
            break
        size *= 2
    return _block_end(data, 0, size, account)


def _block_end(data: bytes, start: int, size: int, account: Account) -> int:
    """The end of the last whole line within `size` bytes, or of a longer first line."""
    for stop in (start + size, start + limits.LINE_BYTES):
        if stop >= len(data):
            return len(data)
        if (last := max(data.rfind(b"\n", start, stop), data.rfind(b"\r", start, stop))) >= 0:
            return last + (2 if data[last : last + 2] == b"\r\n" else 1)
    line = 1 + max(data.count(b"\n", 0, start), data.count(b"\r", 0, start))
    raise EgoimputeError(
        f"{account.place(line)} is longer than the limit of {limits.LINE_BYTES // 2**20} MB.",
        "Check that this is a table with one row a line.",
    )


def _past_open_quote(data: bytes, start: int, stop: int) -> int:
    """Move the end of a block out of a quoted field that spans lines."""
    if data.find(b'"', start, stop) < 0 or data.count(b'"', start, stop) % 2 == 0:
        return stop
    rest = re.compile(rb'[^"]*+"(?:[^"\r\n]++|"[^"]*+")*+(?:\r\n?|\n)')
    match = rest.match(data[stop : stop + limits.LINE_BYTES] + b"\n" * (stop + limits.LINE_BYTES >= len(data)))
    return stop + match.end() if match else stop
