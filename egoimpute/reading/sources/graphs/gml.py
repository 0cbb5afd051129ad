"""GML: nested lists of keys and values. Unlike NetworkX's reader, this takes repeated ties and UTF-8."""

import re
from collections.abc import Iterator

from egoimpute.errors import EgoimputeError
from egoimpute.reading.account import Account, quote
from egoimpute.reading.sources.graphs.builder import Builder, damaged, unescape
from egoimpute.reading.sources.source import Input
from egoimpute.reading.table import Graph

_TOKEN = re.compile(r'[#%][^\r\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_DEEPEST = 3  # graph, node, and the node's drawing


def read(source: Input) -> Graph:
    account = source.account
    lists = list(_lists(source.data.decode().rstrip("\x1a"), account))
    graphs = [values for path, values in lists if path == ("graph",)]
    if len(graphs) != 1:
        raise EgoimputeError(f"{account.name} holds {len(graphs)} graphs.", "Export one graph to a file.")
    account.unit = "edge"
    builder, drawn = Builder(account), {}
    for path, values in lists:
        if path[2:] == ("labelgraphics",) and values.get("text"):  # from yEd; it closes before its node does
            drawn = {"label": values["text"]}
        elif path == ("graph", "node"):
            group = values.pop("isGroup", None) == "1"
            builder.add_node(_identity(values.pop("id", None)), drawn | values, group)
        elif path == ("graph", "edge"):
            ends = _identity(values.pop("source", None)), _identity(values.pop("target", None))
            directed = values.pop("directed", graphs[0].get("directed", "0")).lower() in ("1", "true")
            builder.add_tie(*ends, drawn | values, mutual=not directed)
        if len(path) < _DEEPEST:
            drawn = {}
    return builder.graph()


def _identity(word: str | None) -> str | None:
    return word.removeprefix("+") if word and word[1:].isdigit() else word


def _lists(text: str, account: Account) -> Iterator[tuple[tuple[str, ...], dict[str, str]]]:
    """Each list of the top levels as it closes: the keys that lead to it, and its plain values."""
    path: list[str] = []
    values: list[dict[str, str]] = [{}]
    key = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] in "#%":
            continue
        if key is None and token == "]" and path:
            if len(path) <= _DEEPEST:
                yield tuple(path), values[-1]
            del path[-1], values[-1]
        elif key is None and token[0] not in '[]"':
            key = token
        elif key is not None and token == "[":
            path.append(key.lower())
            values.append({})
            key = None
        elif key is not None and token not in ("]", '"'):
            values[-1][key], key = _value(token), None
        else:
            line = 1 + text.count("\n", 0, match.start())
            raise damaged(account, line, f"{quote(token)} is out of place: the brackets or quotes do not match")
    if path:
        raise EgoimputeError(
            f"{account.name}: the brackets of this GML file do not match.",
            "The file may be cut short. Export or copy it again.",
        )


def _value(token: str) -> str:
    if not token.startswith('"'):
        return "NaN" if token == "NAN" else token
    return unescape(token[1:-1])
