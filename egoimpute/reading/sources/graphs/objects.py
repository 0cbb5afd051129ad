"""Graphs from Python: networkx, igraph and SciPy's sparse matrices. None of the three is imported to tell them."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import limits
from egoimpute.reading.account import Account, quote
from egoimpute.reading.sources.graphs.builder import Builder, Record
from egoimpute.reading.sources.graphs.matrices import from_entries, without_missing
from egoimpute.reading.sources.typed import cell_text
from egoimpute.reading.table import Graph

_IGRAPH_NAMES = ("name", "_nx_name")  # the second from `Graph.from_networkx`


def as_graph(source: Any, account: Account) -> Graph | None:
    """The network, if `source` is of one of the three kinds."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(source).__mro__}
    if ("scipy", "sparray") in kinds or ("scipy", "spmatrix") in kinds:
        account.name = "the sparse matrix"
        return without_missing(_from_sparse(source, account))
    for library, add in (("networkx", _add_networkx), ("igraph", _add_igraph)):
        if (library, "Graph") in kinds:
            account.name, account.unit = f"the {library} graph", "edge"
            add(source, builder := Builder(account))
            return builder.graph()
    return None


def _add_networkx(graph: Any, builder: Builder) -> None:
    ids = dict(zip(graph, _distinct(list(map(cell_text, graph)), builder.account), strict=True))
    for node, attributes in graph.nodes(data=True):
        builder.add_node(ids[node], _record(attributes))
    mutual = not graph.is_directed()
    for source, target, *key, attributes in (
        graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    ):
        relation = {"key": key[0]} if key and isinstance(key[0], str) else {}  # integer keys only count
        builder.add_tie(ids[source], ids[target], _record(relation | attributes), mutual)


def _add_igraph(graph: Any, builder: Builder) -> None:
    key = next((key for key in _IGRAPH_NAMES if key in graph.vs.attributes()), None)
    names = graph.vs[key] if key else [None] * graph.vcount()
    ids = _distinct([cell_text(name) or str(number) for number, name in enumerate(names)], builder.account)
    for name, node in zip(ids, graph.vs, strict=True):
        builder.add_node(name, _record(node.attributes() | {key: None}))
    mutual = not graph.is_directed()
    for edge in graph.es:
        builder.add_tie(ids[edge.source], ids[edge.target], _record(edge.attributes()), mutual)


def _distinct(ids: list[str], account: Account) -> list[str]:
    if len(set(ids)) < len(ids):
        raise EgoimputeError(
            f"{account.name} has several nodes that are written {quote(Counter(ids).most_common(1)[0][0])}.",
            "Give each node a name of its own.",
        )
    return ids


def _record(attributes: Mapping[Any, Any]) -> Record:
    """Without what is unset, and without positions and other collections."""
    return {
        str(key): cell_text(value)
        for key, value in attributes.items()
        if value is not None and not isinstance(value, list | tuple | dict | set | np.ndarray)
    }


def _from_sparse(matrix: Any, account: Account) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise EgoimputeError(
            f"{account.name} is not square: its shape is {matrix.shape}.",
            "Give it a row and a column for each person, in the same order. A two-mode network cannot be imputed.",
        )
    if matrix.dtype.kind == "c":
        raise EgoimputeError(f"{account.name} holds complex numbers.", "Pass its real part, or abs() of it.")
    limits.check(account.name, matrix.shape[0], limits.DECLARED_NODES, "declared nodes")
    # Repeated entries add up, which in a small integer type could wrap round to 0.
    entries = matrix.tocoo(copy=True)
    entries.data = entries.data.astype(np.float64)
    rows = entries.tocsr()
    rows.eliminate_zeros()
    if matrix.dtype == bool:
        rows.data[:] = 1
    mutual, entries = not (rows != rows.T).nnz, rows.tocoo()
    if mutual:  # one entry for both halves, so that its weight is not counted twice
        once = entries.row <= entries.col
        entries = type(entries)((entries.data[once], (entries.row[once], entries.col[once])), entries.shape)
    return from_entries(account, entries, 0, mutual)
