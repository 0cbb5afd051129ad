"""Split text into fields, whole arrays at a time.

CSV libraries forget which fields were quoted, yet that decides whether a space or a `#` belongs to an id.
"""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.columns.guard import unguard
from egoimpute.reading import cells
from egoimpute.reading.sources.text.dialect import SPACES

_LF, _CR, _QUOTE, _SPACE = b'\n\r" '


# White space, and what exports leave behind: NUL padding, DOS's end of file, the mark of a joined-on file.
ASCII_PADDING = " \t\r\n\v\f\0\x1a"
_PADDING = ASCII_PADDING + "\x85\xa0\u202f\u205f\u3000\ufeff" + "".join(map(chr, range(0x2000, 0x200C)))


class Fields(NamedTuple):
    """All fields end to end, trimmed but still in their quotes. Blank lines may have none."""

    text: pa.Array
    starts: np.ndarray  # where each row begins in `text`, and then where the last one ends
    lines: np.ndarray  # of each row, from 0
    line_count: int

    @property
    def counts(self) -> np.ndarray:
        return np.diff(self.starts)

    def line_of(self, field: int) -> int:
        return int(self.lines[np.searchsorted(self.starts, field, "right") - 1])


def split(block: bytes, separator: str | None) -> Fields:
    block = block if block.endswith((b"\n", b"\r")) else block + b"\n"
    data = np.frombuffer(block, np.uint8).copy()
    ends_line = data == _LF
    if b"\r" in block:
        ends_line |= (data == _CR) & ~np.append(ends_line[1:], False)
    separators = b" \t" if separator == SPACES else (separator or "").encode()
    is_cut = ends_line.copy()
    for byte in separators:
        is_cut |= data == byte
    cuts = np.flatnonzero(is_cut)
    if b'"' in block:
        cuts = cuts[np.searchsorted(_quotes(block, separators), cuts) % 2 == 0]
    # Each field keeps the byte that ended it, as a space for trimming to remove.
    data[cuts] = _SPACE
    offsets = np.append(0, cuts + 1)
    text = trim(arrow.from_bytes(offsets, data))
    starts = np.append(0, np.flatnonzero(ends_line[cuts]) + 1)
    line_ends = np.flatnonzero(ends_line)
    spans_lines = len(line_ends) >= len(starts)
    lines = np.searchsorted(line_ends, offsets[starts[:-1]]) if spans_lines else np.arange(len(line_ends))
    fields = Fields(text, starts, lines, len(line_ends))
    return _without_blanks(fields) if separator == SPACES else fields


def trim(text: pa.Array) -> pa.Array:
    # Naming the characters spares Arrow the 30 ms that it takes to build its Unicode tables.
    return pc.ascii_trim(text, ASCII_PADDING) if cells.is_ascii(text) else pc.utf8_trim(text, _PADDING)


def _without_blanks(fields: Fields) -> Fields:
    wanted = arrow.to_numpy(pc.binary_length(fields.text)) > 0
    starts = np.append(0, np.cumsum(wanted))[fields.starts]
    rows = np.diff(starts) > 0
    starts = np.append(starts[:-1][rows], starts[-1])
    return Fields(cells.keep(fields.text, wanted), starts, fields.lines[rows], fields.line_count)


def _quotes(block: bytes, separators: bytes) -> np.ndarray:
    """The positions of the quotes that open and close fields, in turn."""
    data = np.frombuffer(block, np.uint8)
    quotes = np.flatnonzero(data == _QUOTE)
    borders = np.zeros(256, bool)
    borders[list(separators + b'\r\n"')] = True
    if len(quotes) % 2 == 0 and borders[data[quotes[::2] - 1]].all() and borders[data[quotes[1::2] + 1]].all():
        return quotes
    # Some quotes are padded or stand inside a field, so they cannot simply be paired off.
    border, padding = re.escape(separators) + rb"\r\n", b"" if b" " in separators else b" *+"
    quoted = rb'(?<![^%b])%b("(?:[^"]++|"")*+")(?=%b[%b])' % (border, padding, padding, border)
    spans = [(match.start(1), match.end(1) - 1) for match in re.finditer(quoted, block)]
    return np.array(spans, np.int64).reshape(-1)


def unclosed(text: pa.Array) -> np.ndarray:
    """Which fields open a quote and never close it."""
    opens = cells.flags(pc.starts_with(text, '"'))
    return opens & (arrow.to_numpy(pc.count_substring(text, '"')) % 2 == 1) if opens.any() else opens


def values(text: pa.Array) -> pa.Array:
    """What trimmed fields stand for: no quotes, no formula guard, and null where empty."""
    quoted = pc.and_(pc.starts_with(text, '"'), pc.ends_with(text, '"'))
    if pc.any(quoted).as_py():
        inner = pc.replace_substring(pc.utf8_slice_codeunits(text, 1, -1), '""', '"')
        text = pc.if_else(quoted, inner, text)
    return cells.blank_to_null(unguard(text))
