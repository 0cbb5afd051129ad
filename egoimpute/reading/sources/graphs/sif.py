"""Cytoscape's SIF: a node, the kind of tie, and any number of targets."""

from dataclasses import replace

from egoimpute.reading import names
from egoimpute.reading.sources.graphs import builder as build
from egoimpute.reading.sources.source import Input
from egoimpute.reading.table import Graph


def read(source: Input) -> Graph:
    account = source.account
    builder = build.Builder(account)
    lines = list(build.numbered_lines(source.data, account))
    separator = "\t" if any("\t" in line for _, line in lines) else None  # with tabs, names may hold spaces
    for number, line in lines:
        words = [word.strip() for word in line.split(separator) if word.strip()]
        if len(words) == 2:
            raise build.damaged(account, number, "a node and a kind of tie have no target")
        if number == lines[0][0] and len(words) == 3 and names.usual_ends(words):
            continue  # a header, which scripts often add
        builder.add_node(words[0], {})
        for target in words[2:]:
            builder.add_tie(words[0], target, {"interaction": words[1]}, True, number)
    if not builder.ties:
        raise build.damaged(account, 1, "no line has a node, a kind of tie and a target, so there are no ties")
    return replace(builder.graph(), mutual=None)  # the format does not say whether ties have a direction
