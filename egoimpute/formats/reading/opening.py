"""Tell an input's format from its content, and hand it to the reader for that format."""

import os
import re
from dataclasses import replace
from importlib import import_module
from typing import Any, Literal

from egoimpute.errors import EgoimputeError
from egoimpute.formats.reading import typed
from egoimpute.formats.reading.account import Account
from egoimpute.formats.reading.options import ReadOptions
from egoimpute.formats.reading.source import Content, load
from egoimpute.formats.reading.table import Graph, Table
from egoimpute.formats.reading.text.delimited import read_delimited
from egoimpute.formats.reading.text.encoding import to_utf8

Role = Literal["edges", "sampled", "nodes", "pairs", "survey"]

_OBJECT_NAMES = {
    "edges": "the edge table",
    "sampled": "the sampled ids",
    "nodes": "the roster",
    "pairs": "the table of pairs",
    "survey": "the survey table",
}
_BINARY = {
    "Parquet": rb"PAR1[\0-\x1f]",
    "Arrow": rb"ARROW1\0",
    "Excel": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\0\x01]",
    "SPSS": rb"\$FL[23]@",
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
    "JSON": rb'\s*(?:\{\s*"[^"\n]*"\s*:|\[\s*(?:\{\s*"|\[\s*["\d]))',
    "an R data file": rb"RD[XA][23]\n|X\n\0\0\0",
    "a PDF": rb"%PDF-",
    "an SQLite database": rb"SQLite format 3\0",
    "a Git LFS pointer, without the data": rb"version https://git-lfs",
}


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def open_input(source: Any, role: Role, options: ReadOptions) -> Table | Graph:
    """The overrides describe the main input. Only the encoding serves the others, if not UTF-8."""
    if not is_path(source):
        return typed.from_object(
            source, Account(_OBJECT_NAMES[role], facts={"format": type(source).__name__})
        )
    path = os.fspath(source)
    account = Account("standard input" if path == "-" else path)
    content = load(path, account)
    main = role not in ("sampled", "nodes")
    options = options if main else replace(options, delimiter=None, sheet=None)
    if kind := next((kind for kind, mark in _BINARY.items() if re.match(mark, content.data)), None):
        account.facts["format"] = kind
        return _open_binary(kind, content.data, account, role, options)
    if kind := next((kind for kind, mark in _FOREIGN.items() if re.match(mark, content.data)), None):
        raise EgoimputeError(f"{account.name} is {kind}, which egoimpute does not read.", "Export it as CSV.")
    account.facts["format"] = "text"
    declared = re.match(rb"<\?xml[^>]{0,80}encoding=[\"']([\w-]+)", content.data)
    encoding = options.encoding or (declared[1].decode() if declared else None)
    content = content._replace(data=to_utf8(content.data, account, encoding, main and bool(options.encoding)))
    return _open_graph(content, account) or read_delimited(content.data, account, options.delimiter)


def open_table(source: Any, role: Role, options: ReadOptions) -> Table:
    """Where a table is wanted, a graph file gives its ties as pairs, and otherwise its nodes."""
    opened = open_input(source, role, options)
    if isinstance(opened, Table):
        return opened
    return opened.nodes if opened.nodes is not None and role != "pairs" else opened.edges


def _open_binary(kind: str, data: bytes, account: Account, role: Role, options: ReadOptions) -> Table:
    if kind == "Excel":
        from egoimpute.formats.reading.excel import read_workbook

        return read_workbook(data, account, role, options.sheet)
    if kind in ("Stata", "SPSS"):
        return typed.read_statistics(data, account, kind)
    return typed.read_parquet(data, account) if kind == "Parquet" else typed.read_feather(data, account)


def _open_graph(content: Content, account: Account) -> Graph | None:
    start = content.data[: 2**16]
    found = [
        (kind, module) for kind, (module, mark) in _GRAPHS.items() if re.match(mark, start, re.IGNORECASE)
    ]
    if re.match(_XML, start, re.IGNORECASE):
        found = [("XML", "markup")]
    elif not found and content.suffix == ".mtx":
        found = [("Matrix Market", "market")]
    elif not found and content.suffix in _GRAPH_SUFFIXES:
        found = [_GRAPH_SUFFIXES[content.suffix]]
    if not found:
        return None
    account.facts["format"], module = found[0]
    return import_module(f"egoimpute.formats.reading.graphs.{module}").read(content.data, account)
