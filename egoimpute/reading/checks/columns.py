"""What the checks ask of a column beside the ends."""

import numpy as np

from egoimpute.reading import cells
from egoimpute.reading.checks.finished import Finished
from egoimpute.reading.numbers import parse_answers
from egoimpute.reading.table import Table

FEWEST_FOR_A_CLIQUE = 6  # fewer people may well all be tied
FEW_VALUES = 21  # waves, kinds, or a scale from -10 to 10
FEWEST_VALUES = 10  # among fewer ties, any value stands apart


def undecided_columns(read: Finished) -> list[int]:
    return [column for column in read.edges.unused_columns if column != read.edges.value]


def levels_of(read: Finished, column: int) -> list[str]:
    """The values that a column has on the rows that are ties; none if there are many."""
    values = read.edges.table.columns[column]
    if cells.distinct(values[: cells.GLANCE]) > FEW_VALUES:
        return []
    if column not in read.levels:
        levels = cells.keep(values, read.reports.is_tie).unique().drop_null()
        read.levels[column] = cells.as_text(levels).to_pylist() if len(levels) <= FEW_VALUES else []
    return read.levels[column]


def could_say_no(table: Table, column: int) -> bool:
    """Whether a column has zeros, or a 1 or an x for some rows and nothing for the rest."""
    answers = parse_answers(table, column)
    return bool((answers == 0).any() or (np.isnan(answers).any() and (answers == 1).any() and not (answers > 1).any()))
