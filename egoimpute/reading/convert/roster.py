"""Everyone who is known before the answers are read, and what each is called."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import quote
from egoimpute.reading.cells import Column
from egoimpute.reading.convert import choosing
from egoimpute.reading.convert.export import Export, joined_key
from egoimpute.reading.convert.files import open_headed
from egoimpute.reading.layout.lists import to_roster
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.sources.opening import open_table
from egoimpute.reading.sources.value_labels import spell_list
from egoimpute.reading.table import Table


@dataclass(frozen=True)
class Roster:
    """The table of --nodes or, without one, the export itself."""

    table: Table
    key: int
    label: int | None
    group: int | None
    known: pa.Array  # every id and label, the respondents' too

    @property
    def groups(self) -> Column | None:
        return None if self.group is None else self.table.columns[self.group]

    @property
    def ids(self) -> Column:
        own = self.table.columns[self.key]
        return own if self.label is None else cells.either(self._labels, cells.as_text(own))

    @property
    def _labels(self) -> Column:
        labels = cells.as_text(self.table.columns[self.label or 0])
        return cells.without(labels, cells.absent(labels))

    def renamed(self, people: Column, groups: Column | None) -> Column:
        """The people by their --label, unless they go by it already."""
        if self.label is None:
            return people
        given = _within(people, groups)
        by_id = cells.positions(given, _within(self.table.columns[self.key], self.groups))
        by_label = cells.positions(given, _within(self._labels, self.groups))
        # Ids and labels may both be numbers, and then a column holds the kind of which it has more.
        if (by_label >= 0).sum() > (by_id >= 0).sum():
            by_id = np.where(by_label >= 0, -1, by_id)
        return cells.flat(cells.either(cells.take(self._labels, by_id), cells.as_text(people)))


def open_roster(export: Export, nodes: Any, options: ReadOptions) -> Roster:
    table, key, group = export.table, export.who, export.group
    if nodes is not None:
        table, key = _open_nodes(nodes, export.ids, options)
        group = None if export.group is None else table.find(export.table.label(export.group), "--group")
    label = None if options.label is None else table.find(options.label, "--label")
    listed = cells.joined([export.ids, *(table.columns[column] for column in (key, label) if column is not None)])
    known = pc.unique(cells.keep(listed, ~cells.absent(listed)))
    roster = Roster(table, key, label, group, pc.unique(pa.concat_arrays([known, choosing.whole(known)])))
    if nodes is not None and roster.groups is not None:
        homeless = cells.absent(roster.groups) & cells.filled(roster.ids)
        if homeless.any():
            raise EgoimputeError(f"{table.place(int(homeless.argmax()))}: the group is missing.", "Fill it in.")
    if label is not None:
        _require_distinct_labels(roster)
    return roster


def _open_nodes(nodes: Any, respondents: Column, options: ReadOptions) -> tuple[Table, int]:
    options = replace(options, sheet=None, header=None, input_format=None)
    if (name := options.label) is None:
        people = to_roster(spell_list(open_table(nodes, "nodes", options), options, [respondents]), [respondents])
        return people.table, people.column
    # Respondents may go by the label, which must not be taken for the id then.
    table = open_headed(nodes, options, lambda row: bool(choosing.fitting(row, name)))
    label = table.find(name, "--label")
    others = [column for column in range(table.width) if column != label] or [label]
    rest = replace(table, columns=[table.columns[c] for c in others], header=[table.names[c] for c in others])
    return table, others[to_roster(rest, [respondents]).column]


def _within(people: Column, groups: Column | None) -> pa.Array:
    return joined_key([people] if groups is None else [groups, people])


def _require_distinct_labels(roster: Roster) -> None:
    table = roster.table
    labels, ids = _within(roster.ids, roster.groups), _within(table.columns[roster.key], roster.groups)
    first = cells.positions(labels, labels)
    if (shared := cells.flags(pc.not_equal(ids, cells.take(ids, first)))).any():
        row = int(shared.argmax())
        raise EgoimputeError(
            f"{table.place(row)}: two people have the label {quote(cells.as_text(roster.ids)[row].as_py())}.",
            "Give each a label of their own, or leave out --label.",
        )
