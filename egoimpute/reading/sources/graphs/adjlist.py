"""An adjacency list: each line is a node, then all its targets."""

import re
from dataclasses import replace

from egoimpute.errors import EgoimputeError
from egoimpute.reading import names
from egoimpute.reading.account import Account, some
from egoimpute.reading.sources.graphs import builder as build
from egoimpute.reading.sources.source import Input
from egoimpute.reading.sources.text.dialect import SEPARATORS, SPACES, Dialect, parse_separator
from egoimpute.reading.table import Graph

_MIXED = " ,;"  # as in `1: 2, 3`
_JUDGED_LINES = 1000
Rows = list[tuple[int, list[str]]]


def read(source: Input) -> Graph:
    account, options = source.account, source.options
    lines = list(build.numbered_lines(source.data, account))
    if options.delimiter is None:
        start = [line for _, line in lines[:_JUDGED_LINES]]
        separator = max([*SEPARATORS.values(), _MIXED], key=lambda separator: _fit(start, separator))
    else:
        separator = parse_separator(options.delimiter)
    account.facts["separator"] = "mixed" if separator == _MIXED else Dialect(separator, 0).name
    rows = [(number, row) for number, line in lines if (row := _split(line, separator))]
    account.facts["header"] = header = _has_header(rows, account) if options.header is None else options.header
    builder = build.Builder(account)
    for number, (node, *targets) in rows[header:]:
        if targets and (not node or targets[0].startswith("{")):
            raise build.damaged(account, number, "this is not a node followed by its targets")
        builder.add_node(node, {})
        for target in targets:
            builder.add_tie(node, target, {}, True, number)
    return replace(builder.graph(), mutual=None)  # the format does not say whether ties have a direction


def _split(line: str, separator: str) -> list[str]:
    """The ids up to a comment, which starts with a field's first `#`, or with one that stands alone."""
    if separator == SPACES and '"' not in line and "#" not in line:
        return line.split()
    if separator == _MIXED:
        line = re.sub(r":(?=\s|$)", " ", line, count=1)
    cut = re.escape(separator) + (r"\s" if SPACES in separator else "")
    row = [""] if line[0] in separator else []
    for quoted, bare in re.findall(rf' *"((?:[^"]|"")*)"|([^{cut}]+)', line):
        word, *comment = re.split(r"^\s*#|\s#(?!\S)", bare, maxsplit=1) if "#" in bare else [bare]
        if word := quoted.replace('""', '"') or word.strip():
            row.append(word)
        if comment:
            break
    return row if any(row) else []


def _fit(lines: list[str], separator: str) -> float:
    """The share of targets that have a line of their own, which a wrong separator lowers."""
    rows = [row for line in lines if (row := _split(line, separator))]
    targets = {target for row in rows for target in row[1:]}
    return len(targets & {row[0] for row in rows}) / len(targets) if targets else -1


def _has_header(rows: Rows, account: Account) -> bool:
    if len(rows) < 2:
        return False
    first = rows[0][1]
    if not names.is_column_word(first[0]) or re.search(r"\d", first[0]):
        return False
    if any(word in first for _, row in rows[1:] for word in row):
        return False
    if len(first) > 2 and any(names.plain(word) in names.MEASURE for word in first[2:]):
        raise EgoimputeError(
            f"{account.name} has the columns {some(first)}, so it is a table and no adjacency list.",
            "Read it with --input-format csv.",
        )
    account.find("adjlist-header", f"{some(first)} is read as a header.", "If these are people, pass --no-header.")
    return True
