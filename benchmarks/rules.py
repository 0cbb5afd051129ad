"""Tie rules, questions asked from both sides and skipped pairs. The truth is the rule applied to everyone's reports."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks import trials
from benchmarks.surveys import NOMINATIONS, VILLAGES, Census, census, people_of, ties_in
from benchmarks.trials import Row, judged, slope

PAIR = ["source", "target"]
SKIPPED = 0.15
EVERY = (*NOMINATIONS, *VILLAGES)


class Case(NamedTuple):
    rows: str  # what the file holds: "nominations", "both sides", "merged" or "complete lists"
    rule: str | None  # that gives the truth
    hidden: float
    networks: tuple[str, ...]
    directed: bool = False  # the results
    declared: bool = True
    skipped: str = ""  # by whom a pair is skipped: "one end" or "both ends"


CASES = {
    "nominations, union": Case("nominations", "union", 0.5, EVERY),
    "nominations, union, groups": Case("nominations", "union", 0.5, tuple(trials.STUDIES)),
    "nominations, mutual": Case("nominations", "mutual", 0.3, EVERY),
    "made symmetric": Case("merged", "union", 0.5, EVERY),
    "both sides, union": Case("both sides", "union", 0.5, VILLAGES, True),
    "both sides, mutual": Case("both sides", "mutual", 0.3, VILLAGES, True),
    "both sides, merged": Case("merged", "union", 0.5, VILLAGES, True),
    "pairs skipped": Case("nominations", None, 0.5, EVERY, True, skipped="one end"),
    "pairs skipped, no absentee": Case("nominations", None, 0, EVERY, True, skipped="one end"),
    "pairs skipped, union": Case("nominations", "union", 0.3, EVERY, skipped="one end"),
    "pairs skipped by both ends, union": Case("nominations", "union", 0, EVERY, skipped="both ends"),
    "pairs skipped by both ends, both sides": Case("both sides", "union", 0, VILLAGES, True, skipped="both ends"),
    "made symmetric, not declared": Case("merged", "union", 0.5, EVERY, declared=False),
    "complete lists, not declared": Case("complete lists", "union", 0.5, EVERY, declared=False),
}
# Of the surveys. An undeclared case is judged by a rare event, and a study of many groups varies little.
SHARES = {label: 2.5 for label, case in CASES.items() if not case.declared} | {"nominations, union, groups": 0.4}
SHARES["both sides, mutual"] = 4  # a village has about 30 such ties


def ruled(reports: pd.DataFrame, case: Case) -> pd.DataFrame:
    pairs = reports[PAIR] if case.directed else pd.DataFrame(np.sort(reports[PAIR], axis=1), columns=PAIR)
    return pairs[pairs.duplicated()] if case.rule == "mutual" else pairs.drop_duplicates()


def as_file(case: Case, people: Census, egos: np.ndarray, rng: np.random.Generator) -> tuple[pd.DataFrame, dict]:
    told = people.reports[people.reports.reporter.isin(egos)]
    options: dict = {"tie_rule": case.rule} if case.declared else {}
    if case.rows == "complete lists":
        every = ruled(people.reports, case)
        return every[every.isin(egos).any(axis=1)], options
    if case.rows == "merged":
        return ruled(told, case), options | {"directed": case.directed}
    if case.skipped:
        size = len(people.nodes)
        unknown = (rng.random((size, size)) < SKIPPED) & ~np.eye(size, dtype=bool)
        if case.skipped == "both ends":
            unknown = np.triu(unknown) | np.triu(unknown).T
        unknown &= np.isin(np.arange(size), egos)[:, None]
        told = told[~unknown[told.source, told.target]]
        options["unknown"] = pd.DataFrame(np.argwhere(unknown), columns=PAIR)
    if case.rows == "both sides":
        return told, options | {"directed": True, "reporter": "reporter"}
    return told[PAIR], options | {"outgoing_only": True}


def trial(label: str, name: str, sample: int) -> Iterator[Row]:
    case, people, rng = CASES[label], census(name), np.random.default_rng([32, sample])
    if case.rows == "nominations" or not case.directed:
        people = people._replace(reports=people.reports.query("reporter == source"))
    whole, egos = ruled(people.reports, case), people.egos(case.hidden, rng)
    degrees = np.bincount(whole.to_numpy().ravel(), minlength=len(people.nodes))
    outcome = trials.of_degree(degrees, rng)
    people = people._replace(nodes=people.nodes.assign(outcome=outcome))
    edges, options = as_file(case, people, egos, rng)
    survey = people.read(edges, egos, **options)
    result = trials.completed(survey.network, sample, mixing=trials.categories(survey.network))
    yield from trials.built_in(result, ties_in(survey, whole))
    if case.declared:
        among = np.bincount(whole[whole.isin(egos).all(axis=1)].to_numpy().ravel(), minlength=len(degrees))
        own, sums = (
            outcome[people_of(survey)],
            [each.sum(axis=0) + each.sum(axis=1) * case.directed for each in trials.drawn_matrices(result)],
        )
        dropped = slope(outcome[egos], among[egos] / (1 - case.hidden))[0]
        yield judged("slope on degree", [slope(own, each)[0] for each in sums], slope(outcome, degrees)[0], dropped)


if __name__ == "__main__":
    trials.main(__doc__, trial, {label: case.networks for label, case in CASES.items()}, SHARES)
