"""The sections that show a comparison of methods."""

from egoimpute.evaluation.experiment import Comparison
from egoimpute.report import plots, tables
from egoimpute.report.page import Figure, Section, Table

_MEANINGS = {
    "rate": "is the share of people who are egos.",
    "auc": "is the chance that a tie outscores a non-tie: 0.5 is a guess, and 1 is perfect.",
    "auc_se": "is the standard error of the AUC.",
    "average_precision": "is the area under the curve of precision and recall. A guess gets the density.",
    "brier": "is the mean squared difference between score and outcome. Lower is better.",
    "count_ratio": "is the sum of the scores over the true total. Above 1, a method overcounts.",
    "mse": "is the mean squared difference between score and true probability.",
    "rmse": "is the root mean squared difference between score and true weight.",
    "rank_correlation": "is Spearman's correlation of score and true weight.",
    "rank": "is the mean rank of the fits.",
    "seconds": "is the mean time of a fit, with its tuning.",
}


def leaders(comparison: Comparison) -> dict[float, int]:
    """For each rate, the position of its best result."""
    rates = [result["rate"] for result in comparison.results]
    return {rate: rates.index(rate) for rate in rates}


def results(title: str, text: str, comparison: Comparison) -> Section:
    headers, rows = tables.result_rows(comparison.results)
    glossary = [(tables.RESULT_COLUMNS[key][0], meaning) for key, meaning in _MEANINGS.items()]
    table = Table(headers, rows, marked=list(leaders(comparison).values()))
    return Section(title, text, table, [entry for entry in glossary if entry[0] in headers])


def curves(comparison: Comparison, weighted: bool) -> list[Section]:
    rates = leaders(comparison)
    return [
        Section(
            f"Curves at rate {rate:g}" if len(rates) > 1 else "Curves",
            figures=_at(comparison, rate, weighted),
        )
        for rate in rates
    ]


def _at(comparison: Comparison, rate: float, weighted: bool) -> list[Figure]:
    both = zip(comparison.results, comparison.curves, strict=True)
    chosen = {result["method"]: curve for result, curve in both if result["rate"] == rate}
    return [plots.roc(chosen), plots.precision_recall(chosen), plots.calibration(chosen, weighted)]
