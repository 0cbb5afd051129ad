"""Sentences for a paper's methods section, and the other words that pages share."""

import os
from collections.abc import Sequence

from egoimpute.report import tables
from egoimpute.survey import Survey
from egoimpute.version import __version__

REFERENCES = ("Chan and Li (2023). Fitting Low-rank Models on Egocentrically Sampled Partial Networks.",)

METHOD_NAMES = {
    "le": "the low-rank estimator",
    "se": "the subspace estimator",
    "le+": "the mean of the low-rank and subspace estimators",
    "ns": "neighbourhood smoothing",
    "sbm": "a stochastic block model",
    "dcbm": "a degree-corrected stochastic block model",
    "ergm": "a missing-data exponential random graph model of edges and GWESP",
    "stack": "a logistic regression on pair features that is trained on held-out egos",
    "density": "the observed density",
    "resource-allocation": "the resource allocation index",
    "reconstruction": "the assumption that every nomination is returned",
}
_DESIGNS = {
    "undirected": "Ties were taken as undirected",
    "directed": "Egos reported the ties that they sent and received",
    "outgoing-only": "Egos reported only the ties that they sent",
}


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def methods(names: Sequence[str]) -> str:
    return listed([f"{METHOD_NAMES[name]} ({name})" for name in names])


def subject(survey: Survey) -> str:
    return os.path.basename(survey.name)


def facts(survey: Survey) -> list[tuple[str, str]]:
    return tables.facts(survey.summary())


def survey_sentences(survey: Survey) -> str:
    network = survey.network
    text = (
        f"Of {network.size:,} people, {network.egos:,} ({percent(network.egos / network.size)}) were sampled "
        f"as egos, and reported {counted(network.tie_count, 'weighted tie' if network.weighted else 'tie')}. "
        f"{_DESIGNS[network.kind]}, which left {counted(network.missing_pairs, 'pair')} unobserved."
    )
    if survey.ties_among_unsampled:
        text += f" We set aside {counted(survey.ties_among_unsampled, 'tie')} that no ego reported."
    return text


def software_sentence(seed: int) -> str:
    return f"We used egoimpute {__version__}, which builds on Chan and Li (2023), with seed {seed}."
