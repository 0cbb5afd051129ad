"""Matrix Market, read by SciPy. Nodes are numbered from 1, as in the file.

`mmread` trusts the declared sizes, and drops whatever follows the start of a number: `2,5` is 2. So the header is
checked here, and the entries are counted and tidied first.
"""

import io
import re
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import mmread

from egoimpute.reading.account import Account, quote
from egoimpute.reading.sources.graphs import builder as build
from egoimpute.reading.sources.graphs.matrices import from_entries, without_missing
from egoimpute.reading.sources.graphs.modes import two_mode
from egoimpute.reading.sources.source import Input
from egoimpute.reading.table import Graph

_NUMBER = rb"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"


def read(source: Input) -> Graph:
    data, account = source.data, source.account
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
    head = re.match(rb"((?:\s|[%#].*)*+)(.*)\n?", data)
    assert head is not None
    marked = re.match(rb"\s*%+ ?matrixmarket(.*)", head[1].lower())
    banner, line = marked[1].decode().split() if marked else [], head[1].count(b"\n") + 1
    symmetry = next((word for word in banner if word in ("symmetric", "skew-symmetric", "hermitian")), "general")
    dense = "array" in banner
    size, entries = _shape(head[2].decode().split(), dense, symmetry, account, line)
    body = _tidy(data[head.end() :], account, line)
    values = _values_an_entry(body, entries, 0 if dense else 2, account, line)
    field = "complex" if "complex" in banner else "real" if values else "pattern"
    mutual = symmetry in ("symmetric", "hermitian")
    # One entry stands for an undirected tie, so SciPy is not asked to mirror it.
    layout = f"array {field} {symmetry}" if dense else f"coordinate {field} {'general' if mutual else symmetry}"
    header = f"%%MatrixMarket matrix {layout}\n{size} {size} {'' if dense else entries}\n"
    matrix = _parse(header.encode() + body + b"\n", account, line)
    if dense:
        matrix = sparse.coo_array(np.tril(matrix) if mutual else matrix)
    if field == "complex":
        account.find("complex-values", "its values are complex, so each tie weighs its absolute value.")
        matrix.data = np.abs(matrix.data)
    return without_missing(from_entries(account, matrix, 1, mutual, valued=field != "pattern"))


def _shape(words: list[str], dense: bool, symmetry: str, account: Account, line: int) -> tuple[int, int]:
    """The number of nodes, and of the entries that must follow."""
    rows, columns, entries = [*words, None, None, None][:3]
    size = build.declared_size(rows, account, line)
    if build.declared_size(columns, account, line) != size:
        raise two_mode(account, f"its matrix is not square, but has {rows} rows and {columns} columns")
    if dense:
        half = size * (size - 1) // 2
        return size, {"general": size * size, "skew-symmetric": half}.get(symmetry, half + size)
    if entries is None or not re.fullmatch("[0-9]{1,18}", entries):
        raise build.damaged(account, line, f"{quote(entries)} is not a number of entries")
    return size, int(entries)


def _tidy(body: bytes, account: Account, line: int) -> bytes:
    """The entries as C writes them, each on the line where it stood."""
    if body.translate(None, b"0123456789.eE+- \t\n"):
        body = re.sub(rb"[%#].*|\x1a", b"", body).lower().replace(b",", b".")
        body = re.sub(rb"\bna\b", b"nan", re.sub(rb"(?<=[\d.])d(?=[+-]?\d)", b"e", body))  # from R and Fortran
        if odd := re.search(rb"(?<!\S)(?!%b(?!\S))\S+" % _NUMBER, body):
            line += 1 + body.count(b"\n", 0, odd.start())
            raise build.damaged(account, line, f"{quote(odd[0].decode())} is not a number")
    if b"+" in body:
        body = re.sub(rb"\+(?<![eE]\+)", b"", body)
    if re.match(rb"\s*\d+\.\S*[ \t]+\d+\.\S*[ \t]+\S", body):  # NumPy and MATLAB save node numbers as floats
        ends = rb"(?mi)^[ \t]*(%b)[ \t]+(%b)" % (_NUMBER, _NUMBER)
        body = re.sub(ends, lambda pair: b"%.17g %.17g" % (float(pair[1]), float(pair[2])), body)
    return body


def _values_an_entry(body: bytes, entries: int, ends: int, account: Account, line: int) -> int:
    """The entries decide, since many files declare a pattern and give values, or the reverse."""
    first = re.match(rb"\s*(.*)", body)
    width = max(len(first[1].split()) if first else 0, ends, 1)
    filled = np.frombuffer(body, np.uint8) > ord(" ")
    numbers = np.count_nonzero(filled[1:] > filled[:-1]) + np.count_nonzero(filled[:1])
    if numbers != entries * width:
        found = len(re.findall(rb"(?m)^[ \t]*\S", body))
        problem = f"{entries:,} entries are declared, but {found:,} follow"
        raise build.damaged(account, line, problem if found != entries else "the entries differ in length")
    return width - ends


def _parse(text: bytes, account: Account, line: int) -> Any:
    """`line` is where the size stood in the file; in `text` it is line 2."""
    try:
        return mmread(io.BytesIO(text), spmatrix=False)
    except (ValueError, OverflowError) as error:
        placed = re.fullmatch(r"Line (\d+): (.*?)\.?", str(error))
        line, cause = (line + int(placed[1]) - 2, placed[2]) if placed else (line, str(error).rstrip("."))
        raise build.damaged(account, line, cause[:1].lower() + cause[1:]) from None
