"""What a context is worth, and what it costs: python -m benchmarks.context [SAMPLES]"""

import sys
import time
from dataclasses import replace

import numpy as np

from benchmarks.data import DATA
from benchmarks.stack import accuracy
from benchmarks.tables import markdown
from egoimpute import runtime
from egoimpute.evaluation.experiment import sampled_cases
from egoimpute.evaluation.trial import Case
from egoimpute.methods import stack
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.survey import read_survey

STUDIES = [
    ("glasgow", "wave2", "wave1"),
    ("coleman", "wave2", "wave1"),
    ("lazega", "friends", "cowork"),
    ("highschool", "friendship", "contact"),
]


def _figures(case: Case, rng: np.random.Generator) -> list[tuple[float, float, float, float]]:
    """Alone, with the context and with it shuffled: AUC, average precision, CPU seconds, and the stated gain."""
    network, rows = case.split.train, []
    for contexts in ((), network.contexts, (network.contexts[0].take(rng.permutation(network.size)),)):
        start = time.process_time()
        fitted = stack.fit(replace(network, contexts=contexts), 0)
        seconds = time.process_time() - start
        stated = sum(each["average_precision_gain"] or 0 for each in fitted.details.get("contexts", ()))
        rows.append((*accuracy(fitted.scores, case), seconds, stated))
    return rows


def main(samples: int = 6) -> None:
    rows, means, rng = [], [], np.random.default_rng(0)
    for study, survey, context in STUDIES:
        folder = DATA / "studies" / study
        options = ReadOptions(outgoing_only=True, context=[folder / f"{context}.csv"])
        complete = read_survey(folder / f"{survey}.csv", None, folder / "nodes.csv", options).network
        for rate in (0.3, 0.7):
            cases = sampled_cases(complete, rate, "random", samples, 0)
            means.append(np.mean([_figures(case, rng) for case in cases], axis=0))
            rows.append([f"{study} {survey}", context, str(rate), *_cells(*means[-1])])
    rows.append(["mean", "", "", *_cells(*np.mean(means, axis=0))])
    headers = ["Predict", "From", "Rate", "Alone", "With context", "Gain", "Stated gain", "Shuffled", "Time"]
    markdown("AUC and average precision", headers, rows)


def _cells(alone: np.ndarray, helped: np.ndarray, shuffled: np.ndarray) -> list[str]:
    return [
        *(f"{auc:.3f}, {precision:.3f}" for auc, precision in (alone[:2], helped[:2])),
        f"{helped[1] - alone[1]:+.3f}",
        f"{helped[3]:+.3f}",
        f"{shuffled[0] - alone[0]:+.3f}, {shuffled[1] - alone[1]:+.3f}",
        f"{helped[2] / alone[2]:.2f}",
    ]


if __name__ == "__main__":
    with runtime.using(threads=1), runtime.serial_blas():
        main(*map(int, sys.argv[1:]))
