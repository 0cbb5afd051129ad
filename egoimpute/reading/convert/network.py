"""Numbering the people, and building the three tables."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.findings import Finding
from egoimpute.reading import cells, names
from egoimpute.reading.account import Account, count
from egoimpute.reading.cells import Column
from egoimpute.reading.checks import codes, spelling
from egoimpute.reading.checks import nominations as checks
from egoimpute.reading.convert.answers import Answers
from egoimpute.reading.convert.export import Export
from egoimpute.reading.convert.responses import Responses
from egoimpute.reading.convert.review import review
from egoimpute.reading.convert.roster import Roster
from egoimpute.reading.people.ids import identify
from egoimpute.reading.table import Table
from egoimpute.reading.ties.arcs import TARGET_BITS, distinct, keys

_FEWEST_MUTUAL = 20  # fewer nominations among egos may all be returned by chance
_CAPPED = 0.05  # a cap that fewer of the egos reach changes little


@dataclass(frozen=True)
class Converted:
    edges: pa.Table  # source, target, and any weight
    sampled: pa.Array
    nodes: pa.Table  # id, then the respondents' other answers
    findings: tuple[Finding, ...]
    group: str | None = None  # its column in `nodes`
    cap: int | None = None  # where egos used all the room that the form gave them
    mutual: bool = False  # each tie between egos is reported from both sides


class _Nodes(NamedTuple):
    ids: pa.Array
    groups: pa.Array | None
    named: np.ndarray  # the node of each answer
    rows: np.ndarray  # of each row of the export, or -1
    listed: np.ndarray  # of each row of --nodes, or -1


def assemble(export: Export, roster: Roster, answers: Answers, responses: Responses) -> Converted:
    account = export.table.account
    counted = responses.counted[answers.rows]
    kept = counted | responses.elsewhere[answers.rows] | ~answers.ties
    ties = (answers.ties & counted)[kept]
    answers = answers.where(kept)
    if not ties.any():
        raise EgoimputeError(
            f"{account.name}: nobody is nominated.", "Check the columns and rows that you chose, and --missing-code."
        )
    nodes = _number(export, roster, answers, responses, ties)
    egos = distinct(nodes.rows[responses.counted])
    sources, targets = nodes.rows[answers.rows], nodes.named
    if loops := np.count_nonzero(ties & (sources == targets)):
        account.find("self-nominations", f"dropped {count(loops, 'self-nomination')}.")
    chosen = np.flatnonzero(ties & (sources != targets))
    arcs, first = np.unique(keys(sources[chosen], targets[chosen]), return_index=True)
    edges = {"source": cells.take(nodes.ids, arcs >> 32), "target": cells.take(nodes.ids, arcs & TARGET_BITS)}
    if answers.weights is not None:
        edges["weight"] = arrow.from_numpy(answers.weights[chosen[first]])

    sampled, is_listed = cells.take(nodes.ids, egos), answers.offered or roster.table is not export.table
    ends = [cells.take(nodes.ids, end[ties]) for end in (sources, targets)]
    details = None if answers.details is None else answers.details.where(ties)
    piled_up = review(ends, details, sampled, nodes.ids if is_listed else None, account)

    attributes, group = _attributes(export, roster, nodes, responses.counted)
    tables = (export.table, export.questions.table, roster.table)
    return Converted(
        pa.Table.from_arrays(list(edges.values()), list(edges)),
        sampled,
        attributes,
        tuple(dict.fromkeys(finding for table in tables for finding in table.account.findings)),
        group,
        _cap(arcs >> 32, len(egos), answers.slots, piled_up),
        _is_mutual(arcs, egos),
    )


def _number(export: Export, roster: Roster, answers: Answers, responses: Responses, ties: np.ndarray) -> _Nodes:
    """One node for each id in each group."""
    account, own = export.table.account, roster.table is export.table
    lists = [cells.without(export.ids, ~responses.listed), roster.ids[: 0 if own else None]]
    ids, (named, rows, listed) = identify([answers.named], lists, account)
    vouched = np.isin(np.arange(len(ids)), np.append(rows, listed))
    spelling.check_spelling(ids, vouched, account, typed=~np.isin(np.arange(len(ids)), listed))
    codes.check_codes(ids, np.flatnonzero(vouched), named[ties], account, responses=answers.rows[ties])
    ids = cells.as_text(ids)
    checks.check_named(ids, vouched, named[ties], account, has_roster=not own)
    if not own or answers.offered:
        checks.check_respondents(ids, rows[responses.counted], named if own else listed, account)
    if export.groups is None or roster.groups is None:
        return _Nodes(ids, None, named, rows, listed)

    labels, (of_row, of_listed) = identify([export.groups, roster.groups[: len(listed)]], [], account)
    group, code = np.concatenate([of_row[answers.rows], of_row, of_listed]), np.concatenate([named, rows, listed])
    valid, numbers = (group >= 0) & (code >= 0), np.full(len(code), -1)
    valid[: len(named)] &= ties | (own and _placed(group, code, valid, ties, account))
    nodes, numbers[valid] = np.unique(keys(group[valid], code[valid]), return_inverse=True)
    named, rows, listed = np.split(numbers, np.cumsum([len(named), len(rows)]))
    checks.check_groups(ids, nodes & TARGET_BITS, np.append(rows, listed), named[ties], account)
    groups = cells.take(cells.as_text(labels), nodes >> 32)
    return _Nodes(_prefixed(groups, cells.take(ids, nodes & TARGET_BITS), account), groups, named, rows, listed)


def _placed(group: np.ndarray, code: np.ndarray, valid: np.ndarray, ties: np.ndarray, account: Account) -> np.ndarray:
    """Which mentions without a tie put a person in the group. They come first among the entries.

    One grid may serve all groups. Unless ids restart, a column that several groups saw does not say whose it is.
    """
    mentions = len(ties)
    if not checks.are_unique(distinct(keys(group, code)[mentions:][valid[mentions:]]) & TARGET_BITS):
        return np.ones(mentions, bool)
    groups = np.bincount(distinct(keys(group, code)[valid]) & TARGET_BITS, minlength=code.max() + 1)
    placed = groups[code[:mentions]] == 1
    certain = np.append(ties | placed, np.ones(len(code) - mentions, bool)) & valid
    if lost := len(np.setdiff1d(code[valid], code[certain])):
        account.find(
            "group-unknown",
            f"{lost:,} of the people who stand in the answers neither answered nor were named, so their group is "
            "not known. They are left out.",
            "List everyone, with their group, in --nodes FILE.",
        )
    return placed


def _prefixed(groups: pa.Array, ids: pa.Array, account: Account) -> pa.Array:
    ids = pc.binary_join_element_wise(groups, ids, arrow.text("_"))
    if not cells.all_distinct(ids):
        raise EgoimputeError(
            f'{account.name}: joining each group and id with "_" gives two people the same id.',
            "Remove the underscores from the names of the groups.",
        )
    return ids


def _attributes(export: Export, roster: Roster, nodes: _Nodes, counted: np.ndarray) -> tuple[pa.Table, str | None]:
    """The table of nodes, and the name of its group column. The roster's word counts before the export's."""
    own = roster.table is export.table
    sources = [(export.table, [c for c in export.attributes if not own or c != roster.label], nodes.rows, counted)]
    if not own:
        columns = [column for column in range(roster.table.width) if column not in (roster.key, roster.label)]
        sources.insert(0, (roster.table, columns, nodes.listed, np.ones(len(nodes.listed), bool)))
    found: dict[str, Column] = {"id": nodes.ids}
    group = None
    for table, columns, of_row, preferred in sources:
        # Of a person's rows the last in this order wins: the first of those that count.
        order = np.flatnonzero(of_row >= 0)[::-1]
        order = order[np.argsort(preferred[order], kind="stable")]
        for column, name in _named_apart(table, columns).items():
            rows, given = np.full(len(nodes.ids), -1), order[cells.filled(table.columns[column])[order]]
            rows[of_row[given]] = given
            values = cells.take(cells.flat(cells.as_text(table.columns[column])), rows)
            found[name] = cells.either(found[name], values) if name in found else values
            if table is export.table and column == export.group:
                found[group := name] = nodes.groups
    return pa.Table.from_arrays(list(found.values()), list(found)), group


def _named_apart(table: Table, columns: list[int]) -> dict[int, str]:
    taken: dict[str, int] = {}
    for column in columns:
        name = table.label(column)
        while names.plain(name) == "id" or name in taken:
            name += " in the survey"
        if table.names[column] or not table.header:
            taken[name] = column
    return {column: name for name, column in taken.items()}


def _cap(sources: np.ndarray, egos: int, slots: int | None, piled_up: bool) -> int | None:
    named = np.bincount(sources, minlength=1)
    most = int(named.max())
    is_full = most == slots and np.count_nonzero(named == most) >= max(2, _CAPPED * egos)
    return most if is_full or piled_up else None


def _is_mutual(arcs: np.ndarray, egos: np.ndarray) -> bool:
    inner = arcs[np.isin(arcs & TARGET_BITS, egos)]
    return len(inner) >= _FEWEST_MUTUAL and np.array_equal(inner, np.sort(keys(inner & TARGET_BITS, inner >> 32)))
