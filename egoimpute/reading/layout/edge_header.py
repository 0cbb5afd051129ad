"""Whether the first row of an edge list names its columns, or is a tie."""

import re
from collections import Counter
from collections.abc import Sequence

from egoimpute.reading import cells, names
from egoimpute.reading.account import some
from egoimpute.reading.cells import Column, is_number, is_value
from egoimpute.reading.layout import matrix
from egoimpute.reading.layout.header import contrasts, with_header
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.table import Row, Table


def with_edge_header(table: Table, options: ReadOptions, listed: Sequence[Column]) -> Table:
    """`listed` holds cells known to be ids, from the other files."""
    given = (options.source, options.target, options.weight, options.tie)
    asked = {name.casefold() for name in given if name and not name.isdigit()}

    def recognise(row: Row) -> bool:
        if asked and asked <= {cell.casefold() for cell in row if cell}:
            return True
        return bool(names.usual_ends(row) or (names.twin_ends(row) and not _could_be_ids(row, table)))

    return with_header(table, options.header, recognise, lambda rest: _is_header(rest, listed))


def _could_be_ids(row: Row, table: Table) -> bool:
    """Whether `node1` is one of many such words."""
    words = {cell for line in table.head(30) for cell in line if cell and re.search(r"\d", cell)}
    stems = Counter(re.sub(r"\d+", "", word) for word in words)
    return any(stems[re.sub(r"\d+", "", row[first] or "")] > 2 for first, _ in names.twin_ends(row))


def _is_header(table: Table, listed: Sequence[Column]) -> bool:
    rows = table.head(60)
    if len(rows) == 1:
        return all(map(names.is_column_word, rows[0]))
    if matrix.has_label_row(table):
        return True
    first, below = (
        [cell for cell in rows[0][:2] if is_value(cell)],
        [cell for row in rows[1:] for cell in row[:2]],
    )
    if not first or any(map(is_number, first)):
        return _is_pandas_header(table, rows)
    if contrasts(rows) or (rows[0][0] is None and table.width > 2 and table.columns[0].null_count == 1):
        return True
    if set(first) & set(below) or cells.count_found(first, table.after(1).columns[:2]):
        return False
    if any(map(names.is_column_word, rows[0])) and _shapes(first).isdisjoint(_shapes(below, numbered=True)):
        return True
    if len(first) < 2 or cells.count_found(first, listed):
        return False
    return _guess_header(table, first, below, bool(listed))


def _is_pandas_header(table: Table, rows: list[Row]) -> bool:
    """pandas calls unnamed columns 0, 1, …, and its index nothing."""
    header = rows[0][1:] if rows[0][0] is None and table.width > 2 else rows[0]
    if header != [str(number) for number in range(len(header))]:
        return False
    if len(header) < table.width or not any(is_number(cell) for row in rows[1:] for cell in row[:2]):
        return True
    if len(table) > 10 and not cells.count_found(["0"], table.after(1).columns[:2]):
        table.account.notice('the first row, "0", "1", is read as a tie. If it is a header, pass --header.')
    return False


def _shapes(ids: Sequence[str | None], numbered: bool = False) -> set[str]:
    return {re.sub(r"\d+", "0", cell) for cell in ids if cell and (not numbered or re.search(r"\d", cell))}


def _guess_header(table: Table, first: Sequence[str | None], below: Row, has_sample: bool) -> bool:
    """The first row's words occur nowhere else: they are column names, or a pair apart from all others."""
    if [names.plain(cell) for cell in first] in names.WEAK_PAIRS and any(len(c or "") > 1 for c in below):
        return True
    if _shapes(first) <= _shapes(below, numbered=True):
        return False
    if names.are_placeholders(first):
        return True
    if has_sample:
        table.account.notice(f"{some(first)} is read as the header, since neither is an id anywhere else.")
        return True
    connected = len(below) >= 10 and len(set(below)) < 0.8 * len(below)
    table.account.warn(
        f"the first row, {some(first)}, could be a header or a tie, and is read as a "
        f"{'header' if connected else 'tie'}. Settle it with --header or --no-header."
    )
    return connected
