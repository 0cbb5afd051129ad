"""How often the intervals of `complete` hold the truth, how wide they are, and what a large network costs."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.data import DATA, NETWORKS, complete_network
from benchmarks.speed import OURS, Cost, cost
from benchmarks.tables import markdown
from egoimpute.api import settings
from egoimpute.completion.imputation import Imputation, impute
from egoimpute.completion.statistics import statistics
from egoimpute.evaluation.samplers import SAMPLINGS, draw_egos
from egoimpute.fitting.fit import fit_method
from egoimpute.methods.table import EVERY_DESIGN, lookup
from egoimpute.survey.holdout import hold_out
from egoimpute.survey.network import Network
from egoimpute.survey.ties import Ties

RATES = (0.3, 0.5)
SMALL = 1000
LARGE, LARGE_RATE = "deezer-hungary", 0.2
NO_DIRECTION = ("facebook-caltech", "highschool-contact", "india-village-1")
Row = dict[str, object]


def small_networks(design: str) -> list[str]:
    names = [name for name in NETWORKS if len(pd.read_csv(DATA / "networks" / name / "nodes.csv")) < SMALL]
    return [name for name in names if design == "undirected" or name not in NO_DIRECTION]


def trial(complete: Network, rate: float, sampling: str, sample: int) -> Iterator[Row]:
    egos = draw_egos(complete, rate, sampling, np.random.default_rng([30, sample]))
    split = hold_out(complete, np.setdiff1d(np.arange(complete.size), egos))
    survey, truth = split.train, Ties.joined([split.train.ties(), split.ties])
    result = impute(survey, fit_method(lookup("stack"), survey, seed=sample).scores, 20, 0.9, sample)
    true = statistics(survey, truth.sources, truth.targets)
    for name, _, estimate, low, high, reliable, _ in result.statistics:
        if np.isfinite(true[name]):
            # Assortativity can be near 0, so its widths and errors are not relative.
            unit = 1 if ":" in name else true[name]
            yield {
                "statistic": name.partition(":")[0],
                "covered": low - 1e-9 <= true[name] <= high + 1e-9,
                "width": (high - low) / unit,
                "bias": (estimate - true[name]) / unit,
                "marked": not reliable,
            }
    yield _degrees(survey, truth, result)


def _degrees(survey: Network, truth: Ties, result: Imputation) -> Row:
    true = np.bincount(np.append(truth.sources, truth.targets), minlength=survey.size)[survey.egos :]
    observed, expected, low, high = (column[survey.egos :] for column in result.degrees)
    scaled = observed * survey.size / survey.egos * (2 if not survey.kind.hears_targets else 1)
    return {
        "statistic": "node degree",
        "covered": np.mean((low <= true) & (true <= high)),
        "width": np.mean(high - low) / true.mean(),
        "bias": expected.mean() / true.mean() - 1,
        "rmse_ratio": np.linalg.norm(expected - true) / np.linalg.norm(scaled - true),
    }


def measure(names: list[str], design: str, sampling: str, samples: int) -> pd.DataFrame:
    rows = []
    for name in names:
        complete = complete_network(name, True, design == "directed", design == "outgoing-only")
        for rate in RATES:
            for sample in range(samples):
                rows += [row | {"network": name, "rate": rate} for row in trial(complete, rate, sampling, sample)]
        print(f"measured {name}", file=sys.stderr, flush=True)
    return pd.DataFrame(rows).astype({"covered": float, "marked": float})


def print_by_statistic(results: pd.DataFrame) -> None:
    rows = []
    for name, own in results.groupby("statistic", sort=False):
        rates = [own[own.rate == rate] for rate in RATES]
        networks = own.groupby("network").covered.mean()
        rows.append(
            [
                name,
                *(f"{part.covered.mean():.0%}" for part in rates),
                f"{networks.min():.0%}",
                *(part.width.mean() for part in rates),
                f"{own.bias.mean():+.3f}",
                "" if own.marked.isna().all() else f"{own.marked.mean():.0%}",
            ]
        )
    headers = [*(f"Coverage {rate}" for rate in RATES), "Worst network", *(f"Width {rate}" for rate in RATES)]
    markdown("90% intervals from 20 draws", ["Statistic", *headers, "Bias", "Marked"], rows)


def print_by_network(results: pd.DataFrame) -> None:
    def cells(own: pd.DataFrame) -> Iterator[str]:
        for name in ("ties", "transitivity"):
            for rate in RATES:
                part = own[(own.statistic == name) & (own.rate == rate)]
                yield f"{part.covered.mean():.0%} ({part.width.mean():.2f})"
        yield from (f"{own[own.rate == rate].rmse_ratio.mean():.2f}" for rate in RATES)

    headers = [f"{name} {rate}" for name in ("Ties", "Transitivity", "Degree RMSE") for rate in RATES]
    rows = ([name, *cells(own)] for name, own in [*results.groupby("network"), ("all", results)])
    markdown("Coverage (width), and degree RMSE over that of observed degree / rate", ["Network", *headers], rows)


def _command(*arguments: object) -> Cost:
    return cost([*OURS, *map(str, arguments), "-q", "--threads", "1"])


def print_large() -> None:
    edges, nodes = (pd.read_csv(DATA / "networks" / LARGE / f"{name}.csv", dtype=str) for name in ("edges", "nodes"))
    egos = nodes.id.sample(frac=LARGE_RATE, random_state=0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        edges[edges.source.isin(egos) | edges.target.isin(egos)].to_csv(folder / "edges.csv", index=False)
        egos.to_csv(folder / "sampled.csv", index=False)
        nodes[["id"]].to_csv(folder / "nodes.csv", index=False)
        survey = [folder / "edges.csv", "--sampled", folder / "sampled.csv", "--nodes", folder / "nodes.csv"]
        costs = {
            "fit": _command("fit", *survey, "--method", "stack", "-o", folder / "model.npz"),
            "complete": _command("complete", folder / "model.npz", "-o", folder / "out"),
        }
        found = pd.read_csv(folder / "out" / "statistics.csv")
    rows = [[step, f"{s:.0f}", f"{s / costs['fit'][0]:.1f}", f"{mb:,.0f}"] for step, (s, mb) in costs.items()]
    markdown(f"{LARGE} at rate {LARGE_RATE}, one thread", ["Command", "Seconds", "Over fit", "Peak MB"], rows)
    complete = complete_network(LARGE)
    true = statistics(complete, *complete.ties()[:2])
    figures = [[r.statistic, *(f"{x:.6g}" for x in (true[r.statistic], r.low, r.high))] for r in found.itertuples()]
    markdown("Its intervals", ["Statistic", "True", "Low", "High"], figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=20, help="of each network at each rate")
    parser.add_argument("--design", choices=EVERY_DESIGN, default="undirected")
    parser.add_argument("--sampling", choices=SAMPLINGS, default="random")
    parser.add_argument("--networks", nargs="+", choices=NETWORKS, help=f"by default, those under {SMALL} nodes")
    parser.add_argument("--only", choices=("small", "large"))
    chosen = parser.parse_args()
    if chosen.only != "large":
        with settings.applied(threads=1):
            names = chosen.networks or small_networks(chosen.design)
            results = measure(names, chosen.design, chosen.sampling, chosen.samples)
        print_by_statistic(results)
        print_by_network(results)
    if chosen.only != "small":
        print_large()


if __name__ == "__main__":
    main()
