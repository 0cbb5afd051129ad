"""Signs that a column beside the ends changes what a row means."""

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import names
from egoimpute.reading.account import count, quote, some
from egoimpute.reading.checks.finished import Finished
from egoimpute.reading.numbers import parse_answers, parse_numbers
from egoimpute.reading.table import Table
from egoimpute.reading.ties.arcs import Arcs, distinct

_NEARLY_ALL = 0.98  # a table of every pair may have lost a few rows
_FEWEST_FOR_A_CLIQUE = 6  # fewer people may well all be tied


def every_pair_listed(read: Finished) -> None:
    edges, table = read.edges, read.edges.table
    if not _rows_are_ties(read) or not _lists_every_pair(read.arcs):
        return
    others = [column for column in edges.unused_columns if column != edges.value]
    if answers := [table.label(column) for column in others if _could_say_no(table, column)]:
        raise EgoimputeError(
            f"{table.account.name} lists every pair, so a row is not a tie in itself.",
            f"Pass --tie COL with the column that says which pairs are tied: {some(answers)}.",
        )
    if read.people.size >= _FEWEST_FOR_A_CLIQUE:
        remedy = "If a column says which are, pass --tie COL, and --tie-value V for each value that means a tie."
        table.account.find("every-pair", "every possible pair is listed as a tie.", remedy)


def unused_flag(read: Finished) -> None:
    table = read.edges.table
    if not _rows_are_ties(read) or (column := read.edges.flag_column()) is None:
        return
    doubtful = not table.header or names.stem(table.names[column]) in names.TIE
    table.account.find(
        "unused-flag" if doubtful else "unused-column",
        f"every row counts as a tie, also where column {quote(table.label(column))} is 0 or no.",
        f"If that column says which rows are ties, pass --tie {quote(table.label(column))}.",
    )


def negative_values(read: Finished) -> None:
    edges, table = read.edges, read.edges.table
    if edges.tie is not None or edges.weight is not None or edges.value is None:
        return
    if negative := np.count_nonzero(read.reports.is_tie & (parse_numbers(table, edges.value) < 0)):
        label = table.label(edges.value)
        table.account.find(
            "negative-ties",
            f"{count(negative, 'row')} with a negative {quote(label)}, counted as ties.",
            f"--tie {quote(label)} keeps only those above 0.",
        )


def _rows_are_ties(read: Finished) -> bool:
    return read.edges.tie is None and read.edges.weight is None and read.edges.nodes is None


def _could_say_no(table: Table, column: int) -> bool:
    """Whether a column has zeros, or a 1 or an x for some rows and nothing for the rest."""
    answers = parse_answers(table, column)
    return bool((answers == 0).any() or (np.isnan(answers).any() and (answers == 1).any() and not (answers > 1).any()))


def _lists_every_pair(arcs: Arcs) -> bool:
    """Whether each source is paired with (nearly) everyone."""
    rows = len(arcs.sources)
    senders = len(distinct(arcs.sources[:: rows // 10_000 + 1]))  # at least
    if senders < 2 or rows < _NEARLY_ALL * senders * (senders - 1) / 2:
        return False
    sends = np.bincount(arcs.sources, minlength=int(arcs.targets.max(initial=0)) + 1) > 0
    senders = int(sends.sum())
    sends[arcs.targets] = True
    possible = senders * (int(sends.sum()) - 1) - senders * (senders - 1) // 2
    return rows >= _NEARLY_ALL * possible and arcs.count_pairs(ordered=False) >= _NEARLY_ALL * possible
