"""Cells that hold a value which the user typed, and the rows that --where and --context-where choose."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from egoimpute.errors import EgoimputeError, UsageError
from egoimpute.reading import cells
from egoimpute.reading.account import quote, some
from egoimpute.reading.numbers import answer_in, number_in, parse_answers, parse_numbers
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.table import Table


class Condition(NamedTuple):
    text: str  # as it was typed
    column: int
    value: str


class Selection(NamedTuple):
    ties: np.ndarray | None = None  # the rows that may be ties; None for all
    contexts: Sequence[tuple[Condition, np.ndarray]] = ()
    columns: frozenset[int] = frozenset()  # those that chose the rows


def select_rows(table: Table, options: ReadOptions) -> Selection:
    """A context's condition replaces that of --where on its column, and keeps those on other columns."""
    wanted = _conditions(table, options.conditions, "--where")
    apart = _conditions(table, options.context_conditions, "--context-where")
    if options.borrowed:
        apart = [each for each in apart if holding(table, each.column, [each.value], answers=True).any()]
    if not wanted and not apart:
        return Selection()
    values = {column: [each.value for each in wanted if each.column == column] for _, column, _ in wanted}
    fits = {column: choose(table, column, each, "--where") for column, each in values.items()}

    def meeting(masks: Iterable[np.ndarray], given: Sequence[Condition]) -> np.ndarray:
        if not (rows := np.logical_and.reduce([np.ones(len(table), bool), *masks])).any():
            raise EgoimputeError(
                f"{table.account.name}: no row is left by {some(each.text for each in given)} together.",
                "--where chooses the survey's ties, and --context-where other rows, which are never ties of it.",
            )
        return rows

    contexts = []
    for each in apart:
        own = choose(table, each.column, [each.value], "--context-where")
        contexts.append((each, meeting((fits | {each.column: own}).values(), [each, *wanted])))
    ties = meeting([*fits.values(), *(~rows for _, rows in contexts)], [*wanted, *apart])
    return Selection(ties, contexts, frozenset(each.column for each in (*wanted, *apart)))


def _conditions(table: Table, texts: Sequence[str], option: str) -> list[Condition]:
    found = []
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise UsageError(f"{option} takes COL=VALUE, not {quote(text)}.", f"For example: {option} wave=2")
        found.append(Condition(text, table.find(name.strip(), option), value.strip()))
    return found


def choose(table: Table, column: int, values: Sequence[str], option: str) -> np.ndarray:
    """The rows that hold one of the values."""
    found = {value: holding(table, column, [value], answers=True) for value in values}
    require_found(table, column, found, option)
    return np.logical_or.reduce(list(found.values()))


def require_found(table: Table, column: int, found: dict[str, np.ndarray], option: str) -> None:
    """A value that no row holds is probably mistyped."""
    if lacking := [value for value, rows in found.items() if not rows.any()]:
        place = f"the column {quote(table.label(column))}" if table.width > 1 else "it"
        problem = f"{place} does not hold {some(lacking)}, only {table.levels(column)}."
        if len(lacking) == len(found):
            raise EgoimputeError(f"{table.account.name}: {problem}", f"Give {option} one of those values.")
        table.account.find("unmatched-value", problem, f"Check what was given to {option}.")


def holding(table: Table, column: int, values: Sequence[str], answers: bool = False) -> np.ndarray:
    """Each value as spelled or as the same number, or else in any case; with `answers`, as the same yes or no."""
    if not values:
        return np.zeros(len(table), bool)
    encoded = cells.flat(cells.as_text(table.columns[column])).dictionary_encode()
    levels = replace(table, columns=[encoded.dictionary])
    fits, numbers = np.zeros(len(encoded.dictionary), bool), parse_numbers(levels, 0)
    for value in values:
        same = cells.equal(encoded.dictionary, value) | (numbers == number_in(value))
        if not same.any() and len(same):
            same = cells.equal(cells.lower(encoded.dictionary), value.lower())
        if answers and not same.any() and len(same):
            same = parse_answers(levels, 0) == answer_in(value)
        fits |= same
    return np.append(fits, "" in values)[cells.integers(encoded.indices)]
