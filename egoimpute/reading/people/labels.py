"""Graph formats often give a node both a number and a label. Either may be what the other files call it."""

from dataclasses import replace

from egoimpute.reading import cells
from egoimpute.reading.account import quote
from egoimpute.reading.cells import Column
from egoimpute.reading.table import Graph

INNER_ID = "id in the file"
ALIASES = ("name", "label", INNER_ID)


def by_label(graph: Graph, *choices: str) -> Graph:
    """Call the nodes by the first of these attributes that tells them all apart."""
    for column in _aliases(graph, choices):
        return _renamed(graph, column)
    if graph.nodes is not None and set(choices) & set(graph.nodes.names):
        graph.edges.account.notice("some labels are missing or repeated, so nodes go by their numbers.")
    return graph


def as_listed(graph: Graph, listed: list[Column]) -> Graph:
    """Call the nodes what the sampled file or the roster calls them."""
    nodes = graph.nodes
    if nodes is None or not (aliases := _aliases(graph, ALIASES)):
        return graph
    if not listed:
        made_up = cells.matches(cells.as_text(nodes.columns[0]), r"^n\d+$").all()  # by igraph
        return _renamed(graph, aliases[0]) if made_up else graph
    found = {column: _evidence(nodes.columns[column], listed) for column in [0, *aliases]}
    best = max(found, key=lambda column: found[column])
    if found[best] <= 2 * found[0]:
        return graph
    nodes.account.notice(f"nodes go by their {quote(nodes.names[best])}, which the other files match best.")
    return _renamed(graph, best)


def _evidence(ids: Column, listed: list[Column]) -> int:
    """Small numbers are also found by chance, among ages and grades, so words count for more."""
    found = cells.positions(ids, cells.joined(listed)) >= 0
    return int(found.sum() + 100 * (found & ~cells.matches(cells.as_text(ids), r"^\d+$")).sum())


def _aliases(graph: Graph, choices: tuple[str, ...]) -> list[int]:
    nodes = graph.nodes
    if nodes is None:
        return []
    named = [c for choice in choices for c in range(1, nodes.width) if nodes.names[c].lower() == choice]
    return [column for column in named if cells.all_distinct(nodes.columns[column])]


def _renamed(graph: Graph, column: int) -> Graph:
    assert graph.nodes is not None
    columns, names = list(graph.nodes.columns), list(graph.nodes.names)
    old, new = columns[0], columns[column]
    columns[0], columns[column], names[column] = new, old, INNER_ID

    def rename(end: Column) -> Column:
        rows = cells.positions(end, old)
        return cells.either(cells.take(cells.as_text(new), rows), cells.as_text(end))

    edges = replace(graph.edges, columns=[*map(rename, graph.edges.columns[:2]), *graph.edges.columns[2:]])
    return replace(graph, edges=edges, nodes=replace(graph.nodes, columns=columns, header=names))
