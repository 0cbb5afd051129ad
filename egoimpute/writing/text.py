"""Writing delimited text: fields that read back exactly, and that no spreadsheet runs."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute import runtime
from egoimpute.columns import arrow
from egoimpute.columns.guard import guard
from egoimpute.findings import Finding
from egoimpute.writing.atomic import StrPath, write_file

# Anything that a reader could take for a separator, padding, a comment or a missing value.
_NEEDS_QUOTES = (
    r"""[,;|"\t\r\n]|^[\s\pZ\pC#%'“”„‘’]|[\s\pZ\pC]$"""
    r"|^(?i:|\.|na|n/a|<na>|nan|null|none|nil|missing|\\N)$"
)
_GUARDED = Finding(
    "ids-guarded",
    "some ids or values start like a spreadsheet formula, so they are written with a leading apostrophe, "
    "which egoimpute removes when it reads them.",
    "--exact-ids turns this off.",
)


def fields(strings: pa.Array, exact: bool = False) -> pa.Array:
    """Each string as a field of a CSV or TSV file."""
    data = arrow.to_bytes(strings)[1]
    if len(data) and data.min() >= ord("0") and data.max() <= ord("9"):
        return strings
    safe = strings if exact else guard(strings)
    if safe is not strings:
        runtime.tell(_GUARDED)
    quote = arrow.text('"')
    quoted = pc.binary_join_element_wise(quote, pc.replace_substring(safe, '"', '""'), quote, arrow.text(""))
    return pc.if_else(pc.match_substring_regex(safe, _NEEDS_QUOTES), quoted, safe)


def lines(columns: Sequence[pa.Array], delimiter: str = ",") -> np.ndarray:
    """The bytes of rows whose text columns went through `fields`. A null is an empty field."""
    # The row ends ride on the delimiters of one join, which spares a second pass over the text.
    texts = [column.cast(pa.string()) for column in columns]
    rows = pc.binary_join_element_wise(*texts, arrow.text(""), arrow.text(delimiter), null_handling="replace")
    offsets, data = arrow.to_bytes(rows)
    data = data if data.flags.writeable else data.copy()
    data[offsets[1:] - 1] = ord("\n")
    return data


def write_table(path: StrPath | None, table: pa.Table, exact: bool = False, header: bool = True) -> None:
    """A table as CSV."""

    def prepared(column: pa.Array) -> pa.Array:
        is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
        return fields(column.cast(pa.string()), exact) if is_text else column

    with write_file(path) as stream:
        if header:
            names = fields(arrow.from_strings(table.column_names), exact)
            stream.write((",".join(names.to_pylist()) + "\n").encode())
        for batch in table.to_batches(2**18):
            if batch.num_rows:
                stream.write(lines([prepared(column) for column in batch.columns]).data)
