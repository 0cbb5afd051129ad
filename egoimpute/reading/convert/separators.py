"""Several people in one cell, whose names may themselves hold the separator."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.reading import cells
from egoimpute.reading.account import Account, count, quote, shell

NO_SEPARATOR = "none"
_MARKS = ";,|\n"  # what a list is taken to be written with, unless told
_ESCAPES = {"\\n": "\n", "\\t": "\t"}
_DECIMAL = r"^\d+[.,]0+$"
_NUMBERED = r"^\S*\d\S*( +\S*\d\S*)+$"
_AND = r",? (?:and|und|et|&) "  # before the last of a list; "y" and "e" also stand inside names
_BETWEEN = re.compile(r" (?:and|und|et|en|y|e) |\W+|_")
_SAMPLE_CELLS = 2000
_TRIED = 6  # of the commonest marks between words
_FEWEST_LISTS = 3  # one or two cells such as "Ann B." beside an "Ann" are only names


class Parts(NamedTuple):
    names: pa.Array
    cells: np.ndarray  # where each came from, in order
    uneven: np.ndarray  # which names have too few or too many pieces to be one person


def split_cells(named: pa.Array, known: pa.Array, separator: str | None, account: Account) -> Parts:
    """Each person of each cell. A cell that is a `known` id is one person, whatever it holds."""
    if separator == NO_SEPARATOR or (separator is None and not cells.matches(named, r"\W|_").any()):
        return _unsplit(named)
    named = _without_brackets(named, known)
    parts = _by_custom(named, known) if separator is None else _cut(named, known, _ESCAPES.get(separator, separator))
    if lists := np.count_nonzero(np.bincount(parts.cells) > 1):
        account.find("cells-split", f"{count(lists, 'cell')} with several names, each read as a nomination.")
    doubtful = cells.keep(parts.names, parts.uneven) if parts.uneven.any() else parts.names
    if better := _better_mark(doubtful, known):
        account.find(
            "separator-unclear",
            f"{quote(better[1])} looks like several people, and is read as one.",
            f"Pass --separator {shell(better[0])}, or --separator {NO_SEPARATOR} if it is one.",
        )
    elif parts.uneven.any():
        account.find(
            "separator-unclear",
            f"{quote(doubtful[0].as_py())} cannot be split into whole names, since the names hold the separator "
            "too. It is read as one person.",
            "List everyone with --nodes FILE, or put a mark such as ; between the people and pass it as --separator.",
        )
    return parts


def _unsplit(named: pa.Array) -> Parts:
    return Parts(named, np.arange(len(named)), np.zeros(len(named), bool))


def _without_brackets(named: pa.Array, known: pa.Array) -> pa.Array:
    """`['Ann', 'Bob']`, as Python and JSON write a list, becomes `Ann;Bob`."""
    if not cells.matches(named, r"^\[.*\]$").any() or cells.matches(known, r"^\[").any():
        return named
    named = pc.replace_substring_regex(named, r"""^\[['"]?(.*?)['"]?\]$""", r"\1")
    return pc.replace_substring_regex(named, r"""['"], ?['"]""", ";")


def _by_custom(named: pa.Array, known: pa.Array) -> Parts:
    """Split at the usual marks, and at spaces between numbers, if that reveals people who are known."""
    text = named
    if not cells.matches(known, " ").any():
        spaced = cells.matches(named, _NUMBERED) & ~cells.matches(named, f"[{_MARKS}]")
        text = _replaced(text, spaced, " +", ";")
    marks = [mark for mark in _MARKS if cells.flags(pc.match_substring(text, mark)).any()]
    if not marks:
        return _unsplit(named)
    # Beside "Lee, Ann" a comma parts people only where no other mark does.
    marks = [mark for mark in marks if not cells.flags(pc.match_substring(known, mark)).any()] or marks[:1]
    lists = ~cells.matches(text, _DECIMAL) & (cells.positions(text, known) < 0)
    if not cells.matches(known, _AND).any():
        text = _replaced(text, lists & cells.matches(text, _AND), _AND, marks[0] + " ")
    parts = _cut(_replaced(text, lists, f"[{''.join(marks)}]", marks[0]), known, marks[0])
    freed = cells.keep(parts.names, cells.flags(pc.not_equal(parts.names, cells.take(named, parts.cells))))
    are_people = (cells.positions(freed, known) >= 0).any() or (marks != [","] and cells.matches(freed, r"^\d+$").all())
    return parts if are_people or parts.uneven.any() else _unsplit(named)


def _replaced(text: pa.Array, which: np.ndarray, pattern: str, by: str) -> pa.Array:
    if not which.any():
        return text
    return pc.if_else(arrow.from_numpy(which), pc.replace_substring_regex(text, pattern, by), text)


def _cut(named: pa.Array, known: pa.Array, separator: str) -> Parts:
    """Cut at each separator, then put together again the pieces that make one name."""
    if separator == " ":
        named = pc.replace_substring_regex(named, r"\s{2,}", separator)
    lists = pc.split_pattern(named, separator)
    pieces, cell = pc.list_flatten(lists), arrow.to_numpy(pc.list_parent_indices(lists))
    keeps = (cells.positions(named, known) >= 0) | (cells.matches(named, _DECIMAL) & (separator in ".,"))
    filled = cells.matches(pieces, r"\S")
    pieces, cell = cells.keep(pieces, filled), cell[filled]
    starts, uneven = _starts(pieces, cell, keeps[cell], known, separator)
    names = _rejoined(pieces, np.flatnonzero(starts), separator)
    return Parts(names, cell[starts], uneven[starts])


def _starts(
    pieces: pa.Array, cell: np.ndarray, kept: np.ndarray, known: pa.Array, separator: str
) -> tuple[np.ndarray, np.ndarray]:
    """Which pieces begin a name, and which belong to none.

    Most names have as many pieces as most known ids have. The known ids of another length are looked for first.
    """
    size, place = len(pieces), np.arange(len(pieces))
    lengths = arrow.to_numpy(pc.count_substring(known, separator)) + 1
    usual = int(np.bincount(lengths, minlength=2)[1:].argmax()) + 1
    breaks, settled = np.diff(cell, prepend=-1) != 0, kept.copy()
    longest = int(np.bincount(cell).max(initial=0))
    for length in sorted({int(each) for each in np.unique(lengths) if each <= longest} - {usual}, reverse=True):
        first = place[: size - length + 1]
        spans = [cells.take(pieces, first + k) for k in range(length)]
        text = pc.utf8_trim_whitespace(pc.binary_join_element_wise(*spans, arrow.text(separator)))
        free = np.convolve(settled, np.ones(length, int), "valid") == 0
        first = first[(cells.positions(text, known) >= 0) & (cell[first] == cell[first + length - 1]) & free]
        first = first[np.diff(first, prepend=-length) >= length]
        breaks[first] = breaks[(first + length)[first + length < size]] = True
        settled[(first[:, None] + np.arange(length)).ravel()] = True
    run = np.cumsum(breaks) - 1
    run_length, offset = np.bincount(run)[run], place - np.flatnonzero(breaks)[run]
    even = ~settled & (run_length % usual == 0)
    return breaks | (even & (offset % usual == 0)), ~settled & ~even & (run_length > usual)


def _rejoined(pieces: pa.Array, starts: np.ndarray, separator: str) -> pa.Array:
    if len(starts) < len(pieces):
        offsets = arrow.from_numpy(np.append(starts, len(pieces)).astype(np.int32))
        pieces = pc.binary_join(pa.ListArray.from_arrays(offsets, pieces), arrow.text(separator))
    return pc.utf8_trim_whitespace(pieces)


def _better_mark(named: pa.Array, known: pa.Array) -> tuple[str, str] | None:
    """Another mark that would cut what is left into people who are known, with a cell that shows it."""
    marked = pc.unique(cells.keep(named, cells.matches(named, r"\W|_")))
    strangers = cells.keep(marked, (cells.positions(marked, known) < 0) & ~cells.matches(marked, _DECIMAL))
    strangers = strangers[:_SAMPLE_CELLS]
    marks = Counter(mark for text in strangers.to_pylist() for mark in set(_BETWEEN.findall(text)))
    found = []
    for mark, holders in marks.most_common(_TRIED):
        parts = _cut(strangers, known, mark)
        is_list = np.bincount(parts.cells, minlength=len(strangers)) > 1
        people = np.bincount(parts.cells[cells.positions(parts.names, known) >= 0], minlength=len(strangers)) * is_list
        lists = np.count_nonzero(people)
        is_mark = mark.strip() not in ("", ",", ".", "-", "_", "'")  # which no name holds
        if people.max() > 1 or (2 * lists > holders and (is_mark or lists >= _FEWEST_LISTS)):
            found.append((people.sum(), len(mark), mark, strangers[int(people.argmax())].as_py()))
    return max(found)[2:] if found else None
