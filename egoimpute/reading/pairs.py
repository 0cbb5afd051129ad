"""Read the pairs that the user wants scored."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.findings import Finding
from egoimpute.reading import cells
from egoimpute.reading.account import quote, some
from egoimpute.reading.layout.edge_header import with_edge_header
from egoimpute.reading.layout.ends import choose_ends
from egoimpute.reading.options import DEFAULTS, ReadOptions
from egoimpute.reading.people.ids import encode, renumber
from egoimpute.reading.people.mending import mend
from egoimpute.reading.sources.opening import open_table
from egoimpute.reading.table import Table


def read_pairs(
    pairs: Any, ids: pa.Array, options: ReadOptions = DEFAULTS
) -> tuple[np.ndarray, np.ndarray, list[Finding]]:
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
    return sources, targets, table.account.findings


def _unknown(table: Table, row: int, column: int, rows: int, ids: pa.Array) -> EgoimputeError:
    cell = table.cell(row, column)
    problem = "an id is missing" if cell is None else f"the id {quote(cell)} is not in the network"
    return EgoimputeError(
        f"{table.place(row)}: {problem}" + (f" ({rows:,} rows have such a fault)." if rows > 1 else "."),
        f"The network has ids such as {some(ids[:4].to_pylist(), 3)}. Correct the row, "
        "or add people whom nobody named with --nodes when fitting.",
    )
