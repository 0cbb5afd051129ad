"""What a good engineer would write in an hour: pyarrow reads, SciPy's eigsh fits, pyarrow writes.

Run as a script, so that it pays for no import of egoimpute:
    python baseline.py fit EDGES SAMPLED RANK MODEL.npz
    python baseline.py predict MODEL.npz OUT.parquet|OUT.csv
    python baseline.py products MODEL.npz        prints the seconds that all pairs would take
"""

import sys
import time

import numpy as np
import pyarrow as pa


def fit(edges: str, sampled: str, rank: str, output: str) -> None:
    import pyarrow.compute as pc
    from pyarrow import csv
    from scipy import sparse
    from scipy.sparse.linalg import eigsh

    text = csv.ConvertOptions(column_types=dict.fromkeys(["source", "target", "id"], pa.string()))
    table = csv.read_csv(edges, convert_options=text)
    egos = csv.read_csv(sampled, csv.ReadOptions(column_names=["id"]), convert_options=text)["id"]
    coded = pc.dictionary_encode(pa.concat_arrays(egos.chunks + table["source"].chunks + table["target"].chunks))
    n, size = len(egos), len(coded.dictionary)
    source, target = coded.indices.to_numpy()[n:].reshape(2, -1)
    rows, columns = np.concatenate([source, target]), np.concatenate([target, source])
    asked = rows < n
    ties = sparse.csr_array((np.ones(asked.sum()), (rows[asked], columns[asked])), shape=(n, size))
    ties.data[:] = 1
    values, vectors = eigsh(ties[:, :n], int(rank), which="LM", v0=np.random.default_rng(0).standard_normal(n))
    ids = coded.dictionary[n:]
    offsets, data = np.frombuffer(ids.buffers()[1], np.int32)[n:], np.frombuffer(ids.buffers()[2], np.uint8)
    factor = (ties[:, n:].T @ vectors).astype(np.float32)
    np.savez(output, factor=factor, values=values.astype(np.float32), offsets=offsets, data=data)


def predict(model: str, output: str) -> None:
    import pyarrow.parquet as pq
    from pyarrow import csv

    saved = np.load(model)
    right = saved["factor"]
    left, size = right / saved["values"], len(right)
    ids = pa.Array.from_buffers(pa.string(), size, [None, *(pa.py_buffer(saved[k]) for k in ("offsets", "data"))])
    writer, step = None, max(1, 2**21 // size)
    for start in range(0, size - 1, step):
        block = left[start : start + step] @ right[start:].T
        upper = np.arange(size - start) > np.arange(len(block))[:, None]
        ends = [pa.DictionaryArray.from_arrays((end + start).astype(np.int32), ids) for end in np.nonzero(upper)]
        table = pa.table([*ends, block[upper].clip(0, 1)], ["source", "target", "score"])
        if writer is None:
            writer = (csv.CSVWriter if output.endswith(".csv") else pq.ParquetWriter)(output, table.schema)
        writer.write_table(table)
    if writer is not None:
        writer.close()


def products(model: str) -> None:
    """The bare matrix products of brute force, in blocks that stay in cache, extrapolated from a sample of rows."""
    saved = np.load(model)
    right = saved["factor"]
    left, out = right / saved["values"], np.empty((512, 2048), np.float32)
    start, rows = time.perf_counter(), 4096
    for first in range(0, rows, 512):
        for column in range(0, len(right) - 2048, 2048):
            np.matmul(left[first : first + 512], right[column : column + 2048].T, out=out)
    print((time.perf_counter() - start) * len(right) / rows)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
