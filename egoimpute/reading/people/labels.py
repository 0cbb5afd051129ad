"""Graph formats often give a node both a number and a label. Either may be what the other files call it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import count, quote, some
from egoimpute.reading.cells import Column
from egoimpute.reading.options import DEFAULTS, ReadOptions
from egoimpute.reading.table import Graph, Table

INNER_ID = "id in the file"
ALIASES = ("name", "label", INNER_ID)

_MADE_UP = r"^n\d+(::n\d+)*$"  # the ids that igraph and yEd write
_WORD_WEIGHT = 100  # small numbers are also found by chance, among ages and grades, so words count for more
CLEAR_LEAD = 2  # a naming with this many times the evidence of another leaves no doubt


def name_nodes(graph: Graph, label: str | None, usual: tuple[str, ...]) -> Graph:
    """Call the nodes as --label says, or else as is usual in the format.

    A label that the nodes lack may be a column of the roster, which is looked for later.
    """
    nodes = graph.nodes
    if nodes is None or label is None or not _has(nodes, label):
        return by_label(graph, *usual)
    column = nodes.find(label, "--label")
    _require_distinct(nodes, column)
    return _renamed(graph, column)


def by_label(graph: Graph, *choices: str) -> Graph:
    """Call the nodes by the first of these attributes that tells them all apart."""
    nodes = graph.nodes
    if nodes is None or not (columns := _columns(nodes, choices)):
        return graph
    for column in columns:
        if cells.all_distinct(nodes.columns[column]):
            return _renamed(graph, column)
    nodes.account.find("labels-unusable", "some labels are missing or repeated, so nodes go by their numbers.")
    return graph


def as_listed(graph: Graph, listed: list[Column], options: ReadOptions = DEFAULTS) -> Graph:
    """Call the nodes what the sampled file or the roster calls them, unless --label has named them."""
    nodes = graph.nodes
    if nodes is None or _has(nodes, options.label):
        return graph
    if options.label is not None and not options.borrowed:
        raise EgoimputeError(
            f"{nodes.account.name}: its nodes have no attribute {quote(options.label)}.",
            f"Give --label one of {some((_title(nodes, c) for c in range(nodes.width)), 12)}, or a column of --nodes.",
        )
    if not (aliases := _columns(nodes, ALIASES)):
        return graph
    usable = [column for column in aliases if cells.all_distinct(nodes.columns[column])]
    if not listed:
        made_up = usable and cells.matches(cells.as_text(nodes.columns[0]), _MADE_UP).all()
        return _renamed(graph, usable[0]) if made_up else graph
    # A roster may hold both namings, so only one that the first file uses will do.
    first = first_file(listed)
    fitting = [column for column in (0, *usable) if _evidence(nodes.columns[column], first)]
    if not fitting:
        for column in (column for column in aliases if _evidence(nodes.columns[column], first)):
            _require_distinct(nodes, column)
        return graph
    found = {column: _evidence(nodes.columns[column], listed) for column in fitting}
    close = [column for column in found if CLEAR_LEAD * found[column] >= max(found.values())]
    best = _best(graph, nodes, close, listed, options)
    if best:
        message = f"nodes go by their {quote(_title(nodes, best))}, which the other files match best."
        nodes.account.find("label-chosen", message)
    return _renamed(graph, best)


def first_file(listed: Sequence[Column]) -> list[Column]:
    """Of the columns of the sample and then the roster, those of the first, told by their length."""
    return list(takewhile(lambda column: len(column) == len(listed[0]), listed))


def _best(graph: Graph, nodes: Table, close: list[int], listed: list[Column], options: ReadOptions) -> int:
    """Of namings that all fit, the one that fits some one column best. A draw is left to the user.

    Where the format names nodes by their labels, their numbers are mere places, and rival them only if the ties say so.
    """
    if len(close) == 1:
        return close[0]
    found = {c: max(_evidence(nodes.columns[c], [column]) for column in listed) for c in close}
    best = max(found, key=lambda column: found[column])
    everyone = cells.joined(listed)
    rows = {c: cells.positions(everyone, nodes.columns[c]) for c in close if found[c] == found[best]}
    for rival in rows:
        if best == 0 and nodes.names[rival] == INNER_ID:
            by_labels, by_numbers = (_unreported(graph, nodes, c, listed, options) for c in (best, rival))
            if by_labels <= CLEAR_LEAD * by_numbers:
                continue
        if (differs := (rows[rival] != rows[best]) & (rows[rival] >= 0) & (rows[best] >= 0)).any():
            first, second = _title(nodes, best), _title(nodes, rival)
            nodes.account.find(
                "label-ambiguous",
                f"the other files fit both the nodes' {quote(first)} and their {quote(second)}, by which "
                f"{quote(everyone[int(differs.argmax())].as_py())} is another person. Nodes go by {quote(first)}.",
                f"Settle it with --label {first} or --label {second}.",
            )
            break
    return best


def _unreported(graph: Graph, nodes: Table, column: int, listed: list[Column], options: ReadOptions) -> int:
    """The ties that nobody of the first file could have reported, if it calls the nodes by this column."""
    sample = max(first_file(listed), key=lambda ids: _evidence(nodes.columns[column], [ids]))
    is_ego = np.append(cells.positions(nodes.columns[column], sample) >= 0, False)
    sends, receives = (is_ego[cells.positions(end, nodes.columns[0])] for end in graph.edges.columns[:2])
    return int(np.count_nonzero(~sends if options.outgoing_only else ~(sends | receives)))


def _has(nodes: Table, label: str | None) -> bool:
    return label is not None and label.casefold() in map(str.casefold, nodes.names)


def _title(nodes: Table, column: int) -> str:
    """What --label calls this column."""
    return "id" if nodes.names[column] == INNER_ID else nodes.names[column]


def _evidence(ids: Column, listed: list[Column]) -> int:
    found = cells.positions(ids, cells.joined(listed)) >= 0
    found &= cells.positions(ids, ids) == np.arange(len(ids))  # a repeated label counts once
    return int(found.sum() + _WORD_WEIGHT * (found & ~cells.matches(cells.as_text(ids), r"^\d+$")).sum())


def _columns(nodes: Table, choices: tuple[str, ...]) -> list[int]:
    return [c for choice in choices for c in range(1, nodes.width) if nodes.names[c].lower() == choice]


def _require_distinct(nodes: Table, column: int) -> None:
    if not column or cells.all_distinct(labels := nodes.columns[column]):
        return
    first = cells.positions(labels, labels)
    row = int((first != np.arange(len(first))).argmax())
    title = quote(nodes.names[column])
    problem = f"has no {title}" if first[row] < 0 else f"shares the {title} {quote(nodes.cell(row, column))}"
    raise EgoimputeError(
        f"{nodes.account.name}: the node {quote(nodes.cell(row, 0))} {problem}, so that cannot name the nodes.",
        f"Give each node a {title} of its own, or list people by their ids and pass --label id.",
    )


def _renamed(graph: Graph, column: int) -> Graph:
    nodes = graph.nodes
    if nodes is None or not column:
        return graph
    nodes.account.facts["label"] = title = _title(nodes, column)
    columns, names = list(nodes.columns), list(nodes.names)
    old, new = columns[0], cells.as_text(columns[column])
    columns[0], columns[column], names[0], names[column] = new, old, title, INNER_ID
    strangers: set[str] = set()

    def rename(ids: Column) -> Column:
        rows = cells.positions(ids, old)
        strangers.update(cells.keep(cells.as_text(ids), (rows < 0) & cells.filled(ids)).to_pylist())
        return cells.either(cells.take(new, rows), cells.as_text(ids))

    edges = replace(graph.edges, columns=[*map(rename, graph.edges.columns[:2]), *graph.edges.columns[2:]])
    egos = None if graph.egos is None else rename(graph.egos)
    if strangers:
        nodes.account.find(
            "undeclared-nodes",
            f"its ties name {count(len(strangers), 'node')} that it does not declare, and whose id stands in for "
            f"a label: {some(sorted(strangers))}.",
            "Declare each node, or pass --label id.",
        )
    return replace(graph, edges=edges, nodes=replace(nodes, columns=columns, header=names), egos=egos)
