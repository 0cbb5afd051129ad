"""The report of `complete`."""

import math
from typing import TYPE_CHECKING

from egoimpute.completion.imputation import StatisticRow
from egoimpute.report import degrees, picture, tables, wording
from egoimpute.report.page import Page, Section, Table
from egoimpute.report.wording import percent

if TYPE_CHECKING:
    from egoimpute.api.completing import Completion

# By the part of a statistic's name before any colon.
_MEANINGS = {
    "density": "is the share of pairs that are ties.",
    "transitivity": "is the share of paths of two ties that a third tie closes.",
    "degree_centralisation": "is 1 for a star, and 0 where all degrees are equal.",
    "largest_component": "is the number of people in the largest connected part.",
    "reciprocity": "is the share of ties that are returned.",
    "homophily": "is 1 if ties join only people with the same value, and near 0 if they ignore it.",
    "correlation": "is that of the attribute's values at the two ends of a tie.",
}


def build(completion: "Completion") -> Page:
    model, imputation = completion.model, completion.imputation
    survey = model.survey
    sections = [_statistics(completion), *degrees.sections(survey, imputation, completion.level)]
    if picture.is_small(survey.network):
        sections.append(picture.section(survey, model.fit.scores, model.method, completion.seed))
    return Page(
        "The completed network",
        wording.subject(survey),
        _finding(completion),
        tables.facts(model.summary()),
        [*survey.findings, *model.fit.findings, *imputation.findings],
        sections,
        _methods(completion),
        wording.REFERENCES,
    )


def _figure(value: float, row: StatisticRow) -> str:
    if not math.isfinite(value):
        return "-"
    if row.statistic in ("ties", "largest_component"):
        return f"{value:,.0f}"
    return f"{value:#.3g}" if row.statistic == "density" else f"{value:,.{1 if value >= 10 else 3}f}"


def _interval(row: StatisticRow) -> str:
    return f"{_figure(row.low, row)} to {_figure(row.high, row)}" if math.isfinite(row.estimate) else "-"


def _finding(completion: "Completion") -> str:
    ties = next(row for row in completion.imputation.statistics if row.statistic == "ties")
    text = (
        f"The survey saw {_figure(ties.observed, ties)} ties. The whole network has an estimated "
        f"{_figure(ties.estimate, ties)} ({percent(completion.level)} interval: {_interval(ties)})."
    )
    return text if ties.reliable else text + " This interval is not reliable."


def _statistics(completion: "Completion") -> Section:
    rows = completion.imputation.statistics
    cells = [
        [
            row.statistic,
            _figure(row.observed, row),
            _figure(row.estimate, row),
            _interval(row),
            tables.plain(bool(row.reliable)),
        ]
        for row in rows
    ]
    headers = ("Statistic", "Observed", "Estimate", f"{percent(completion.level)} interval", "Reliable")
    doubtful = [position for position, row in enumerate(rows) if not row.reliable]
    text = (
        "Observed figures count every missing pair as no tie. "
        f"Estimates are means over {completion.draws} completed networks."
    )
    if doubtful:
        text += " An interval that is marked as not reliable may miss the truth more often than its level says."
    kinds = {row.statistic.partition(":")[0] for row in rows}
    glossary = [(kind, meaning) for kind, meaning in _MEANINGS.items() if kind in kinds]
    return Section("Statistics", text, Table(headers, cells, (0, 4), doubtful=doubtful), glossary)


def _methods(completion: "Completion") -> str:
    model = completion.model
    accuracy = "" if model.held_out_auc is None else f" and an AUC of {model.held_out_auc:.3f} on held-out egos"
    sentences = [
        wording.survey_sentences(model.survey),
        f"We modelled the unobserved ties with {wording.methods([model.method])}; "
        f"the fit had seed {model.fit.seed}{accuracy}.",
        f"We then drew {completion.draws} complete networks, each of which kept the observed ties. For each "
        f"statistic we report its mean over the draws, with a {percent(completion.level)} interval from "
        "their spread. The intervals assume that egos were sampled at random and reported all their ties.",
    ]
    if doubtful := [row.statistic for row in completion.imputation.statistics if not row.reliable]:
        sentences.append(f"The software marked as not reliable the interval of {wording.listed(doubtful)}.")
    return " ".join([*sentences, wording.software_sentence(completion.seed)])
