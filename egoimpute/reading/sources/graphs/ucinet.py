"""UCINET DL: keywords and labels, then edge lists, node lists or matrices, one for each relation."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import Account, quote, some
from egoimpute.reading.sources.graphs import builder as build
from egoimpute.reading.sources.graphs.matrices import is_tie, without_missing
from egoimpute.reading.sources.graphs.modes import two_mode
from egoimpute.reading.sources.source import Input
from egoimpute.reading.table import Graph, named_table

_LAYOUTS = {"el1": "edgelist1", "nl1": "nodelist1", "nl1b": "nodelist1b"}
_LAYOUTS |= {"fm": "fullmatrix", "lh": "lowerhalf", "uh": "upperhalf"}
_TWO_MODE_LAYOUTS = ("el2", "edgelist2", "nl2", "nodelist2")
# Quoted labels are matched first, so that no keyword is found inside one.
_LABELS = re.compile(
    r'"[^"]*"|\b(?:(row|col|matrix|level)(?:umn)?\s+)?labels?\s*(embedded\s*:?|:)'
    r"|(?=\b(?:format|diagonal|n[rcm]?)\s*=|\bdiagonal\s+(?:absent|present)\b)()",
    re.IGNORECASE,
)
_SIDES = ("row", "col")
_NEXT_LIST = (["!"], ["|"])
Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class _Head:
    size: int
    layout: str
    diagonal: bool
    matrices: int
    labels: dict[str, list[str]]  # of "row", "col" and "matrix"
    embedded: set[str]  # the sides whose labels stand among the data

    def relation(self, matrix: int) -> build.Record:
        names = self.labels.get("matrix", [])
        return {"relation": names[matrix] if matrix < len(names) else str(matrix + 1)} if self.matrices > 1 else {}


class _Nodes:
    """Gives each label its node's number. Embedded labels take numbers as they come."""

    def __init__(self, account: Account, head: _Head) -> None:
        self.account, self.size, self.embedded = account, head.size, bool(head.embedded)
        self.labels = list(head.labels.get("row") or head.labels.get("col", []))
        self.numbers = {label: number for number, label in enumerate(self.labels, 1)}
        self.folded = {label.casefold(): number for label, number in self.numbers.items()}
        self.columns = self._column_order(head.labels.get("col", self.labels))

    def _column_order(self, labels: list[str]) -> list[int] | None:
        """The node of each column, if the columns have labels in an order of their own."""
        if labels == self.labels:
            return None
        order = [self._find(label) or 0 for label in labels]
        if len(set(order) - {0}) < len(labels):
            strange = some(label for label, number in zip(labels, order, strict=True) if not number)
            raise two_mode(self.account, f"its rows and columns have different labels, such as {strange}")
        return order

    def _find(self, label: str) -> int | None:
        # UCINET ignores case and igraph does not, so two spellings are one node only where no number is left.
        full = len(self.labels) == self.size
        return self.numbers.get(label) or (self.folded.get(label.casefold()) if full else None)

    def labelled(self, label: str, line: int) -> str:
        if (number := self._find(label)) is None:
            if len(self.labels) == self.size:
                problem = f"{quote(label)} is one label more than n = {self.size}, as if the network were two-mode"
                raise build.damaged(self.account, line, problem)
            self.labels.append(label)
            number = self.numbers[label] = self.folded[label.casefold()] = len(self.labels)
        return str(number)

    def column(self, number: int) -> str:
        return str(self.columns[number - 1] if self.columns else number)

    def in_list(self, word: str, line: int, target: bool = False) -> str:
        if self.embedded or (not word.isdigit() and self._find(word)):
            return self.labelled(word, line)
        number = build.node_number(word, self.size, self.account, line)
        return self.column(number) if target else str(number)


def read(source: Input) -> Graph:
    account = source.account
    text, lines = _split(source.data, account)
    head = _read_head(text, account)
    node, builder = _Nodes(account, head), build.Builder(account)
    (_add_lists if "list" in head.layout else _add_matrices)(builder, lines, node, head)
    nodes = build.numbered_nodes(account, head.size)
    if node.labels:
        labels = cells.from_cells(node.labels + [f"unlabelled {n + 1}" for n in range(len(node.labels), head.size)])
        nodes = named_table(account, {"id": nodes.columns[0], "label": labels})
    return without_missing(replace(builder.graph(), nodes=nodes), head.matrices)


def _split(data: bytes, account: Account) -> tuple[str, Lines]:
    head: list[str] = []
    lines = build.numbered_lines(data, account)
    for number, line in lines:
        before, *after = re.split(r'\bdata\s*:(?=(?:[^"]*"[^"]*")*+[^"]*$)', line, maxsplit=1, flags=re.IGNORECASE)
        head.append(before)
        if after:
            rows = [(n, build.words(text, ",")) for n, text in [(number, after[0]), *lines]]
            return "\n".join(head), [(n, row) for n, row in rows if row]
    raise build.damaged(account, 1, 'no "data:" follows the keywords')


def _read_head(text: str, account: Account) -> _Head:
    marks = [mark for mark in _LABELS.finditer(text) if not mark[0].startswith('"')]
    starts = [mark.start() for mark in marks] + [len(text)]
    settings = text[: starts[0]]
    labels: dict[str, list[str]] = {}
    embedded: set[str] = set()
    for mark, stop in zip(marks, starts[1:], strict=True):
        sides = [mark[1].lower().replace("level", "matrix")] if mark[1] else _SIDES
        if mark[2] == ":":
            labels |= dict.fromkeys(sides, build.words(text[mark.end() : stop], ","))
        else:
            embedded.update(sides if mark[2] else ())
            settings += " " + text[mark.end() : stop]
    given = dict(re.findall(r"\b(n|nr|nc|nm|format)[\s=]+(\w+)", settings.lower()))
    layout = _layout(given, account)
    size = build.declared_size(given.get("n", given.get("nr")), account, 1)
    for side in _SIDES:
        if labels.get(side) and len(labels[side]) != size:
            raise build.damaged(account, 1, f"there are {len(labels[side]):,} labels for n = {size:,}")
    diagonal = not re.search(r"diagonal[\s=]+absent", settings.lower())
    matrices = max(build.declared_size(given.get("nm", "1"), account, 1), 1)
    return _Head(size, layout, diagonal, matrices, {side: words for side, words in labels.items() if words}, embedded)


def _layout(given: dict[str, str], account: Account) -> str:
    layout = given.get("format", "fullmatrix")
    layout = f"{layout}1" if layout in ("edgelist", "nodelist") else _LAYOUTS.get(layout, layout)
    if layout in _TWO_MODE_LAYOUTS or given.get("nr", given.get("n")) != given.get("nc", given.get("n")):
        raise two_mode(account, "its rows and its columns are different things")
    if layout not in _LAYOUTS.values():
        raise EgoimputeError(
            f"{account.name} has the layout {quote(layout)}, which is not read.",
            f"Export it as one of {', '.join(_LAYOUTS.values())}.",
        )
    return layout


def _add_lists(builder: build.Builder, lines: Lines, node: _Nodes, head: _Head) -> None:
    matrix = row = 0
    for line, words in lines:
        if words in _NEXT_LIST:
            matrix, row = matrix + 1, 0
            continue
        if matrix >= head.matrices:
            raise build.damaged(builder.account, line, f"more lists follow than nm = {head.matrices}")
        first, *targets = words
        row, weight = row + 1, build.UNSTATED_WEIGHT
        if head.layout == "nodelist1b":  # a line for each node in turn, which starts with a count
            if first != str(len(targets)):
                raise build.damaged(builder.account, line, f"{quote(first)} nodes are declared, but not given")
            source = str(build.node_number(str(row), head.size, builder.account, line))
        else:
            source = node.in_list(first, line)
        if head.layout == "edgelist1" and len(targets) > 1:
            targets, weight = targets[:1], targets[1]
        for target in targets:
            values = {"weight": weight, **head.relation(matrix)}
            builder.add_tie(source, node.in_list(target, line, target=True), values, False, line)


def _add_matrices(builder: build.Builder, lines: Lines, node: _Nodes, head: _Head) -> None:
    size, lines = head.size, [(line, row) for line, row in lines if row not in _NEXT_LIST]
    each = size * (size - 1) // (1 if head.layout == "fullmatrix" else 2) + size * head.diagonal
    due = head.matrices * (each + size * len(head.embedded.intersection(_SIDES)))
    if (found := sum(len(row) for _, row in lines)) != due:
        raise build.damaged(builder.account, 1, f"the matrix has {found:,} entries where {due:,} are due")
    words = ((word, line) for line, row in lines for word in row)
    for matrix in range(head.matrices if found else 0):
        _add_matrix(builder, words, node, head, head.relation(matrix))


def _add_matrix(
    builder: build.Builder, words: Iterator[tuple[str, int]], node: _Nodes, head: _Head, relation: build.Record
) -> None:
    size, whole = head.size, head.layout == "fullmatrix"
    builder.account.facts["layout"] = "adjacency matrix"
    if "col" in head.embedded:
        targets = [node.labelled(*word) for word in islice(words, size)]
    else:
        targets = [node.column(number) for number in range(1, size + 1)]
    for row in range(size):
        source = node.labelled(*next(words)) if "row" in head.embedded else str(row + 1)
        for column in range(size) if whole else range(row + 1) if head.layout == "lowerhalf" else range(row, size):
            if column != row or head.diagonal:
                word, line = next(words)
                if is_tie(word, builder.account, line):
                    builder.add_tie(source, targets[column], {"weight": word, **relation}, not whole, line)
