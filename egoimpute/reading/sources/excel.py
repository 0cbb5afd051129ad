"""One sheet of a workbook as a table whose header is yet to be found."""

import io
import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, names
from egoimpute.reading.account import Account, parsing, quote, some
from egoimpute.reading.sources.extents import Merge, check_extents
from egoimpute.reading.sources.source import NETWORKS, Input
from egoimpute.reading.sources.typed import cell_text
from egoimpute.reading.table import Table

_SHEET_WORDS = {
    "edges": "edge|tie|link|arc|nomination|matrix",
    "known": "known",
    "unknown": "unknown|skipped",
    "context": "context",
    "sampled": "sample|ego|respondent",
    "nodes": "node|vert|roster|people|attribute|actor",
    "pairs": "pair",
    "survey": "survey|response|data",
    "results": "result|estimate|model",
}
# The stream that holds an encrypted .xlsx, or the record FILEPASS at the start of an .xls.
_LOCKED = rb"(?s)%b|\x09\x08\x10\0\0\x06.{14}(?:\x86\0{3})?\x2f\0" % "EncryptedPackage".encode("utf-16-le")
_DIGITS = 15  # that Excel keeps and shows
_HEADER_ROWS = 10  # a sheet that is known by its header has it among these


def read_workbook(source: Input) -> Table:
    from python_calamine import CalamineWorkbook

    data, account, wanted = source.data, source.account, source.options.sheet
    if not data.startswith(b"PK") and re.search(_LOCKED, data):  # which the library reports as an unknown format
        raise EgoimputeError(f"{account.name} is protected by a password.", "Save a copy without one.")
    with parsing(account.name, "a workbook"):
        merges = check_extents(data, account.name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = _choose(book, account, source.role) if wanted is None else _find(book.sheet_names, wanted, account)
        sheet = book.get_sheet_by_name(name, load_merged_cells=merges is None)
        rows = sheet.to_python(skip_empty_area=False)
        _fill_merged(
            rows, (sheet.merged_cell_ranges if merges is None else merges.get(book.sheet_names.index(name))) or []
        )
    account.unit, account.facts["sheet"] = "row", name
    columns = [cells.from_cells(map(_text, column)) for column in zip(*rows, strict=True)]
    used = [number for number, column in enumerate(columns) if column.null_count < len(column)]
    if not used:
        raise EgoimputeError(f"{account.name}: the sheet {quote(name)} is empty.", _how_to_choose(source.role))
    table = Table(account, columns[used[0] : used[-1] + 1], np.arange(1, len(rows) + 1), raw=True)
    return table.where(np.logical_or.reduce([cells.filled(column) for column in table.columns]))


def _fill_merged(rows: list[list[Any]], merges: list[Merge]) -> None:
    """A cell that is merged down several rows belongs to each that holds anything else; a tall title does not."""
    used = [any(cell != "" for cell in row) for row in rows] if merges else []
    for (top, left), (bottom, _) in merges:
        for number in range(top + 1, min(bottom + 1, len(rows))):
            if used[number] and left < len(rows[top]):
                rows[number][left] = rows[top][left]


def _text(value: Any) -> str:
    if not isinstance(value, float):
        return cell_text(value).strip()
    shown = f"{value:.{_DIGITS - 1}E}"  # a formula's 2.9999999999999996 is shown as 3
    return shown if abs(value) >= 10**_DIGITS else cell_text(value if value.is_integer() else float(shown))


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
    visible = [each.name for each in book.sheets_metadata if (each.typ, each.visible) == shown]
    sheets = {name: book.get_sheet_by_name(name, load_merged_cells=False) for name in visible}
    sheets = {name: sheet for name, sheet in sheets.items() if sheet.height}
    if len(sheets) < 2:
        return next(iter(sheets), book.sheet_names[0])
    found = _called(sheets, role) or (_called(sheets, "edges") if role in NETWORKS else [])
    if len(found) != 1 and role in NETWORKS:
        found = [name for name, sheet in sheets.items() if _names_ends(sheet)]
    if len(found) != 1:
        raise EgoimputeError(f"{account.name} has several sheets: {some(sheets, 12)}.", _how_to_choose(role))
    account.find("sheet-chosen", f"read the sheet {quote(found[0])}, one of {len(sheets)}.")
    return found[0]


def _how_to_choose(role: str) -> str:
    if role in ("edges", "survey"):
        return "Choose a sheet with --sheet."
    return f'Call the right sheet "{role}", or save it as a file of its own.'


def _called(sheets: Iterable[str], role: str) -> list[str]:
    """The sheets whose names start with a word for the role, or else have one."""
    found = [name for name in sheets if re.search(rf"(?<![a-z])({_SHEET_WORDS[role]})", name.lower())]
    return [name for name in found if re.match(_SHEET_WORDS[role], name.lower())] or found


def _names_ends(sheet: Any) -> bool:
    rows = ([cell_text(cell) for cell in row] for row in islice(sheet.iter_rows(), _HEADER_ROWS))
    return any(names.usual_ends(row) or names.twin_ends(row) for row in rows)
