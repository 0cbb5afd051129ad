"""Real nominations as tables, and surveys of them that are read as a user's files would be."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import egoimpute
from benchmarks.data import table
from egoimpute.survey import Survey
from egoimpute.survey.ties import Ties

VILLAGES = tuple(f"village {k}" for k in range(1, 21))  # by their order in the file
NOMINATIONS = ("addhealth-9", "highschool-friendship", "lazega-friendship", "uk-faculty", "glasgow", "coleman")
STUDIES = {"classes": ("class", 12), "small-schools": ("school", 10), "villages": ("village", None)}  # group, cap
TUNING_VILLAGES = 6
# Networks that are cut into the groups of one column, without the ties between them.
CUT = {
    "email-eu by department": ("email-eu", "department"),
    "addhealth-50 by grade": ("addhealth-50", "grade"),
    "highschool-contact by class": ("highschool-contact", "class"),
}
_FILES = {"glasgow": "wave1", "coleman": "wave1", "classes": "friendship", "small-schools": "friendship"}


class Census(NamedTuple):
    """Everyone's reports. People are numbered from 0, as the rows of `nodes`."""

    nodes: pd.DataFrame
    reports: pd.DataFrame  # reporter, source, target
    options: dict[str, Any]

    def egos(self, hidden: float, rng: np.random.Generator) -> np.ndarray:
        return np.sort(rng.permutation(len(self.nodes))[round(hidden * len(self.nodes)) :])

    def read(self, edges: pd.DataFrame, egos: np.ndarray, **options: Any) -> Survey:
        return egoimpute.read(edges, egos.tolist(), nodes=self.nodes, **self.options | options)


@cache
def census(name: str, file: str = "", relation: str = "visit") -> Census:
    options = {"group": STUDIES[name][0]} if name in STUDIES else {}
    if name.startswith("village"):
        nodes = table("studies/villages/nodes.csv").query("surveyed == 1")
        together, labels = name in STUDIES, nodes.village.unique()  # "villages" has all but the tuning ones
        nodes = nodes[nodes.village.isin(labels[TUNING_VILLAGES:] if together else [labels[VILLAGES.index(name)]])]
        nodes = nodes[["id", "gender", "age", "caste", *["village"] * together]]
        reports = table("studies/villages/reports.csv")
        reports = reports[reports.relation == relation]
    else:
        folder = f"studies/{name}" if file or name in _FILES else f"networks/{name}"
        nodes, reports = (table(f"{folder}/{each}.csv") for each in ("nodes", file or _FILES.get(name, "edges")))
        reports = reports.assign(reporter=reports.source)
    people = pd.Index(nodes["id"])
    reports = reports[["reporter", "source", "target"]].apply(people.get_indexer).drop_duplicates()
    reports = reports[(reports.min(axis=1) >= 0) & (reports.source != reports.target)]
    return Census(nodes.assign(id=np.arange(len(nodes))).reset_index(drop=True), reports, options)


def in_groups(name: str) -> Census:
    """The test villages' visits or loans, or one of `CUT`."""
    if name not in CUT:
        return census("villages", relation="money" if name == "village loans" else "visit")
    network, column = CUT[name]
    nodes, reports, _ = census(network)
    groups = nodes[column].fillna(-1).to_numpy()
    within = groups[reports.source] == groups[reports.target]
    return Census(nodes.assign(**{column: groups}), reports[within], {"group": column})


def people_of(survey: Survey) -> np.ndarray:
    """The census's number of each of the survey's nodes."""
    return np.array(survey.ids.to_pylist(), int)


def ties_in(survey: Survey, edges: pd.DataFrame) -> Ties:
    """In the survey's numbering."""
    ends = np.argsort(people_of(survey)).astype(np.int32)[edges[["source", "target"]].to_numpy().T]
    return Ties(ends[0], ends[1], np.ones(len(edges), np.float32))
