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


def write_survey(name: str, rate: float) -> None:
    """`edges.csv` and `sampled.txt` of a random survey, in the working folder."""
    folder = DATA / "networks" / name
    egos = pd.read_csv(folder / "nodes.csv", dtype=str)["id"].sample(frac=rate, random_state=0)
    edges = pd.read_csv(folder / "edges.csv", dtype=str)
    edges[edges.source.isin(egos) | edges.target.isin(egos)].to_csv("edges.csv", index=False)
    egos.to_csv("sampled.txt", index=False, header=False)
