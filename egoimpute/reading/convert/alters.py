"""Joining a table with one row a nomination, such as a repeat group, to the responses."""

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import count, quote, shell, some
from egoimpute.reading.convert import choosing
from egoimpute.reading.convert.export import Export, joined_key

# The key in the second table, and in the export. Kobo's ids come before its row numbers, which in a nested repeat
# count the rows of another sheet.
KNOWN_LINKS = (
    ("_submission__uuid", "_uuid"),
    ("_submission__id", "_id"),
    ("_parent_index", "_index"),
    ("PARENT_KEY", "KEY"),  # ODK and SurveyCTO
    ("__Submissions-id", "__id"),  # ODK through OData
    ("networkCanvasEgoUUID", "networkCanvasEgoUUID"),
)


def owners(export: Export, link: str | None) -> np.ndarray:
    """The row of the export to which each row of the answers belongs, or -1."""
    parent, child = export.table, export.questions.table
    if child is parent:
        return np.arange(len(parent))
    pairs = [_link(export, link)]
    if pairs[0][1] == export.who:  # a respondent's id may recur in each group or wave
        shared = [column for column in (export.group, *export.where) if column is not None]
        pairs += [(c, p) for p in shared if (c := choosing.named_column(child, parent.names[p])) is not None]
    own, theirs = joined_key([child.columns[c] for c, _ in pairs]), joined_key([parent.columns[p] for _, p in pairs])
    (key, their_key), rows = pairs[0], cells.positions(own, theirs)
    names = f"{quote(child.label(key))} is", f"{quote(parent.label(their_key))} of {parent.account.name}"
    if (rows < 0).all():
        raise EgoimputeError(
            f"{child.account.name}: no {names[0]} found under {names[1]}.",
            "Name the key of each table with --link CHILD=PARENT.",
        )
    first = cells.positions(theirs, theirs)
    if (again := (first >= 0) & (first != np.arange(len(first))) & np.isin(first, rows)).any():
        row = int(again.argmax())
        raise EgoimputeError(
            f"{parent.place(row)}: the key {quote(parent.cell(row, their_key))} has a row already, so the rows of "
            f"{child.account.name} could belong to either.",
            "Give --link a key that differs in every row, or --group a column that both tables have.",
        )
    if (lost := rows < 0).any():
        child.account.find(
            "unlinked-rows",
            f"left out {count(lost.sum(), 'row')} whose {names[0]} not under {names[1]} "
            f"(first {child.account.unit} {child.lines[lost.argmax()]}).",
            "Export both tables at the same time, or check --link.",
        )
    return rows


def _link(export: Export, link: str | None) -> tuple[int, int]:
    parent, child = export.table, export.questions.table
    if link is not None:
        own, theirs = choosing.parse_condition(child, link)
        return child.find(own, "--link"), parent.find(theirs or own, "--link")
    for own, theirs in KNOWN_LINKS:
        key, their_key = choosing.named_column(child, own), choosing.named_column(parent, theirs)
        if key is not None and their_key is not None:
            return key, their_key
    # A column called like the respondent's may as well be the alter's own id, so it is not taken on trust.
    raise EgoimputeError(
        f"{child.account.name} has no known key that joins it to {parent.account.name}. "
        f"Its columns are {some(child.names, 12)}.",
        f"Name the key of each table with --link CHILD=PARENT, such as --link {shell(_likely(export))}.",
    )


def _likely(export: Export) -> str:
    """The link to the respondent's column through the column that holds most respondents, the fewest others."""
    child, ids = export.questions.table, choosing.whole(export.ids)
    free = [column for column in range(child.width) if column not in export.questions.naming] or [0]
    best = max(free, key=lambda column: (cells.positions(choosing.whole(child.columns[column]), ids) >= 0).sum())
    return f"{child.label(best)}={export.table.label(export.who)}"
