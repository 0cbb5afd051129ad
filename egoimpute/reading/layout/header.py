"""Where a table starts below its titles, and whether its first row names the columns. Only this module decides that.

`with_header` does it for any table, given two tests. Those for an edge list and for a list of people follow it.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise, takewhile

import numpy as np

from egoimpute.reading import cells, names
from egoimpute.reading.account import count, quote, some
from egoimpute.reading.cells import Column, is_number, is_value
from egoimpute.reading.layout import matrix
from egoimpute.reading.layout.trimming import lacks_corner, reach, take_header, trimmed, usual_width
from egoimpute.reading.numbers import number_in
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.table import Row, Table

TITLE_ROWS = 30  # a header further down than this is not looked for
_SET_OFF_ROWS = 10  # a blank line further down parts the data, not a title from it
_MOST_GAPS = 2  # more blank lines are the file's way of spacing rows
_MOSTLY = 0.8  # of a column's cells, which leaves room for a few slips


def with_header(
    table: Table,
    given: bool | None,
    recognise: Callable[[Row], bool],
    judge: Callable[[Table], bool],
) -> Table:
    """`recognise` knows a header wherever it stands; `judge` decides on a first row that it did not know."""
    if not table.raw:
        return table
    rows = table.head(cells.HEAD_ROWS)
    known = None if given is False else _recognised_row(rows, recognise)
    table = _below_titles(table, rows, _count_titles(table, rows) if known is None else known)
    if known is None and given is not False and (header := _commented_header(table, recognise)):
        return trimmed(table, header)
    if known is not None or (judge(table) if given is None else given):
        return take_header(table)
    return trimmed(table, None)


def contrasts(rows: Sequence[Row]) -> bool:
    """Whether the first row has a word above a column of numbers, or of ids that all hold digits."""
    for top, *below in zip(*rows, strict=True):
        values = [value for value in below if value and is_value(value)]
        if not top or not is_value(top) or is_number(top) or not values:
            continue
        if sum(map(is_number, values)) >= _MOSTLY * len(values):
            return True
        if len(values) > 4 and not re.search(r"\d", top) and all(re.search(r"\d", v) for v in values):
            return True
    return False


def _recognised_row(rows: list[Row], recognise: Callable[[Row], bool]) -> int | None:
    for number, row in enumerate(rows[:TITLE_ROWS]):
        if recognise(row):
            return number
        if _filled(row) > 1 and all(is_number(cell) for cell in row if cell):
            break
    return None


def _filled(row: Row) -> int:
    return sum(cell is not None for cell in row)


def _count_titles(table: Table, rows: list[Row]) -> int:
    """Titles are rows of words that share nothing with the table: of another shape, or set off by a gap."""
    usual = usual_width([reach(row) for row in rows])
    spaced = table.account.facts.get("separator") == "spaces"
    if spaced and (above := _count_above_matrix(table, usual)):
        return above
    set_off = _count_set_off(table, rows, usual)
    for number, row in enumerate(rows[: min(TITLE_ROWS, len(rows) - 1)]):
        words = {cell for cell in row if is_value(cell) and not is_number(cell)}
        misshapen = _filled(row) == 1 < usual or (spaced and reach(row) > usual)
        recurs = any(words.intersection(later) for later in rows[max(number + 1, set_off) :])
        # A number alone, such as a year, could be a person without ties, unless a header follows.
        titles = words or (misshapen and _starts_table(rows[number + 1 :]))
        if not titles or recurs or not (misshapen or number < set_off):
            return number
    return min(TITLE_ROWS, len(rows) - 1)


def _count_above_matrix(table: Table, size: int) -> int:
    """Lines of another length above a square of cells, such as a title or the number of people."""
    above = len(table) - size
    if size < matrix.FEWEST_COLUMNS or not 0 < above < min(TITLE_ROWS, len(table.field_counts)):
        return 0
    square = replace(table.after(above), columns=[column[above:] for column in table.columns[:size]])
    last = table.field_counts[above - 1]
    if table.field_counts[:above].count(size) > 1:  # rows of another matrix
        return 0
    if last == size - 1 or not matrix.is_bare(square):  # R's header above row names is one field short
        return 0
    return above - 1 if last == size else above


def _count_set_off(table: Table, rows: list[Row], usual: int) -> int:
    """The rows above an early blank line, if a header follows it, or if the last is too short to be one."""
    gaps = np.flatnonzero(np.diff(table.lines[: len(rows)]) > 1) + 1
    if usual < 2 or not 0 < len(gaps) <= _MOST_GAPS or gaps[0] >= min(_SET_OFF_ROWS, len(rows) - 1):
        return 0
    above = int(gaps[0])
    short = reach(rows[above - 1]) < usual and contrasts(rows[above - 1 :])
    # Below a title, a header in any language shows by words that no row has again.
    titled = _filled(rows[0]) == 1 and not any(map(is_number, rows[above]))
    apart = titled and not cells.count_found(rows[above], cells.starts(table.after(above + 1).columns))
    return above if _starts_table(rows[above:]) or short or apart else 0


def _starts_table(rows: list[Row]) -> bool:
    has_corner = rows[0][0] is None and all(row[0] for row in rows[1:]) and _filled(rows[0]) > 2
    return has_corner or contrasts(rows) or any(map(names.is_column_word, rows[0]))


def _below_titles(table: Table, rows: list[Row], titles: int) -> Table:
    if titles:
        title = " ".join(filter(None, rows[0]))
        table.account.skip("title", titles)
        table.account.find(
            "titles-skipped", f"skipped {count(titles, table.account.unit)} above the table: {quote(title)}."
        )
    return table.after(titles)


def _commented_header(table: Table, recognise: Callable[[Row], bool]) -> list[str] | None:
    """A header such as `# FromNodeId ToNodeId`."""
    if not table.comments:
        return None
    line = table.comments[-1].lstrip("#% \t")
    header = [name.strip() for name in (re.split("[,;|\t]", line) if re.search("[,;|\t]", line) else line.split())]
    fits = len(header) == usual_width(table.field_counts or [table.width])
    return header if fits and recognise(list(header)) and not contrasts(table.head(cells.HEAD_ROWS)) else None


def with_edge_header(table: Table, options: ReadOptions, listed: Sequence[Column]) -> Table:
    """`listed` holds cells known to be ids, from the other files."""
    given = (options.source, options.target, options.weight, options.tie, *options.condition_columns)
    asked = {name.casefold() for name in given if name and not name.isdigit()}

    def recognise(row: Row) -> bool:
        if asked and asked <= {cell.casefold() for cell in row if cell}:
            return True
        return bool(names.usual_ends(row) or (names.twin_ends(row) and not _could_be_ids(row, table)))

    return with_header(table, options.header, recognise, lambda rest: _heads_edges(rest, listed))


def _could_be_ids(row: Row, table: Table) -> bool:
    """Whether `node1` is one of many such words."""
    words = {cell for line in table.head(30) for cell in line if cell and re.search(r"\d", cell)}
    stems = Counter(re.sub(r"\d+", "", word) for word in words)
    return any(stems[re.sub(r"\d+", "", row[first] or "")] > 2 for first, _ in names.twin_ends(row))


def _heads_edges(table: Table, listed: Sequence[Column]) -> bool:
    rows = table.head(cells.HEAD_ROWS)
    if len(rows) == 1:
        return all(map(names.is_column_word, rows[0]))
    if has_label_row(table):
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
        table.account.find(
            "first-row", 'the first row, "0", "1", is read as a tie.', "If it is a header, pass --header."
        )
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
        table.account.find("first-row", f"{some(first)} is read as the header, since neither is an id anywhere else.")
        return True
    connected = len(below) >= 10 and len(set(below)) < _MOSTLY * len(below)
    table.account.find(
        "header-in-doubt",
        f"the first row, {some(first)}, could be a header or a tie, and is read as a "
        f"{'header' if connected else 'tie'}.",
        "Settle it with --header or --no-header.",
    )
    return connected


def has_label_row(table: Table) -> bool:
    """Whether the first row of a raw table is the labels of a matrix, even if they are numbers."""
    top = table.head(1)[0]
    if table.width < 4 or len(set(top)) < table.width:
        return False
    side = set(table.first(0, table.width + 1)[1:])
    if top[0] is None or lacks_corner(table):
        return True
    if len(table) == table.width + 1 and matrix.is_bare(table.after(1)):
        return True
    plain = table.width > 5 or not is_number(top[0])  # a small table of numbers could be an edge list
    return plain and len(side) == len(table) - 1 > 1 and side <= set(top[1:])


def with_list_header(table: Table, known: Sequence[Column], asked: Sequence[str]) -> Table:
    """For the sample and the roster. `known` holds the ids of the edge list, and `asked` the columns in options."""
    wanted = {name.casefold() for name in asked if not name.isdigit()}

    def recognise(row: Row) -> bool:
        named = any(cell and cell.casefold() in wanted for cell in row) and _filled(row) >= min(2, table.width)
        return named or _names_columns(table, known, row)

    return with_header(table, None, recognise, partial(_heads_list, known=known))


def _names_columns(table: Table, known: Sequence[Column], row: Row) -> bool:
    """Whether this row is a header, by its words."""
    words = [cell for cell in row if cell]
    if len(words) < min(2, len(row)):  # a title, unless it stands over row numbers
        return table.width == 2 and row == table.head(1)[0] and _has_row_numbers(table)
    named = any(names.plain(word) in names.PERSON | {"x", "v1"} or _is_id_name(word) for word in words)
    if (
        not named
        or any(map(is_number, words))
        or cells.count_found(words, known if len(words) == 1 else cells.starts(known))
    ):
        return False
    # Below known ids, or where it recurs, a word such as "student" is only a value.
    rows = table.head(cells.HEAD_ROWS)
    above = [line[0] for line in takewhile(lambda line: line != row, rows)] if row in rows else []
    recurs = any(set(words) & set(line) for line in rows[len(above) + 1 :] if line != row)
    return not recurs and not (above and cells.count_found(above, known))


def _has_row_numbers(table: Table) -> bool:
    """As pandas and R write them beside one column."""
    top, *below = table.first(0, 30)
    return top is None or (lacks_corner(table) and all(cell and cell.isdigit() for cell in below))


def _is_id_name(cell: str | None) -> bool:
    return names.stem(cell) in names.PERSON and names.plain(cell).endswith("id")


def _heads_list(table: Table, known: Sequence[Column]) -> bool:
    rows = table.head(cells.HEAD_ROWS)
    top = [cell for cell in rows[0] if cell]
    if len(rows) == 1:
        return False
    if table.width == 1 and is_number(top[0]):
        return _is_series_header(table, known)
    if rows[0][0] is None and table.width > 1:
        return table.columns[0].null_count == 1
    if table.width > 1 and _titles_ids(table, known):
        return True
    if cells.count_found(top[:1], known):
        return False
    if table.width > 1 and not is_number(top[0]) and all(map(is_number, top[1:])):
        return _numbers_name_columns(table, rows)
    if any(map(is_number, top)) or cells.count_found(top, known):
        return False
    if table.width == 1:
        if header := cells.is_value(top[0]) and (
            contrasts(rows) or names.is_column_word(top[0]) or names.is_id_title(top[0])
        ):
            table.account.find(
                "first-row", f"{quote(top[0])} is read as the header, since it is unlike the ids below it."
            )
        return header
    return contrasts(rows) or not any(cell in below for cell, *below in zip(*rows, strict=True) if cell)


def _titles_ids(table: Table, known: Sequence[Column]) -> bool:
    """Whether the first cell names a column of ids, whatever stands beside it, as in `id,2019,2020`."""
    top, *below = table.first(0, cells.HEAD_ROWS)
    if not top or cells.count_found([top], known) or not cells.count_found(below, known) or top in below:
        return False
    return names.is_column_word(top) or names.is_id_title(top) or contrasts([[cell] for cell in (top, *below)])


def _numbers_name_columns(table: Table, rows: list[Row]) -> bool:
    """A word that no tie names, and then numbers: a person, or a header such as `who,2019,2020`."""
    (word, *top), (ids, *columns) = rows[0], zip(*rows[1:], strict=True)
    if word and word.islower() and not any(cell and cell.islower() for cell in ids):
        return True
    numbers = [number_in(cell or "") for cell in top]
    in_series = all(first < second for first, second in pairwise(numbers))
    if not in_series or any(cell in column for cell, column in zip(top, columns, strict=True)):
        return False
    outside = [_lies_outside(number, column) for number, column in zip(numbers, columns, strict=True)]
    if (len(top) > 1 and not all(outside)) or (len(top) == 1 and all(outside)):
        table.account.find(
            "header-in-doubt",
            f"the first row, {some(rows[0])}, could be a header or a person, and is read as a "
            f"{'header' if all(outside) else 'person'}.",
            'To settle it, start the file with a header that calls the first column "id".',
        )
    return all(outside)


def _lies_outside(number: float, column: Sequence[str | None]) -> bool:
    """Whether a number is of another order than a column's values, or those are words."""
    sizes = [abs(value) for cell in column if not np.isnan(value := number_in(cell or ""))]
    return not sizes or not min(sizes) / 3 <= abs(number) <= 3 * max(sizes)


def _is_series_header(table: Table, known: Sequence[Column]) -> bool:
    """pandas calls an unnamed series 0, which above words is no id."""
    first, *below = table.first(0, cells.HEAD_ROWS)
    return first == "0" and not any(map(is_number, below)) and not cells.count_found(["0"], known)
