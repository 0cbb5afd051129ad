"""Writing scored pairs. Threads turn blocks into text or Arrow tables while the caller's thread writes."""

import gzip
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from egoimpute import runtime
from egoimpute.columns import arrow
from egoimpute.errors import UsageError
from egoimpute.writing import text
from egoimpute.writing.atomic import StrPath, write_file

T = TypeVar("T")
FORMATS = ("parquet", "csv", "tsv", "csv.gz", "tsv.gz")


class Rows(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    values: list[pa.Array]  # the columns after these two


def choose_format(path: StrPath | None, name: str | None) -> str:
    ending = os.path.basename(path or "").lower()
    implied = next((known for known in FORMATS if ending.endswith("." + known)), None)
    if name is not None and name not in FORMATS:
        raise UsageError(f'there is no format "{name}".', f"Choose from: {', '.join(FORMATS)}.")
    if not (name or implied) and os.path.splitext(ending)[1] not in ("", ".txt"):
        raise UsageError(
            f"the extension of {path} names no format that egoimpute writes.",
            f"End the name with .{', .'.join(FORMATS)}, or pass --format.",
        )
    return name or implied or "csv"


@dataclass(frozen=True)
class Prediction:
    """Scored pairs that are yet to be computed, block by block."""

    blocks: Sequence[Callable[[], Rows]]
    ids: pa.Array
    value_names: tuple[str, ...]
    metadata: dict[str, str]
    repetitive: bool  # whether a block names the same nodes many times over

    @property
    def names(self) -> list[str]:
        return ["source", "target", *self.value_names]

    def _schema(self, id_type: pa.DataType) -> pa.Schema:
        return pa.schema(zip(self.names, [id_type] * 2 + [pa.float32()] * len(self.value_names), strict=True))

    def _encoded(self, encode: Callable[[Rows], T]) -> Iterator[tuple[int, T]]:
        def work(block: Callable[[], Rows]) -> tuple[int, T | None]:
            rows = block()
            return len(rows.sources), encode(rows) if len(rows.sources) else None

        done = runtime.track(runtime.parallel(work, list(self.blocks)), "Scoring", len(self.blocks))
        return ((count, encoded) for count, encoded in done if encoded is not None)

    def _batch(self, rows: Rows) -> pa.RecordBatch:
        return pa.RecordBatch.from_arrays(_columns(rows, self.ids), self.names)

    def table(self) -> pa.Table:
        return pa.Table.from_batches([b for _, b in self._encoded(self._batch)], self._schema(pa.string()))

    def write(self, path: StrPath | None, format: str, exact_ids: bool = False) -> int:
        """Returns the number of rows."""
        with write_file(path) as stream:
            if format == "parquet":
                return self._write_parquet(stream)
            return self._write_text(stream, format, exact_ids)

    def _write_text(self, stream: BinaryIO, format: str, exact_ids: bool) -> int:
        delimiter = "\t" if format.startswith("tsv") else ","
        ids = text.fields(self.ids, exact_ids)

        def packed(data: Any) -> Any:
            return gzip.compress(data, compresslevel=2, mtime=0) if format.endswith(".gz") else data

        stream.write(packed((delimiter.join(self.names) + "\n").encode()))
        total = 0
        for count, data in self._encoded(lambda rows: packed(text.lines(_columns(rows, ids), delimiter).data)):
            stream.write(data)
            total += count
        return total

    def _write_parquet(self, stream: BinaryIO) -> int:
        import pyarrow.parquet as pq

        def coded(nodes: np.ndarray) -> pa.Array:
            first = nodes.min()
            dictionary = self.ids[first : nodes.max() + 1]
            return pa.DictionaryArray.from_arrays(arrow.from_numpy(nodes - first), dictionary, safe=False)

        def coded_batch(rows: Rows) -> pa.RecordBatch:
            return pa.RecordBatch.from_arrays([*map(coded, rows[:2]), *rows.values], self.names)

        # Without the stored Arrow schema, dictionary columns read back as plain text.
        writer = pq.ParquetWriter(
            stream,
            self._schema(pa.dictionary(pa.int32(), pa.string()) if self.repetitive else pa.string()),
            use_dictionary=self.names[:2] if self.repetitive else False,
            compression={name: "snappy" if name in self.names[:2] else "none" for name in self.names},
            dictionary_pagesize_limit=2**28,
            write_statistics=False,
            write_batch_size=2**14,
            store_schema=False,
        )
        total = 0
        with writer:
            writer.add_key_value_metadata(self.metadata)
            for count, batch in self._encoded(coded_batch if self.repetitive else self._batch):
                writer.write_batch(batch, row_group_size=count)
                total += count
        return total


def _columns(rows: Rows, ids: pa.Array) -> list[pa.Array]:
    return [*(ids.take(arrow.from_numpy(nodes)) for nodes in rows[:2]), *rows.values]
