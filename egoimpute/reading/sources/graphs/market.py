"""Matrix Market. Nodes are numbered from 1, as in the file."""

import numpy as np

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.reading.account import Account, quote
from egoimpute.reading.numbers import parse_numbers
from egoimpute.reading.sources.graphs import builder as build
from egoimpute.reading.sources.text.delimited import read_delimited
from egoimpute.reading.table import Graph, Table, named_table


def read(data: bytes, account: Account) -> Graph:
    banner = data[:200].lower().partition(b"\n")[0]
    symmetric = b"symmetric" in banner
    table = read_delimited(data, account, "spaces")
    rows, columns, entries = [*table.head(1)[0], None, None][:3]
    size = build.declared_size(rows, account, table.lines[0])
    if rows != columns:
        raise EgoimputeError(
            f"{table.place(0)}: the matrix has {rows} rows and {quote(columns)} columns.",
            "A network needs a square matrix, whose size comes first.",
        )
    body = table.after(1)
    edges = _from_array(body, size, symmetric) if b" array " in banner else _from_coordinates(body, size, entries)
    account.directed = not symmetric
    return Graph(edges, build.numbered_nodes(account, size), np.full(len(edges), symmetric))


def _from_coordinates(body: Table, size: int, entries: str | None) -> Table:
    if entries != str(len(body)):
        raise build.damaged(body.account, 1, f"{quote(entries)} entries are declared, but {len(body):,} follow")
    columns = {}
    for column, name in enumerate(("source", "target")):
        numbers = parse_numbers(body, column)
        if (bad := ~((numbers >= 1) & (numbers <= size) & (numbers == np.floor(numbers)))).any():
            row = int(bad.argmax())
            problem = f"{quote(body.cell(row, column))} is not a node number from 1 to {size:,}"
            raise build.damaged(body.account, body.lines[row], problem)
        columns[name] = arrow.from_numpy(numbers.astype(np.int64))
    if body.columns[2].null_count < len(body):
        columns["weight"] = body.columns[2]
    return named_table(body.account, columns, body.lines)


def _from_array(body: Table, size: int, symmetric: bool) -> Table:
    if len(body) != (due := size * (size + 1) // 2 if symmetric else size * size):
        raise build.damaged(body.account, 1, f"the matrix has {len(body):,} cells where {due:,} are due")
    # Cells come column by column.
    targets, sources = np.triu_indices(size) if symmetric else np.divmod(np.arange(due), size)
    columns = {"source": arrow.from_numpy(sources + 1), "target": arrow.from_numpy(targets + 1)}
    edges = named_table(body.account, columns | {"weight": body.columns[0]}, body.lines)
    return edges.where(parse_numbers(body, 0) != 0)
