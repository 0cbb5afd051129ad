"""Tables that look like an edge list and are not: every pair listed, or ids that restart."""

import numpy as np
import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, names
from egoimpute.reading.account import quote, some
from egoimpute.reading.layout.edges import Edges
from egoimpute.reading.numbers import is_yes_or_no, parse_answers
from egoimpute.reading.ties.arcs import Arcs, distinct, keys

_MOST_COLUMNS = 50


def check_all_pairs(edges: Edges, arcs: Arcs, size: int) -> None:
    """For a table that was read with neither --tie nor --weight."""
    table, others = edges.table, edges.other_columns[:_MOST_COLUMNS]
    others = [c for c in others if names.plain(table.names[c]) not in names.WEIGHT | names.COUNTER | {"id"}]
    others = [c for c in others if table.names[c] or not table.header]
    if _lists_every_pair(arcs):
        answers = [table.label(c) for c in others if (parse_answers(table, c) == 0).any() or _marks(edges, c)]
        if answers:
            raise EgoimputeError(
                f"{table.account.name} lists every pair, so a row is not a tie in itself.",
                f"Pass --tie COL with the column that says which pairs are tied: {some(answers)}.",
            )
        if size >= 6:
            table.account.warn("every possible pair is listed as a tie. If a column says which are, pass --tie COL.")
        return
    for column in others:
        if is_yes_or_no(table, column):
            doubtful = not table.header or names.stem(table.names[column]) in names.TIE
            (table.account.warn if doubtful else table.account.notice)(
                f"every row counts as a tie, also where column {quote(table.label(column))} is 0 or no. "
                f"If that column says which rows are ties, pass --tie {quote(table.label(column))}."
            )
            return


def _marks(edges: Edges, column: int) -> bool:
    """Whether a column has a 1 or an x for some rows and nothing for the rest."""
    answers = parse_answers(edges.table, column)
    return bool(np.isnan(answers).any() and (answers == 1).any() and not (answers > 1).any())


def _lists_every_pair(arcs: Arcs) -> bool:
    """Whether each source is paired with (nearly) everyone."""
    rows = len(arcs.sources)
    senders = len(distinct(arcs.sources[:: rows // 10_000 + 1]))  # at least
    if senders < 2 or rows < 0.45 * senders * (senders - 1):
        return False
    sends = np.bincount(arcs.sources, minlength=int(arcs.targets.max(initial=0)) + 1) > 0
    senders = int(sends.sum())
    sends[arcs.targets] = True
    possible = senders * (int(sends.sum()) - 1) - senders * (senders - 1) // 2
    return rows >= 0.98 * possible and arcs.count_pairs(ordered=False) >= 0.98 * possible


def check_restarting_ids(edges: Edges, ids: pa.Array, sources: np.ndarray, targets: np.ndarray) -> None:
    """`sources` and `targets` are positions in `ids`, which is in order, for every row of the table."""
    table = edges.table
    for column in edges.other_columns[:_MOST_COLUMNS]:
        name = names.plain(table.names[column])
        of_ego = names.stem(name) in names.EGO or name.endswith(("egouuid", "egoid"))
        if (of_ego or names.stem(name) in names.GROUP) and _restart_within(edges, column, sources, targets, ids):
            table.account.warn(
                f"the ids seem to be numbered anew within each {quote(table.label(column))}, "
                "so one id stands for "
                f"several people, who cannot be matched across {'egos' if of_ego else 'groups'}. "
                "Give each person one id throughout."
            )
            return
    if _numbered_per_source(ids, sources, targets):
        table.account.warn(
            "the alters seem to be numbered 1, 2, 3, … within each ego, so they cannot be "
            "matched across egos. "
            "Give each person one id throughout, or choose the column that holds it with --target."
        )


def _restart_within(edges: Edges, column: int, sources: np.ndarray, targets: np.ndarray, ids: pa.Array) -> bool:
    """Whether most groups start from the lowest ids, and most ids occur in several groups."""
    values = edges.table.columns[column]
    group = cells.positions(values, values.unique())
    count = int(group.max()) + 1
    if ids.type == pa.string() or count < 2 or 2 * count > len(group):
        return False
    group, node = np.tile(group, 2), np.append(sources, targets)
    known = (group >= 0) & (node >= 0)
    met = distinct(keys(group[known], node[known]))
    groups_of = np.bincount(met & 0xFFFFFFFF, minlength=1)
    return bool(groups_of[:3].max() >= 0.8 * count and np.median(groups_of[groups_of > 0]) >= 2)


def _numbered_per_source(ids: pa.Array, sources: np.ndarray, targets: np.ndarray) -> bool:
    if not 0 <= targets.max() <= 1000 or not cells.matches(cells.as_text(ids[:1]), r"^\d+$").all():
        return False
    known = (sources >= 0) & (targets >= 0)
    arcs = distinct(keys(sources[known], targets[known]))
    first = np.flatnonzero(np.diff(arcs >> 32, prepend=-1))
    named = np.diff(first, append=len(arcs))
    # The k alters of an ego are the k lowest ids.
    rank = np.unique(arcs & 0xFFFFFFFF, return_inverse=True)[1]
    lowest = rank[first + named - 1] == named - 1
    return bool(len(first) >= 3 and lowest.mean() >= 0.9 and (named > 1).mean() > 0.5)
