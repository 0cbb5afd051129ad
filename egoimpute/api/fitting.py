"""Fitting a model and tuning its rank."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from egoimpute import runtime
from egoimpute.api import settings
from egoimpute.api.inputs import naming, read_sampled
from egoimpute.api.model import Model
from egoimpute.errors import EgoimputeError
from egoimpute.fitting import fit as fitting
from egoimpute.fitting import tuning
from egoimpute.fitting.defaults import HOLDOUT
from egoimpute.methods.table import lookup
from egoimpute.survey import Survey

if TYPE_CHECKING:
    import pandas as pd


def fit(
    edges: Any,
    sampled: Any = None,
    nodes: Any = None,
    *,
    method: str = "le",
    rank: int | str | None = "auto",
    max_rank: int | None = None,
    repeats: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory: int | None = None,
    strict: bool = False,
    **options: Any,
) -> Model:
    """Fit a method to a survey. The inputs and further options are those of `read`."""
    chosen, fixed = lookup(method), settings.parse_rank(rank, max_rank)
    settings.check_whole(0, seed=seed)
    settings.check_whole(1, repeats=repeats)
    max_rank, repeats = settings.plain(max_rank), settings.plain(repeats)
    if not chosen.ranked:
        reason = f"with the method {chosen.name}, which has no rank"
        settings.refuse(reason, rank=fixed, max_rank=max_rank, repeats=repeats)
    with settings.applied(threads, memory, strict):
        survey = read_sampled(edges, sampled, nodes, options)
        with naming(survey):
            result = fitting.fit_and_assess(chosen, survey.network, fixed, int(seed), max_rank, repeats)
        runtime.tell(*result.findings)
        return Model(survey, result)


@dataclass(frozen=True)
class TunedRank:
    """The chosen `rank`, and the `curve` of held-out AUCs behind it."""

    method: str
    survey: Survey
    tuning: tuning.Tuning

    @property
    def rank(self) -> int:
        return self.tuning.rank

    @property
    def curve(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.summary()["curve"])

    def __int__(self) -> int:
        return self.rank

    def summary(self) -> dict[str, Any]:
        return {
            **self.survey.summary(self.tuning.findings),
            "method": self.method,
            "rank": self.rank,
            "held_out_auc": self.tuning.auc,
            "splits": self.tuning.splits,
            "curve": [{"rank": rank, "auc": auc} for rank, auc in self.tuning.curve.items()],
        }


def tune_rank(
    edges: Any,
    sampled: Any = None,
    nodes: Any = None,
    *,
    method: str = "le",
    max_rank: int | None = None,
    holdout: float = HOLDOUT,
    repeats: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory: int | None = None,
    strict: bool = False,
    **options: Any,
) -> TunedRank:
    """Choose the rank on held-out egos. The inputs and further options are those of `read`."""
    chosen = lookup(method)
    settings.check_whole(0, seed=seed)
    settings.check_whole(1, max_rank=max_rank, repeats=repeats)
    settings.check_share(holdout=holdout)
    max_rank, repeats = settings.plain(max_rank), settings.plain(repeats)
    with settings.applied(threads, memory, strict):
        survey = read_sampled(edges, sampled, nodes, options)
        with naming(survey):
            result = tuning.tune(chosen, survey.network, max_rank, holdout, repeats, seed)
            if not result.curve:
                chosen.module.path(survey.network.mirrored(), 1, seed)  # names the cause, if it knows one
        if not result.curve:
            raise EgoimputeError(
                f"too few egos in {survey.name} have ties for any to be held out, so no rank can be tested.",
                "Give fit a --rank, or use --method stack, which has none.",
            )
        result = replace(result, findings=result.findings + fitting.verdict(chosen, survey.network, result.auc))
        runtime.tell(*result.findings)
        return TunedRank(chosen.name, survey, result)
