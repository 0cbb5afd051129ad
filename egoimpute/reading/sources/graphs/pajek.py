"""Pajek: numbered vertices, then sections of arcs, edges, lists or a matrix, each perhaps of one relation."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import Account, quote
from egoimpute.reading.sources.graphs import builder as build
from egoimpute.reading.sources.graphs.matrices import is_tie, without_missing
from egoimpute.reading.sources.graphs.modes import two_mode, warn_of_two_modes
from egoimpute.reading.sources.source import Input
from egoimpute.reading.table import Graph

_TIES = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_NODE_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_DRAWING = re.compile("w|c|p|s|a|ap|lp|lr|lphi|lc|la|fos|font|size|[hak][12]", re.IGNORECASE)  # of a line
_WORD = re.compile(r""""([^"]*)"|'([^']*)'(?!\S)|(\[[^\]]*\]|\S+)""")
_NO_RELATION = "unnumbered"
Lines = list[tuple[int, str]]


class _Section(NamedTuple):
    keyword: str
    arguments: list[str]
    line: int
    lines: Lines

    @property
    def relation(self) -> tuple[str, str] | None:
        """Its number and its name, from `*Arcs :2 "avoids"`."""
        given = re.fullmatch(r":\s*(\d+)\s*(.*)", " ".join(self.arguments))
        return (given[1], given[2] or given[1]) if given else None


def read(source: Input) -> Graph:
    account = source.account
    vertices, *sections = _network(_sections(source.data, account), account)
    size = build.declared_size(next(iter(vertices.arguments), None), account, vertices.line)
    first_mode = vertices.arguments[1] if len(vertices.arguments) > 1 else ""
    matrices = sum(section.keyword == "*matrix" for section in sections)
    if re.fullmatch("[0-9]{1,18}", first_mode) and 0 < int(first_mode) < size:
        sign = f"the first {first_mode} of its {size:,} vertices are of one kind, and the rest of another"
        if matrices:
            raise two_mode(account, sign)
        warn_of_two_modes(account, sign)
    rows = ((line, _words(text)) for line, text in vertices.lines)
    labels = {
        build.node_number(row[0], size, account, line): build.unescape(row[1]) for line, row in rows if len(row) > 1
    }
    ties = _Ties(build.Builder(account), size, {label: number for number, label in labels.items()})
    ties.add(sections)
    nodes = build.numbered_nodes(account, size)
    if labels:
        text = cells.from_cells(labels.get(number, str(number)) for number in range(1, size + 1))
        nodes = replace(nodes, columns=[*nodes.columns, text], header=["id", "label"])
    graph = replace(ties.builder.graph(), nodes=nodes)
    return without_missing(graph, matrices) if matrices else graph


def _words(text: str) -> list[str]:
    if '"' in text or "'" in text or "[" in text:
        return ["".join(word) for word in _WORD.findall(text)]
    return text.split()


def _sections(data: bytes, account: Account) -> list[_Section]:
    sections: list[_Section] = []
    for number, line in build.numbered_lines(data, account):
        if keyword := re.match(r"\*[^\s:]*", line):
            sections.append(_Section(keyword[0].lower(), _words(line[keyword.end() :]), number, []))
        elif sections and line[0] not in "%#":
            sections[-1].lines.append((number, line))
    return sections


def _network(sections: list[_Section], account: Account) -> list[_Section]:
    """The vertices, then the ties. A project file also holds partitions and vectors, with vertices of their own."""
    kept: list[_Section] = []
    in_network = True
    for section in sections:
        if section.keyword in _NODE_DATA:
            in_network = False
        elif section.keyword == "*network" and not kept:
            in_network = True
        elif in_network and section.keyword in (_TIES if kept else ("*vertices",)):
            kept.append(section)
        elif in_network or section.keyword in ("*network", *_TIES):
            problem = f"{quote(section.keyword)} has no place here, in a file of one network"
            raise build.damaged(account, section.line, problem)
    if not kept:
        raise EgoimputeError(f"{account.name} holds no network with *Vertices.", "Save the network itself, as .net.")
    return kept


@dataclass
class _Ties:
    builder: build.Builder
    size: int
    numbers: dict[str, int]  # of the labels
    relations: dict[str, str] = field(default_factory=dict)  # the name of each number

    def add(self, sections: list[_Section]) -> None:
        for number, name in filter(None, (section.relation for section in sections)):
            if name != number or number not in self.relations:
                self.relations[number] = name
        for section in sections:
            relation = section.relation[0] if section.relation else None
            if section.keyword == "*matrix":
                self._add_matrix(section, self._relation(relation))
                continue
            for line, text in section.lines:
                inline = re.match(r"(\d+)\s*:", text) if ":" in text else None
                row = _words(text[inline.end() :] if inline else text)
                self._add_row(section.keyword, row, self._relation(inline[1] if inline else relation), line)
        self.builder.defaults["relation"] = _NO_RELATION

    def _relation(self, number: str | None) -> build.Record:
        return {} if number is None else {"relation": self.relations.get(number, number)}

    def _node(self, word: str | None, line: int) -> str:
        if word in self.numbers and not word.isdigit():
            return str(self.numbers[word])
        return str(build.node_number(word, self.size, self.builder.account, line))

    def _add_row(self, keyword: str, row: list[str], relation: build.Record, line: int) -> None:
        mutual = keyword.startswith("*edges")
        if keyword.endswith("list"):
            ends = [self._node(word.removeprefix("-"), line) for word in row]  # a sign means nothing in a list
            for target in ends[1:]:
                self.builder.add_tie(ends[0], target, {"weight": build.UNSTATED_WEIGHT, **relation}, mutual, line)
        else:
            source, target = (self._node(word, line) for word in [*row, None, None][:2])
            self.builder.add_tie(source, target, {**_attributes(row[2:]), **relation}, mutual, line)

    def _add_matrix(self, section: _Section, relation: build.Record) -> None:
        account = self.builder.account
        account.facts["layout"] = "adjacency matrix"
        values = [(line, word) for line, text in section.lines for word in text.split()]
        if len(values) != self.size**2:
            raise build.damaged(account, section.line, f"the matrix has {len(values):,} cells, not {self.size}²")
        for position, (line, word) in enumerate(values):
            if is_tie(word, account, line):
                source, target = divmod(position, self.size)
                self.builder.add_tie(str(source + 1), str(target + 1), {"weight": word, **relation}, False, line)


def _attributes(words: list[str]) -> dict[str, str]:
    """What follows the two ends: a weight, the times in brackets, and pairs of a name and a value."""
    found, rest = {}, iter(words)
    for position, word in enumerate(rest):
        if word.startswith("["):
            found["time"] = word[1:-1]
        elif cells.is_number(word) or word.lower().lstrip("+-") in ("nan", "na", "inf"):
            if not position:
                found["weight"] = word
        elif (value := next(rest, None)) is not None and not _DRAWING.fullmatch(word):
            found["label" if word.lower() == "l" else word] = value
    return found
