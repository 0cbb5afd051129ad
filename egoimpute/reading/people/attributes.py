"""The roster's further columns, as attributes of the nodes."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from egoimpute.errors import EgoimputeError, UsageError
from egoimpute.reading import cells, names
from egoimpute.reading.account import quote, some
from egoimpute.reading.numbers import parse_numbers
from egoimpute.reading.people.labels import INNER_ID
from egoimpute.reading.people.lists import People, answer_flags
from egoimpute.survey.evidence import Attribute

Roster = tuple[People, np.ndarray]  # with the node number of each row
Choice = str | Sequence[str] | None

# A drawing's coordinates are computed from the ties, so they would leak the answers that tuning holds out.
_DRAWING = frozenset({"x", "y", "z", "r", "g", "b", "size", "color", "shape"})
_ID_NAME = re.compile(r"(^|[\W_])(?i:id|uuid|no|nr|key|code|phone)$|[a-z](ID|Id|UUID)$")


def _wanted_names(choice: Choice) -> list[str] | None:
    if choice is None:
        return None
    chosen = [name.strip() for name in (choice.split(",") if isinstance(choice, str) else map(str, choice))]
    return [] if [name.lower() for name in chosen] == ["none"] else [name for name in chosen if name]


def read_attributes(
    rosters: Sequence[Roster], egos: int, size: int, choice: Choice, declared: People | None
) -> tuple[Attribute, ...]:
    """Where two rosters have a column of one name, the first counts. `declared` came with the edges."""
    if (wanted := _wanted_names(choice)) is not None:
        found = {(a := _named(rosters, size, name)).name: a for name in wanted}
        return tuple(found.values())
    found = {}
    for people, nodes in rosters:
        for attribute in _informative(people, nodes, egos, size, drawn=people is declared):
            found.setdefault(attribute.name, attribute)
    return tuple(found.values())


def _named(rosters: Sequence[Roster], size: int, name: str) -> Attribute:
    if not rosters:
        raise UsageError("--attributes chooses among the columns of a roster.", "Pass one with --nodes FILE.")
    having = (r for r in rosters if name.casefold() in map(str.casefold, r[0].table.names))
    people, nodes = next(having, rosters[0])
    return _attribute(people, people.table.find(name, "--attributes"), nodes, size)


def _informative(people: People, nodes: np.ndarray, egos: int, size: int, drawn: bool) -> list[Attribute]:
    table, kept, left_out = people.table, [], []
    flags = answer_flags(table)
    for column, name in enumerate(table.names):
        if column == people.column or name == INNER_ID:
            continue
        if table.header and not name and cells.all_distinct(table.columns[column]):
            continue  # row numbers
        attribute = _attribute(people, column, nodes, size)
        reason = "says who was sampled" if column in flags else "drawing" if drawn and name in _DRAWING else None
        if reason := reason or _uninformative(attribute, egos):
            left_out.append(f"{quote(table.label(column))} ({reason})")
        else:
            kept.append(attribute)
    if left_out:
        more = ", …" if len(left_out) > 8 else ""
        table.account.notice(f"not used as attributes: {', '.join(left_out[:8])}{more}. --attributes can name them.")
    return kept


def _uninformative(attribute: Attribute, egos: int) -> str | None:
    levels, given = len(attribute.levels), np.count_nonzero(attribute.codes >= 0)
    if levels < 2:
        return "constant" if levels else "empty"
    # Held-out egos would have it where the unsampled do not, and so make the fit look better than it is.
    if egos < len(attribute.codes) and (attribute.codes[egos:] < 0).all():
        return "known for egos only"
    if attribute.numbers is None:
        return "names or ids" if levels > max(2, 0.9 * given) else None
    id_like = _ID_NAME.search(attribute.name) or names.is_counter(attribute.name)
    return "ids" if id_like and levels == given else None


def _attribute(people: People, column: int, nodes: np.ndarray, size: int) -> Attribute:
    table = people.table
    present = ~cells.absent(table.columns[column]) & (nodes >= 0)
    numbers = parse_numbers(table, column)[present]
    if len(numbers) and np.isfinite(numbers).all():
        values, rows = np.unique(numbers + 0.0, return_inverse=True)  # adding 0 turns -0 into 0
        levels = tuple(repr(value).removesuffix(".0") for value in values.tolist())
    else:
        text = cells.keep(cells.as_text(table.columns[column]), present)
        ordered = pc.unique(text).sort()
        values, rows, levels = None, cells.positions(text, ordered), tuple(ordered.to_pylist())
        _note_stray_words(people, column, numbers, np.flatnonzero(present))
    codes = np.full(size, -1, np.int32)
    codes[nodes[present]] = rows
    if (differs := codes[nodes[present]] != rows).any():
        row = int(np.flatnonzero(present)[differs.argmax()])
        raise EgoimputeError(
            f"{table.place(row)}: {quote(table.cell(row, people.column))} is listed again further down, "
            f"with another {quote(table.label(column))}.",
            "Give each person one row and an id of their own, or pass --attributes none.",
        )
    return Attribute(table.label(column), codes, levels, values)


def _note_stray_words(people: People, column: int, numbers: np.ndarray, rows: np.ndarray) -> None:
    words = rows[~np.isfinite(numbers)]
    if 0 < len(words) <= len(rows) / 10:
        table = people.table
        table.account.notice(
            f"{quote(table.label(column))} is read as categories, not numbers, because of "
            f"{some(dict.fromkeys(table.cell(row, column) for row in words[:20]), 3)} "
            f"({table.account.unit} {table.lines[words[0]]})."
        )
