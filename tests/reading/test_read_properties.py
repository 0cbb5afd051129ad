"""Arbitrary ids survive a round trip, and damaged files end in a message."""

import gzip
import io
import json
import random

import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from reading_support import egos, ids
from test_read_formats import FRAME, GRAPHML, GRAPHS
from test_read_survey import EDGES, ROSTER
from test_read_text import SAME

from egoimpute.columns import arrow
from egoimpute.columns.guard import guard, unguard
from egoimpute.errors import EgoimputeError
from egoimpute.reading.pairs import read_pairs
from egoimpute.writing.text import write_table

AWKWARD = [
    *" \t\r\n\"',;|#%=+-@.01eé\xa0\ufeff\0`{<*",
    "NA",
    "id",
    "source",
    "target",
    "Total",
    "x",
    "sep=",
    "a",
]
ID = st.one_of(st.lists(st.sampled_from(AWKWARD), min_size=1, max_size=4).map("".join), st.text(min_size=1, max_size=6))
SEEDED = settings(
    derandomize=True, database=None, deadline=None, max_examples=100, suppress_health_check=list(HealthCheck)
)


@SEEDED
@given(st.lists(ID))
def test_the_guard_is_undone_exactly(names):
    guarded = guard(arrow.from_strings(names))
    assert unguard(guarded).to_pylist() == names
    assert not any(name.startswith("=") for name in guarded.to_pylist())


@SEEDED
@given(st.lists(ID.filter("hub".__ne__), min_size=1, max_size=6, unique=True))
def test_ids_come_back_as_they_were_written(read, tmp_path, names):
    everyone = [*names, "hub"]
    paths = [tmp_path / name for name in ("edges.csv", "sampled.txt", "nodes.csv")]
    write_table(paths[0], pa.table({"source": names, "target": everyone[1:]}))
    write_table(paths[1], pa.table({"id": names}), header=False)
    write_table(paths[2], pa.table({"id": everyone}))
    survey = read(*paths)
    assert (set(ids(survey)), set(egos(survey))) == (set(everyone), set(names))
    assert survey.network.tie_count == len(names)
    assert [ids(survey)[node] for node in read_pairs(paths[0], survey.ids)[0]] == names


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def originals():
    graph = nx.from_pandas_edgelist(FRAME, edge_attr="weight")
    texts = [*SAME.values(), GRAPHML, *(text for text, _ in GRAPHS.values() if isinstance(text, str))]
    texts += ["\n".join(lines(graph)) for lines in (nx.generate_gexf, nx.generate_graphml, nx.generate_gml)]
    binaries = [
        saved(FRAME.to_parquet),
        saved(FRAME.to_feather),
        saved(FRAME.to_excel),
        saved(FRAME.to_stata),
    ]
    return [text.encode() if isinstance(text, str) else text for text in texts] + 3 * binaries


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        other = rng.randrange(len(data) + 1)
        piece = rng.choice([b"", rng.randbytes(1), rng.choice(AWKWARD).encode(), b"99", data[other : other + 20]])
        data[start : start + rng.choice([0, 1, 1, len(piece), 8, len(data)])] = piece
    return bytes(data)


def survives(read, *inputs, **options):
    try:
        survey = read(*inputs, **options)
    except EgoimputeError as error:
        return bool(error.remedy)
    json.dumps(survey.reading | survey.summary(), allow_nan=False)
    return len(set(ids(survey))) == survey.network.size


@pytest.mark.parametrize("seed", range(3))
def test_mutated_edge_lists_give_a_survey_or_a_message(read, seed):
    rng = random.Random(seed)
    choices = [
        {},
        {},
        {"weight": "weight"},
        {"tie": "3"},
        {"directed": True},
        {"header": True},
        {"header": False},
    ]
    for original in 3 * originals():
        data = mutated(original, rng)
        assert survives(read, data, rng.choice([None, "Ann\n1\na\n"]), **rng.choice(choices)), data


def test_mutated_lists_of_people_give_a_survey_or_a_message(read):
    rng = random.Random(0)
    lists = [
        ROSTER.encode(),
        b"11\n12\n",
        gzip.compress(b"id\n11\n", mtime=0),
        saved(pd.DataFrame({"id": [11]}).to_parquet),
    ]
    for original in 25 * lists:
        data = mutated(original, rng)
        assert survives(read, EDGES, data) and survives(read, EDGES, "11\n", data), data
