"""Read the pairs that the user wants scored."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.findings import Finding
from egoimpute.reading.layout.ends import choose_ends
from egoimpute.reading.layout.header import with_edge_header
from egoimpute.reading.options import DEFAULTS, ReadOptions
from egoimpute.reading.people.ids import require_nodes
from egoimpute.reading.sources.opening import open_table
from egoimpute.reading.sources.value_labels import spell_ids


def read_pairs(
    pairs: Any, ids: pa.Array, options: ReadOptions = DEFAULTS
) -> tuple[np.ndarray, np.ndarray, list[Finding]]:
    """The node numbers of both ends of each row, in the file's order."""
    options = replace(options, weight=None, tie=None, where=(), context_where=())
    table = with_edge_header(open_table(pairs, "pairs", options), options, [ids])
    if not len(table):
        raise EgoimputeError(f"{table.account.name} is empty: it lists no pairs.", "Give it one pair a row.")
    ends = choose_ends(table, options, [ids])
    return *require_nodes(spell_ids([(table, ends)], options, [ids])[0], ends, ids), table.account.findings
