"""Read the pairs that the user wants scored."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from egoimpute.errors import EgoimputeError, Note
from egoimpute.formats.reading import cells
from egoimpute.formats.reading.account import quote, some
from egoimpute.formats.reading.edge_header import with_edge_header
from egoimpute.formats.reading.ends import choose_ends
from egoimpute.formats.reading.ids import encode, renumber
from egoimpute.formats.reading.mending import mend
from egoimpute.formats.reading.opening import open_table
from egoimpute.formats.reading.options import DEFAULTS, ReadOptions
from egoimpute.formats.reading.table import Table


def read_pairs(pairs: Any, ids: pa.Array, options: ReadOptions = DEFAULTS) -> tuple[np.ndarray, np.ndarray, list[Note]]:
    """The node numbers of both ends of each row, in the file's order."""
    options = replace(options, weight=None, tie=None)
    table = with_edge_header(open_table(pairs, "pairs", options), options, [ids])
    if not len(table):
        raise EgoimputeError(f"{table.account.name} is empty: it lists no pairs.", "Give it one pair a row.")
    ends = choose_ends(table, options, [ids])
    _, (known, *codes) = coded = encode([ids, *(table.columns[column] for column in ends)])
    number = np.full(len(coded.ids), -1, np.int32)
    number[known] = np.arange(len(ids))
    if coded.ids.type == pa.string() and (unknown := number < 0).any():
        number[unknown] = cells.positions(mend(cells.keep(coded.ids, unknown), table.account), ids)
    sources, targets = (renumber(column, number) for column in codes)
    if (bad := (sources < 0) | (targets < 0)).any():
        row = int(bad.argmax())
        raise _unknown(table, row, ends[0] if sources[row] < 0 else ends[1], int(bad.sum()), ids)
    return sources, targets, table.account.notes


def _unknown(table: Table, row: int, column: int, rows: int, ids: pa.Array) -> EgoimputeError:
    cell = table.cell(row, column)
    problem = "an id is missing" if cell is None else f"the id {quote(cell)} is not in the network"
    return EgoimputeError(
        f"{table.place(row)}: {problem}" + (f" ({rows:,} rows have such a fault)." if rows > 1 else "."),
        f"The network has ids such as {some(ids[:4].to_pylist(), 3)}. Correct the row, "
        "or add people whom nobody named with --nodes when fitting.",
    )
