"""The report of `evaluate`."""

from typing import Any

from egoimpute.errors import MethodError
from egoimpute.evaluation.result import Evaluation
from egoimpute.fitting.tuning import Tuning
from egoimpute.methods.base import Fit
from egoimpute.methods.table import BASELINES, METHODS
from egoimpute.report import accuracy, survey_fit, tables, wording
from egoimpute.report.page import Page
from egoimpute.report.wording import counted, listed, percent

_SAMPLINGS = {
    "strata": "with five times the odds in every second stratum",
    "popular": "with odds that rise with the ties that a person receives",
    "snowball": "by a snowball, in which a twelfth were random seeds and each ego recruited up to three alters",
    "random": "at random",
    "high-degree": "with a bias towards people of high degree",
    "low-degree": "with a bias towards people of low degree",
}


def build(
    evaluation: Evaluation, curve: tuple[str, Tuning] | None = None, pictured: Fit | MethodError | None = None
) -> Page:
    """`curve` is a method's tuning on the whole survey, and `pictured` the fit whose likely ties are drawn."""
    survey, comparison, settings = evaluation.survey, evaluation.comparison, evaluation.settings
    sections = [
        accuracy.results("Results", _test(evaluation), comparison),
        *accuracy.curves(comparison, weighted=bool(survey and survey.network.weighted)),
    ]
    sections += [survey_fit.rank_section(*curve)] if curve else []
    sections += survey_fit.network_section(survey, pictured) if survey else []
    return Page(
        tables.EVALUATION_TITLES[evaluation.mode],
        wording.subject(survey) if survey else f"Generator {settings['generator']}",
        _finding(evaluation),
        wording.facts(survey) if survey else _simulation_facts(settings),
        evaluation.findings,
        sections,
        _methods(evaluation),
        wording.REFERENCES,
    )


def _simulation_facts(settings: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        ("Generator", settings["generator"]),
        ("Nodes", f"{settings['size']:,}"),
        ("Mean degree", f"{settings['degree']:g}"),
        ("Sampling", settings["sampling"]),
    ]


def _finding(evaluation: Evaluation) -> str:
    leaders, parts = accuracy.leaders(evaluation.comparison), []
    for rate, position in leaders.items():
        best = evaluation.comparison.results[position]
        name = ("the baseline " if best["method"] in BASELINES else "") + best["method"]
        where = f" at rate {rate:g}" if len(leaders) > 1 else ""
        parts.append(f"{best['auc']:.3f}{where} ({name}, standard error {best['auc_se']:.3f})")
    return f"The highest AUC was {listed(parts)}. Chance is 0.5."


def _test(evaluation: Evaluation) -> str:
    """How the methods were tested, with the splits and samples that could in fact be scored."""
    settings, comparison = evaluation.settings, evaluation.comparison
    if evaluation.mode == "truth":
        return "Each method was fitted to the survey, and scored on the unobserved pairs against the true ties."
    samples = {rate: comparison.results[k]["samples"] for rate, k in accuracy.leaders(comparison).items()}
    if evaluation.mode == "held-out":
        splits, share = counted(comparison.results[0]["samples"], "split"), percent(settings["holdout"])
        return (
            f"In {splits}, {share} of the egos were held out, each method was fitted to the others, and it "
            "was scored on the pairs that only the held-out egos had reported on. Figures are means over "
            "the splits."
        )
    drawn = listed([f"{counted(count, 'sample')} at rate {rate:g}" for rate, count in samples.items()])
    how = _SAMPLINGS[settings["sampling"]] + (f" of {settings['strata']}" if settings.get("strata") else "")
    return (
        f"Egos were drawn {how}, in {drawn}. Each method was fitted to what the "
        "egos would report, and scored on the other pairs. Figures are means over the samples."
    )


def _data(evaluation: Evaluation) -> str:
    survey, settings = evaluation.survey, evaluation.settings
    if survey is None:
        return (
            f"Each sample came from a new network of {settings['size']:,} nodes with mean degree "
            f"{settings['degree']:g}, simulated by the generator {settings['generator']}."
        )
    if evaluation.mode != "sampled":
        return wording.survey_sentences(survey)
    network = survey.network
    kind = f"{'weighted ' if network.weighted else ''}{'directed' if network.directed else 'undirected'} tie"
    sentences = [f"The complete network has {network.size:,} people and {counted(network.tie_count, kind)}."]
    sentences += [] if network.kind.hears_targets else ["Egos were taken to report only what they send."]
    return " ".join([*sentences, *wording.design_sentences(network)])


def _methods(evaluation: Evaluation) -> str:
    rank, max_rank = evaluation.rank, evaluation.max_rank
    names = [name for name in METHODS if name in evaluation.methods]
    tested, baselines = ([name for name in names if (name in BASELINES) == side] for side in (False, True))
    sentences = [
        _data(evaluation),
        f"We imputed the unobserved ties with {wording.methods(tested or baselines)}.",
    ]
    if evaluation.survey and "stack" in names:
        sentences += wording.context_sentences(evaluation.survey.network)
    if tested and baselines:
        sentences.append(f"For comparison we used {wording.methods(baselines)}.")
    if ranked := listed([name for name in names if METHODS[name].ranked]):
        limit = f", up to {max_rank}," if max_rank else ""
        how = f"set to {rank}" if rank else f"tuned{limit} on further held-out egos within each fit"
        sentences.append(f"The rank of {ranked} was {how}.")
    sentences += [_test(evaluation), wording.software_sentence(evaluation.settings["seed"])]
    return " ".join(sentences)
