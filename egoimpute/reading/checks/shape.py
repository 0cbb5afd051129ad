"""Signs that the two columns read as the ends do not both hold people of one network."""

import numpy as np
import pyarrow as pa

from egoimpute.reading import cells, names
from egoimpute.reading.account import quote
from egoimpute.reading.checks.finished import Finished
from egoimpute.reading.layout.edges import Edges
from egoimpute.reading.people.ids import renumber
from egoimpute.reading.ties.arcs import distinct, keys


def ids_that_restart(read: Finished) -> None:
    edges, table, ids = read.edges, read.edges.table, read.people.ids
    sources, targets = (renumber(end, read.people.order) for end in (read.people.sources, read.people.targets))
    for column in edges.unused_columns:
        name = names.plain(table.names[column])
        of_ego = names.stem(name) in names.EGO or name.endswith(("egouuid", "egoid"))
        if (of_ego or names.stem(name) in names.GROUP) and _restart_within(edges, column, sources, targets, ids):
            table.account.find(
                "ids-restart",
                f"the ids seem to be numbered anew within each {quote(table.label(column))}, so one id stands for "
                f"several people, who cannot be matched across {'egos' if of_ego else 'groups'}.",
                "Give each person one id throughout.",
            )
            return
    if _numbered_per_source(ids, sources, targets):
        table.account.find(
            "ids-restart",
            "the alters seem to be numbered 1, 2, 3, … within each ego, so they cannot be matched across egos.",
            "Give each person one id throughout, or choose the column that holds it with --target.",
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
