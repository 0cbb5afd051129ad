"""Opening the tables: the right sheet, the rows below the header, and an export that comes in several files."""

import glob
import os
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, names
from egoimpute.reading.account import Account, count, some
from egoimpute.reading.convert import choosing
from egoimpute.reading.convert.form import Form
from egoimpute.reading.layout.header import contrasts, with_header
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.sources.opening import is_path, open_table
from egoimpute.reading.sources.value_labels import LabelledTable, with_joined_labels
from egoimpute.reading.table import Row, Table

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_FEWEST_BELOW = 3  # rows, to tell by them that the first is of another kind
_DATE = re.compile(choosing.DATE)
_WORDING = re.compile(r'\w\?|^\{"|(?i:^your |^name (of|a|your|the)\b)')  # of a question, or of Qualtrics' import ids


def expand(source: Any) -> list[Any]:
    """The files that a pattern such as `*_ego.csv` stands for, or else the source itself."""
    if not is_path(source) or os.path.exists(path := os.path.expanduser(source)):
        return [source]
    return sorted(glob.glob(path)) or [source]


def open_headed(source: Any, options: ReadOptions, wanted: Callable[[list[str]], bool]) -> Table:
    """A further table, whose header is the row that has the `wanted` names."""

    def recognise(row: Row) -> bool:
        return sum(map(bool, row)) > 1 and wanted([cell or "" for cell in row])

    options = replace(options, delimiter=None, input_format=None)
    return _open_all(
        source, lambda each: with_header(open_table(each, "survey", options), None, recognise, bool), options
    )


def open_alters(file: Any, form: Form, options: ReadOptions) -> Table:
    def wanted(row: list[str]) -> bool:
        return any(choosing.fitting(row, glob) for glob in choosing.globs(row, form.nominations or ""))

    is_name = isinstance(form.alters, str) and not os.path.isfile(os.path.expanduser(expand(form.alters)[0]))
    if not (is_name or isinstance(form.alters, int)) or not (_is_workbook(file) or options.sheet is not None):
        return open_headed(form.alters, replace(options, sheet=None), wanted)
    alters = open_headed(file, replace(options, sheet=str(form.alters)), wanted)
    alters.account.name += f" ({alters.account.facts.get('sheet')})"
    return alters


def _is_workbook(file: Any) -> bool:
    return is_path(file) and os.fspath(file).lower().endswith(_WORKBOOKS)


def open_responses(file: Any, form: Form, options: ReadOptions, alters: Table | None) -> tuple[Table, dict[str, str]]:
    """Kobo calls the first sheet by the form's title, and puts each repeat group on a further one."""
    if options.sheet is not None or not _is_workbook(file):
        return _open_sheet(file, form.respondent, options)
    if alters is not None:
        table, texts = _open_sheet(file, form.respondent, replace(options, sheet="1"))
        is_other = table.names != alters.names
        if is_other and choosing.named_column(table, form.respondent) is not None:
            return table, texts
    try:
        return _open_sheet(file, form.respondent, options)
    except EgoimputeError as error:
        if form.alters is not None or "--sheet" not in error.remedy:
            raise
        remedy = f"{error.remedy} If one of them has a row for each person named, pass it as --alters."
        raise EgoimputeError(error.problem, remedy) from None


def _open_sheet(file: Any, respondent: str, options: ReadOptions) -> tuple[Table, dict[str, str]]:
    def recognise(row: Row) -> bool:
        named = respondent.casefold() in [cell.casefold() for cell in row if cell]
        return named and not respondent.isdigit() and sum(map(bool, row)) > 1

    def judge(table: Table) -> bool:
        rows = table.head(cells.HEAD_ROWS)
        return not respondent.isdigit() or contrasts(rows) or bool(names.series(rows[0]))

    texts: dict[str, str] = {}

    def read(source: Any) -> Table:
        raw = open_table(source, "survey", options)
        table = _below_descriptions(with_header(raw, options.header, recognise, judge))
        # Qualtrics has the questions, and in them the people of a grid, in a row between the header and the data.
        above: list[Row] = [] if raw.raw else [list(raw.names)]
        above += raw.head(int(np.searchsorted(raw.lines, table.lines[0]))) if len(table) else []
        below = next((row for header, row in pairwise(above) if recognise(header)), [])
        texts.update((name, text) for name, text in zip(table.names, below, strict=False) if text)
        texts.update(raw.questions if isinstance(raw, LabelledTable) else {})
        return table

    return _open_all(file, read, options), texts


def _below_descriptions(table: Table) -> Table:
    """Without the rows below the header that describe the columns: words that stand nowhere else."""
    while table.header and len(table) > _FEWEST_BELOW:
        rows = table.head(cells.HEAD_ROWS)
        words = [cell for cell in rows[0] if cell]
        if len(words) < max(2, table.width / 2) or any(map(cells.is_number, words)) or any(map(_DATE.match, words)):
            break
        is_numbered = names.series(rows[0]) and not any(map(names.series, rows[1:]))
        is_wording = is_numbered or any(map(_WORDING.search, words)) or contrasts(rows)
        if not is_wording or cells.count_found(words, table.after(1).columns):
            break
        table.account.find(
            "description-skipped",
            f"skipped {table.account.unit} {table.lines[0]}, which describes the columns: {some(words, 3)}.",
        )
        table = table.after(1)
    return table


def _open_all(source: Any, read: Callable[[Any], Table], options: ReadOptions) -> Table:
    """Network Canvas writes a file for each interview. A column that one file lacks is empty in its rows."""
    tables = [read(each) for each in expand(source)]
    if len(tables) == 1:
        return tables[0]
    for table in tables:
        if table.header is None or len(set(table.header)) < table.width:
            raise EgoimputeError(
                f"{table.account.name} cannot be joined to the other files of {os.fspath(source)}.",
                "Give each of its columns a name of its own.",
            )
    named = [dict(zip(table.names, table.columns, strict=True)) for table in tables]
    header = list(dict.fromkeys(name for columns in named for name in columns))
    columns = [
        cells.flat(
            cells.joined(
                own.get(name, pa.nulls(len(table), pa.string())) for table, own in zip(tables, named, strict=True)
            )
        )
        for name in header
    ]
    doubts = [finding for table in tables for finding in table.account.findings if finding.warning]
    account = Account(os.fspath(source), "row", tables[0].account.facts, findings=doubts)
    account.find("files-joined", f"read {count(len(tables), 'file')} as one table, in the order of their names.")
    return with_joined_labels(Table(account, columns, np.arange(1, len(columns[0]) + 1), header), tables, options)
