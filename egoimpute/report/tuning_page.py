"""The report of `tune-rank`."""

from egoimpute import runtime
from egoimpute.api.evaluating import compare
from egoimpute.api.fitting import TunedRank
from egoimpute.errors import EgoimputeError
from egoimpute.report import accuracy, survey_fit, wording
from egoimpute.report.page import Page, Section
from egoimpute.report.wording import counted


def build(tuned: TunedRank, holdout: float, seed: int) -> Page:
    survey, tuning = tuned.survey, tuned.tuning
    sections = [
        survey_fit.rank_section(tuned.method, tuning),
        *_at_the_rank(tuned, holdout, seed),
        *survey_fit.network_section(survey, tuned.method, tuned.rank, seed),
    ]
    return Page(
        "Choice of rank",
        wording.subject(survey),
        f"The chosen rank for {tuned.method} is {tuned.rank}, with an AUC of {tuning.auc:.3f} on held-out "
        "egos. Chance is 0.5.",
        wording.facts(survey),
        [*survey.findings, *tuning.findings],
        sections,
        _methods(tuned, holdout, seed),
        wording.REFERENCES,
    )


def _at_the_rank(tuned: TunedRank, holdout: float, seed: int) -> list[Section]:
    title = f"Accuracy at rank {tuned.rank}"
    method, splits = tuned.method, tuned.tuning.splits
    try:
        # This test serves the page alone, so it must not change what the command prints or how it ends.
        with runtime.using(listener=lambda finding: None, strict=False, told=[]):
            comparison = compare(
                tuned.survey, method=method, rank=tuned.rank, holdout=holdout, repeats=splits, seed=seed
            ).comparison
    except EgoimputeError as error:
        return [Section(title, f"It could not be measured: {error.problem}")]
    text = (
        "Beside the baselines, on new splits of the egos, so the AUC differs from the curve's. The same egos "
        "chose the rank, which flatters it; egoimpute evaluate tunes within each split."
    )
    text += "".join(f" Note: {finding.text}" for finding in comparison.findings if finding.warning)
    return [
        accuracy.results(title, text, comparison),
        *accuracy.curves(comparison, tuned.survey.network.weighted),
    ]


def _methods(tuned: TunedRank, holdout: float, seed: int) -> str:
    tuning = tuned.tuning
    return (
        f"{wording.survey_sentences(tuned.survey)} We chose the rank of {wording.methods([tuned.method])} "
        f"on held-out egos. In {counted(tuning.splits, 'split')}, {wording.percent(holdout)} of the egos "
        f"were held out, the model was fitted to the others at ranks from 1 to {max(tuning.curve)}, and it "
        "was scored by the area under the ROC curve (AUC) on the pairs that only the held-out egos had "
        f"reported on. The rounded mean of each split's best rank was {tuned.rank}, at which the mean AUC "
        f"was {tuning.auc:.3f}. {wording.software_sentence(seed)}"
    )
