"""An adjacency list: a node, then all its targets."""

from dataclasses import replace

from egoimpute.reading.account import Account
from egoimpute.reading.sources.graphs import builder as build
from egoimpute.reading.table import Graph


def read(data: bytes, account: Account) -> Graph:
    builder = build.Builder(account)
    for number, line in build.numbered_lines(data, account):
        if not line.startswith("#"):
            source, *targets = build.words(line)
            builder.add_node(source, {})
            for target in targets:
                builder.add_tie(source, target, {}, True, number)
    return replace(builder.graph(), mutual=None)  # the format does not say whether ties have a direction
