"""Read the table that `pool` combines: an analyst's own model, fitted to each draw."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.findings import Finding
from egoimpute.reading import cells
from egoimpute.reading.account import count, quote, some
from egoimpute.reading.layout.header import with_header
from egoimpute.reading.names import plain
from egoimpute.reading.numbers import parse_numbers
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.sources.opening import open_table
from egoimpute.reading.table import Table

COLUMNS = ("draw", "term", "estimate", "std.error")  # case and punctuation do not count
_LARGEST = 1e150  # its square is still a float
_ROUNDING = 0.02  # how far a test statistic may lie from one worked out of rounded figures


class Results(NamedTuple):
    terms: pa.Array  # in the order of their first rows
    estimates: np.ndarray  # draws × terms
    errors: np.ndarray
    findings: list[Finding]


def read_results(source: Any, options: ReadOptions) -> Results:
    table = open_table(source, "results", options)
    table = with_header(table, None, lambda row: {"term", "estimate"} <= set(map(plain, row)), lambda _: True)
    draw, term, estimate, error = (_column(table, name) for name in COLUMNS)
    draws, draw_of = _labels(table, draw)
    terms, term_of = _labels(table, term)
    _check_grid(table, draws, terms, draw_of, term_of)
    estimates = _figures(table, estimate, term, "estimate")
    errors = _figures(table, error, term, "standard error")
    if (negative := errors < 0).any():
        row = int(negative.argmax())
        raise EgoimputeError(
            f"{table.place(row)}: the standard error of {quote(table.cell(row, term))} is negative "
            f"({table.cell(row, error)}).",
            "Check that the columns of estimates and standard errors are not swapped.",
        )
    _check_scale(table, estimates, errors)
    grid = np.lexsort((term_of, draw_of)).reshape(len(draws), len(terms))
    return Results(terms, estimates[grid], errors[grid], table.account.findings)


def _called(table: Table, name: str) -> list[int]:
    return [column for column, each in enumerate(table.names) if plain(each) == plain(name)]


def _column(table: Table, name: str) -> int:
    found = _called(table, name)
    # A DataFrame's index may repeat a column.
    if found and all(
        cells.flat(table.columns[other]).equals(cells.flat(table.columns[found[0]])) for other in found[1:]
    ):
        return found[0]
    raise EgoimputeError(
        f"{table.account.name} has {f'{len(found)} columns' if found else 'no column'} called {quote(name)}. "
        + table.describe_columns(),
        "Give it one column each of draw, term, estimate, and std.error or std_error.",
    )


def _labels(table: Table, column: int) -> tuple[pa.Array, np.ndarray]:
    """The distinct values of a column, and which of them each row has."""
    values = cells.flat(cells.as_text(table.columns[column]))
    if (empty := ~cells.filled(values)).any():
        raise EgoimputeError(
            f"{table.place(int(empty.argmax()))}: the {table.names[column]} is empty.",
            "Give every row its draw and its term.",
        )
    coded = pc.dictionary_encode(values)
    return coded.dictionary, arrow.to_numpy(coded.indices).astype(np.int64)


def _check_grid(table: Table, draws: pa.Array, terms: pa.Array, draw_of: np.ndarray, term_of: np.ndarray) -> None:
    """Each of several draws must have each term once."""
    if len(draws) < 2:
        held = f"only one draw, {quote(draws[0].as_py())}" if len(draws) else "no rows"
        raise EgoimputeError(
            f"{table.account.name} has {held}, and pooling needs at least two draws.",
            "Fit the model to every draw, and put all the results in one table.",
        )
    _, firsts, pair_of = np.unique(draw_of * len(terms) + term_of, return_index=True, return_inverse=True)
    if (repeated := firsts[pair_of] < np.arange(len(table))).any():
        row = int(repeated.argmax())
        raise EgoimputeError(
            f"{table.place(row)} repeats the term {quote(terms[term_of[row]].as_py())} of draw "
            f"{quote(draws[draw_of[row]].as_py())}, from {table.account.unit} {table.lines[firsts[pair_of[row]]]}.",
            "Remove the repeat. If the rows come from different models, give their terms different names.",
        )
    if (short := np.bincount(term_of) < len(draws)).any():
        term = int(short.argmax())
        lacking = np.setdiff1d(np.arange(len(draws)), draw_of[term_of == term])
        raise EgoimputeError(
            f"{table.account.name}: the term {quote(terms[term].as_py())} is absent from {len(lacking):,} of "
            f"{count(len(draws), 'draw')}: {some(draws[k].as_py() for k in lacking)}.",
            "Fit the same model to every draw, or remove that term's rows.",
        )


def _figures(table: Table, column: int, term: int, meaning: str) -> np.ndarray:
    numbers = parse_numbers(table, column, exactly=True)
    if (unusable := ~(np.abs(numbers) < _LARGEST)).any():
        row = int(unusable.argmax())
        cell = table.cell(row, column)
        state = f"{quote(cell)}, which is no number that can be pooled" if cells.is_value(cell) else "missing"
        raise EgoimputeError(
            f"{table.place(row)}: the {meaning} of {quote(table.cell(row, term))} is {state}.",
            "Correct it, or remove that term's rows from all draws.",
        )
    return numbers


def _check_scale(table: Table, estimates: np.ndarray, errors: np.ndarray) -> None:
    """broom's `exponentiate = TRUE` leaves the standard errors on the log scale, as its test statistics betray."""
    columns = _called(table, "statistic")
    if not columns or (estimates <= 0).any():
        return
    tested = parse_numbers(table, columns[0]) * errors
    as_logs, as_given = (np.isclose(tested, each, _ROUNDING, errors / 100) for each in (np.log(estimates), estimates))
    if as_logs.all() and not as_given.all():
        raise EgoimputeError(
            f"{table.account.name} has exponentiated estimates, such as odds ratios, but the errors of their logs.",
            "Pool the coefficients (exponentiate = FALSE in broom), then exponentiate estimate, low and high.",
        )
