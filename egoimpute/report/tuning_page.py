"""The report of `tune-rank`."""

from egoimpute.errors import EgoimputeError, MethodError
from egoimpute.evaluation.experiment import Comparison
from egoimpute.fitting.tuning import Tuning
from egoimpute.methods.base import Fit
from egoimpute.report import accuracy, survey_fit, wording
from egoimpute.report.page import Page, Section
from egoimpute.report.wording import counted
from egoimpute.survey import Survey


def build(
    survey: Survey,
    method: str,
    tuning: Tuning,
    holdout: float,
    seed: int,
    tested: Comparison | EgoimputeError,
    pictured: Fit | MethodError | None,
) -> Page:
    """`tested` and `pictured` are the method's test and its fit at the chosen rank, or why they failed."""
    sections = [
        survey_fit.rank_section(method, tuning),
        *_at_the_rank(survey, tuning.rank, tested),
        *survey_fit.network_section(survey, pictured),
    ]
    return Page(
        "Choice of rank",
        wording.subject(survey),
        f"The chosen rank for {method} is {tuning.rank}, with an AUC of {tuning.auc:.3f} on held-out "
        "egos. Chance is 0.5.",
        wording.facts(survey),
        [*survey.findings, *tuning.findings],
        sections,
        _methods(survey, method, tuning, holdout, seed),
        wording.REFERENCES,
    )


def _at_the_rank(survey: Survey, rank: int, comparison: Comparison | EgoimputeError) -> list[Section]:
    title = f"Accuracy at rank {rank}"
    if isinstance(comparison, EgoimputeError):
        return [Section(title, f"It could not be measured: {comparison.problem}")]
    text = (
        "Beside the baselines, on new splits of the egos, so the AUC differs from the curve's. The same egos "
        "chose the rank, which flatters it; egoimpute evaluate tunes within each split."
    )
    text += "".join(f" Note: {finding.text}" for finding in comparison.findings if finding.warning)
    return [
        accuracy.results(title, text, comparison),
        *accuracy.curves(comparison, survey.network.weighted),
    ]


def _methods(survey: Survey, method: str, tuning: Tuning, holdout: float, seed: int) -> str:
    return (
        f"{wording.survey_sentences(survey)} We chose the rank of {wording.methods([method])} "
        f"on held-out egos. In {counted(tuning.splits, 'split')}, {wording.percent(holdout)} of the egos "
        f"were held out, the model was fitted to the others at ranks from 1 to {max(tuning.curve)}, and it "
        "was scored by the area under the ROC curve (AUC) on the pairs that only the held-out egos had "
        f"reported on. The rounded mean of each split's best rank was {tuning.rank}, at which the mean AUC "
        f"was {tuning.auc:.3f}. {wording.software_sentence(seed)}"
    )
