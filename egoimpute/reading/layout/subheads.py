"""Rows below the header that still describe it: a rule, units, or a survey tool's question texts."""

import re

from egoimpute.reading import names
from egoimpute.reading.table import Row, Table

_DESCRIPTION = re.compile(r":?-[-+:]*|\(\D+\)|\[\D+\]")
_QUALTRICS = frozenset({"startdate", "enddate", "recordeddate", "responseid", "finished"})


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
