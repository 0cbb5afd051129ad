"""An export in several files, as Network Canvas writes one for each interview, read as one table."""

import glob
import os
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import Account, count
from egoimpute.reading.sources.opening import is_path
from egoimpute.reading.table import Table


def expand(source: Any) -> list[Any]:
    """The files that a pattern such as `*_ego.csv` stands for, or else the source itself."""
    if not is_path(source) or os.path.exists(path := os.path.expanduser(source)):
        return [source]
    return sorted(glob.glob(path)) or [source]


def open_all(source: Any, read: Callable[[Any], Table]) -> Table:
    """The rows of each file in turn. A column that a file lacks is empty there."""
    tables = [read(each) for each in expand(source)]
    if len(tables) == 1:
        return tables[0]
    for table in tables:
        if table.header is None or len(set(table.header)) < table.width:
            raise EgoimputeError(
                f"{table.account.name} cannot be joined to the other files of {os.fspath(source)}.",
                "Give each of its columns a name of its own.",
            )
    named = [dict(zip(table.names, table.columns, strict=True)) for table in tables]
    header = list(dict.fromkeys(name for columns in named for name in columns))
    columns = [
        cells.flat(
            cells.joined(
                own.get(name, pa.nulls(len(table), pa.string())) for table, own in zip(tables, named, strict=True)
            )
        )
        for name in header
    ]
    doubts = [finding for table in tables for finding in table.account.findings if finding.warning]
    account = Account(os.fspath(source), "row", tables[0].account.facts, findings=doubts)
    account.find("files-joined", f"read {count(len(tables), 'file')} as one table, in the order of their names.")
    return Table(account, columns, np.arange(1, len(columns[0]) + 1), header)
