"""Pajek: numbered vertices, then sections of arcs, edges, lists or a matrix."""

from dataclasses import replace

from egoimpute.reading import cells
from egoimpute.reading.account import Account, quote
from egoimpute.reading.people.labels import by_label
from egoimpute.reading.sources.graphs import builder as build
from egoimpute.reading.table import Graph

_TIES = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_NODE_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
Lines = list[tuple[int, list[str]]]


def read(data: bytes, account: Account) -> Graph:
    builder = build.Builder(account)
    size, labels = None, {}
    for keyword, (line, arguments), lines in _sections(data, account):
        if keyword in _NODE_DATA:
            break
        if keyword == "*vertices" and size is None:
            size = build.declared_size(next(iter(arguments), None), account, line)
            labels = {build.node_number(row[0], size, account, n): row[1] for n, row in lines if len(row) > 1}
        elif keyword in _TIES and size is not None:
            first = len(builder.ties)
            if keyword == "*matrix":
                _add_matrix(builder, lines, size, line)
            else:
                _add_ties(builder, lines, size, keyword, {label: n for n, label in labels.items()})
            if arguments and arguments[0].startswith(":"):
                name = build.words(" ".join(arguments)[1:])[:2][-1]
                builder.ties[first:] = [{**tie, "relation": name} for tie in builder.ties[first:]]
        elif keyword != "*network" or size is not None:
            raise build.damaged(account, line, f"{quote(keyword)} has no place here, in a file of one network")
    nodes = build.numbered_nodes(account, size or 0)
    if labels:
        text = cells.from_cells(labels.get(number, str(number)) for number in range(1, len(nodes) + 1))
        nodes = replace(nodes, columns=[*nodes.columns, text], header=["id", "label"])
    return by_label(replace(builder.graph(), nodes=nodes), "label")


def _sections(data: bytes, account: Account) -> list[tuple[str, tuple[int, list[str]], Lines]]:
    sections: list[tuple[str, tuple[int, list[str]], Lines]] = []
    for number, line in build.numbered_lines(data, account):
        if line.startswith("*"):
            keyword, *arguments = line.split()
            sections.append((keyword.lower(), (number, arguments), []))
        elif sections and line[0] not in "%#":
            sections[-1][2].append((number, build.words(line)))
    return sections


def _add_ties(builder: build.Builder, lines: Lines, size: int, keyword: str, numbers: dict[str, int]) -> None:
    def node(word: str | None, line: int) -> str:
        if word in numbers and not word.isdigit():
            return str(numbers[word])
        return str(build.node_number(word, size, builder.account, line))

    mutual = keyword.startswith("*edges")
    for line, row in lines:
        source, *rest = row[1:] if row[0].endswith(":") and len(row) > 1 else row  # after a relation's number
        if keyword.endswith("list"):
            for target in rest:
                builder.add_tie(node(source, line), node(target, line), {"weight": "1"}, mutual, line)
        else:
            weight = {"weight": rest[1]} if len(rest) > 1 and cells.is_number(rest[1]) else {}
            builder.add_tie(node(source, line), node(next(iter(rest), None), line), weight, mutual, line)


def _add_matrix(builder: build.Builder, lines: Lines, size: int, start: int) -> None:
    values = [(line, word) for line, row in lines for word in row]
    if len(values) != size * size:
        raise build.damaged(builder.account, start, f"the matrix has {len(values):,} cells, not {size}²")
    for position, (line, word) in enumerate(values):
        if build.is_tie(word, builder.account, line):
            source, target = divmod(position, size)
            builder.add_tie(str(source + 1), str(target + 1), {"weight": word}, False, line)
