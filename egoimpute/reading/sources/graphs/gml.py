"""GML: nested lists of keys and values. Unlike NetworkX's reader, this takes repeated ties and UTF-8."""

import html
import re
from collections.abc import Iterator

from egoimpute.errors import EgoimputeError
from egoimpute.reading.account import Account
from egoimpute.reading.people.labels import by_label
from egoimpute.reading.sources.graphs.builder import Builder
from egoimpute.reading.table import Graph

_TOKEN = re.compile(r'#[^\r\n]*|"[^"]*"|[\[\]]|[^\s\[\]]+')


def read(data: bytes, account: Account) -> Graph:
    account.unit = "edge"
    lists = list(_lists(data.decode(), account))
    graphs = [values for path, values in lists if path == ["graph"]]
    if len(graphs) != 1:
        raise EgoimputeError(f"{account.name} holds {len(graphs)} graphs.", "Export one graph to a file.")
    builder = Builder(account)
    for path, values in lists:
        if path == ["graph", "node"]:
            builder.add_node(values.pop("id", None), values)
        elif path == ["graph", "edge"]:
            ends = values.pop("source", None), values.pop("target", None)
            builder.add_tie(*ends, values, mutual=graphs[0].get("directed") != "1")
    return by_label(builder.graph(), "label", "name")


def _lists(text: str, account: Account) -> Iterator[tuple[list[str], dict[str, str]]]:
    """Each list of the top two levels as it closes: the keys that lead to it, and its plain values."""
    path: list[str] = []
    values: list[dict[str, str]] = [{}]
    key = None
    for token in (match[0] for match in _TOKEN.finditer(text) if match[0][0] != "#"):
        if key is None and token == "]" and path:
            if len(path) <= 2:
                yield path.copy(), values[-1]
            del path[-1], values[-1]
        elif key is None and token not in "[]":
            key = token
        elif key is not None and token == "[":
            path.append(key.lower())
            values.append({})
            key = None
        elif key is not None and token != "]":
            values[-1][key], key = _value(token), None
        else:
            raise _unbalanced(account)
    if path:
        raise _unbalanced(account)


def _value(token: str) -> str:
    if not token.startswith('"'):
        return token
    return re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity[0]), token[1:-1])


def _unbalanced(account: Account) -> EgoimputeError:
    return EgoimputeError(
        f"{account.name}: the brackets of this GML file do not match.",
        "The file may be cut short. Export or copy it again.",
    )
