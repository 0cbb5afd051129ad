"""Telling the ends of a tie by their values, where the names leave a choice."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from egoimpute.reading import cells, names
from egoimpute.reading.account import some
from egoimpute.reading.cells import Column
from egoimpute.reading.numbers import parse_numbers
from egoimpute.reading.table import Table

_SAMPLE_ROWS = 2000
_MOST_COLUMNS = 12
_FEWEST_PEOPLE = 10


def among_namesakes(table: Table, ends: tuple[int, int], taken: list[int], listed: Sequence[Column]) -> tuple[int, int]:
    """Of `ego_name` and `ego_id`, the source holds the listed ids, and the target holds the source's."""
    sources, targets = (_namesakes(table, end, taken) for end in ends)
    if len(sources) == len(targets) == 1:
        return ends
    source = _holding(table, sources, listed)
    # An alter's number within an ego has few values, and those match the lowest ids by chance.
    variety = {column: len(set(table.first(column, _SAMPLE_ROWS))) for column in targets}
    targets = [column for column in targets if 2 * variety[column] > max(variety.values())]
    targets.sort(key=lambda column: _affix(table, column) != _affix(table, source))
    target = _holding(table, targets, [table.columns[source]])
    table.account.notice(
        f"columns {some(map(table.label, (source, target)))} are read as the ends of each tie. "
        "--source and --target choose otherwise."
    )
    return source, target


def _namesakes(table: Table, end: int, taken: list[int]) -> list[int]:
    """The likeliest first: the bare word, then an id, since two people may share a name."""
    stem = names.stem(table.names[end])
    found = [c for c, name in enumerate(table.names) if c == end or (names.stem(name) == stem and c not in taken)]
    spelled = {column: names.plain(table.names[column]) for column in found}
    return sorted(found, key=lambda column: (spelled[column] != stem, not spelled[column].endswith("id")))


def _affix(table: Table, column: int) -> str:
    return names.plain(table.names[column]).replace(names.stem(table.names[column]), "", 1)


def _holding(table: Table, columns: list[int], ids: Sequence[Column]) -> int:
    found = [cells.count_found(table.first(column, _SAMPLE_ROWS), ids) for column in columns]
    return next(column for column, number in zip(columns, found, strict=True) if number >= 0.7 * max(found))


def only_alike(table: Table, free: list[int]) -> tuple[int, int] | None:
    """The only two columns that could draw on one roster: words in common, or whole numbers of one range."""
    if len(free) > _MOST_COLUMNS:
        return None
    ranges, words = {}, {}
    for column in free:
        if cells.distinct(table.columns[column]) < _FEWEST_PEOPLE:
            continue
        numbers = parse_numbers(table, column)
        numbers = numbers[np.isfinite(numbers)]
        if 2 * len(numbers) < len(table):
            words[column] = {cell for cell in table.first(column, _SAMPLE_ROWS) if _could_be_name(cell)}
        elif (numbers == np.floor(numbers)).all():
            ranges[column] = numbers.min(), numbers.max()
    alike = [(a, b) for a, b in combinations(words, 2) if words[a] & words[b]]
    if sum(map(bool, words.values())) < 2:  # else those may be the ends, though no two egos are tied
        alike += [(a, b) for a, b in combinations(ranges, 2) if _share_range(ranges[a], ranges[b])]
    # A column without repeats counts the rows, or lists respondents.
    if len(alike) != 1 or any(cells.all_distinct(table.columns[column]) for column in alike[0]):
        return None
    first = alike[0][0]
    for column in set(free) - set(alike[0]):
        # A weight may match one end by chance. The true other end then stands first, or spans more.
        leads = column < first and words.get(column) != set() and cells.distinct(table.columns[column]) > 2
        wide = first in ranges and column in ranges and 2 * ranges[column][1] > ranges[first][1]
        if wide or (leads and not cells.all_distinct(table.columns[column])):
            return None
    return alike[0]


def _could_be_name(cell: str | None) -> bool:
    """Dates and times have values in common too."""
    return cells.is_value(cell) and not re.match(r"\d+[-/.:]\d", cell or "")


def _share_range(first: tuple[float, float], second: tuple[float, float]) -> bool:
    lows, highs = zip(first, second, strict=True)
    return bool(min(highs) - max(lows) > 0.8 * (max(highs) - min(lows)))
