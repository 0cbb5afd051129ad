"""An adjacency matrix with labels, in which rows of missing values say who did not answer."""

import re
from collections.abc import Sequence

import numpy as np

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, names
from egoimpute.reading.account import count, quote, some
from egoimpute.reading.cells import Column, is_number, is_value
from egoimpute.reading.layout.header import lacks_corner
from egoimpute.reading.numbers import parse_answers
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.table import Graph, Row, Table, named_table

_MARKS = {"0", "1", "0.0", "1.0", "x", "true", "false", "-"}


def has_label_row(table: Table) -> bool:
    """Whether the first row of a raw table is the labels of a matrix, even if they are numbers."""
    top = table.head(1)[0]
    if table.width < 4 or len(set(top)) < table.width:
        return False
    side = set(table.first(0, table.width + 1)[1:])
    if top[0] is None or lacks_corner(table):
        return True
    if len(table) == table.width + 1 and _is_bare(table.after(1)):
        return True
    plain = table.width > 5 or not is_number(top[0])  # a small table of numbers could be an edge list
    return plain and len(side) == len(table) - 1 > 1 and side <= set(top[1:])


def as_graph(table: Table, options: ReadOptions) -> Graph | None:
    """The network, if the table is a matrix."""
    if table.width < 3 or len(table) > 2 * table.width or names.usual_ends(table.names):
        return None
    if len(table) == table.width and _is_bare(table):
        if table.header is None or (names.are_placeholders(table.names) and not table.names[0].isdigit()):
            raise EgoimputeError(
                f"{table.account.name} looks like an adjacency matrix without labels.",
                "Put the ids in a first row and a first column.",
            )
        return _graph(table, 0, np.arange(table.width), table.names)
    if table.header is None or not _holds_values(table) or len(set(table.names[1:])) < table.width - 1:
        return None
    if table.names[0] and table.width < (6 if is_number(table.names[0]) else 4):
        return None  # too small to tell from an edge list
    side, top = table.first(0, len(table)), table.names[1:]
    if len(set(side)) < len(side) or None in side:
        return None
    if set(side) <= set(top):
        place = {label: number for number, label in enumerate(top)}
        return _graph(table, 1, np.array([place[label or ""] for label in side]), top)
    if list(map(_unmangled, side)) == list(map(_unmangled, top)):
        return _graph(table, 1, np.arange(len(side)), side)
    if table.width > 3 and (_only_marks(table, 1) or 2 * len(set(side) & set(top)) > len(side)):
        raise EgoimputeError(
            f"{table.account.name} looks like a matrix, but its rows and columns have different labels: "
            f"no column is called {some(label for label in side if label not in top)}.",
            "Give each person the same id on both sides. If it is an edge list, pass --source and --target.",
        )
    return None


def _unmangled(label: str | None) -> str:
    """R puts X before a column name that is a number, and dots for spaces; Stata puts v."""
    return re.sub(r"^[xv](?=\d)", "", names.plain(label))


def _sample(table: Table, first: int) -> Row:
    return [cell for column in range(first, min(table.width, 30)) for cell in table.first(column, 30)]


def _is_bare(table: Table) -> bool:
    """Whether a square table is all cells: zeros and ones, or numbers around a diagonal of zeros."""
    diagonal = {table.cell(n, n) for n in range(min(table.width, 30))}
    return _only_marks(table, 0) or (diagonal <= {"0", "0.0"} and _holds_values(table))


def _only_marks(table: Table, first: int) -> bool:
    return all((cell or "").lower() in _MARKS or not is_value(cell) for cell in _sample(table, first))


def _holds_values(table: Table) -> bool:
    return all(is_number(c) or (c or "").lower() in _MARKS or not is_value(c) for c in _sample(table, 1))


def _graph(table: Table, first: int, rows: np.ndarray, labels: Sequence[str | None]) -> Graph:
    """The cells start in column `first`, and row r of the table is node `rows[r]`."""
    account, size = table.account, len(labels)
    account.facts["layout"] = "adjacency matrix"
    values = np.full((size, size), np.nan, np.float32)
    for column in range(size):
        values[rows, column] = _cells(table, first + column, rows != column)
    np.fill_diagonal(values, np.nan)
    triangular = _fill_blanks(values, table, first, rows)
    answered = _answered(values, table)
    sources, targets = np.nonzero(np.nan_to_num(values))
    weights = values[sources, targets]
    symmetric = not (np.abs(values - values.T) > 0).any()
    account.directed = not (symmetric or triangular)
    # One cell stands for both halves of a symmetric matrix, so that its weight is not counted twice.
    once = (sources < targets) | np.isnan(values[targets, sources]) if symmetric else np.ones(len(sources), bool)
    ids, lines = cells.from_cells(labels), np.zeros(size, np.int64)
    lines[rows] = table.lines
    columns = {"source": cells.take(ids, sources), "target": cells.take(ids, targets)}
    edges = named_table(account, columns | {"weight": arrow.from_numpy(weights)}, lines[sources])
    mutual = triangular | (symmetric & ~np.isnan(values[targets, sources]))
    egos: Column | None = None if answered.all() else cells.keep(ids, answered)
    return Graph(edges.where(once), named_table(account, {"id": ids}), mutual[once], egos)


def _cells(table: Table, column: int, off_diagonal: np.ndarray) -> np.ndarray:
    values = parse_answers(table, column)
    unread = np.isnan(values)
    if unread.any():
        unread &= ~cells.absent(table.columns[column])
    if (bad := off_diagonal & (unread | (values < 0) | (values > 1e30))).any():
        row = int(bad.argmax())
        raise EgoimputeError(
            f"{table.place(row)}: the cell {quote(table.cell(row, column))} in column "
            f"{quote(table.label(column))} is not a number from 0 up.",
            "Write 0 for no tie, and NA where the answer is missing.",
        )
    return np.where(off_diagonal, values, 0)


def _fill_blanks(values: np.ndarray, table: Table, first: int, rows: np.ndarray) -> bool:
    """Blank cells that can only mean "no tie" become 0. Returns whether only one triangle is given."""
    given = ~np.isnan(values)
    if len(rows) == len(values) > 2 and (values == 0).any():
        for half in (np.tril(given), np.triu(given)):
            if half.sum() == given.sum() == len(values) * (len(values) - 1) // 2:
                values[~given] = 0
                return True
    if not (values == 0).any():
        for column in range(len(values)):
            values[rows[~cells.filled(table.columns[first + column])], column] = 0
    return False


def _answered(values: np.ndarray, table: Table) -> np.ndarray:
    """Those whose row is not wholly missing, unless just the block among some nodes is."""
    missing = np.isnan(values)
    np.fill_diagonal(missing, False)
    gaps = missing.sum(axis=1)
    some = gaps > 0
    if (gaps[some] == some.sum() - 1).all() and not missing[:, ~some].any():
        return ~some
    answered = gaps < len(values) - 1
    if unknown := int(gaps[answered].sum()):
        table.account.warn(f"{count(unknown, 'missing cell')} in the rows of those who answered, read as no tie.")
    return answered
