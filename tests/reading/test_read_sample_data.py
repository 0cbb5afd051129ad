"""The sample survey, saved again in other ways, gives the very same scores."""

import gzip

import networkx as nx
import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy import io, sparse
from support import SAMPLE

import egoimpute

TABLES = {
    "excel's csv": lambda t, p: t.to_csv(p, sep=";", index=False, encoding="utf-8-sig", lineterminator="\r\n"),
    "unicode text": lambda t, p: t.to_csv(p, sep="\t", index=False, encoding="utf-16"),
    "bare": lambda t, p: t.to_csv(p, sep=" ", index=False, header=False, lineterminator="\r"),
    "R": lambda t, p: t.set_axis(range(1, len(t) + 1)).to_csv(p, sep=" ", index_label=False, quoting=2),
    "pandas": lambda t, p: t.sample(frac=1, random_state=0).to_csv(p),
    "floats": lambda t, p: t.astype(float).to_csv(p, sep=";", decimal=",", index=False),
    "numpy": lambda t, p: np.savetxt(p, t, header=" ".join(t.columns)),
    "titled": lambda t, p: p.write_text("Survey of 2020\n\n" + t.rename(columns=str.upper).to_csv(index=False)),
    "gzip": lambda t, p: p.write_bytes(gzip.compress(t.to_csv(sep="|", index=False).encode())),
    "parquet": lambda t, p: t.to_parquet(p),
    "excel": lambda t, p: t.to_excel(p, index=False),
    "stata": lambda t, p: t.to_stata(p),
    "spss": lambda t, p: pyreadstat.write_sav(t, str(p)),
}


def write_dl(graph, path):
    path.write_text(f"dl n={len(graph)} format=edgelist1\ndata:\n" + "\n".join(nx.generate_edgelist(graph, data=False)))


def write_market(graph, path):
    with path.open("wb") as file:
        io.mmwrite(file, sparse.coo_array(nx.to_numpy_array(graph, sorted(graph))))


GRAPHS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "net": nx.write_pajek,
    "txt": nx.write_edgelist,
    "adjlist": nx.write_adjlist,
    "dl": write_dl,
    "mtx": write_market,
    "sif": lambda graph, path: path.write_text("\n".join(f"{a} pp {b}" for a, b in graph.edges)),
    "csv": lambda graph, path: nx.to_pandas_adjacency(graph, dtype=int).to_csv(path),
}


def scores(edges, sampled, nodes):
    return egoimpute.fit(edges, sampled=sampled, nodes=nodes, rank=4).predict(top=500)


@pytest.fixture(scope="module")
def clean():
    return scores(SAMPLE / "edges.csv", SAMPLE / "sampled.txt", SAMPLE / "nodes.csv")


@pytest.fixture(scope="module")
def tables():
    sampled = pd.read_csv(SAMPLE / "sampled.txt", names=["id"])
    return pd.read_csv(SAMPLE / "edges.csv"), sampled, pd.read_csv(SAMPLE / "nodes.csv")


@pytest.mark.filterwarnings("error::egoimpute.DataWarning")
@pytest.mark.parametrize("kind", TABLES)
def test_as_tables(clean, tables, tmp_path, kind):
    paths = [tmp_path / f"{number}.{'xlsx' if kind == 'excel' else 'dat'}" for number in range(3)]
    for table, path in zip(tables, paths, strict=True):
        TABLES[kind](table, path)
    assert scores(*paths).equals(clean)


@pytest.mark.filterwarnings("error::egoimpute.DataWarning")
@pytest.mark.parametrize("kind", GRAPHS)
def test_as_graphs(clean, tables, tmp_path, kind):
    graph = nx.from_pandas_edgelist(tables[0])
    graph.add_nodes_from(tables[2].id)
    GRAPHS[kind](graph, path := tmp_path / f"graph.{kind}")
    assert scores(path, SAMPLE / "sampled.txt", SAMPLE / "nodes.csv").equals(clean)
