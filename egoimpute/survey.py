"""A network as it was read: with its ids, and an account of the reading."""

from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from egoimpute.errors import Note
from egoimpute.network import Network


@dataclass(frozen=True)
class Survey:
    """`ids[i]` names node i. Egos come first, then the unsampled, then the strays.

    Each group is sorted by the length and then the bytes of the id, so no result depends on the
    order of rows in a file. Where nothing said who was sampled, `has_sample` is false and every
    node is an ego.
    """

    network: Network
    ids: pa.Array  # of type string, without nulls
    name: str  # the edge list, as messages call it
    has_sample: bool = True
    ties_among_unsampled: int = 0
    notes: tuple[Note, ...] = ()
    reading: dict[str, Any] = field(default_factory=dict)  # how the files were read, as JSON values

    def summary(self, later_notes: tuple[Note, ...] = ()) -> dict[str, Any]:
        network, notes = self.network, self.notes + later_notes
        return {
            "nodes": network.size,
            "sampled": network.egos if self.has_sample else None,
            "ties": network.tie_count,
            "ties_among_unsampled": self.ties_among_unsampled if self.has_sample else None,
            "missing_pairs": network.missing_pairs if self.has_sample else None,
            "design": network.design,
            "weighted": network.weighted,
            "attributes": [attribute.name for attribute in network.attributes],
            "warnings": [note.text for note in notes if note.warning],
            "notices": [note.text for note in notes if not note.warning],
        }
