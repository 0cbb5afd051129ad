"""Completing a network: whole draws, and intervals for its statistics."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from egoimpute import runtime
from egoimpute.api import settings
from egoimpute.api.model import Model, load
from egoimpute.completion.imputation import Imputation, impute
from egoimpute.errors import MethodError, UsageError
from egoimpute.version import __version__
from egoimpute.writing import atomic, completed
from egoimpute.writing.atomic import StrPath

if TYPE_CHECKING:
    import pandas as pd

LEAST_EGOS = 3


@dataclass(frozen=True, repr=False)
class Completion:
    """`statistics`, `nodes` and `ties` are the three tables that `save` writes."""

    model: Model
    imputation: Imputation
    level: float
    seed: int

    @property
    def draws(self) -> int:
        return len(self.imputation.draws)

    @property
    def statistics(self) -> "pd.DataFrame":
        return completed.statistic_table(self.imputation.statistics).to_pandas()

    @property
    def nodes(self) -> "pd.DataFrame":
        return completed.node_table(self.model.survey, self.imputation).to_pandas()

    @property
    def ties(self) -> "pd.DataFrame":
        survey = self.model.survey
        return pa.concat_tables(completed.tie_tables(survey, self.imputation, survey.ids)).to_pandas()

    def __repr__(self) -> str:
        return f"Completion(draws={self.draws}, level={self.level}, nodes={self.model.survey.network.size})"

    def summary(self) -> dict[str, Any]:
        """What `complete --json` prints."""
        rows = [
            {key: None if isinstance(v, float) and math.isnan(v) else v for key, v in row._asdict().items()}
            for row in self.imputation.statistics
        ]
        return {
            **self.model.survey.summary(self.model.fit.findings + self.imputation.findings),
            "method": self.model.method,
            "rank": self.model.rank,
            "held_out_auc": self.model.held_out_auc,
            "fit_seed": self.model.fit.seed,
            "seed": self.seed,
            "draws": self.draws,
            "level": self.level,
            "statistics": rows,
        }

    def save(self, folder: StrPath, *, each: str | None = None, exact_ids: bool = False) -> None:
        """With `each` as "csv" or "graphml", every draw also gets a file of its own."""
        _check_output(folder, each)
        metadata = {
            "method": self.model.method,
            "design": self.model.survey.network.kind,
            "seed": str(self.seed),
            "version": __version__,
        }
        completed.write(folder, self.model.survey, self.imputation, metadata, each, exact_ids)


def complete(
    model: Model | StrPath,
    output: StrPath | None = None,
    *,
    draws: int = 20,
    level: float = 0.9,
    each: str | None = None,
    exact_ids: bool = False,
    seed: int = 0,
    threads: int | None = None,
    memory: int | None = None,
    strict: bool = False,
) -> Completion:
    """Draw complete networks from a model of the method `stack`, and write them to the folder `output`."""
    settings.check_whole(2, draws=draws)
    settings.check_whole(0, seed=seed)
    check_level(level)
    if output is None:
        settings.refuse("without an output folder", each=each, exact_ids=exact_ids)
    else:
        _check_output(output, each, model)
    with settings.applied(threads, memory, strict):
        model = model if isinstance(model, Model) else load(model)
        _check_model(model)
        runtime.tell(*(finding for finding in model.survey.findings + model.fit.findings if finding.warning))
        imputation = impute(model.survey.network, model.fit.scores, int(draws), float(level), int(seed))
        runtime.tell(*imputation.findings)
        result = Completion(model, imputation, float(level), int(seed))
        if output is not None:
            result.save(output, each=each, exact_ids=exact_ids)
        return result


def check_level(level: float) -> None:
    if not (isinstance(level, Real) and 0 < level < 1):
        raise UsageError(f"--level must lie between 0 and 1, such as 0.9, not {level}.")


def _check_output(folder: StrPath, each: str | None, *inputs: object) -> None:
    if each is not None and each not in completed.DRAW_FORMATS:
        raise UsageError(f'--each has no format "{each}".', f"Choose from: {', '.join(completed.DRAW_FORMATS)}.")
    if folder == "-":
        raise UsageError("the draws cannot go to standard output.", "Give -o the name of a folder.")
    atomic.check_folder(folder, [*completed.FILES, *completed.earlier_draws(folder)], inputs)


def _check_model(model: Model) -> None:
    if model.survey.network.weighted:
        raise MethodError(
            "this model estimates weights, and complete draws only whether a tie is there.",
            "Fit again with --method stack and without --weight.",
        )
    if model.survey.network.egos < LEAST_EGOS:
        raise MethodError(
            f"complete needs at least {LEAST_EGOS} egos to measure its error, and this survey has fewer.",
            "Use predict for the scores of single pairs.",
        )
    if model.method != "stack":
        raise MethodError(
            f"the scores of the method {model.method} are not calibrated probabilities, so networks drawn "
            "from them would mislead.",
            "Fit again with --method stack.",
        )
