"""UCINET DL: keywords, perhaps labels, then an edge list, a node list or a matrix."""

import re
from dataclasses import dataclass, replace
from itertools import islice

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import Account, quote
from egoimpute.reading.people.labels import by_label
from egoimpute.reading.sources.graphs import builder as build
from egoimpute.reading.table import Graph, named_table

_FORMATS = {"el1": "edgelist1", "nl1": "nodelist1", "fm": "fullmatrix", "lh": "lowerhalf", "uh": "upperhalf"}
_LABELS = r"\b(?<!matrix )(?<!level )labels\s*:(.*?)(?=\b(?:\w+ )?labels\s*(?::|embedded)|\bformat\s*=|\Z)"
Lines = list[tuple[int, list[str]]]


@dataclass
class _Nodes:
    """Gives each word its node's number. Embedded labels take numbers as they come."""

    account: Account
    size: int
    numbers: dict[str, int]
    embedded: bool

    def __call__(self, word: str, line: int) -> str:
        if not self.embedded and (word.isdigit() or word not in self.numbers):
            return str(build.node_number(word, self.size, self.account, line))
        if self.numbers.setdefault(word, len(self.numbers) + 1) > self.size:
            raise build.damaged(self.account, line, f"{quote(word)} is one label more than n = {self.size}")
        return str(self.numbers[word])


def read(data: bytes, account: Account) -> Graph:
    head, lines = _split(data, account)
    listed = re.search(_LABELS, head, re.IGNORECASE | re.DOTALL)
    labels = build.words(listed[1], ",") if listed else []
    settings = (head.replace(listed[0], " ") if listed else head).lower()
    size, layout = _shape(settings, account)
    if labels and len(labels) != size:
        raise build.damaged(account, 1, f"there are {len(labels):,} labels for n = {size:,}")
    node = _Nodes(account, size, {label: n for n, label in enumerate(labels, 1)}, "embedded" in settings)
    builder = build.Builder(account)
    if layout.endswith("list1"):
        _add_lists(builder, lines, node, layout)
    else:
        _add_matrix(builder, lines, node, layout, diagonal=not re.search(r"diagonal[\s=]+absent", settings))
    nodes = build.numbered_nodes(account, size)
    if labels := labels or list(node.numbers):
        text = cells.from_cells(labels + [f"unlabelled {n + 1}" for n in range(len(labels), size)])
        nodes = named_table(account, {"id": nodes.columns[0], "label": text})
    return by_label(replace(builder.graph(), nodes=nodes), "label")


def _split(data: bytes, account: Account) -> tuple[str, Lines]:
    head: list[str] = []
    lines = build.numbered_lines(data, account)
    for number, line in lines:
        before, *after = re.split(r"\bdata\s*:", line, maxsplit=1, flags=re.IGNORECASE)
        head.append(before)
        if after:
            rows = [(n, build.words(text, ",")) for n, text in [(number, after[0]), *lines]]
            return "\n".join(head), [(n, row) for n, row in rows if row]
    raise build.damaged(account, 1, 'no "data:" follows the keywords')


def _shape(settings: str, account: Account) -> tuple[int, str]:
    given = dict(re.findall(r"\b(n|nr|nc|nm|format)[\s=]+(\w+)", settings))
    layout = given.get("format", "fullmatrix")
    layout = _FORMATS.get(layout, layout)
    if layout not in _FORMATS.values() or given.get("nr") != given.get("nc") or given.get("nm", "1") != "1":
        raise EgoimputeError(
            f"{account.name} holds several matrices, two kinds of node, or a layout that is not read.",
            f"Export one square network, as {', '.join(_FORMATS.values())}.",
        )
    return build.declared_size(given.get("n", given.get("nr")), account, 1), layout


def _add_lists(builder: build.Builder, lines: Lines, node: _Nodes, layout: str) -> None:
    for line, (first, *rest) in lines:
        source = node(first, line)
        weight = {"weight": rest[1] if layout == "edgelist1" and len(rest) > 1 else "1"}
        for target in rest[:1] if layout == "edgelist1" else rest:
            builder.add_tie(source, node(target, line), weight, False, line)


def _add_matrix(builder: build.Builder, lines: Lines, node: _Nodes, layout: str, diagonal: bool) -> None:
    size, whole = node.size, layout == "fullmatrix"
    found = sum(len(row) for _, row in lines)
    expected = size * (size - 1) // (1 if whole else 2) + size * diagonal + 2 * size * node.embedded
    if found != expected:
        raise build.damaged(node.account, 1, f"the matrix has {found:,} entries where {expected:,} are due")
    words = ((word, line) for line, row in lines for word in row)
    targets = [node(*word) for word in islice(words, size)] if node.embedded else None
    for row in range(size):
        source = node(*next(words)) if node.embedded else str(row + 1)
        columns = range(size) if whole else range(row + 1) if layout == "lowerhalf" else range(row, size)
        for column in columns:
            if column != row or diagonal:
                word, line = next(words)
                if build.is_tie(word, node.account, line):
                    target = targets[column] if targets else str(column + 1)
                    builder.add_tie(source, target, {"weight": word}, not whole, line)
