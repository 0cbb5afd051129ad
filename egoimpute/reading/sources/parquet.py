"""Parquet: one file, or a folder of parts as Spark and DuckDB write."""

from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, limits
from egoimpute.reading.account import Account, parsing, quote, some
from egoimpute.reading.sources.source import Input, read_bytes
from egoimpute.reading.sources.typed import LEAST_CELL_BYTES, from_arrow
from egoimpute.reading.table import Table

_NULL_PARTITIONS = ("__HIVE_DEFAULT_PARTITION__", "NULL")


def read_parquet(source: Input) -> Table:
    with parsing(source.account.name, "Parquet"):
        return from_arrow(_unpack([source.data], source.account.name)[0], source.account)


def read_folder(folder: str, account: Account) -> Table:
    parts = _parts(Path(folder), account)
    limits.check_unpacked(account.name, size := sum(part.stat().st_size for part in parts), size)
    with parsing(account.name, "Parquet"):
        tables = _unpack([read_bytes(str(part), str(part)) for part in parts], account.name)
        tables = [_with_partitions(table, part.relative_to(folder)) for table, part in zip(tables, parts, strict=True)]
        for table, part in zip(tables, parts, strict=True):
            if set(table.column_names) != set(tables[0].column_names):
                raise EgoimputeError(
                    f"{account.name} is a folder of different tables: {quote(part.name)} has the columns "
                    f"{some(table.column_names)}, and {quote(parts[0].name)} has {some(tables[0].column_names)}.",
                    "Name a file inside it.",
                )
        account.facts["parts"] = len(parts)
        return from_arrow(pa.concat_tables(tables, promote_options="permissive"), account)


def _parts(folder: Path, account: Account) -> list[Path]:
    """The files at the top and in partitions such as `wave=1`. Writers start their other files with `_` or `.`."""
    if (folder / "_delta_log").exists():
        raise EgoimputeError(
            f"{account.name} is a Delta table, whose folder also holds rows that were deleted.",
            "Export it as plain Parquet.",
        )
    parts = []
    with parsing(account.name, "a folder"):
        for path in sorted(path for path in folder.iterdir() if not path.name.startswith(("_", "."))):
            if path.is_dir() and "=" in path.name:
                parts += _parts(path, account)
            elif _is_parquet(path):
                parts.append(path)
            else:
                raise _no_table(account, f"{quote(path.name)} in it is no Parquet file")
    if not parts:
        raise _no_table(account, "it holds no Parquet file")
    return parts


def _is_parquet(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _no_table(account: Account, reason: str) -> EgoimputeError:
    return EgoimputeError(f"{account.name} is a folder, and {reason}.", "Name a file inside it.")


def _with_partitions(table: pa.Table, part: Path) -> pa.Table:
    for name, _, value in (unquote(folder).partition("=") for folder in part.parts[:-1]):
        if name not in table.column_names:
            cell = cells.from_cells([None if value in _NULL_PARTITIONS else value])
            table = table.append_column(name, cells.take(cell, np.zeros(len(table), np.int32)))
    return table


def _unpack(contents: list[bytes], name: str) -> list[pa.Table]:
    """The files' tables, if the sizes that they declare are within the limits together."""
    from pyarrow import parquet

    files, size = [parquet.ParquetFile(pa.BufferReader(data)) for data in contents], 0
    for about in (file.metadata for file in files):
        limits.check(name, about.num_columns, limits.COLUMNS, "columns")
        declared = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        size += max(declared, LEAST_CELL_BYTES * about.num_rows * about.num_columns)
    limits.check_unpacked(name, size, sum(map(len, contents)))
    tables = [file.read() for file in files]
    for table in tables:
        table.validate(full=True)
    return tables
