"""Tell an input's format from its content, and hand it to the reader for that format."""

import os
import re
from dataclasses import replace
from importlib import import_module
from typing import Any, Literal

from egoimpute.errors import EgoimputeError, UsageError
from egoimpute.reading.account import Account
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.sources import typed
from egoimpute.reading.sources.source import Content, load
from egoimpute.reading.sources.text.delimited import read_delimited
from egoimpute.reading.sources.text.encoding import to_utf8
from egoimpute.reading.table import Graph, Table

Role = Literal["edges", "sampled", "nodes", "pairs", "survey", "results"]

_OBJECT_NAMES = {
    "edges": "the edge table",
    "sampled": "the sample",
    "nodes": "the roster",
    "pairs": "the table of pairs",
    "survey": "the survey table",
    "results": "the table of results",
}
_BINARY = {
    "Parquet": tuple(b"PAR1%c" % byte for byte in range(0x14, 0x20)),
    "Arrow": (b"ARROW1\0",),
    "Excel": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "Stata": (
        b"<stata_dta>",
        *(bytes([version, order, 1]) for version in range(104, 116) for order in (1, 2)),
    ),
    "SPSS": (b"$FL2@", b"$FL3@"),
}
_COMMENTS = rb"(?:\s|[#%][^\r\n]*+)*+"
# Each format's module in `graphs`, and how its text begins.
_GRAPHS = {
    "Matrix Market": ("market", rb"\s*%+ ?MatrixMarket"),
    "Pajek": ("pajek", _COMMENTS + rb"\*(?:network|vertices)\s"),
    "UCINET DL": ("ucinet", rb"\s*dl[\s,]+(?:n[rcm]?\s*[=\s]\s*\d|format\s*=|labels\b)"),
    "GML": ("gml", _COMMENTS + rb"(?:(?:creator|version)\s[^\r\n]*+\s*+)*+graph\s*\["),
}
_GRAPH_SUFFIXES = {".sif": ("SIF", "sif"), ".adjlist": ("adjacency list", "adjlist")}
_XML = rb"\s*<(?:\?xml|!--|!doctype|graphml|gexf|html)"
_FOREIGN = {
    "JSON": (b'{"', b"{\n ", b"{\r\n ", b'[{"', b"[\n ", b"[\r\n "),
    "an R data file": (b"RDX2\n", b"RDX3\n", b"X\n\0\0\0"),
    "a PDF": (b"%PDF-",),
    "an SQLite database": (b"SQLite format 3\0",),
    "a Git LFS pointer": (b"version https://git-lfs",),
}


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def open_input(source: Any, role: Role, options: ReadOptions) -> Table | Graph:
    """The overrides describe the main input. Only the encoding serves the others, if not UTF-8."""
    main = role not in ("sampled", "nodes")
    opened = _open(source, role, options if main else replace(options, delimiter=None, sheet=None), main)
    if main:
        _note_unused(opened if isinstance(opened, Table) else opened.edges, options)
    return opened


def _note_unused(table: Table, options: ReadOptions) -> None:
    facts = table.account.facts
    applies = {
        "sheet": "sheet" in facts,
        "delimiter": table.raw and "separator" in facts,
        "header": table.raw,
    }
    for option in (option for option in applies if getattr(options, option) is not None and not applies[option]):
        table.account.notice(f"--{option} has no effect on the format {facts['format']}.")


def _open(source: Any, role: Role, options: ReadOptions, main: bool) -> Table | Graph:
    if not is_path(source):
        account = Account(_OBJECT_NAMES[role], facts={"format": type(source).__name__})
        return typed.from_object(source, account, roster=role == "nodes")
    if not (path := os.fspath(source)):
        raise UsageError(f"the file name given for {_OBJECT_NAMES[role]} is empty.", "Name a file.")
    account = Account("standard input" if path == "-" else path)
    content = load(path, account)
    if kind := next((kind for kind, marks in _BINARY.items() if content.data.startswith(marks)), None):
        account.facts["format"] = kind
        return _open_binary(kind, content.data, account, role, options)
    if kind := next((kind for kind, marks in _FOREIGN.items() if content.data.startswith(marks)), None):
        raise EgoimputeError(f"{account.name} is {kind}, which egoimpute does not read.", "Export it as CSV.")
    account.facts["format"] = "text"
    encoding = options.encoding or _declared_encoding(content.data)
    content = content._replace(data=to_utf8(content.data, account, encoding, main and bool(options.encoding)))
    return _open_graph(content, account) or read_delimited(content.data, account, options.delimiter)


def open_table(source: Any, role: Role, options: ReadOptions) -> Table:
    """Where a table is wanted, a graph file gives its ties as pairs, and otherwise its nodes."""
    opened = open_input(source, role, options)
    if isinstance(opened, Table):
        return opened
    return opened.nodes if opened.nodes is not None and role != "pairs" else opened.edges


def _declared_encoding(data: bytes) -> str | None:
    match = data.startswith(b"<?xml") and re.match(rb"[^>]{0,80}encoding=[\"']([\w-]+)", data)
    return match[1].decode() if match else None


def _open_binary(kind: str, data: bytes, account: Account, role: Role, options: ReadOptions) -> Table:
    if kind == "Excel":
        from egoimpute.reading.sources.excel import read_workbook

        return read_workbook(data, account, role, options.sheet)
    if kind in ("Stata", "SPSS"):
        return typed.read_statistics(data, account, kind)
    return typed.read_parquet(data, account) if kind == "Parquet" else typed.read_feather(data, account)


def _open_graph(content: Content, account: Account) -> Graph | None:
    start = content.data[: 2**16]
    # Compiling the patterns takes longer than reading a small table.
    if start.lstrip()[:1].lower() not in b"%#*<cdgv" and content.suffix not in (".mtx", *_GRAPH_SUFFIXES):
        return None
    found = [(kind, module) for kind, (module, mark) in _GRAPHS.items() if re.match(mark, start, re.IGNORECASE)]
    if re.match(_XML, start, re.IGNORECASE):
        found = [("XML", "markup")]
    elif not found and content.suffix == ".mtx":
        found = [("Matrix Market", "market")]
    elif not found and content.suffix in _GRAPH_SUFFIXES:
        found = [_GRAPH_SUFFIXES[content.suffix]]
    if not found:
        return None
    account.facts["format"], module = found[0]
    return import_module(f"egoimpute.reading.sources.graphs.{module}").read(content.data, account)
