"""The folder that `complete` writes."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from egoimpute import runtime
from egoimpute.columns import arrow
from egoimpute.completion.imputation import Imputation, StatisticRow
from egoimpute.survey import Survey
from egoimpute.writing import graphml
from egoimpute.writing.atomic import StrPath, write_file, write_folder
from egoimpute.writing.text import write_table

FILES = ("ties.parquet", "nodes.csv", "statistics.csv")
DRAW_FORMATS = ("csv", "graphml")
_DRAW_FILE = re.compile(rf"draw-\d{{3,}}\.({'|'.join(DRAW_FORMATS)})")


def earlier_draws(folder: StrPath) -> list[str]:
    names = os.listdir(folder) if os.path.isdir(folder) else []
    return [name for name in names if _DRAW_FILE.fullmatch(name) and os.path.isfile(Path(folder, name))]


def tie_tables(survey: Survey, imputation: Imputation, ids: pa.Array) -> Iterator[pa.Table]:
    """Each draw's ties, the observed ones first. Draws count from 1."""
    observed = survey.network.ties()
    for number, draw in enumerate(imputation.draws, 1):
        sources, targets = (
            np.append(observed.sources, draw.sources),
            np.append(observed.targets, draw.targets),
        )
        columns = [
            arrow.from_numpy(np.full(len(sources), number, np.int32)),
            *(ids.take(arrow.from_numpy(nodes)) for nodes in (sources, targets)),
            arrow.from_numpy(np.arange(len(sources)) >= len(observed.sources)),
        ]
        yield pa.Table.from_arrays(columns, ["draw", "source", "target", "imputed"])


def node_table(survey: Survey, imputation: Imputation) -> pa.Table:
    observed, expected, low, high = imputation.degrees
    sampled = np.arange(survey.network.size) < survey.network.egos
    columns = map(arrow.from_numpy, (sampled, observed, expected.round(4), low, high))
    names = ["id", "sampled", "observed_degree", "expected_degree", "degree_low", "degree_high"]
    return pa.Table.from_arrays([survey.ids, *columns], names)


def statistic_table(rows: Sequence[StatisticRow]) -> pa.Table:
    names, *figures, reliable, reasons = zip(*rows, strict=True)
    numbers = [arrow.from_numpy(column, np.isfinite(column)) for column in np.array(figures, float)]
    columns = [
        arrow.from_strings(names),
        *numbers,
        arrow.from_numpy(np.array(reliable, bool)),
        arrow.from_strings(reasons),
    ]
    return pa.Table.from_arrays(columns, list(StatisticRow._fields))


def json_rows(table: pa.Table) -> list[dict[str, Any]]:
    """JSON has no infinity, so that is null too."""
    return [{key: None if value == np.inf else value for key, value in row.items()} for row in table.to_pylist()]


def write(
    folder: StrPath,
    survey: Survey,
    imputation: Imputation,
    metadata: dict[str, str],
    each: str | None = None,
    exact_ids: bool = False,
) -> None:
    """`each` names a format in which every draw also gets a file of its own."""
    with write_folder(folder, earlier_draws(folder)) as staging:
        _write_ties(staging / "ties.parquet", tie_tables(survey, imputation, survey.ids), metadata)
        write_table(staging / "nodes.csv", node_table(survey, imputation), exact_ids)
        write_table(staging / "statistics.csv", statistic_table(imputation.statistics), exact_ids)
        if each is not None:
            _write_each(staging, survey, imputation, each, exact_ids)


def _write_ties(path: Path, tables: Iterator[pa.Table], metadata: dict[str, str]) -> None:
    import pyarrow.parquet as pq

    first = next(tables)
    with write_file(path) as stream, pq.ParquetWriter(stream, first.schema.with_metadata(metadata)) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _write_each(folder: Path, survey: Survey, imputation: Imputation, format: str, exact_ids: bool) -> None:
    count = len(imputation.draws)
    document = graphml.Document(survey) if format == "graphml" else None
    tables = tie_tables(survey, imputation, survey.ids if document is None else document.ids)
    for number, table in enumerate(runtime.track(tables, "Writing draws", count), 1):
        path = folder / f"draw-{number:0{max(3, len(str(count)))}}.{format}"
        if document is None:
            write_table(path, table.drop_columns("draw"), exact_ids)
        else:
            document.write(path, table)
