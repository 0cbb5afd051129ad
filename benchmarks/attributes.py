"""Attributes that only egos have: slopes on exposure, a category that is drawn, and the mixing matrix."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.stats import t

from benchmarks import trials
from benchmarks.analyses import DIRECTED
from benchmarks.trials import LEVEL, Row, exposure, judged, slope
from egoimpute.analysis import mixing
from egoimpute.analysis.network import Completed
from egoimpute.analysis.results import Imputation
from egoimpute.analysis.statistics import statistics
from egoimpute.evaluation.samplers import draw_survey
from egoimpute.survey.network import Network
from egoimpute.survey.ties import Ties

CATEGORY = {
    "addhealth-9": "grade",
    "highschool-friendship": "class",
    "highschool-contact": "class",
    "india-village-1": "caste",
    "lazega-friendship": "office",
    "uk-faculty": "school",
    "classes": "sex",
    "villages": "caste",
    "small-schools": "sex",
}
NOMINATED = tuple(name for name in CATEGORY if name in DIRECTED or name in trials.STUDIES)
CASES = {
    "a number": (*DIRECTED, *trials.STUDIES),
    "yes or no": (*DIRECTED, *trials.STUDIES),
    "pure noise": (*DIRECTED, *trials.STUDIES),
    "a category": NOMINATED,
    "a category, contacts at rate 0.5": ("highschool-contact", "india-village-1"),
}


def of_egos(network: Network, name: str) -> Network:
    """With this column blank for absentees."""
    asked = np.arange(network.size) < network.egos
    own = (replace(each, codes=np.where(asked | (each.name != name), each.codes, -1)) for each in network.attributes)
    return replace(network, attributes=tuple(own))


def _pooled_holds_zero(fits: np.ndarray, people: int) -> bool:
    """Rubin's rules, from each draw's slope and standard error."""
    between = (1 + 1 / len(fits)) * fits[:, 0].var(ddof=1)
    total = between + np.mean(fits[:, 1] ** 2)
    freedom = min((len(fits) - 1) * (total / between) ** 2, people - 2)
    return bool(abs(fits[:, 0].mean()) <= t.ppf((1 + LEVEL) / 2, freedom) * np.sqrt(total))


def _outcome(case: str, full: Network, truth: Ties, sample: int, rng: np.random.Generator) -> Iterator[Row]:
    adjacency, egos = trials.matrix(truth, full.size, True), full.egos
    outcome = rng.normal(size=full.size) if case == "pure noise" else trials.of_peers(adjacency, rng)
    if case == "yes or no":
        outcome = (outcome > np.median(outcome)).astype(float)
    full = trials.with_columns(full, outcome=outcome)
    result = trials.completed(of_egos(full, "outcome"), sample, fill=["outcome"])
    filled = [draw.filled[0] for draw in result.draws]
    values = [np.asarray(each.numbers)[each.codes] for each in filled]
    fits = np.array(
        [slope(y, exposure(each, y)) for y, each in zip(values, trials.drawn_matrices(result), strict=True)]
    )
    if case == "pure noise":
        yield judged("pooled interval holds 0", fits[:, 0], np.nan) | {
            "true": 0,
            "covered": _pooled_holds_zero(fits, full.size),
        }
        return
    dropped = slope(outcome[:egos], exposure(adjacency[:egos, :egos], outcome[:egos]))[0]
    yield judged("slope on exposure", fits[:, 0], slope(outcome, exposure(adjacency, outcome))[0], dropped)
    yield from _likeness(result, full, truth, "homophily:outcome" if case == "yes or no" else "correlation:outcome")


def _likeness(result: Imputation, full: Network, truth: Ties, statistic: str) -> Iterator[Row]:
    true = statistics(full, truth.sources, truth.targets)[statistic]
    yield from (trials.of_row(row, true) for row in result.statistics if row.statistic == statistic)


def _category(column: str, full: Network, truth: Ties, sample: int) -> Iterator[Row]:
    result = trials.completed(of_egos(full, column), sample, fill=[column], mixing=[column])
    whole = Completed(full.design, truth, attributes=full.attributes)
    codes = whole.attribute(column).codes
    hidden = (np.arange(full.size) >= full.egos) & (codes >= 0)
    yield trials.of_share(
        "drawn right", np.mean([draw.filled[0].codes[hidden] == codes[hidden] for draw in result.draws])
    )
    told = {whole.attribute(column).levels[code] for code in codes[: full.egos] if code >= 0}  # a file has no others
    for cell, true in zip(result.mixing, mixing.shares(mixing.counts(whole, column)).ravel(), strict=True):
        if {cell.source_value, cell.target_value} <= told:
            yield trials.of_row(cell.row._replace(statistic="mixing"), true)
    yield from _likeness(result, full, truth, f"homophily:{column}")


def trial(case: str, name: str, sample: int) -> Iterator[Row]:
    design, rate = ("undirected", 0.5) if "contacts" in case else ("outgoing-only", 0.6)
    rng = np.random.default_rng([33, sample])
    split, _ = draw_survey(trials.whole_network(name, design), rate, "random", rng)
    truth = Ties.joined([split.train.ties(), split.ties])
    if "category" in case:
        return _category(CATEGORY[name], split.train, truth, sample)
    return _outcome(case, split.train, truth, sample, rng)


if __name__ == "__main__":
    trials.main(__doc__, trial, CASES, {"a number": 2, "pure noise": 2})  # a small network's slope is noisy
