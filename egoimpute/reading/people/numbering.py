"""From ids to node numbers: the egos, then the unsampled, then the strays."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from egoimpute.reading import cells
from egoimpute.reading.cells import Column
from egoimpute.reading.checks import design, layout, spelling
from egoimpute.reading.layout.edges import Edges
from egoimpute.reading.people.ids import identify, inverse, renumber
from egoimpute.reading.people.lists import People


@dataclass(frozen=True)
class Numbering:
    """Node numbers are -1 where a cell is missing."""

    ids: pa.Array  # text or integers
    egos: int
    strays: int
    sources: np.ndarray
    targets: np.ndarray
    observed: np.ndarray  # the rows outside the missing block
    rosters: list[np.ndarray]  # the node of each row of each roster


def number_nodes(edges: Edges, sample: People | None, rosters: list[People], outgoing_only: bool) -> Numbering:
    account = edges.table.account
    egos: Column | None = sample.ids if sample else edges.egos
    lists = [roster.ids for roster in rosters] + ([] if egos is None else [egos])
    ids, (sources, targets, *listed) = identify(edges.ends, lists, account)
    in_edges, in_rosters = _marked(len(ids), sources, targets), _marked(len(ids), *listed[: len(rosters)])
    is_ego = np.ones(len(ids), bool) if egos is None else _marked(len(ids), listed[-1])
    for roster, rows in zip(rosters, listed, strict=False):
        if roster.table.account is not account:
            marked = _marked(len(ids), rows)
            design.require_overlap(ids, marked, in_edges, roster.table.account.name, account.name)
            design.check_roster(ids, ~marked, roster.table.account)
    if sample:
        design.require_overlap(ids, is_ego, in_edges, sample.table.account.name, account.name)
        design.check_sampled(ids, is_ego & ~in_edges & ~in_rosters, sample.table.account)
    if sample and edges.egos is not None:
        design.check_answered(sample.ids, edges.egos, account)
    spelling.check_spelling(ids, in_rosters if egos is None else in_rosters | is_ego, account)
    layout.check_restarting_ids(edges, ids, sources, targets)

    reports = np.append(is_ego, True)  # a row with a missing end lies in no block
    observed = reports[sources]
    if not outgoing_only and not observed.all():
        observed |= reports[targets]
    seen = in_edges if observed.all() else _marked(len(ids), sources[observed], targets[observed])
    groups = [np.flatnonzero(g) for g in (is_ego, ~is_ego & (seen | in_rosters), ~(is_ego | seen | in_rosters))]
    order = np.concatenate(groups)
    number = inverse(order)
    sources, targets, *listed = (renumber(codes, number) for codes in (sources, targets, *listed[: len(rosters)]))
    return Numbering(cells.take(ids, order), len(groups[0]), len(groups[2]), sources, targets, observed, listed)


def _marked(size: int, *columns: np.ndarray) -> np.ndarray:
    marks = np.zeros(size + 1, bool)  # the last place takes the -1s
    for codes in columns:
        marks[codes] = True
    return marks[:-1]
