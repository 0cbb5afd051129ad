"""The reference networks and published tables, which are read in place."""

import os
from functools import cache
from pathlib import Path

import pandas as pd

from egoimpute.reading.options import ReadOptions
from egoimpute.reading.survey import read_survey
from egoimpute.survey.network import Network

DATA = Path(os.environ.get("EGOIMPUTE_DATA", Path(__file__).resolve().parents[2] / "shared"))
if not (DATA / "networks").is_dir():
    raise SystemExit(f"There is no reference data in {DATA}. Set EGOIMPUTE_DATA; docs/accuracy.md has the layout.")
NETWORKS = sorted(path.name for path in (DATA / "networks").iterdir() if path.is_dir())
UNDIRECTED = ("deezer-hungary", "facebook-caltech", "highschool-contact", "india-village-1", "lastfm-asia")
DIRECTED = [name for name in NETWORKS if name not in UNDIRECTED]


@cache
def complete_network(
    name: str, attributes: bool = False, directed: bool = False, outgoing_only: bool = False
) -> Network:
    """Unweighted, with the whole roster known."""
    folder = DATA / "networks" / name
    options = ReadOptions(attributes=None if attributes else "none", directed=directed, outgoing_only=outgoing_only)
    return read_survey(folder / "edges.csv", None, folder / "nodes.csv", options).network


def table(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / name)


def write_survey(name: str, rate: float, into: str) -> None:
    """`edges.csv`, `sampled.txt` and `nodes.csv` of a random survey."""
    folder, out = DATA / "networks" / name, Path(into)
    out.mkdir(exist_ok=True)
    nodes, edges = (pd.read_csv(folder / file, dtype=str) for file in ("nodes.csv", "edges.csv"))
    egos = nodes["id"].sample(frac=rate, random_state=0)
    edges[edges.source.isin(egos) | edges.target.isin(egos)].to_csv(out / "edges.csv", index=False)
    egos.to_csv(out / "sampled.txt", index=False, header=False)
    nodes.to_csv(out / "nodes.csv", index=False)
