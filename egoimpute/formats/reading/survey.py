"""Read an edge list, the sampled ids and a roster into a survey."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from egoimpute.errors import EgoimputeError
from egoimpute.formats import arrow
from egoimpute.formats.guard import unguard
from egoimpute.formats.reading.options import ReadOptions
from egoimpute.network import Attribute, Design, Network
from egoimpute.survey import Survey


def columns(source: Any) -> dict[str, pa.Array]:
    if not isinstance(source, str | Path):
        table = pa.table({"id": source} if np.ndim(source) == 1 else source)
    elif not Path(source).is_file():
        raise EgoimputeError(f"{source}: no such file.", "Check the path.")
    elif str(source).endswith(".parquet"):
        from pyarrow import parquet

        table = parquet.ParquetFile(source).read()
    else:
        parse = csv.ParseOptions(delimiter="\t" if str(source).endswith(".tsv") else ",")
        read = csv.ReadOptions(column_names=["id"] if str(source).endswith(".txt") else None)
        types = dict.fromkeys(csv.open_csv(source, read, parse).schema.names, pa.string())
        table = csv.read_csv(source, read, parse, csv.ConvertOptions(column_types=types))
    return {n: unguard(table[n].cast(pa.string()).combine_chunks()) for n in table.column_names}


def read_survey(
    edges: Any, sampled: Any = None, nodes: Any = None, options: ReadOptions = ReadOptions()
) -> Survey:
    table = columns(edges)
    ends = list(table.values())[:2]
    roster = columns(nodes) if nodes is not None else {}
    listed = list(roster.values())[:1]
    ids = pc.unique(pa.concat_arrays(ends + listed))
    egos = ids if sampled is None else pc.unique(next(iter(columns(sampled).values())))
    ids = pc.unique(pa.concat_arrays([ids, egos]))
    a, b, *known = (arrow.to_numpy(pc.index_in(end, ids)) for end in ends + listed)
    ego = arrow.to_numpy(pc.is_in(ids, egos))
    seen = ego[a] if options.outgoing_only else ego[a] | ego[b]
    group = np.full(len(ids), 2)
    group[np.concatenate([a[seen], b[seen], *known])] = 1
    group[ego] = 0
    order = arrow.to_numpy(pc.sort_indices(ids)).astype(np.int64)
    order = order[np.lexsort((arrow.to_numpy(pc.binary_length(ids))[order], group[order]))]
    number = np.argsort(order)
    attributes = []
    for name, values in list(roster.items())[1:]:
        levels = sorted(set(values.to_pylist()) - {"", None})
        codes = np.full(len(ids), -1, np.int32)
        codes[number[known[0]]] = [levels.index(v) if v else -1 for v in values.to_pylist()]
        attributes.append(Attribute(name, codes, tuple(levels)))
    design: Design = (
        "outgoing-only" if options.outgoing_only else "directed" if options.directed else "undirected"
    )
    network = Network.from_ties(
        number[a],
        number[b],
        arrow.to_numpy(table[options.weight].cast(pa.float64())) if options.weight else None,
        egos=len(egos),
        size=len(ids),
        design=design,
        attributes=tuple(attributes),
        strays=int((group == 2).sum()),
    )
    name = str(edges) if isinstance(edges, str | Path) else "the edge table"
    return Survey(network, ids.take(arrow.from_numpy(order)), name, sampled is not None, int((~seen).sum()))
