"""The roster's columns that describe the design: who is in which group, and what each ego weighs."""

from collections.abc import Sequence

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading.account import quote
from egoimpute.reading.numbers import parse_numbers
from egoimpute.reading.people.attributes import find_column, to_attribute
from egoimpute.reading.people.numbering import Numbering, Roster
from egoimpute.survey.evidence import Attribute


def read_groups(people: Numbering, name: str) -> Attribute:
    roster, column = find_column(people.rosters, name, "--group")
    groups = to_attribute(roster, column, people.size, as_units=True)
    if (homeless := groups.codes < 0).any():
        total = f" {homeless.sum():,} people have none: {people.shown(homeless)}." if homeless.sum() > 1 else ""
        raise EgoimputeError(
            f"{_lacking(people, roster, int(homeless.argmax()), groups.name)}, which --group needs of everyone.{total}",
            f"Give each person a row with their {quote(groups.name)} in {roster.name}, or remove the rows that name "
            "them. If such an id is a code for nobody, pass it to --missing-code.",
        )
    return groups


def read_ego_weights(people: Numbering, name: str) -> np.ndarray:
    """Only the egos need one, so it may stand in the sample, and the others may have a 0 or a blank."""
    lists: Sequence[Roster] = [*people.rosters, *([people.sample] if people.sample else [])]
    roster, column = find_column(lists, name, "--ego-weights")
    table, values = roster.table, parse_numbers(roster.table, column, exactly=True)
    usable = (values > 0) & np.isfinite(values) & (roster.nodes >= 0)
    of_ego = (roster.nodes >= 0) & (roster.nodes < people.egos)
    remedy = "Give each ego a weight above 0: the inverse of their chance of being sampled."
    if not people.has_sample:
        remedy += " Without --sampled, everyone is an ego."
    if (bad := of_ego & ~usable).any():
        row = int(bad.argmax())
        cell, ego = table.cell(row, column), people.name(roster.nodes[row])
        fault = "is missing" if cell is None else f"{quote(cell)} is not a finite number above 0"
        raise EgoimputeError(f"{table.place(row)}: for the ego {ego}, {quote(table.label(column))} {fault}.", remedy)
    weights = np.full(people.size, np.nan)
    weights[roster.nodes[usable]] = values[usable]
    roster.require_one_value(column, usable & of_ego & (weights[roster.nodes] != values))
    if (unlisted := np.isnan(weights[: people.egos])).any():
        raise EgoimputeError(f"{_lacking(people, roster, int(unlisted.argmax()), table.label(column))}.", remedy)
    return weights


def _lacking(people: Numbering, roster: Roster, node: int, label: str) -> str:
    if len(rows := np.flatnonzero(roster.nodes == node)):
        return f"{roster.table.place(rows[0])}: {people.name(node)} has no {quote(label)}"
    return f"{roster.name} does not list {people.name(node)}, who therefore has no {quote(label)}"
