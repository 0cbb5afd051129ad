"""Chan & Li's real and synthetic tables, ours beside theirs: python -m benchmarks.published"""

import argparse

import pandas as pd

from benchmarks import cells
from benchmarks.cells import Cell
from benchmarks.data import complete_network, table
from benchmarks.tables import markdown
from egoimpute.evaluation.generators import GENERATORS

PAPER = ["le", "se", "le+", "ns", "sbm", "dcbm", "ergm"]


def _share(method: str, samples: int) -> int:
    return max(2, samples // 5) if method == "ergm" else samples


def real(samples: int, methods: list[str]) -> None:
    keys = ["network", "sampling", "rate"]
    theirs = table("published/auc.csv").pivot_table("auc", keys, "method")
    wanted = [
        Cell(
            name,
            rate,
            method,
            _share(method, samples // (1 if complete_network(name).size < 500 else 3)),
            how,
        )
        for name, how, rate in theirs.index
        for method in methods
    ]
    ours = cells.run(wanted).pivot_table("auc", keys, "method")
    if "stack" in methods:
        theirs["stack"] = theirs.max(axis=1)
    ours.loc["mean", "", ""], theirs.loc["mean", "", ""] = ours.mean(), theirs.mean()
    rows = [
        [*map(str, key), *(f"{ours.at[key, m]:.3f} ({theirs.at[key, m]:.3f})" for m in methods)] for key in ours.index
    ]
    markdown(
        "AUC: ours (published; for the stack, the best published)",
        ["Network", "Sampling", "Rate", *methods],
        rows,
    )
    gaps = (ours - theirs)[methods]
    rows = [
        ["mean", *gaps.iloc[-1]],
        ["worst cell", *gaps.iloc[:-1].min()],
        ["best cell", *gaps.iloc[:-1].max()],
    ]
    markdown("Ours minus published", ["", *methods], rows)


def _published(name: str, column: str) -> pd.Series:
    rows = table(f"published/{name}.csv").query("sampling == 'random' and degree == 20")
    return rows.set_index(["model", "rate", "method"])[column]


def synthetic(samples: int, methods: list[str]) -> None:
    methods = [*methods, "density"]
    settings = [(name, rate) for name in GENERATORS for rate in (0.2, 0.5)]
    wanted = [Cell(*setting, method, _share(method, samples)) for setting in settings for method in methods]
    ours = cells.run(wanted).set_index(["network", "rate", "method"])
    for title, values, theirs, digits in (
        ("MSE × 1000", ours["mse"] * 1000, _published("mse", "mse_x1000"), 2),
        (
            "Milliseconds to tune and fit, on one core",
            ours["seconds"] * 1000,
            _published("milliseconds", "ms"),
            0,
        ),
    ):
        text = values.map(f"{{:,.{digits}f}}".format)
        text += theirs.map(f" ({{:,.{digits}f}})".format).reindex(text.index, fill_value="")
        rows = [[name, str(rate), *(text[name, rate, method] for method in methods)] for name, rate in settings]
        markdown(f"{title}: ours (published)", ["Generator", "Rate", *methods], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=18, help="a third of it on large and synthetic networks")
    parser.add_argument("--method", default=",".join([*PAPER, "stack"]))
    options = parser.parse_args()
    real(max(3, options.samples), options.method.split(","))
    synthetic(max(1, options.samples // 3), options.method.split(","))
