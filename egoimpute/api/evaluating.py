"""Measuring accuracy: on held-out egos, against the truth, on samples of a network, or on simulations."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from egoimpute import runtime
from egoimpute.api import settings
from egoimpute.api.inputs import naming, read, read_sampled
from egoimpute.api.simulating import check_planted_strata
from egoimpute.api.truth import read_truth
from egoimpute.errors import EgoimputeError, UsageError
from egoimpute.evaluation import experiment
from egoimpute.evaluation.experiment import Comparison, Experiment
from egoimpute.evaluation.trial import Case
from egoimpute.findings import Finding
from egoimpute.fitting import tuning
from egoimpute.fitting.defaults import HOLDOUT
from egoimpute.methods.table import BASELINES, METHODS, Method, lookup
from egoimpute.reading.options import ReadOptions
from egoimpute.survey import Survey
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.kind import Kind
from egoimpute.survey.network import Network
from egoimpute.survey.survey import findings_summary

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Evaluation:
    """`mode` is "held-out", "truth", "sampled" or "simulated"; only the last has no survey."""

    mode: str
    comparison: Comparison
    survey: Survey | None
    settings: dict[str, Any]

    def summary(self) -> dict[str, Any]:
        """What `evaluate --json` prints."""
        findings = [*(self.survey.findings if self.survey else ()), *self.comparison.findings]
        return {
            "mode": self.mode,
            **self.settings,
            "results": self.comparison.results,
            "skipped": self.comparison.skipped,
            **findings_summary(findings),
        }


@dataclass(frozen=True)
class _Plan:
    mode: str
    survey: Survey | None
    rates: Sequence[float]
    cases: Callable[[float], Iterable[Case]]
    repeats: int
    settings: dict[str, Any]
    independent: int | None = None
    findings: tuple[Finding, ...] = ()


def evaluate(edges: Any = None, sampled: Any = None, nodes: Any = None, **options: Any) -> "pd.DataFrame":
    """One row for each method and rate, best first. The options are those of the command; see `compare`."""
    import pandas as pd

    return pd.DataFrame(compare(edges, sampled, nodes, **options).comparison.results)


def compare(
    edges: Any = None,
    sampled: Any = None,
    nodes: Any = None,
    *,
    method: str | Sequence[str] = "le",
    rank: int | str | None = "auto",
    max_rank: int | None = None,
    truth: Any = None,
    rate: float | str | Sequence[float] | None = None,
    sampling: str | None = None,
    strata: str | None = None,
    generator: str | None = None,
    size: int | None = None,
    degree: float | None = None,
    holdout: float | None = None,
    repeats: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory: int | None = None,
    strict: bool = False,
    **options: Any,
) -> Evaluation:
    """`evaluate`, with all that the report needs. Further options are those of `read`."""
    named, fixed = _named(method), settings.parse_rank(rank, max_rank)
    if named and not any(each.ranked for each in named):
        settings.refuse("with methods that have no rank", rank=fixed, max_rank=max_rank)
    settings.check_whole(0, seed=seed, size=size)
    settings.check_whole(1, repeats=repeats)
    settings.check_share(holdout=holdout)
    max_rank, size, degree, repeats, seed = map(settings.plain, (max_rank, size, degree, repeats, seed))
    if sampling != "strata":
        settings.refuse("without --sampling strata", strata=strata)
    with settings.applied(threads, memory, strict):
        if generator is not None:
            inputs = {"sampled": sampled, "nodes": nodes, "truth": truth, "holdout": holdout, **options}
            settings.refuse("with --generator, which makes its own networks", **inputs)
            if edges is not None:
                raise UsageError("give either an edge list or --generator, not both.")
            check_planted_strata(sampling, strata)
            plan = _simulated(generator, size, degree, _rates(rate), sampling or "random", repeats, seed)
        elif edges is None:
            raise UsageError("there is nothing to evaluate.", "Give an edge list, or --generator.")
        elif rate is not None:
            reason = "with --rate, which draws samples from a complete network"
            settings.refuse(reason, sampled=sampled, truth=truth, holdout=holdout, size=size, degree=degree)
            rates = _rates(rate)
            plan = _sampled(read(edges, None, nodes, **options), rates, sampling or "random", strata, repeats, seed)
        else:
            settings.refuse("without --rate or --generator", sampling=sampling, size=size, degree=degree)
            if truth is not None:
                settings.refuse("with --truth, which is one test", holdout=holdout, repeats=repeats)
            survey = read_sampled(edges, sampled, nodes, options)
            if truth is None:
                plan = _held_out(survey, holdout or HOLDOUT, repeats, seed)
            else:
                plan = _against_truth(survey, truth, ReadOptions(**options), seed)
        runtime.tell(*plan.findings)
        design = plan.survey.network.kind if plan.survey else Kind.UNDIRECTED
        trial = Experiment(_methods(named, design), named, fixed, max_rank, seed)
        comparison = Comparison(findings=list(plan.findings))
        with naming(plan.survey):
            for each in plan.rates:
                trial.run(plan.cases(each), plan.repeats, each, comparison, plan.independent)
        runtime.tell(*comparison.findings)
        return Evaluation(plan.mode, comparison, plan.survey, {**plan.settings, "repeats": plan.repeats, "seed": seed})


def _named(method: str | Sequence[str]) -> list[Method]:
    """The methods asked for by name; none for "all"."""
    names = method.split(",") if isinstance(method, str) else list(method)
    named = [lookup(name) for name in names if name.strip().lower() != "all"]
    return named if len(named) == len(names) else []


def _methods(named: list[Method], design: str) -> list[Method]:
    baselines = [METHODS[name] for name in BASELINES if design in METHODS[name].designs]
    chosen = named or [method for name, method in METHODS.items() if name not in BASELINES]
    return list(dict.fromkeys(chosen + baselines))


def _rates(rate: float | str | Sequence[float] | None) -> list[float]:
    try:
        parts = rate.split(",") if isinstance(rate, str) else np.ravel(0.2 if rate is None else rate)
        rates = list(dict.fromkeys(float(part) for part in parts))
    except ValueError:
        rates = []
    if not rates:
        raise UsageError(f'--rate must be a number or a list such as 0.2,0.5, not "{rate}".')
    for each in rates:
        settings.check_share(rate=each)
    return rates


def _rate(network: Network) -> float:
    return network.egos / network.size


def _held_out(survey: Survey, holdout: float, repeats: int | None, seed: int) -> _Plan:
    network = survey.network
    count = repeats or tuning.default_splits(network)
    return _Plan(
        "held-out",
        survey,
        [_rate(network)],
        lambda _: experiment.held_out_cases(network, holdout, count, seed),
        count,
        {"holdout": holdout},
        independent=max(round(1 / holdout), 1),
    )


def _sampled(
    survey: Survey, rates: list[float], sampling: str, strata: str | None, repeats: int | None, seed: int
) -> _Plan:
    design = survey.network.design
    settings.refuse("with --rate, which draws its own egos", ego_weights=design.weights, snowball=design.snowball)
    if survey.network.missing_pairs:
        raise EgoimputeError(
            f"--rate needs a complete network, but in {survey.name} some people did not answer.",
            "Leave out --rate to evaluate on held-out egos.",
        )
    count = repeats or tuning.default_splits(survey.network)
    column = None if strata is None else _strata(survey.network, str(strata))
    cases = partial(
        experiment.sampled_cases, survey.network, sampling=sampling, repeats=count, seed=seed, strata=column
    )
    return _Plan("sampled", survey, rates, cases, count, {"sampling": sampling, "strata": strata})


def _strata(network: Network, name: str) -> Attribute:
    columns = {column.name: column for column in (*network.attributes, network.design.groups) if column}
    if name not in columns:
        raise EgoimputeError(
            f'--strata names "{name}", which is not among the attributes that were read from the roster.',
            f"Choose from: {', '.join(columns)}; or add it to --attributes." if columns else "Pass it with --nodes.",
        )
    return columns[name]


def _simulated(
    generator: str,
    size: int | None,
    degree: float | None,
    rates: list[float],
    sampling: str,
    repeats: int | None,
    seed: int,
) -> _Plan:
    size, degree = 500 if size is None else size, 20.0 if degree is None else degree
    count = repeats or (10 if size <= 5000 else 1)
    cases = partial(experiment.simulated_cases, generator, size, degree, sampling=sampling, repeats=count, seed=seed)
    described = {"generator": generator, "size": size, "degree": degree, "sampling": sampling}
    return _Plan("simulated", None, rates, cases, count, described)


def _against_truth(survey: Survey, truth: Any, options: ReadOptions, seed: int) -> _Plan:
    split, findings = read_truth(survey, truth, options)
    case = Case.of(split, np.random.default_rng([seed, 5]))
    return _Plan("truth", survey, [_rate(survey.network)], lambda _: [case], 1, {}, findings=findings)
