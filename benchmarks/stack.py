"""The stack on all reference networks: python -m benchmarks.stack [TABLE...]"""

import sys
import time

import numpy as np

from benchmarks import cells
from benchmarks.cells import Cell
from benchmarks.data import NETWORKS, complete_network, table
from benchmarks.tables import markdown
from egoimpute import runtime
from egoimpute.evaluation.experiment import sampled_cases
from egoimpute.evaluation.samplers import SAMPLINGS
from egoimpute.methods import stack
from egoimpute.scores import select
from egoimpute.scores.scan import Scan
from egoimpute.scores.shortlist import Shortlist
from egoimpute.survey.ties import Ties


def _samples(name: str, most: int) -> int:
    """Fewer on larger networks, where one sample varies less."""
    size = complete_network(name).size
    return most if size < 300 else max(1, most // (4 if size < 2000 else 8 if size < 20_000 else 20))


def reference() -> None:
    theirs = table("networks/reference_auc.csv").set_index(["network", "rate"])
    kinds = [("le", False), ("resource-allocation", False), ("stack", False), ("stack", True)]
    wanted = [
        Cell(name, rate, method, _samples(name, 16), attributes=attributes)
        for name, rate in theirs.index
        for method, attributes in kinds
        if not attributes or complete_network(name, True).attributes
    ]
    ours = cells.run(wanted).pivot_table("auc", ["network", "rate"], ["method", "attributes"])[kinds]
    both = ours.set_axis(range(4), axis=1).join(theirs[["stack", "stack_with_attributes"]]).iloc[:, [0, 1, 2, 4, 3, 5]]
    rows = [[name, str(rate), *values] for (name, rate), values in both.iterrows()] + [["mean", "", *both.mean()]]
    headers = [
        "Network",
        "Rate",
        "le",
        "resource-allocation",
        "stack",
        "prototype",
        "with attributes",
        "prototype",
    ]
    markdown("AUC", headers, [["" if cell != cell else cell for cell in row] for row in rows])


def calibration() -> None:
    settings = [(sampling, rate) for sampling in SAMPLINGS[:3] for rate in (0.2, 0.5)]
    wanted = [
        Cell(name, rate, "stack", _samples(name, 24 if rate < 0.3 else 8), sampling)
        for name in NETWORKS
        for sampling, rate in settings
    ]
    ratios = cells.run(wanted).pivot_table("count_ratio", "network", ["sampling", "rate"])[settings]
    rows = [[name, *map("{:.2f}".format, values)] for name, values in ratios.iterrows()]
    markdown("Count ratio", ["Network", *(f"{sampling} {rate}" for sampling, rate in settings)], rows)


def nominations() -> None:
    names, methods = (
        ["addhealth-9", "lazega-friendship", "highschool-friendship"],
        ["stack", "le", "reconstruction"],
    )
    wanted = [Cell(name, 0.6, method, 30, outgoing_only=True) for name in names for method in methods]
    aucs = cells.run(wanted).pivot_table("auc", "network", "method")[methods]
    markdown("AUC, outgoing-only, 60% responding", ["Network", *methods], aucs.reset_index().to_numpy())


def ablation() -> None:
    names = ["lazega-friendship", "enron", "addhealth-9", "us-airports", "addhealth-50"]
    cuts = [
        "nothing",
        "popularity",
        "shared egos",
        "longer paths",
        "shared egos+longer paths",
        "communities",
        "LE and SE",
    ]
    for attributes, dropped in ((False, cuts), (True, ["nothing", "attributes", "attributes with ties"])):
        kept = [name for name in names if not attributes or complete_network(name, True).attributes]
        wanted = [
            Cell(name, 0.2, "stack", _samples(name, 8), attributes=attributes, without=without)
            for without in dropped
            for name in kept
        ]
        aucs = cells.run(wanted).pivot_table("auc", "without", "network").loc[dropped, kept]
        rows = [
            [without, *values, f"{values.mean() - aucs.iloc[0].mean():+.3f}"] for without, values in aucs.iterrows()
        ]
        markdown(f"AUC at rate 0.2{', with attributes' * attributes}", ["Without", *kept, "Change"], rows)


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
    tables = {each.__name__: each for each in (reference, calibration, nominations, ablation, shortlist)}
    for chosen in sys.argv[1:] or tables:
        with runtime.serial_blas():
            tables[chosen]()
