"""Cut a table to its data, once its header is known: without subheads, repeats of the header and a total."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, names
from egoimpute.reading.account import count, some
from egoimpute.reading.cells import is_number
from egoimpute.reading.table import Row, Table

_DESCRIPTION = re.compile(r":?-[-+:]*|\(\D+\)|\[\D+\]")
_QUALTRICS = frozenset({"startdate", "enddate", "recordeddate", "responseid", "finished"})


def reach(row: Row) -> int:
    return max((number for number, cell in enumerate(row, 1) if cell is not None), default=0)


def usual_width(widths: Sequence[int]) -> int:
    return Counter(reversed(widths)).most_common(1)[0][0]


def lacks_corner(table: Table) -> bool:
    """Whether the first row is one field short, as R writes the header above row names."""
    counts = table.field_counts
    if len(counts) < 2 or set(counts[1:]) != {counts[0] + 1} or table.width <= counts[0]:
        return False
    last = table.columns[counts[0]]
    return last.null_count < len(last) and cells.all_distinct(table.columns[0][1:])


def take_header(table: Table) -> Table:
    row = table.head(1)[0]
    header = [(name or "").strip("“”„‘’ ") for name in row]
    if lacks_corner(table):
        table.account.find("row-names", "the header is one field short, so the first column is taken for row names.")
        header = ["", *header[: table.field_counts[0]]]
    elif table.field_counts:
        header = header[: table.field_counts[0]]
    header, body = without_subheads(header, table.after(1))
    return _without_total(trimmed(_without_repeats(body, row), header))


def _without_total(table: Table) -> Table:
    """A spreadsheet's last row may be a total: it leaves some cell empty, or stands below numbers."""
    last = len(table) - 1
    if last < 1 or names.plain(table.cell(last, 0)) not in ("total", "totals", "grandtotal"):
        return table
    if None not in table.after(last).head(1)[0] and not is_number(table.cell(0, 0)):
        return table
    table.account.skip("total", 1)
    table.account.find("rows-skipped", f"skipped the total in {table.account.unit} {table.lines[last]}.")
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
    body.account.find("rows-skipped", f"skipped {count(repeats.sum(), 'repeat')} of the header.")
    return body.where(~repeats)


def trimmed(table: Table, header: list[str] | None) -> Table:
    """Cut the table to its width. A field beyond it means that the others may have shifted."""
    width = len(header) if header else usual_width(table.field_counts) if table.field_counts else table.width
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
        f"{table.place(row)} has {reach(found)} fields where the table has {width}: {some(found[: reach(found)])}.",
        "Put double quotes around a value that holds the separator "
        f"({table.account.facts.get('separator')}), "
        "give every column a name, or pass --delimiter. If each row is a person and all whom they named, "
        "pass --input-format adjlist, or use egoimpute convert.",
    )


def without_subheads(header: list[str], body: Table) -> tuple[list[str], Table]:
    rows = body.head(2)
    filled = [[cell for cell in row if cell] for row in rows]
    if len(rows) < 2:
        return header, body
    if filled[1][0].startswith('{"ImportId"'):
        subheads = 2
    elif _is_survey_monkey(header, rows[0]):
        header, subheads = _spread(header, rows[0]), 1
    else:
        described = [all(_DESCRIPTION.fullmatch(cell) for cell in row) for row in filled]
        subheads = int((described == [True, False] and len(filled[0]) > 1) or _is_qualtrics(header, rows[0]))
    body.account.skip("title", subheads)
    return header, body.after(subheads)


def _is_qualtrics(header: list[str], row: Row) -> bool:
    """Its workbooks have the question texts without the row of import ids: "Start Date" below "StartDate"."""
    pairs = zip(header, row, strict=False)
    return any(names.plain(name) == names.plain(cell) in _QUALTRICS for name, cell in pairs)


def _is_survey_monkey(header: list[str], row: Row) -> bool:
    return row[0] is None and (header[0] == "Respondent ID" or "Open-Ended Response" in row)


def _spread(header: list[str], row: Row) -> list[str]:
    """A question with several answers stands above the first of its columns only."""
    questions = [""]
    for name in header:
        questions.append(name or questions[-1])
    return [
        name or (f"{question} - {answer}" if answer else "")
        for name, question, answer in zip(header, questions[1:], row, strict=False)
    ]
