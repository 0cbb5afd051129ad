"""The stack's expected weights on the weighted reference networks: python -m benchmarks.weights [TABLE...]"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks.data import DATA
from benchmarks.tables import markdown
from egoimpute import runtime
from egoimpute.evaluation.experiment import sampled_cases
from egoimpute.evaluation.trial import measure
from egoimpute.fitting.fit import fit_method
from egoimpute.methods.table import METHODS
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.survey import read_survey
from egoimpute.survey.network import Network

RATE = 0.5


class Row(NamedTuple):
    network: str
    samples: int  # more where the total varies most
    design: str = "undirected"
    sampling: str = "random"


TABLES = {
    "main": [Row("enron", 80), Row("highschool-contact", 20), Row("uk-faculty", 60)],
    "others": [
        Row("us-airports", 10),
        Row("addhealth-9", 10),
        Row("enron", 16, "directed"),
        Row("addhealth-9", 10, "outgoing-only"),
        Row("uk-faculty", 20, "outgoing-only"),
        Row("uk-faculty", 20, "outgoing-only", "popular"),
        Row("uk-faculty", 20, sampling="snowball"),
    ],
}


@cache
def weighted_network(name: str, design: str) -> Network:
    """With the whole roster known, and none of its attributes."""
    folder = DATA / "networks" / name
    options = ReadOptions(
        weight="weight", attributes="none", directed=design == "directed", outgoing_only=design == "outgoing-only"
    )
    return read_survey(folder / "edges.csv", None, folder / "nodes.csv", options).network


def _samples(row: Row) -> Iterator[list[float]]:
    for case in sampled_cases(weighted_network(row.network, row.design), RATE, row.sampling, row.samples, 0):
        network, pairs = case.split.train, case.pairs
        fit = fit_method(METHODS["stack"], network)
        assert fit.weights is not None
        mean = float(network.ties().weights.mean())
        flat = replace(fit, weights=replace(fit.weights, least=mean, most=mean))
        ours, product = measure(fit, case, None), measure(flat, case, None)
        deviation = float(np.cov(pairs.values, aweights=pairs.weights, bias=True)) ** 0.5
        rmse, ranks = ([each.figures[name] or 0 for each in (ours, product)] for name in ("rmse", "rank_correlation"))
        yield [rmse[0] / rmse[1], rmse[0] / deviation, *ranks, ours.predicted, ours.actual]


def _cells(row: Row) -> list[object]:
    table = np.array(list(_samples(row)))
    predicted, actual = table[:, -2:].T
    total = predicted.sum() / actual.sum()
    error = np.std(predicted - total * actual, ddof=1) / actual.mean() / len(actual) ** 0.5
    survey = row.design + ("" if row.sampling == "random" else f", {row.sampling}")
    return [row.network, survey, len(table), *table[:, :-2].mean(axis=0), f"{total:.2f} ± {error:.2f}"]


if __name__ == "__main__":
    headers = [
        "Network",
        "Survey",
        "Samples",
        "RMSE / product's",
        "RMSE / deviation",
        "Rank correlation",
        "Product's",
        "Total",
    ]
    for chosen in sys.argv[1:] or TABLES:
        with runtime.serial_blas():
            markdown(f"Weights at rate {RATE}", headers, map(_cells, TABLES[chosen]))
