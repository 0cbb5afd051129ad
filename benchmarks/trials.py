"""What the benchmarks of the draws share: the networks, simulated surveys of them, and judging an interval."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

import egoimpute
from benchmarks.data import DATA
from benchmarks.surveys import CUT, STUDIES, TUNING_VILLAGES, VILLAGES, in_groups
from benchmarks.tables import markdown
from egoimpute.analysis import mixing
from egoimpute.analysis.network import Completed
from egoimpute.analysis.results import Imputation, StatisticRow
from egoimpute.analysis.rubin import interval
from egoimpute.analysis.statistics import statistics
from egoimpute.api import settings
from egoimpute.api.imputing import Request, impute
from egoimpute.fitting.fit import fit_method
from egoimpute.methods.table import lookup
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.survey import read_survey
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network
from egoimpute.survey.ties import Ties

DRAWS, LEVEL = 20, 0.9
# The model of the draws was developed on these. All others are test networks.
TUNING = {
    "addhealth-9",
    "enron",
    "highschool-friendship",
    "india-village-1",
    "facebook-caltech",
    "small-schools",
    "glasgow",
    "classes",
    *VILLAGES[:TUNING_VILLAGES],
}
LIKE_TIES = ("density", "mean_degree")  # multiples of the number of ties, with its interval
Row = dict[str, Any]


def role(name: str) -> str:
    return "tuning" if name in TUNING else "test"


@cache
def whole_network(name: str, design: str, weighted: bool = False) -> Network:
    """With everyone's list declared complete, as it is in these simulations."""
    if name in ("villages", "village loans", *CUT):
        people = in_groups(name)
        named = people.reports.query("reporter == source")[["source", "target"]]
        flags = {"outgoing_only": True} if design == "outgoing-only" else {"tie_rule": "exact"}
        return people.read(named, np.arange(len(people.nodes)), **flags).network
    group, cap = STUDIES.get(name, (None, None))
    folder = DATA / ("studies" if group else "networks") / name
    options = ReadOptions(
        directed=design == "directed",
        outgoing_only=design == "outgoing-only",
        weight="weight" if weighted else None,
        group=group,
        cap=None if design == "undirected" else cap,
        tie_rule=None if design == "outgoing-only" else "exact",
    )
    return read_survey(
        folder / ("friendship.csv" if group else "edges.csv"), None, folder / "nodes.csv", options
    ).network


def completed(survey: Network, sample: int, **options: Any) -> Imputation:
    fit = fit_method(lookup("stack"), survey, seed=sample)
    return impute(survey, fit, Request(DRAWS, LEVEL, sample, **options), fit.findings)


def matrix(ties: Ties, size: int, directed: bool) -> sparse.csr_array:
    found = sparse.csr_array((np.ones(len(ties.sources)), ties[:2]), (size, size))
    return found if directed else found.maximum(found.T).tocsr()


def drawn_matrices(result: Imputation) -> list[sparse.csr_array]:
    network, observed = result.network, result.network.ties()
    return [matrix(Ties.joined([observed, draw.ties]), network.size, network.directed) for draw in result.draws]


def of_degree(degrees: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An outcome that rises with degree."""
    return (degrees - degrees.mean()) / degrees.std() + rng.normal(0, 1.3, len(degrees))


def of_peers(adjacency: sparse.csr_array, rng: np.random.Generator) -> np.ndarray:
    """An outcome that spreads along ties: (I − 0.6 W)⁻¹ ε."""
    steps = sparse.diags_array(0.6 / np.maximum(adjacency.sum(axis=1), 1)) @ adjacency
    return spsolve((sparse.eye_array(adjacency.shape[0]) - steps).tocsc(), rng.normal(size=adjacency.shape[0]))


def with_columns(network: Network, **columns: np.ndarray) -> Network:
    """With more columns of numbers on the roster. NaN is blank."""
    added = []
    for name, values in columns.items():
        numbers, codes = np.unique(values, return_inverse=True)
        numbers = numbers[np.isfinite(numbers)]
        codes = np.where(np.isfinite(values), codes, -1).astype(np.int32)
        added.append(Attribute(name, codes, tuple(map(str, numbers)), numbers))
    return replace(network, attributes=(*network.attributes, *added))


def exposure(adjacency: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    degrees = adjacency.sum(axis=1)
    return adjacency @ values / np.where(degrees > 0, degrees, np.nan)


def slope(outcome: np.ndarray, predictor: np.ndarray) -> tuple[float, float]:
    """By least squares, with its standard error."""
    kept = np.isfinite(outcome) & np.isfinite(predictor)
    x, y = predictor[kept] - predictor[kept].mean(), outcome[kept] - outcome[kept].mean()
    found = x @ y / (x @ x)
    return float(found), float(np.sqrt(np.sum((y - found * x) ** 2) / (len(x) - 2) / (x @ x)))


def judged(figure: str, values: Sequence[float] | np.ndarray, true: float, dropped: float = np.nan) -> Row:
    """From the draws' values. `dropped` is what dropping the absentees gives."""
    estimate, low, high = (float(each[0]) for each in interval(np.array(values, float)[:, None], LEVEL))
    return of_row(StatisticRow(figure, np.nan, estimate, low, high, True), true) | {
        "dropped": dropped,
        "built_in": False,
    }


def of_row(row: StatisticRow, true: float) -> Row:
    return {
        "figure": row.statistic.partition(":")[0],
        "true": true,
        "estimate": row.estimate,
        "width": row.high - row.low,
        "covered": row.low - 1e-9 <= true <= row.high + 1e-9,
        "reliable": row.reliable,
        "reason": row.reason,
        "dropped": np.nan,
        "built_in": True,
    }


def categories(network: Network) -> list[str]:
    """The first column with few values, for the mixing matrix."""
    return [each.name for each in network.attributes if 1 < len(each.levels) <= 10][:1]


def built_in(result: Imputation, truth: Ties) -> Iterator[Row]:
    """The statistics, and the mixing of `categories`."""
    network = result.network
    values = statistics(network, *truth)
    yield from (of_row(row, values[row.statistic]) for row in result.statistics if row.statistic not in LIKE_TIES)
    for name in categories(network):
        shares = mixing.shares(mixing.counts(Completed(network.design, truth, attributes=network.attributes), name))
        for cell, true in zip(result.mixing, shares.ravel(), strict=True):
            yield of_row(cell.row._replace(statistic="mixing"), true)


def of_share(figure: str, value: float, true: float = 1.0) -> Row:
    """A figure without an interval."""
    return of_row(StatisticRow(figure, np.nan, value, np.nan, np.nan, True), true) | {
        "covered": np.nan,
        "built_in": False,
    }


def of_people(figure: str, estimate: np.ndarray, low: np.ndarray, high: np.ndarray, true: np.ndarray) -> Row:
    """One row for many people's intervals."""
    row = of_row(StatisticRow(figure, np.nan, estimate.mean(), low.mean(), high.mean(), True), true.mean())
    return row | {"covered": np.mean((low - 1e-9 <= true) & (true <= high + 1e-9)), "built_in": False}


def _rows(trial: Callable[..., Iterator[Row]], job: tuple[str, str, int]) -> list[Row]:
    case, name, sample = job
    with settings.applied(threads=1), warnings.catch_warnings():
        warnings.simplefilter("ignore", egoimpute.DataWarning)
        return [
            {"case": case, "network": name, "role": role(name), "sample": sample} | row
            for row in trial(case, name, sample)
        ]


def run(trial: Callable[..., Iterator[Row]], jobs: Iterable[tuple[str, str, int]]) -> pd.DataFrame:
    """`trial(case, network, sample)` for each job, on all cores."""
    jobs = list(jobs)
    print(f"{len(jobs)} surveys", file=sys.stderr, flush=True)
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        return pd.DataFrame([row for rows in pool.map(partial(_rows, trial), jobs) for row in rows])


def summary(rows: pd.DataFrame) -> pd.Series:
    """Each network counts by its own scale. The ratio is that of the sums, since a single true slope may be near 0."""
    rows = rows[np.isfinite(rows.true.astype(float))]
    scale = rows.groupby("network").true.transform(lambda true: true.abs().mean())
    error, dropped = (np.sqrt((((rows[name] - rows.true) / scale) ** 2).mean()) for name in ("estimate", "dropped"))
    return pd.Series(
        {
            "rows": len(rows),
            "ratio": (rows.estimate / scale).mean() / (rows.true / scale).mean(),
            "covered": rows.covered.astype(float).mean(),
            "width": (rows.width / scale).mean(),
            "error": error / dropped,
            "reliable": rows.reliable.mean(),
            "reliable_covered": rows.covered[rows.reliable].astype(float).mean(),
        }
    )


def jobs_of(
    cases: Mapping[str, Sequence[str]], surveys: Mapping[str, int], chosen: str
) -> Iterator[tuple[str, str, int]]:
    """So many surveys of each case, shared evenly among its networks. Villages together count as two networks."""
    for case, names in cases.items():
        names = [name for name in names if chosen in (role(name), "all")] or names  # a table says which it got
        villages = [name for name in names if name in VILLAGES]
        turns = [name for name in names if name not in villages] + [""] * (2 * bool(villages))
        pending = cycle(villages)
        for sample, name in zip(range(surveys[case]), cycle(turns), strict=False):
            yield case, name or next(pending), sample


def report(rows: pd.DataFrame) -> None:
    def cells(own: pd.DataFrame) -> list[str]:
        found, by_network = summary(own), own.groupby(own.network.str.replace(r" \d+", "s", regex=True))
        ratios = [summary(each).ratio for _, each in by_network]
        texts = [
            f"{found.ratio:.2f}",
            f"{min(ratios):.2f} to {max(ratios):.2f}",
            *(f"{found[name]:.0%}" for name in ("covered", "reliable", "reliable_covered")),
            *(f"{found[name]:.2f}" for name in ("width", "error")),
        ]
        if not own.built_in.any():
            texts[3:5] = "", ""
        return ["" if "nan" in each or "inf" in each else each for each in texts]

    headers = [
        "Over the truth",
        "By network",
        "Covered",
        "Reliable",
        "Of those, covered",
        "Width",
        "Error over dropping",
    ]
    for case, own in rows.groupby("case", sort=False):
        names = ", ".join(own.network.str.replace(r" \d+", "s", regex=True).unique())
        count, roles = own["sample"].nunique(), " and ".join(own.role.unique())
        title = f"**{case.capitalize()}**: {count} surveys of {roles} networks ({names})."
        with np.errstate(all="ignore"):
            markdown(
                title, ["", *headers], ([figure, *cells(each)] for figure, each in own.groupby("figure", sort=False))
            )


def main(
    description: str | None,
    trial: Callable[..., Iterator[Row]],
    cases: Mapping[str, Sequence[str]],
    shares: Mapping[str, float] | None = None,
) -> None:
    """`shares` gives some cases more surveys, or fewer."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--surveys", type=int, default=100, help="of each case")
    parser.add_argument("--networks", choices=("test", "tuning", "all"), default="test")
    parser.add_argument("--cases", nargs="+", choices=cases, default=list(cases), metavar="CASE")
    parser.add_argument("--rows", help="a CSV file for every survey's own figures")
    chosen = parser.parse_args()
    surveys = {case: round(chosen.surveys * (shares or {}).get(case, 1)) for case in cases}
    rows = run(trial, jobs_of({case: cases[case] for case in chosen.cases}, surveys, chosen.networks))
    if chosen.rows:
        rows.to_csv(chosen.rows, index=False)
    report(rows)
