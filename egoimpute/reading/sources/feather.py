"""Arrow's own formats: the file, also called Feather, and the stream."""

import pyarrow as pa

from egoimpute.reading import limits
from egoimpute.reading.account import parsing
from egoimpute.reading.sources.source import Input
from egoimpute.reading.sources.typed import LEAST_CELL_BYTES, from_arrow
from egoimpute.reading.table import Table


def read_feather(source: Input) -> Table:
    data, name = source.data, source.account.name
    with parsing(name, "an Arrow file"):
        if data.startswith(b"ARROW1"):
            file = pa.ipc.open_file(pa.BufferReader(data))
            stream = map(file.get_batch, range(file.num_record_batches))
        else:
            file = stream = pa.ipc.open_stream(pa.BufferReader(data))
        limits.check(name, len(file.schema), limits.COLUMNS, "columns")
        batches, size = [], 0
        # The format states no total, so the size is counted as the batches are unpacked.
        for batch in stream:
            batches.append(batch)
            size += sum(max(LEAST_CELL_BYTES * len(column), _own_bytes(column)) for column in batch.columns)
            limits.check_unpacked(name, size, len(data))
        table = pa.Table.from_batches(batches, file.schema)
        table.validate(full=True)
        return from_arrow(table, source.account)


def _own_bytes(column: pa.Array) -> int:
    """Batches share their dictionaries."""
    return int((column.indices if pa.types.is_dictionary(column.type) else column).get_total_buffer_size())
