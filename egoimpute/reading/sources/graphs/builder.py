"""Collect nodes and ties one at a time into a graph."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, limits
from egoimpute.reading.account import Account, quote
from egoimpute.reading.cells import Column
from egoimpute.reading.table import Graph, Table, named_table

Record = Mapping[str, str | None]


class Builder:
    def __init__(self, account: Account) -> None:
        self.account = account
        self.nodes: list[Record] = []
        self.ties: list[Record] = []
        self.lines: list[int] = []
        self.mutual: list[bool] = []

    def add_node(self, identity: str | None, attributes: Record) -> None:
        self.nodes.append({"id": identity} | _apart(attributes, "id"))

    def add_tie(self, source: str | None, target: str | None, attributes: Record, mutual: bool, line: int = 0) -> None:
        self.ties.append({"source": source, "target": target} | _apart(attributes, "source", "target"))
        self.lines.append(line or len(self.ties))
        self.mutual.append(mutual)

    def graph(self) -> Graph:
        self.account.directed = not all(self.mutual)
        edges = named_table(self.account, self._columns(self.ties, "source", "target"), np.array(self.lines))
        nodes = named_table(self.account, self._columns(self.nodes, "id")) if self.nodes else None
        return Graph(edges, nodes, np.array(self.mutual, bool))

    def _columns(self, records: Sequence[Record], *first: str) -> dict[str, Column]:
        keys = dict.fromkeys([*first, *(key for record in records for key in record)])
        limits.check(self.account.name, len(keys), limits.COLUMNS, "attributes")
        limits.check(self.account.name, len(keys) * len(records), limits.GRID_CELLS, "attribute values")
        # A tie that states no weight has the weight 1 in all these formats.
        defaults = {"weight": "1"} if "source" in first else {}
        return {key: cells.from_cells(r.get(key, defaults.get(key)) for r in records) for key in keys}


def _apart(attributes: Record, *reserved: str) -> dict[str, str | None]:
    return {f"{key} attribute" if key in reserved else key: value for key, value in attributes.items()}


def numbered_nodes(account: Account, size: int) -> Table:
    return named_table(account, {"id": arrow.from_numpy(np.arange(1, size + 1))})


def declared_size(word: str | None, account: Account, line: int) -> int:
    if word is None or not re.fullmatch("[0-9]{1,30}", word):
        raise damaged(account, line, f"{quote(word)} is not a number of nodes")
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
    """The lines that are not blank, trimmed."""
    for number, line in enumerate(data.splitlines(), 1):
        if len(line) > limits.LINE_BYTES:
            limits.check(account.place(number), len(line), limits.LINE_BYTES, "bytes in a line")
        if text := line.decode().strip():
            yield number, text


def words(line: str, separators: str = "") -> list[str]:
    """Split at white space and `separators`, outside double quotes."""
    return [quoted or bare for quoted, bare in re.findall(rf'"([^"]*)"|([^\s{separators}]+)', line)]


def is_tie(cell: str, account: Account, line: int) -> bool:
    """Whether a cell of a matrix is other than 0."""
    try:
        return float(cell.replace(",", ".")) != 0
    except ValueError:
        raise damaged(account, line, f"the cell {quote(cell)} is not a number") from None
