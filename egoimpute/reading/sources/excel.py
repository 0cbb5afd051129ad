"""One sheet of a workbook as a table whose header is yet to be found."""

import io
import re
import zipfile
from itertools import islice
from typing import Any

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, limits, names
from egoimpute.reading.account import Account, parsing, quote, some
from egoimpute.reading.sources.typed import cell_text
from egoimpute.reading.table import Table

_SHEET_WORDS = {
    "edges": "edge|tie|link|arc|nomination|matrix",
    "sampled": "sample|ego|respondent",
    "nodes": "node|vert|roster|people|attribute|actor",
    "pairs": "pair",
    "survey": "survey|response|data",
    "results": "result|estimate|model",
}
_EXACT_BELOW = 1e15  # Excel keeps 15 digits


def read_workbook(data: bytes, account: Account, role: str, sheet: str | None) -> Table:
    from python_calamine import CalamineWorkbook

    with parsing(account.name, "a workbook"):
        _check_extent(data, account.name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = _choose(book, account, role) if sheet is None else _find(book.sheet_names, sheet, account)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    account.unit, account.facts["sheet"] = "row", name
    columns = [cells.from_cells(map(_text, column)) for column in zip(*rows, strict=True)]
    used = [number for number, column in enumerate(columns) if column.null_count < len(column)]
    if not used:
        raise EgoimputeError(f"{account.name}: the sheet {quote(name)} is empty.", "Choose another with --sheet.")
    table = Table(account, columns[used[0] : used[-1] + 1], np.arange(1, len(rows) + 1), raw=True)
    return table.where(np.logical_or.reduce([cells.filled(column) for column in table.columns]))


def _text(value: Any) -> str:
    rounded = isinstance(value, float) and abs(value) >= _EXACT_BELOW
    return f"{value:.14E}" if rounded else cell_text(value).strip()


def _check_extent(data: bytes, name: str) -> None:
    """The library lays a sheet out in full, so one far cell could take all memory."""
    if not data.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    for part in archive.namelist():
        if part == "content.xml":
            limits.check(name, _open_document_cells(archive.read(part)), limits.GRID_CELLS, "cells in a sheet")
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
            used = re.findall(rb'c [^<>]*?\br="([A-Z]+)(\d+)"[^<>]*(?<!/)>', archive.read(part))
            letters = max({letters for letters, _ in used}, key=lambda word: (len(word), word), default=b"")
            width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
            height = max((int(row) for _, row in used), default=0)
            limits.check(name, width * height, limits.GRID_CELLS, "cells in a sheet")


def _open_document_cells(content: bytes) -> int:
    """The extent of the largest sheet. Rows and cells repeat by a count; empty ones at the end are free."""
    largest = row = column = height = width = 0
    for kind, attributes in re.findall(
        rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>", content
    ):
        repeated = re.search(rb"number-(?:rows|columns)-repeated\s*=\s*[\"'](\d+)", attributes)
        times = int(repeated[1]) if repeated else 1
        if kind == b"table":
            row = height = width = 0
        elif kind == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value" in attributes:
                height, width = row, max(width, column)
                largest = max(largest, height * width)
    return largest


def _find(sheets: list[str], wanted: str, account: Account) -> str:
    by_position = {str(number): name for number, name in enumerate(sheets, 1)}
    found = (by_position | {name.casefold(): name for name in sheets}).get(wanted.casefold())
    if found is None:
        raise EgoimputeError(
            f"{account.name} has no sheet {quote(wanted)}.", f"Give --sheet one of {some(sheets, 12)}."
        )
    return found


def _choose(book: Any, account: Account, role: str) -> str:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    shown = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
    sheets = {s.name: book.get_sheet_by_name(s.name) for s in book.sheets_metadata if (s.typ, s.visible) == shown}
    sheets = {name: sheet for name, sheet in sheets.items() if sheet.height}
    if len(sheets) < 2:
        return next(iter(sheets), book.sheet_names[0])
    found = [name for name in sheets if re.search(rf"(?<![a-z])({_SHEET_WORDS[role]})", name.lower())]
    found = [name for name in found if re.match(_SHEET_WORDS[role], name.lower())] or found
    if len(found) != 1 and role == "edges":
        found = [name for name, sheet in sheets.items() if _names_ends(sheet)]
    if len(found) != 1:
        rename = f'Call the right one "{role}", or save it as a file of its own.'
        raise EgoimputeError(
            f"{account.name} has several sheets: {some(sheets, 12)}.",
            "Choose one with --sheet." if role in ("edges", "survey") else rename,
        )
    account.notice(f"read the sheet {quote(found[0])}, one of {len(sheets)}.")
    return found[0]


def _names_ends(sheet: Any) -> bool:
    rows = ([cell_text(cell) for cell in row] for row in islice(sheet.iter_rows(), 10))
    return any(names.usual_ends(row) or names.twin_ends(row) for row in rows)
