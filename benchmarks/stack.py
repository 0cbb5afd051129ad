"""The stack on all reference networks: python -m benchmarks.stack [TABLE...]"""

import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import egoimpute
from benchmarks import cells
from benchmarks.cells import Cell
from benchmarks.data import DATA, complete_network, table
from benchmarks.tables import markdown
from egoimpute import runtime
from egoimpute.evaluation.experiment import sampled_cases
from egoimpute.evaluation.trial import Case
from egoimpute.methods import stack
from egoimpute.methods.stack.ensemble import FAMILIES
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.survey import read_survey
from egoimpute.scores import metrics, select
from egoimpute.scores.form import Scores
from egoimpute.scores.scan import Scan
from egoimpute.scores.shortlist import Shortlist
from egoimpute.survey.ties import Ties


def accuracy(scores: Scores, case: Case) -> tuple[float, float]:
    """The AUC and the average precision on the missing pairs."""
    logits = scores.pairs(case.pairs.sources, case.pairs.targets)
    return metrics.auc(logits, case.pairs.ties), metrics.average_precision(logits, case.pairs)


def _samples(name: str, most: int) -> int:
    """Fewer on larger networks, where one sample varies less."""
    size = complete_network(name).size
    return most if size < 300 else max(1, most // (4 if size < 2000 else 8 if size < 20_000 else 20))


def reference() -> None:
    settings = table("networks/reference_auc.csv").set_index(["network", "rate"]).index
    kinds = [("le", False), ("resource-allocation", False), ("stack", False), ("stack", True)]
    wanted = [
        Cell(name, rate, method, _samples(name, 8), attributes=attributes)
        for name, rate in settings
        for method, attributes in kinds
        if not attributes or complete_network(name, True).attributes
    ]
    ours = cells.run(wanted).pivot_table("auc", ["network", "rate"], ["method", "attributes"])[kinds]
    rows = [[name, str(rate), *values] for (name, rate), values in ours.iterrows()] + [["mean", "", *ours.mean()]]
    headers = ["Network", "Rate", "le", "resource-allocation", "stack", "with attributes"]
    markdown("AUC", headers, [["" if cell != cell else cell for cell in row] for row in rows])


def groups() -> None:
    rows = []
    for name, column, cap in (("classes", "class", 12), ("small-schools", "school", 10)):
        folder, options = DATA / "studies" / name, ReadOptions(outgoing_only=True, group=column, cap=cap)
        complete = read_survey(folder / "friendship.csv", None, folder / "nodes.csv", options).network
        for rate in (0.4, 0.7):
            fits = ((stack.fit(case.split.train, 0), case) for case in sampled_cases(complete, rate, "random", 3, 0))
            figures = np.array([(fit.held_out_auc, *accuracy(fit.scores, case)) for fit, case in fits])
            rows.append([name, str(rate), *figures.mean(axis=0), np.abs(figures[:, 0] - figures[:, 1]).max()])
    markdown("Within groups", ["Study", "Rate", "Stated AUC", "True AUC", "Average precision", "Largest gap"], rows)


def nominations() -> None:
    names, methods = (
        ["addhealth-9", "lazega-friendship", "highschool-friendship"],
        ["stack", "le", "reconstruction"],
    )
    wanted = [Cell(name, 0.6, method, 8, outgoing_only=True) for name in names for method in methods]
    aucs = cells.run(wanted).pivot_table("auc", "network", "method")[methods]
    markdown("AUC, outgoing-only, 60% responding", ["Network", *methods], aucs.reset_index().to_numpy())


def ablation() -> None:
    names = ["lazega-friendship", "addhealth-9", "us-airports", "lastfm-asia"]
    cases = {name: list(sampled_cases(complete_network(name), 0.2, "random", _samples(name, 4), 0)) for name in names}

    def figures(families: Iterable[str]) -> np.ndarray:
        each = [[accuracy(stack.fit(c.split.train, 0, families).scores, c) for c in cases[name]] for name in names]
        return np.array([np.mean(values, axis=0) for values in each])

    full, rows = figures(FAMILIES), []
    for cut in (["popularity"], ["communities"], ["shared egos", "longer paths"], ["SE"]):
        changes = figures([name for name in FAMILIES if name not in cut]) - full
        rows.append([" and ".join(cut), *(f"{auc:+.3f}, {precision:+.3f}" for auc, precision in changes)])
    markdown("Change in AUC and average precision at rate 0.2", ["Without", *names], rows)


def size() -> None:
    rows = []
    for name, rate, outgoing in (
        ("lazega-friendship", 0.6, True),
        ("addhealth-9", 0.6, True),
        ("email-eu", 0.2, False),
        ("deezer-hungary", 0.2, False),
    ):
        folder = DATA / "networks" / name
        ids, edges = (table(f"networks/{name}/{file}.csv") for file in ("nodes", "edges"))
        egos = ids["id"].sample(frac=rate, random_state=0)
        edges = edges.loc[edges.source.isin(egos) | (edges.target.isin(egos) & (not outgoing)), ["source", "target"]]
        model = egoimpute.fit(edges, egos.tolist(), nodes=folder / "nodes.csv", method="stack", outgoing_only=outgoing)
        with tempfile.TemporaryDirectory() as scratch:
            model.save(path := Path(scratch) / "model.npz")
            design = "outgoing-only" if outgoing else "undirected"
            rows.append([name, design, str(rate), f"{path.stat().st_size / len(ids):,.0f}"])
    markdown("The model file", ["Network", "Design", "Rate", "Bytes a node"], rows)


def shortlist() -> None:
    network = next(sampled_cases(complete_network("deezer-hungary"), 0.2, "random", 1, 0)).split.train
    scores, found, seconds = stack.fit(network, 0).scores, [], []
    domain = select.Domain(network.egos, network.egos, network.size, directed=False)
    for exact in (True, False):
        start = time.perf_counter()
        search: select.Search = Scan(scores, network.egos) if exact else Shortlist(scores, domain, 10)
        ties = Ties.joined(runtime.parallel(lambda job: job(), select.per_node(search, domain, 10)))
        found.append(ties.sources * np.int64(network.size) + ties.targets)
        seconds.append(time.perf_counter() - start)
    row = ["deezer-hungary, rate 0.2", float(np.isin(*found).mean()), seconds[1] / seconds[0]]
    markdown("The shortlist against the exact 10 best", ["Network", "Recall", "Time ratio"], [row])


if __name__ == "__main__":
    tables = {each.__name__: each for each in (reference, nominations, groups, ablation, size, shortlist)}
    for chosen in sys.argv[1:] or tables:
        with runtime.serial_blas():
            tables[chosen]()
