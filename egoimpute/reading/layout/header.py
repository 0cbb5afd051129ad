"""Find where a table starts below its titles, and whether its first row names the columns."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, names
from egoimpute.reading.account import count, quote, some
from egoimpute.reading.cells import is_number, is_value
from egoimpute.reading.layout.subheads import without_subheads
from egoimpute.reading.table import Row, Table

_HEAD_ROWS = 60
_TITLE_ROWS = 30


def with_header(
    table: Table,
    given: bool | None,
    recognise: Callable[[Row], bool],
    judge: Callable[[Table], bool],
) -> Table:
    """`recognise` knows a header wherever it stands; `judge` decides on a first row that it did not know."""
    if not table.raw:
        return table
    rows = table.head(_HEAD_ROWS)
    known = None if given is False else _recognised_row(rows, recognise)
    table = _below_titles(table, rows, _count_titles(table, rows) if known is None else known)
    if known is None and given is not False and (header := _commented_header(table, recognise)):
        return _finish(table, header)
    if known is not None or (judge(table) if given is None else given):
        return _take_header(table)
    return _finish(table, None)


def contrasts(rows: Sequence[Row]) -> bool:
    """Whether the first row has a word above a column of numbers, or of ids that all hold digits."""
    for top, *below in zip(*rows, strict=True):
        values = [value for value in below if value and is_value(value)]
        if not top or not is_value(top) or is_number(top) or not values:
            continue
        if sum(map(is_number, values)) >= 0.8 * len(values):
            return True
        if len(values) > 4 and not re.search(r"\d", top) and all(re.search(r"\d", v) for v in values):
            return True
    return False


def _recognised_row(rows: list[Row], recognise: Callable[[Row], bool]) -> int | None:
    for number, row in enumerate(rows[:_TITLE_ROWS]):
        if recognise(row):
            return number
        if _filled(row) > 1 and all(is_number(cell) for cell in row if cell):
            break
    return None


def _filled(row: Row) -> int:
    return sum(cell is not None for cell in row)


def _reach(row: Row) -> int:
    return max((number for number, cell in enumerate(row, 1) if cell is not None), default=0)


def _usual(widths: Sequence[int]) -> int:
    return Counter(reversed(widths)).most_common(1)[0][0]


def _count_titles(table: Table, rows: list[Row]) -> int:
    """Titles are rows of words that share nothing with the table: of another shape, or set off by a gap."""
    usual = _usual([_reach(row) for row in rows])
    spaced = table.account.facts.get("separator") == "spaces"
    gaps = np.flatnonzero(np.diff(table.lines[: len(rows)]) > 1) + 1
    set_off = gaps[0] if usual > 1 and 0 < len(gaps) <= 2 and gaps[0] < min(10, len(rows) - 1) else 0
    if set_off and not (contrasts(rows[set_off:]) or any(map(names.is_column_word, rows[set_off]))):
        set_off = 0
    for number, row in enumerate(rows[: min(_TITLE_ROWS, len(rows) - 1)]):
        words = {cell for cell in row if is_value(cell) and not is_number(cell)}
        misshapen = _filled(row) == 1 < usual or (spaced and _reach(row) > usual)
        recurs = any(words.intersection(later) for later in rows[max(number + 1, set_off) :])
        if not words or recurs or not (misshapen or number < set_off):
            return number
    return min(_TITLE_ROWS, len(rows) - 1)


def _below_titles(table: Table, rows: list[Row], titles: int) -> Table:
    if titles:
        title = " ".join(filter(None, rows[0]))
        table.account.skip("title", titles)
        table.account.notice(f"skipped {count(titles, table.account.unit)} above the table: {quote(title)}.")
    return table.after(titles)


def _commented_header(table: Table, recognise: Callable[[Row], bool]) -> list[str] | None:
    """A header such as `# FromNodeId ToNodeId`."""
    if not table.comments:
        return None
    line = table.comments[-1].lstrip("#% \t")
    header = [name.strip() for name in (re.split("[,;|\t]", line) if re.search("[,;|\t]", line) else line.split())]
    fits = len(header) == _usual(table.field_counts or [table.width])
    return header if fits and recognise(list(header)) and not contrasts(table.head(_HEAD_ROWS)) else None


def lacks_corner(table: Table) -> bool:
    """Whether the first row is one field short, as R writes the header above row names."""
    counts = table.field_counts
    if len(counts) < 2 or set(counts[1:]) != {counts[0] + 1} or table.width <= counts[0]:
        return False
    last = table.columns[counts[0]]
    return last.null_count < len(last) and cells.all_distinct(table.columns[0][1:])


def _take_header(table: Table) -> Table:
    row = table.head(1)[0]
    header = [(name or "").strip("“”„‘’ ") for name in row]
    if lacks_corner(table):
        table.account.notice("the header is one field short, so the first column is taken for row names.")
        header = ["", *header[: table.field_counts[0]]]
    elif table.field_counts:
        header = header[: table.field_counts[0]]
    header, body = without_subheads(header, table.after(1))
    return _without_total(_finish(_without_repeats(body, row), header))


def _without_total(table: Table) -> Table:
    """A spreadsheet's last row may be a total: it leaves some cell empty, or stands below numbers."""
    last = len(table) - 1
    if last < 1 or names.plain(table.cell(last, 0)) not in ("total", "totals", "grandtotal"):
        return table
    if None not in table.after(last).head(1)[0] and not is_number(table.cell(0, 0)):
        return table
    table.account.skip("total", 1)
    table.account.notice(f"skipped the total in {table.account.unit} {table.lines[last]}.")
    return table.where(np.arange(len(table)) < last)


def _without_repeats(body: Table, header: Row) -> Table:
    """Files that were joined end to end repeat their header."""
    named = [(column, name) for column, name in zip(body.columns, header, strict=True) if name]
    if len(named) < 2 or any(is_number(name) for _, name in named):
        return body
    repeats = np.ones(len(body), bool)
    for column, name in named:
        repeats &= cells.equal(column, name)
        if not repeats.any():
            return body
    body.account.skip("repeated header", repeats.sum())
    body.account.notice(f"skipped {count(repeats.sum(), 'repeat')} of the header.")
    return body.where(~repeats)


def _finish(table: Table, header: list[str] | None) -> Table:
    """Cut the table to its width. A field beyond it means that the others may have shifted."""
    width = len(header) if header else _usual(table.field_counts) if table.field_counts else table.width
    while header and table.field_counts and 1 < width <= table.width and not header[width - 1]:
        if table.columns[width - 1].null_count * 2 <= len(table):
            break
        width -= 1
    for column in table.columns[width:]:
        if column.null_count < len(column):
            raise _too_many_fields(table, int(cells.filled(column).argmax()), width)
    columns = table.columns[:width]
    table.account.facts["header"] = header is not None
    return replace(table, columns=columns, header=header and header[: len(columns)], raw=False, unsplit=None)


def _too_many_fields(table: Table, row: int, width: int) -> EgoimputeError:
    found = table.after(row).head(1)[0]
    return EgoimputeError(
        f"{table.place(row)} has {_reach(found)} fields where the table has {width}: {some(found[: _reach(found)])}.",
        "Put double quotes around a value that holds the separator "
        f"({table.account.facts.get('separator')}), "
        "give every column a name, or pass --delimiter.",
    )
