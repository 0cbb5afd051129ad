"""From a fit and a selection to the rows of `predict`."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from egoimpute import runtime
from egoimpute.api import settings
from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError, MethodError, UsageError
from egoimpute.findings import Finding
from egoimpute.methods.base import Fit
from egoimpute.methods.table import RANKED
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.pairs import read_pairs
from egoimpute.scores import select
from egoimpute.scores.form import Scores
from egoimpute.scores.scan import Scan, is_prunable
from egoimpute.scores.shortlist import EXACT_PAIRS, Shortlist
from egoimpute.scores.top import top
from egoimpute.survey import Survey
from egoimpute.survey.network import Network
from egoimpute.version import __version__
from egoimpute.writing.predictions import Prediction, Rows

MAX_ROWS = 500_000_000


@dataclass(frozen=True)
class Selection:
    """Which pairs to score; the fields are the options of `predict`."""

    top: int | None = None
    per_node: int | None = None
    min_score: float | None = None
    pairs: Any = None
    block: str = "missing"
    truncate: bool = False
    no_clip: bool = False
    force: bool = False
    exhaustive: bool = False

    def __post_init__(self) -> None:
        settings.check_whole(1, top=self.top, per_node=self.per_node)
        for name in ("top", "per_node"):
            object.__setattr__(self, name, settings.plain(getattr(self, name)))
        if self.min_score is not None and not abs(self.min_score) < 1e38:
            raise UsageError(f"--min-score must be a finite number, not {self.min_score}.")
        if self.block not in ("missing", "all"):
            raise UsageError(f'--block must be "missing" or "all", not "{self.block}".')
        if self.pairs is not None:
            settings.refuse("with --pairs", top=self.top, per_node=self.per_node)
        if self.top:
            settings.refuse("with --top", per_node=self.per_node)
        if self.block != "all":
            settings.refuse("without --block all", truncate=self.truncate)


def predict(survey: Survey, fit: Fit, selection: Selection, reading: ReadOptions | None = None) -> Prediction:
    network, whole = survey.network, selection.block == "all"
    scores = _whole_matrix(network, fit, selection.truncate) if whole else fit.scores
    if selection.pairs is not None:
        jobs = _listed(survey, scores, selection, reading or ReadOptions())
    else:
        first = (0, 0) if whole else (network.egos, network.design.first_target)
        jobs = _searched(network, scores, select.Domain(*first, network.size, network.directed), selection)
    metadata = {
        "method": fit.method,
        "rank": str(fit.rank or ""),
        "seed": str(fit.seed),
        "version": __version__,
    }
    return Prediction(
        [partial(_rows, job, network, scores, selection) for job in jobs],
        survey.ids,
        ("score", "observed") if whole else ("score",),
        metadata,
        repetitive=all(getattr(selection, name) is None for name in ("top", "per_node", "min_score", "pairs")),
    )


def _whole_matrix(network: Network, fit: Fit, truncate: bool) -> Scores:
    from egoimpute.methods.whole import whole_matrix

    if fit.rank is None:
        raise MethodError(
            f"--block all smooths the observed blocks at the model's rank, and {fit.method} has none.",
            f"Use one of: {', '.join(RANKED)}.",
        )
    return whole_matrix(network, fit.scores, fit.rank, truncate)


def _listed(survey: Survey, scores: Scores, selection: Selection, reading: ReadOptions) -> list[select.Job]:
    sources, targets, findings = read_pairs(selection.pairs, survey.ids, reading)
    known = np.count_nonzero(~survey.network.design.is_missing(sources, targets))
    if known and selection.block != "all":
        text = f"{known:,} of the listed pairs are not missing (an ego reported on them, or both ids are one "
        findings.append(Finding("pairs-not-missing", text + "person), so their score is what was observed."))
    runtime.tell(*findings)
    return select.listed(scores, sources, targets)


def _searched(network: Network, scores: Scores, domain: select.Domain, selection: Selection) -> list[select.Job]:
    floor = _raw_floor(network, scores, selection)
    rows = domain.count
    if selection.per_node:
        rows = len(domain.sources) * min(selection.per_node, domain.width)
    rows = min(rows, selection.top or rows)
    if rows > MAX_ROWS and not selection.force:
        rows = rows if floor == -np.inf else min(rows, int(domain.count * domain.share_above(scores, floor)))
        if rows > MAX_ROWS:
            raise EgoimputeError(
                f"that would be {'' if floor == -np.inf else 'about '}{rows:,} rows, "
                f"roughly {rows * 24 / 1e9:,.0f} GB as CSV; the limit is {MAX_ROWS:,}.",
                "Choose fewer with --top, --per-node, --min-score or --pairs, or pass --force.",
            )
    if not (selection.top or selection.per_node) and floor == -np.inf:
        return select.every_pair(scores, domain)
    if not (is_prunable(scores) or selection.exhaustive or len(domain.sources) * domain.width <= EXACT_PAIRS):
        text = "on a network this large the stack ranks a shortlist of candidates for each node, not all pairs. "
        runtime.tell(
            Finding(
                "shortlist",
                text + "The scores are exact, but some good pairs may be missed.",
                "--exhaustive scores all.",
            )
        )
        if selection.per_node:
            return select.per_node(Shortlist(scores, domain, selection.per_node), domain, selection.per_node, floor)
        return select.ready(Shortlist(scores, domain).top(selection.top, floor))
    scan = Scan(scores, domain.first_target)
    if selection.top:
        return top(scan, domain, selection.top, floor)
    if selection.per_node:
        return select.per_node(scan, domain, selection.per_node, floor)
    return select.above(scan, domain, floor)


def _raw_floor(network: Network, scores: Scores, selection: Selection) -> float:
    """A raw score a little under `min_score`; `_rows` makes the exact cut on the value that is written."""
    least = selection.min_score
    if least is None or (least <= 0 and (scores.link == "logistic" or not selection.no_clip)):
        return -np.inf
    if least > 1 and not (selection.no_clip or network.weighted):
        return np.inf
    least -= 1e-6 * abs(least) + 1e-37
    if scores.link == "logistic":
        return math.log(least / (1 - least)) - 1e-4 if 0 < least < 1 else math.copysign(np.inf, least)
    return least


def _rows(job: select.Job, network: Network, scores: Scores, selection: Selection) -> Rows:
    ties = job()
    values = scores.linked(ties.weights) if selection.no_clip else scores.clipped(ties.weights, network.weighted)
    values = values + np.float32(0)  # no negative zero
    if selection.pairs is not None and selection.block != "all":
        values = np.where(network.design.is_missing(*ties[:2]), values, network.observed(*ties[:2]))
    ties = ties._replace(weights=values)
    if selection.min_score is not None:
        ties = ties.take(values >= np.float32(selection.min_score))
    columns = [arrow.from_numpy(ties.weights)]
    if selection.block == "all":
        columns.append(arrow.from_numpy(network.observed(*ties[:2]), ~network.design.is_missing(*ties[:2])))
    return Rows(ties.sources, ties.targets, columns)
