"""Cytoscape's SIF: a node, the kind of tie, and any number of targets."""

from dataclasses import replace

from egoimpute.reading.account import Account
from egoimpute.reading.sources.graphs import builder as build
from egoimpute.reading.table import Graph


def read(data: bytes, account: Account) -> Graph:
    builder = build.Builder(account)
    separator = "\t" if b"\t" in data else None  # with tabs, names may hold spaces
    for number, line in build.numbered_lines(data, account):
        source, *rest = (word.strip() for word in line.split(separator) if word.strip())
        if len(rest) == 1:
            raise build.damaged(account, number, "a node and a kind of tie have no target")
        builder.add_node(source, {})
        for target in rest[1:]:
            builder.add_tie(source, target, {"interaction": rest[0]}, True, number)
    return replace(builder.graph(), mutual=None)  # the format does not say whether ties have a direction
