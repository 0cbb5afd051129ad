"""The files that list people, the sample and the roster: their header, and which column is the id."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.formats.reading import cells, names
from egoimpute.formats.reading.account import count, quote
from egoimpute.formats.reading.cells import Column, is_number
from egoimpute.formats.reading.header import contrasts, with_header
from egoimpute.formats.reading.numbers import is_yes_or_no, parse_answers
from egoimpute.formats.reading.table import Row, Table

_SAMPLE_ROWS = 2000


class People(NamedTuple):
    table: Table
    column: int = 0

    @property
    def ids(self) -> Column:
        return self.table.columns[self.column]


def possible_ids(table: Table) -> list[Column]:
    """Every cell that may turn out to be an id."""
    return table.columns[:50]


def to_sample(table: Table, known: Sequence[Column]) -> People:
    """`known` holds the ids of the edge list."""
    people = _to_people(_as_column(table, known), known, (names.EGO, names.NODE, names.PERSON))
    table = people.table
    for column in answer_flags(table)[:1]:
        answered = parse_answers(table, column) > 0
        table.account.notice(
            f"left out {count((~answered).sum(), 'row')} where {quote(table.names[column])} is not yes or 1."
        )
        people = People(table.where(answered), people.column)
    return _require_ids(people)


def to_roster(table: Table, known: Sequence[Column]) -> People:
    return _require_ids(_to_people(table, known, (names.NODE, names.PERSON)))


def answer_flags(table: Table) -> list[int]:
    """The columns that say who was sampled."""
    named = [column for column, name in enumerate(table.names) if names.plain(name) in names.ANSWERED]
    return [column for column in named if table.width > 1 and is_yes_or_no(table, column)]


def _to_people(table: Table, known: Sequence[Column], words: Sequence[frozenset[str]]) -> People:
    table = _whole_lines(table, known)

    def recognise(row: Row) -> bool:
        named = [cell for cell in row if names.plain(cell) in names.PERSON | {"x", "v1"} or _is_id_name(cell)]
        if not named or (len(row) > 1 and sum(map(bool, row)) < 2) or any(map(is_number, row)):
            return False
        return not cells.count_found(row, known) and not (
            len(row) == 1 and row != table.head(1)[0] and _above(row)
        )

    def _above(row: Row) -> bool:
        """In a plain list, a word such as "Case" below known ids is one more id."""
        first = table.first(0, 30)
        return bool(cells.count_found(first[: first.index(row[0])], known))

    table = with_header(table, None, recognise, lambda rest: _is_header(rest, known))
    people = People(table, _id_column(table, known, words))
    table.account.facts["columns"] = {"id": table.label(people.column)}
    return people


def _is_id_name(cell: str | None) -> bool:
    return names.stem(cell) in names.PERSON and names.plain(cell).endswith("id")


def _require_ids(people: People) -> People:
    if people.ids.null_count == len(people.ids):
        raise EgoimputeError(f"{people.table.account.name} lists no ids.", "Give it one id a line.")
    if people.ids.null_count:
        people.table.account.warn(f"left out {count(people.ids.null_count, 'row')} without an id.")
    people.table.account.facts["rows"] = len(people.table)
    return people


def _as_column(table: Table, known: Sequence[Column]) -> Table:
    """Ids that all stand on one line."""
    if not table.raw or len(table) > 1 or table.width < 2 or cells.count_found(table.head(1)[0], known) < 2:
        return table
    column = cells.joined(table.columns)
    return Table(table.account, [column], table.lines.repeat(len(column)))


def _whole_lines(table: Table, known: Sequence[Column]) -> Table:
    """A list of names such as `Ann Lee` or `Lee, Ann` only looks like a table."""
    if table.unsplit is None or table.width < 2:
        return table
    try:
        whole = table.unsplit()
    except EgoimputeError:
        return table
    found = _found(whole, 0, known)
    if not found or any(_found(table, c, known) > found for c in range(min(table.width, 5))):
        return table
    table.account.facts["separator"] = "none"
    return replace(whole, account=table.account)


def _found(table: Table, column: int, known: Sequence[Column]) -> int:
    return cells.count_found(table.first(column, _SAMPLE_ROWS), known)


def _is_header(table: Table, known: Sequence[Column]) -> bool:
    rows = table.head(60)
    top = [cell for cell in rows[0] if cell]
    if len(rows) == 1:
        return False
    if table.width == 1 and is_number(top[0]):
        return _is_pandas_header(table, known)
    if rows[0][0] is None and table.width > 1:
        return table.columns[0].null_count == 1
    if any(map(is_number, top)) or cells.count_found(top, known):
        return False
    if table.width == 1:
        return cells.is_value(top[0]) and (contrasts(rows) or names.is_column_word(top[0]))
    return contrasts(rows) or not any(cell in below for cell, *below in zip(*rows, strict=True) if cell)


def _is_pandas_header(table: Table, known: Sequence[Column]) -> bool:
    """pandas calls an unnamed series 0, which above words is no id."""
    first, *below = table.first(0, 60)
    return first == "0" and not any(map(is_number, below)) and not cells.count_found(["0"], known)


def _id_column(table: Table, known: Sequence[Column], words: Sequence[frozenset[str]]) -> int:
    """The name decides among the columns that hold the edge list's ids."""
    if table.width == 1:
        return 0
    free = [column for column in range(min(table.width, 200)) if column not in answer_flags(table)] or [0]
    named = list(dict.fromkeys(c for group in words for c in names.having(table.names, group) if c in free))
    named += [c for c in free if c not in named and names.plain(table.names[c]).endswith("id")]
    start = [column[:100_000] for column in known]
    if len(table) > _SAMPLE_ROWS and named and _found(table, named[0], start):
        return named[0]
    found = {column: _found(table, column, known) for column in dict.fromkeys(named + free[:30])}
    good = [column for column in found if 2 * found[column] >= max(found.values())]
    if good[0] in named:
        return good[0]
    keys = [column for column in good if cells.all_distinct(table.columns[column])] or good
    if (
        len(keys) > 1
        and table.header
        and names.is_counter(table.names[keys[0]])
        and _numbers_rows(table, keys[0])
    ):
        keys = keys[1:]
    if len(keys) > 1:
        table.account.notice(
            f'column {quote(table.label(keys[0]))} is read as the id. Call another "id" to use it.'
        )
    return keys[0]


def _numbers_rows(table: Table, column: int) -> bool:
    values = table.columns[column]
    return values.type != pa.string() or bool(cells.matches(values, r"^\d+$").all())
