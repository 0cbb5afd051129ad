"""How far the sheets of a zipped workbook reach. The library lays each out in full, so a far cell could fill memory."""

import io
import re
import zipfile
from collections import defaultdict

from egoimpute.reading import limits

Merge = tuple[tuple[int, int], tuple[int, int]]  # the first and the last cell, each as a row and a column from 0

_ROW_RECORD, _VALUE_RECORDS = 0, range(2, 12)  # of a binary sheet


def check_extents(data: bytes, name: str) -> dict[int, list[Merge]] | None:
    """Of an OpenDocument file, returns each sheet's merged cells by its position, since the library cannot."""
    merges: dict[int, list[Merge]] = defaultdict(list)
    if not data.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    for part in archive.namelist():
        if part == "content.xml":
            extent = _open_document(archive.read(part), merges)
        elif kind := re.fullmatch(r"xl/worksheets/[^/]+\.(xml|bin)", part):
            extent = (_office_xml if kind[1] == "xml" else _office_binary)(archive.read(part))
        else:
            continue
        limits.check(name, extent, limits.GRID_CELLS, "cells in a sheet")
    return merges if "content.xml" in archive.namelist() else None


def _office_xml(content: bytes) -> int:
    used = re.findall(rb'c [^<>]*?\br="([A-Z]+)(\d+)"[^<>]*(?<!/)>', content)
    letters = max({letters for letters, _ in used}, key=lambda word: (len(word), word), default=b"")
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    return width * max((int(row) for _, row in used), default=0)


def _office_binary(content: bytes) -> int:
    """Each record is its type, its length and its data. That of a row or a cell starts with its number."""
    at = row = height = width = 0
    while at < len(content):
        kind, at = _varint(content, at)
        length, at = _varint(content, at)
        number = int.from_bytes(content[at : at + 4], "little") + 1
        if kind == _ROW_RECORD:
            row = number
        elif kind in _VALUE_RECORDS:
            height, width = max(height, row), max(width, number)
        at += length
    return height * width


def _varint(content: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes with seven bits each, and where it ends."""
    value = place = 0
    for place, byte in enumerate(content[at : at + 4]):
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            break
    return value, at + place + 1


def _open_document(content: bytes, merges: dict[int, list[Merge]]) -> int:
    """The extent of the largest sheet. Rows and cells repeat by a count; empty ones at the end are free."""
    largest = row = column = width = 0
    sheet = -1
    for kind, attributes in re.findall(
        rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>", content
    ):
        times = _count(rb"(?:rows|columns)-repeated", attributes)
        if kind == b"table":
            sheet, row, width = sheet + 1, 0, 0
        elif kind == b"table-row":
            row, column = row + times, 0
        else:
            if b"spanned" in attributes:
                merges[sheet].append(((row - 1, column), (row + _count(b"rows-spanned", attributes) - 2, column)))
            column += times
            if b"value" in attributes:
                width = max(width, column)
                largest = max(largest, row * width)
    return largest


def _count(name: bytes, attributes: bytes) -> int:
    given = re.search(rb"number-%b\s*=\s*[\"'](\d+)" % name, attributes)
    return int(given[1]) if given else 1
