"""Which rows are ties, and what they weigh."""

from typing import NamedTuple

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, names
from egoimpute.reading.account import count, quote
from egoimpute.reading.layout.edges import Edges
from egoimpute.reading.numbers import parse_answers, parse_numbers
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.table import Table

_HEAVIEST = 1e30  # sums of weights must fit single precision


class Values(NamedTuple):
    is_tie: np.ndarray
    weights: np.ndarray | None


def read_values(edges: Edges, options: ReadOptions, rows: np.ndarray, observed: np.ndarray) -> Values:
    """Of `rows`, which join two people. Only an `observed` one can be at fault: the others are never used."""
    table, used = edges.table, edges.table.account.facts["columns"]
    is_tie, weights = rows, None
    if options.tie is not None:
        column = table.find(options.tie, "--tie")
        used["tie"] = table.label(column)
        is_tie = rows & _answers(table, column, rows & observed)
    if options.weight is not None:
        column = table.find(options.weight, "--weight")
        used["weight"] = table.label(column)
        weights = _weights(table, column, is_tie & observed)
        is_tie = is_tie & (weights > 0)
    elif options.tie is None:
        is_tie = _without_zero_weights(edges, rows)
    table.account.skip("no tie", np.count_nonzero(rows) - np.count_nonzero(is_tie))
    return Values(is_tie, weights)


def _answers(table: Table, column: int, rows: np.ndarray) -> np.ndarray:
    answers = parse_answers(table, column)
    unread = rows & np.isnan(answers)
    if unread.any():
        if (bad := unread & ~cells.absent(table.columns[column])).any():
            row = int(bad.argmax())
            raise EgoimputeError(
                f"{table.place(row)}: {quote(table.cell(row, column))} in column "
                f"{quote(table.label(column))} "
                "is neither a number nor yes or no.",
                "Correct it, or give --tie another column.",
            )
        table.account.warn(
            f"{count(unread.sum(), 'row')} with no answer in {quote(table.label(column))}, read as no tie "
            f"(first {table.account.unit} {table.lines[unread.argmax()]})."
        )
    return answers > 0


def _weights(table: Table, column: int, rows: np.ndarray) -> np.ndarray:
    weights = parse_numbers(table, column, exactly=True)
    usable = (weights == 0) | (weights >= 1 / _HEAVIEST) & (weights <= _HEAVIEST)
    if (bad := rows & ~usable).any():
        row = int(bad.argmax())
        cell, weight = table.cell(row, column), weights[row]
        size = "is negative" if weight < 0 else "is too large" if weight > 1 else "is too close to 0"
        fault = "is not a number" if np.isnan(weight) else size
        raise EgoimputeError(
            f"{table.place(row)}: the weight {'is missing' if cell is None else f'{quote(cell)} {fault}'}.",
            f"Correct it, or pass --tie {quote(table.label(column))} to read that column as yes or no.",
        )
    return np.where(usable, weights, 0)


def _without_zero_weights(edges: Edges, rows: np.ndarray) -> np.ndarray:
    """A column called "weight" says that a row is no tie, even where weights are not asked for."""
    table = edges.table
    for column in edges.other_columns:
        if names.plain(table.names[column]) in names.WEIGHT:
            weights, label = parse_numbers(table, column), quote(table.label(column))
            if negative := np.count_nonzero(rows & (weights < 0)):
                table.account.warn(
                    f"{count(negative, 'row')} with a negative {label}, counted as ties. "
                    f"--tie {label} keeps only those above 0."
                )
            if zeros := np.count_nonzero(rows & (weights == 0)):
                table.account.notice(f"{count(zeros, 'row')} with a {label} of 0, read as no tie.")
            return rows & (weights != 0)
    return rows
