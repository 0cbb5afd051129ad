"""The edge list of any format, as a table with its roles assigned."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, names
from egoimpute.reading.cells import Column
from egoimpute.reading.layout import matrix
from egoimpute.reading.layout.edge_header import with_edge_header
from egoimpute.reading.layout.ends import choose_ends
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.people.labels import as_listed
from egoimpute.reading.table import Graph, Table


@dataclass(frozen=True)
class Edges:
    table: Table
    source: int = 0
    target: int = 1
    nodes: Table | None = None  # these three as in `Graph`
    mutual: np.ndarray | None = None
    egos: Column | None = None

    @property
    def ends(self) -> list[Column]:
        return [self.table.columns[self.source], self.table.columns[self.target]]

    @property
    def other_columns(self) -> list[int]:
        return [column for column in range(self.table.width) if column not in (self.source, self.target)]


def to_edges(opened: Table | Graph, options: ReadOptions, listed: Sequence[Column]) -> Edges:
    """`listed` holds the cells of the files that list people, which help to tell ids from other words."""
    if isinstance(opened, Graph):
        edges = _from_graph(as_listed(opened, list(listed)), options)
    else:
        table = with_edge_header(opened, options, listed)
        _require_rows(table)
        chosen = options.source is not None or options.target is not None
        graph = None if chosen else matrix.as_graph(table)
        edges = _from_graph(graph, options) if graph else _from_table(table, options, listed)
    table, facts = edges.table, edges.table.account.facts
    _require_rows(table)
    facts["columns"] = {"source": table.label(edges.source), "target": table.label(edges.target)}
    shown = [table.first(column, 3) for column in (edges.source, edges.target)]
    facts["first_rows"], facts["rows"] = [list(row) for row in zip(*shown, strict=True)], len(table)
    return edges


def fitting_options(opened: Table | Graph, options: ReadOptions) -> ReadOptions:
    """Options meant for another file, without the columns that this one does not name."""
    table = opened.edges if isinstance(opened, Graph) else opened
    rows: list[Sequence[str | None]] = [table.names, *table.head(30 if table.raw else 0)]
    words = {cell.casefold() for row in rows for cell in row if cell}

    def lacks(name: str | None) -> bool:
        if name is None or name.casefold() in words:
            return False
        return not name.isdecimal() or int(name) > table.width

    if lacks(options.source) or lacks(options.target):
        options = replace(options, source=None, target=None)
    return replace(options, tie=None) if lacks(options.tie) else options


def _require_rows(table: Table) -> None:
    if not len(table):
        raise EgoimputeError(f"{table.account.name} is empty: it lists no ties.", "Check the export that made it.")


def _from_graph(graph: Graph, options: ReadOptions) -> Edges:
    source, target = choose_ends(graph.edges, options) if options.source or options.target else (0, 1)
    return Edges(graph.edges, source, target, graph.nodes, graph.mutual, graph.egos)


def _from_table(table: Table, options: ReadOptions, listed: Sequence[Column]) -> Edges:
    return Edges(table, *choose_ends(table, options, listed), mutual=_declared_direction(table))


def _declared_direction(table: Table) -> np.ndarray | None:
    """Gephi says it in a column, KONECT and SNAP in a comment."""
    table.account.directed = any(re.match(r"% ?asym\b|# Directed graph", line) for line in table.comments)
    for column in names.having(table.names, frozenset({"type"})):
        if {(cell or "").lower() for cell in table.first(column, 20)} <= {"directed", "undirected"}:
            mutual = cells.among(table.columns[column], ("Undirected", "undirected", "UNDIRECTED"))
            table.account.directed = not mutual.all()
            return mutual
    return None
