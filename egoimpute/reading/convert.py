"""From one row a respondent, with a column for each person named, to an edge list, a sample and a roster."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError, UsageError
from egoimpute.findings import Finding
from egoimpute.reading import cells, names
from egoimpute.reading.account import count, quote, some
from egoimpute.reading.cells import Column
from egoimpute.reading.checks import spelling
from egoimpute.reading.checks.nominations import check_nominations
from egoimpute.reading.layout.header import contrasts, with_header
from egoimpute.reading.options import DEFAULTS, ReadOptions
from egoimpute.reading.people.ids import identify
from egoimpute.reading.sources.opening import open_table
from egoimpute.reading.sources.typed import cell_text
from egoimpute.reading.table import Row, Table
from egoimpute.reading.ties.arcs import distinct, keys

_LIST = r"\s*[;,|\n]\s*"


@dataclass(frozen=True)
class Converted:
    edges: pa.Table  # source, target
    sampled: pa.Array
    nodes: pa.Table  # id, then the respondents' other answers
    findings: tuple[Finding, ...]


def convert(
    file: Any,
    respondent: str,
    nominations: str | Sequence[str],
    group: str | None = None,
    missing_codes: object = (),
    options: ReadOptions = DEFAULTS,
) -> Converted:
    """`nominations` is a glob, or several with commas between. Under `group`, an id becomes GROUP_ID."""
    table = _open(file, respondent, options)
    who = table.find(respondent, "--respondent")
    where = None if group is None else table.find(group, "--group")
    columns = _nomination_columns(table, nominations, (who, where))
    table = _with_respondents(table, who, where)
    check_nominations(table, columns, who)
    rows, named = _nominations(table, columns, table.columns[who], missing_codes)
    ids, (targets, egos) = identify([named], [table.columns[who]], table.account)
    rows, targets = rows[targets >= 0], targets[targets >= 0]
    if not len(rows):
        raise EgoimputeError(f"{table.account.name}: nobody is nominated.", "Check --nominations and --missing-code.")
    spelling.check_spelling(ids, np.isin(np.arange(len(ids)), egos), table.account)
    spelling.check_codes(ids, egos, targets, table.account, "If it is, pass it to --missing-code.")
    ids, groups = cells.as_text(ids), None
    if where is not None:
        ids, groups, egos, targets = _within_groups(table, where, ids, egos, rows, targets)
    _require_one_row_each(table, who, egos)
    attributes = [column for column in range(table.width) if column not in (who, *columns)]
    nodes = _roster(table, attributes, ids, egos, {} if where is None else {where: groups})
    return Converted(
        _edges(table, ids, egos[rows], targets),
        cells.take(ids, np.sort(egos)),
        nodes,
        tuple(table.account.findings),
    )


def _open(file: Any, respondent: str, options: ReadOptions) -> Table:
    def recognise(row: Row) -> bool:
        named = respondent.casefold() in [cell.casefold() for cell in row if cell]
        return named and not respondent.isdigit() and sum(map(bool, row)) > 1

    def judge(table: Table) -> bool:
        rows = table.head(60)
        return not respondent.isdigit() or contrasts(rows) or bool(names.series(rows[0]))

    return with_header(open_table(file, "survey", options), options.header, recognise, judge)


def _nomination_columns(table: Table, globs: str | Sequence[str], taken: tuple[int, int | None]) -> list[int]:
    found: set[int] = set()
    if isinstance(globs, str):
        globs = [globs] if globs in table.names else [glob.strip() for glob in globs.split(",")]
    for glob in map(str, globs):
        fits = [c for c, name in enumerate(table.names) if fnmatchcase(name.casefold(), glob.casefold())]
        found.update([table.find(glob, "--nominations")] if glob in table.names or not fits else fits)
    if taken[0] == taken[1] or not found - set(taken):
        raise UsageError("--respondent, --nominations and --group need columns of their own.", table.describe_columns())
    columns = sorted(found - set(taken))
    table.account.notice(f"nominations are read from {some(map(table.label, columns), 12)}.")
    return columns


def _with_respondents(table: Table, who: int, where: int | None) -> Table:
    nameless = cells.absent(table.columns[who])
    if nameless.all():
        raise EgoimputeError(f"{table.account.name} has no respondents.", "Check --respondent.")
    if nameless.any():
        table.account.warn(
            f"left out {count(nameless.sum(), 'row')} without a respondent "
            f"(first {table.account.unit} {table.lines[nameless.argmax()]})."
        )
    table = table.where(~nameless)
    if where is not None and (homeless := cells.absent(table.columns[where])).any():
        raise EgoimputeError(f"{table.place(int(homeless.argmax()))}: the group is missing.", "Fill it in.")
    return table


def _nominations(table: Table, columns: list[int], respondents: Column, codes: object) -> tuple[np.ndarray, Column]:
    """Each name given, with its row."""
    named = _as_lists(cells.flat(cells.joined(table.columns[column] for column in columns)), respondents)
    rows = np.tile(np.arange(len(table)), len(columns))
    lists = cells.matches(named, _LIST) & ~cells.matches(named, r"^\d+,0+$") & (cells.positions(named, respondents) < 0)
    parts = pc.split_pattern_regex(cells.keep(named, lists), _LIST)
    # "Lee, Ann" is one person, where "Lee" and "Ann" are nobody.
    if (cells.positions(pc.list_flatten(parts), respondents) >= 0).any():
        table.account.notice(f"{count(lists.sum(), 'cell')} with several names, each read as a nomination.")
        rows = np.append(rows[~lists], rows[lists][arrow.to_numpy(pc.list_parent_indices(parts))])
        named = pa.concat_arrays([cells.keep(named, ~lists), cells.blank_to_null(pc.list_flatten(parts))])
    several = codes if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]
    words = [cell_text(code).strip() for code in several]
    words += [part for word in words if re.fullmatch(r"-?\d+(,-?[1-9]\d*)+", word) for part in word.split(",")]
    coded = cells.among(named, words) | cells.among(pc.replace_substring_regex(named, r"[.,]0+$", ""), words)
    return rows, cells.without(named, coded)


def _as_lists(named: pa.Array, respondents: Column) -> pa.Array:
    """`[2, 3]` as Python writes a list, and `2 3` as ODK and KoboToolbox do, become `2, 3` and `2;3`."""
    ids = cells.as_text(respondents)
    if cells.matches(named, r"^\[.*\]$").any() and not cells.matches(ids, r"^\[").any():
        named = pc.replace_substring_regex(named, r"""^\[['"]?(.*?)['"]?\]$""", r"\1")
        named = cells.blank_to_null(pc.replace_substring_regex(named, r"""['"], ?['"]""", ";"))
    spaced = cells.matches(named, r"^\S*\d\S*( +\S*\d\S*)+$") & ~cells.matches(named, _LIST)
    if spaced.any() and not cells.matches(ids, " ").any():
        named = pc.if_else(arrow.from_numpy(spaced), pc.replace_substring_regex(named, " +", ";"), named)
    return named


def _within_groups(
    table: Table, where: int, ids: pa.Array, egos: np.ndarray, rows: np.ndarray, targets: np.ndarray
) -> tuple[pa.Array, pa.Array, np.ndarray, np.ndarray]:
    """One node for each id in each group: their ids and groups, then the egos and targets renumbered."""
    labels, (group,) = identify([table.columns[where]], [], table.account)
    nodes, codes = np.unique(np.append(keys(group, egos), keys(group[rows], targets)), return_inverse=True)
    groups = cells.take(cells.as_text(labels), nodes >> 32)
    ids = pc.binary_join_element_wise(groups, cells.take(ids, nodes & 0xFFFFFFFF), arrow.text("_"))
    if not cells.all_distinct(ids):
        raise EgoimputeError(
            f'{table.account.name}: joining each group and id with "_" gives two people the same id.',
            "Remove the underscores from the names of the groups.",
        )
    return ids, groups, codes[: len(egos)], codes[len(egos) :]


def _require_one_row_each(table: Table, who: int, egos: np.ndarray) -> None:
    first = np.unique(egos, return_index=True)[1]
    if len(first) < len(egos):
        row = int(np.setdiff1d(np.arange(len(egos)), first)[0])
        raise EgoimputeError(
            f"{table.place(row)}: the respondent {quote(table.cell(row, who))} has a row already.",
            "If ids restart in each class or village, pass --group COL. Otherwise keep one row a respondent.",
        )


def _edges(table: Table, ids: pa.Array, sources: np.ndarray, targets: np.ndarray) -> pa.Table:
    loops = sources == targets
    if loops.any():
        table.account.notice(f"dropped {count(loops.sum(), 'self-nomination')}.")
    arcs = distinct(keys(sources[~loops], targets[~loops]))
    ends = [cells.take(ids, arcs >> 32), cells.take(ids, arcs & 0xFFFFFFFF)]
    return pa.Table.from_arrays(ends, ["source", "target"])


def _roster(table: Table, columns: list[int], ids: pa.Array, egos: np.ndarray, known: dict[int, Any]) -> pa.Table:
    """People who did not answer have only the attributes that are `known` for every node."""
    row = np.full(len(ids), -1)
    row[egos] = np.arange(len(egos))
    roster = {"id": ids}
    for column in columns:
        name = table.label(column)
        while names.plain(name) == "id" or name in roster:
            name += " in the survey"
        if table.names[column] or not table.header:
            own = cells.take(cells.flat(cells.as_text(table.columns[column])), row)
            roster[name] = known.get(column, own)
    return pa.Table.from_arrays(list(roster.values()), list(roster))
