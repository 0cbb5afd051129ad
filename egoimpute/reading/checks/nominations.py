"""Columns that a pattern for nominations caught, but that hold no people."""

import re
from collections import defaultdict

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import some
from egoimpute.reading.table import Table

_SAMPLE_ROWS = 2000
_TICKS = {"0", "1", "0.0", "1.0", "yes", "no", "true", "false", "x", "checked", "unchecked"}


def check_nominations(table: Table, columns: list[int], who: int) -> None:
    series: dict[str, list[int]] = defaultdict(list)
    for column in columns:
        series[re.sub(r"\d+", "0", table.names[column])].append(column)
    groups = [(each, _values(table, each)) for each in series.values()]
    answers = {value.lower() for _, values in groups for value in values}
    if len(columns) > 2 and answers and answers <= _TICKS:
        raise EgoimputeError(
            f"{table.account.name}: the columns {some(map(table.label, columns), 3)} hold ticks "
            f"({some(sorted(answers))}), not the ids of people.",
            "If each column is one person, call it by that person's id and keep only these columns and the "
            "respondent's. Every other command then reads the file as a matrix.",
        )
    respondents, widest = _values(table, [who]), max((values for _, values in groups), key=len)
    matched = max(len(values & respondents) for _, values in groups)
    for each, values in groups:
        given = sum(cells.is_value(cell) for column in each for cell in table.first(column, _SAMPLE_ROWS))
        is_scale = len(values) <= min(11, len(widest) / 3, given / 4)
        if (
            given >= 5
            and len(values) > 1
            and (is_scale or (matched >= 2 and not values & respondents and not _has_lists(values)))
        ):
            table.account.warn(
                f"{some(map(table.label, each), 3)} may hold no people, only answers such as "
                f"{some(sorted(values), 3)}. If so, narrow --nominations; a ? stands for one character."
            )


def _values(table: Table, columns: list[int]) -> set[str]:
    found = {cell for column in columns for cell in table.first(column, _SAMPLE_ROWS)}
    return {re.sub(r"^(\d+)[.,]0$", r"\1", cell) for cell in found if cell and cells.is_value(cell)}


def _has_lists(values: set[str]) -> bool:
    return any(re.search(r"[;,|\n]|\d \d", value) for value in values)
