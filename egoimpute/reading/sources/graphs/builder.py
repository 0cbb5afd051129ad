"""Collect nodes and ties one at a time into a graph."""

import html
import re
from collections.abc import Iterator, Mapping, Sequence
from html.entities import html5

import numpy as np

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, limits
from egoimpute.reading.account import Account, count, quote
from egoimpute.reading.cells import Column
from egoimpute.reading.sources.graphs.modes import check_modes
from egoimpute.reading.table import Graph, Table, named_table

Record = Mapping[str, str | None]
UNSTATED_WEIGHT = "1"  # in every graph format


class Builder:
    def __init__(self, account: Account) -> None:
        self.account = account
        self.nodes: list[Record] = []
        self.ties: list[Record] = []
        self.lines: list[int] = []
        self.mutual: list[bool] = []
        self.groups: set[str | None] = set()
        self.defaults = {"weight": UNSTATED_WEIGHT}  # for the ties that lack what others state

    def add_node(self, identity: str | None, attributes: Record, group: bool = False) -> None:
        """A `group` is a node that holds others."""
        self.nodes.append({"id": identity} | _apart(attributes, "id"))
        if group:
            self.groups.add(identity)

    def add_tie(self, source: str | None, target: str | None, attributes: Record, mutual: bool, line: int = 0) -> None:
        self.ties.append({"source": source, "target": target} | _apart(attributes, "source", "target"))
        self.lines.append(line or len(self.ties))
        self.mutual.append(mutual)

    def graph(self) -> Graph:
        self.account.directed = not all(self.mutual)
        columns = self._columns(self.ties, ("source", "target"), self.defaults)
        edges, people = named_table(self.account, columns, np.array(self.lines)), self._people()
        nodes = named_table(self.account, self._columns(people, ("id",), {})) if people else None
        check_modes(graph := Graph(edges, nodes, np.array(self.mutual, bool)))
        return graph

    def _people(self) -> list[Record]:
        """The nodes, without the groups that are only boxes round others."""
        boxes = self.groups and self.groups - {tie[end] for tie in self.ties for end in ("source", "target")}
        if not boxes:
            return self.nodes
        self.account.find("group-nodes", f"left out {count(len(boxes), 'group')} of nodes; the members stay.")
        return [node for node in self.nodes if node["id"] not in boxes]

    def _columns(self, records: Sequence[Record], first: Sequence[str], defaults: Record) -> dict[str, Column]:
        keys = dict.fromkeys([*first, *(key for record in records for key in record)])
        limits.check(self.account.name, len(keys), limits.COLUMNS, "attributes")
        limits.check(self.account.name, len(keys) * len(records), limits.GRID_CELLS, "attribute values")
        return {key: cells.from_cells(r.get(key, defaults.get(key)) for r in records) for key in keys}


def _apart(attributes: Record, *reserved: str) -> dict[str, str | None]:
    return {f"{key} attribute" if key in reserved else key: value for key, value in attributes.items()}


def numbered_nodes(account: Account, size: int, first: int = 1) -> Table:
    return named_table(account, {"id": arrow.from_numpy(np.arange(first, first + size))})


def declared_size(word: str | None, account: Account, line: int) -> int:
    if word is None or not re.fullmatch("[0-9]{1,30}", word):
        raise damaged(account, line, f"{quote(word)} is not a count")
    limits.check(account.place(line), int(word), limits.DECLARED_NODES, "declared nodes")
    return int(word)


def node_number(word: str | None, size: int, account: Account, line: int) -> int:
    if word is None or not re.fullmatch("[0-9]{1,18}", word) or not 1 <= int(word) <= size:
        raise damaged(account, line, f"{quote(word)} is not a node number from 1 to {size:,}")
    return int(word)


def damaged(account: Account, line: int, problem: str) -> EgoimputeError:
    return EgoimputeError(
        f"{account.place(line)}: {problem}.",
        f"Correct it, or export the {account.facts['format']} file again.",
    )


def numbered_lines(data: bytes, account: Account) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, trimmed, and without DOS's mark for the end of a file."""
    for number, line in enumerate(data.rstrip(b"\x1a\0").splitlines(), 1):
        if len(line) > limits.LINE_BYTES:
            limits.check(account.place(number), len(line), limits.LINE_BYTES, "bytes in a line")
        if text := line.decode().strip():
            yield number, text


def words(line: str, separators: str = "") -> list[str]:
    """Split at white space and `separators`, outside double quotes."""
    return [quoted or bare for quoted, bare in re.findall(rf'"([^"]*)"|([^\s{separators}]+)', line)]


def unescape(text: str) -> str:
    """Whole entities only: `html.unescape` would also change `R&notes;`."""
    return re.sub(r"&(#?\w{1,10};)", lambda m: html.unescape(m[0]) if m[1][0] == "#" else html5.get(m[1], m[0]), text)
