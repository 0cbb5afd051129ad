"""Two-mode networks, such as people and their clubs, which pass easily for networks of people."""

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import Account, quote
from egoimpute.reading.table import Graph

_REMEDY = "Give the ties among the people. What they belong to can be a column of the roster, in --nodes."
_SIDES = ("bipartite", "type")  # the node attributes in which networkx and igraph keep the mode


def two_mode(account: Account, sign: str) -> EgoimputeError:
    """The error where the two kinds of node cannot even be told apart by their ids."""
    return EgoimputeError(f"{account.name} is a two-mode network: {sign}.", _REMEDY)


def warn_of_two_modes(account: Account, sign: str) -> None:
    account.find("two-mode", f"this is a two-mode network: {sign}. All its nodes are read as people.", _REMEDY)


def check_modes(graph: Graph) -> None:
    nodes = graph.nodes
    if nodes is None or not len(graph.edges):
        return
    for name, column in zip(nodes.names, nodes.columns, strict=True):
        if name not in _SIDES:
            continue
        words = cells.lower(cells.as_text(column))
        second = cells.among(words, ("1", "true"))
        if (second | cells.among(words, ("0", "false"))).all():
            sources, targets = (second[cells.positions(end, nodes.columns[0])] for end in graph.edges.columns[:2])
            if np.all(sources != targets):
                warn_of_two_modes(nodes.account, f"every tie joins nodes that differ in {quote(name)}")
