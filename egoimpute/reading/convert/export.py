"""Opening the export: whose response each row is, and which columns hold the answers."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError, UsageError
from egoimpute.reading import cells, names
from egoimpute.reading.account import quote
from egoimpute.reading.cells import Column
from egoimpute.reading.convert import choosing
from egoimpute.reading.convert.choosing import Conditions
from egoimpute.reading.convert.files import expand, open_all
from egoimpute.reading.convert.form import Form
from egoimpute.reading.layout.header import contrasts, with_header
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.sources.opening import is_path, open_table
from egoimpute.reading.table import Row, Table

_HEAD_ROWS = 60
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


@dataclass(frozen=True)
class Questions:
    """The table that holds the answers, which is the export or its --alters, and the part that each column plays."""

    table: Table
    naming: list[int]  # the columns of --nominations or --roster
    tie: list[int]  # one for each of `naming`, or none
    weight: list[int]  # likewise
    where: Conditions
    texts: dict[str, str]  # the question of each column, where the export has a row of them

    @property
    def columns(self) -> set[int]:
        return {*self.naming, *self.tie, *self.weight, *self.where}


@dataclass(frozen=True)
class Export:
    table: Table
    who: int
    group: int | None
    ids: Column  # each row's respondent, or null
    where: Conditions
    responded: Conditions
    questions: Questions
    continued: bool  # a response goes on over several rows

    @property
    def groups(self) -> Column | None:
        return None if self.group is None else self.table.columns[self.group]

    def groups_of(self, rows: np.ndarray) -> Column | None:
        return None if self.groups is None else cells.take(self.groups, rows)

    @property
    def attributes(self) -> list[int]:
        """The columns that describe the respondent. Those that say who answered would mislead a method."""
        asked = self.questions.columns if self.questions.table is self.table else set()
        used = {self.who, *asked, *self.where, *self.responded} - {self.group}
        return [column for column in range(self.table.width) if column not in used]


def open_export(file: Any, form: Form, options: ReadOptions) -> Export:
    if sum(is_path(source) and str(source) == "-" for source in (file, form.alters, form.nodes)) > 1:
        raise UsageError("only one input can come from standard input.", "Give the others as files.")
    alters = None if form.alters is None else _open_alters(file, form, options)
    table, texts = _open_main(file, form, options, alters)
    who = table.find(form.respondent, "--respondent")
    group = None if options.group is None else table.find(options.group, "--group")
    if who == group:
        raise UsageError("--respondent and --group need columns of their own.", table.describe_columns())
    nameless = cells.absent(table.columns[who])
    if nameless.all():
        raise EgoimputeError(f"{table.account.name} has no respondents.", "Check --respondent.")

    filters = options.conditions
    of_alters = [text for text in filters if alters is not None and _has_column(alters, text)]
    own = [text for text in filters if text not in of_alters or _has_column(table, text)]
    where = choosing.conditions(table, own, "--where")
    responded = choosing.conditions(
        table, [form.responded] if isinstance(form.responded, str) else form.responded, "--responded"
    )
    keys = [column for column in (who, group, *where, *responded) if column is not None]
    table, continued = _with_repeats_filled(table, who, keys)
    if alters is None:
        label = choosing.named_column(table, options.label or "")
        questions = _questions(table, texts, form, options, [*keys, *([] if label is None else [label])], where)
    else:
        questions = _questions(alters, {}, form, options, [], choosing.conditions(alters, of_alters, "--where"))
    return Export(
        table, who, group, cells.without(table.columns[who], nameless), where, responded, questions, continued
    )


def open_headed(source: Any, options: ReadOptions, wanted: Callable[[list[str]], bool]) -> Table:
    """A further table, whose header is the row that has the `wanted` names."""

    def recognise(row: Row) -> bool:
        return sum(map(bool, row)) > 1 and wanted([cell or "" for cell in row])

    options = replace(options, delimiter=None, input_format=None)
    return open_all(source, lambda each: with_header(open_table(each, "survey", options), None, recognise, bool))


def _open_alters(file: Any, form: Form, options: ReadOptions) -> Table:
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


def _open_main(file: Any, form: Form, options: ReadOptions, alters: Table | None) -> tuple[Table, dict[str, str]]:
    """Kobo calls the first sheet by the form's title, and puts each repeat group on a further one."""
    if options.sheet is not None or not _is_workbook(file):
        return _open_responses(file, form.respondent, options)
    if alters is not None:
        table, texts = _open_responses(file, form.respondent, replace(options, sheet="1"))
        is_other = table.names != alters.names
        if is_other and choosing.named_column(table, form.respondent) is not None:
            return table, texts
    try:
        return _open_responses(file, form.respondent, options)
    except EgoimputeError as error:
        if form.alters is not None or "--sheet" not in error.remedy:
            raise
        remedy = f"{error.remedy} If one of them has a row for each person named, pass it as --alters."
        raise EgoimputeError(error.problem, remedy) from None


def _open_responses(file: Any, respondent: str, options: ReadOptions) -> tuple[Table, dict[str, str]]:
    def recognise(row: Row) -> bool:
        named = respondent.casefold() in [cell.casefold() for cell in row if cell]
        return named and not respondent.isdigit() and sum(map(bool, row)) > 1

    def judge(table: Table) -> bool:
        rows = table.head(_HEAD_ROWS)
        return not respondent.isdigit() or contrasts(rows) or bool(names.series(rows[0]))

    texts: dict[str, str] = {}

    def read(source: Any) -> Table:
        raw = open_table(source, "survey", options)
        table = with_header(raw, options.header, recognise, judge)
        # Qualtrics has the questions, and in them the people of a grid, in a row between the header and the data.
        above = raw.head(int(np.searchsorted(raw.lines, table.lines[0]))) if raw.raw and len(table) else []
        below = next((row for header, row in pairwise(above) if recognise(header)), [])
        texts.update((name, text) for name, text in zip(table.names, below, strict=False) if text)
        return table

    return open_all(file, read), texts


def _has_column(table: Table, condition: str) -> bool:
    return choosing.named_column(table, choosing.parse_condition(table, condition)[0]) is not None


def _questions(
    table: Table, texts: dict[str, str], form: Form, options: ReadOptions, taken: list[int], where: Conditions
) -> Questions:
    if form.roster is not None:
        if options.tie is not None:
            raise UsageError("--tie cannot be used with --roster, whose cells are the answers.", "Use --tie-value.")
        naming, tie = choosing.find_columns(table, form.roster, "--roster", taken), []
        weight = [] if options.weight is None else choosing.find_columns(table, options.weight, "--weight", taken)
    else:
        if options.tie_values and options.tie is None:
            raise UsageError(
                "--tie-value chooses among the answers of --roster or --tie.",
                "If each column stands for one person, pass --roster in place of --nominations.",
            )
        tie, weight = (
            [] if pattern is None else choosing.find_columns(table, pattern, option)
            for option, pattern in (("--tie", options.tie), ("--weight", options.weight))
        )
        naming = _nomination_columns(table, form, [*taken, *tie, *weight, *where])
    for option, columns in (("--tie", tie), ("--weight", weight)):
        if columns and len(columns) != len(naming):
            raise UsageError(
                f"{option} needs one column for each of the {len(naming)} that name people, and has {len(columns)}.",
                "Give a pattern that fits as many, in the same order.",
            )
    return Questions(table, naming, tie, weight, where, texts)


def _nomination_columns(table: Table, form: Form, taken: list[int]) -> list[int]:
    patterns = form.nominations or ""
    found = choosing.globs(table.names, patterns)
    if form.alters is None and not any(glob.isdigit() or choosing.fitting(table.names, glob) for glob in found):
        raise EgoimputeError(
            f"{table.account.name} has no column {quote(', '.join(found))}. {table.describe_columns()}",
            "Give --nominations a column's name, position or pattern. If the people named are rows of another "
            "sheet or file, as in a repeat group, name it with --alters.",
        )
    return choosing.find_columns(table, patterns, "--nominations", taken)


def _with_repeats_filled(table: Table, who: int, keys: list[int]) -> tuple[Table, bool]:
    """REDCap gives each instance of a repeating instrument a row, on which the other instruments are empty."""
    plain = [names.plain(name).removeprefix("redcap") for name in table.names]
    if (
        "repeatinstrument" not in plain
        or not (repeats := cells.filled(table.columns[plain.index("repeatinstrument")])).any()
    ):
        return table, False
    record = joined_key([table.columns[c] for c, name in enumerate(plain) if c == who or name == "eventname"])
    own = np.flatnonzero(~repeats)
    base = np.append(own, -1)[cells.positions(record, cells.take(record, own))]
    columns = [
        cells.either(each, cells.take(each, base)) if c in keys else each for c, each in enumerate(table.columns)
    ]
    return replace(table, columns=columns), True


def joined_key(columns: list[Column]) -> pa.Array:
    """One text for each row's values in these columns, or null where one is missing."""
    parts = [cells.flat(choosing.whole(column)) for column in columns]
    return pc.binary_join_element_wise(*parts, arrow.text("\x1f"))
