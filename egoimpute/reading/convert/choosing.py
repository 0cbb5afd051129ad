"""Choosing columns by a pattern, and rows or answers by their values."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.errors import EgoimputeError, UsageError
from egoimpute.reading import cells
from egoimpute.reading.account import Account, quote, some
from egoimpute.reading.cells import Column
from egoimpute.reading.convert.form import Patterns
from egoimpute.reading.numbers import parse_answers
from egoimpute.reading.sources.typed import cell_text
from egoimpute.reading.table import Table, named_table

# How questionnaire tools say yes and no, beyond the words that every reader knows.
_YES = ("checked", "selected", "complete", "completed", "finished", "submitted", "present", "✓", "✔", "wahr", "vrai")
_NO = ("unchecked", "not selected", "incomplete", "unverified", "unfinished", "partial", "absent", "falsch", "faux")


def several(values: object) -> list[str]:
    """An option that takes a value or a list of them, as text."""
    listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [cell_text(value).strip() for value in listed if value is not None]


def fitting(names: list[str], pattern: str) -> list[int]:
    """The columns that a glob, or a range FIRST:LAST, stands for."""
    if pattern in names:
        return [column for column, name in enumerate(names) if name == pattern]
    folded, pattern = [name.casefold() for name in names], pattern.casefold()
    for glob in (pattern, pattern.replace("[", "[[]")):  # headers have brackets more often than globs do
        if found := [column for column, name in enumerate(folded) if fnmatchcase(name, glob)]:
            return found
    first, _, last = pattern.partition(":")
    is_range = first and last and first in folded and last in folded
    return list(range(folded.index(first), folded.index(last) + 1)) if is_range else []


def globs(names: list[str], patterns: Patterns) -> list[str]:
    """Commas stand between patterns, unless they belong to a question's text."""
    if isinstance(patterns, str) and not fitting(names, patterns):
        return [glob.strip() for glob in patterns.split(",")]
    return several(patterns)


def find_columns(table: Table, patterns: Patterns, option: str, taken: Collection[int] = ()) -> list[int]:
    found: set[int] = set()
    for glob in globs(table.names, patterns):
        fits = fitting(table.names, glob)
        found.update([table.find(glob, option)] if glob in table.names or not fits else fits)
    if not (columns := sorted(found.difference(taken))):
        raise UsageError(f"--respondent, {option} and --group need columns of their own.", table.describe_columns())
    return columns


def named_column(table: Table, name: str) -> int | None:
    """The first column of this name, in any case."""
    wanted = name.strip().casefold()
    return next((column for column, each in enumerate(table.names) if wanted and each.casefold() == wanted), None)


def parse_condition(table: Table, text: str) -> tuple[str, str | None]:
    """The column and the value of COL=VALUE. Either may itself hold an equals sign."""
    if "=" not in text or named_column(table, text) is not None:
        return text, None
    splits = [(text[: sign.start()], text[sign.end() :].strip()) for sign in re.finditer("=", text)]
    return next((split for split in splits if named_column(table, split[0]) is not None), splits[0])


def conditions(table: Table, texts: Iterable[str], option: str) -> dict[int, list[str | None]]:
    """The values given for each column."""
    found = defaultdict(list)
    for text in texts:
        name, value = parse_condition(table, text)
        found[table.find(name, option)].append(value)
    return found


def whole(column: Column) -> Column:
    """As text, with 2.0 as 2."""
    return pc.replace_substring_regex(cells.as_text(column), r"^(-?\d+)[.,]0+$", r"\1")


def holding(column: Column, wanted: list[str], account: Account, option: str, where: str) -> np.ndarray:
    """The cells that hold one of the values, in any case. An empty value stands for an empty cell."""
    text, found = cells.lower(whole(column)), np.zeros(len(column), bool)
    unseen = []
    for value in wanted:
        fits = cells.equal(text, re.sub(r"^(-?\d+)[.,]0+$", r"\1", value).lower()) if value else cells.absent(column)
        found |= fits
        unseen += [] if fits.any() else [value]
    if unseen:
        problem = f"{option} asks for {some(unseen)}, which {where} never holds."
        remedy = f"Choose among {some(values_of(column), 12)}."
        if not found.any():
            raise EgoimputeError(f"{account.name}: {problem}", remedy)
        account.find("value-not-found", problem, remedy)
    return found


def values_of(column: Column, most: int = 13) -> list[str]:
    """The first distinct values, for a message."""
    return pc.unique(cells.as_text(column)).drop_null()[:most].to_pylist()


def rows_where(table: Table, wanted: dict[int, list[str | None]]) -> np.ndarray:
    chosen = np.ones(len(table), bool)
    for column, values in wanted.items():
        if None in values:
            example = f"{table.label(column)}={next(iter(values_of(table.columns[column])), '')}"
            raise UsageError("--where needs a column and a value.", f"Pass, for example, --where {quote(example)}.")
        chosen &= holding(table.columns[column], several(values), table.account, "--where", quote(table.label(column)))
    return chosen


def as_numbers(column: Column) -> np.ndarray:
    """Each cell as a number, with 1 for yes and 0 for no, or else NaN."""
    text = cells.as_text(column)
    numbers, words = parse_answers(named_table(Account(""), {"": text}), 0), cells.lower(text)
    return np.where(cells.among(words, _YES), 1.0, np.where(cells.among(words, _NO), 0.0, numbers))


def coded(column: Column, codes: object) -> np.ndarray:
    """The cells that hold one of the codes of --missing-code."""
    words = several(codes)
    words += [part for word in words if re.fullmatch(r"-?\d+(,-?[1-9]\d*)+", word) for part in word.split(",")]
    return cells.among(column, words) | cells.among(whole(column), words) if words else np.zeros(len(column), bool)


def stacked(table: Table, columns: list[int]) -> pa.Array:
    """The columns end to end, so that cell `k` comes from row `k % len(table)`."""
    return cells.flat(cells.joined(table.columns[column] for column in columns))
