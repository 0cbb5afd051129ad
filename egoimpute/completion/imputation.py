"""Multiple imputation: whole networks drawn from a model, and the intervals that they give."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from egoimpute import runtime
from egoimpute.completion import trust
from egoimpute.completion.degrees import Degrees, Scatter, degrees
from egoimpute.completion.drawing import Draw, Drawer
from egoimpute.completion.estimates import Estimate, Parts, Sample
from egoimpute.completion.intervals import figures
from egoimpute.completion.pool import gather
from egoimpute.completion.statistics import Statistic, served
from egoimpute.completion.statistics.closure import TRANSITIVITY
from egoimpute.completion.statistics.whole import Whole
from egoimpute.completion.steering import Steering, standardised, tie_counts
from egoimpute.errors import MethodError
from egoimpute.findings import Finding
from egoimpute.response.chances import who_answered
from egoimpute.response.totals import missing_totals
from egoimpute.scores.form import Scores
from egoimpute.scores.weights import Weights
from egoimpute.survey.network import Network

MOST_MISSING_TIES = 20_000_000  # about 10 GB
MOST_DRAWN_TIES = 500_000_000  # over all draws: 4 GB


class StatisticRow(NamedTuple):
    statistic: str
    observed: float
    estimate: float
    low: float
    high: float
    reliable: bool
    reason: str = ""  # the codes of the findings that make it unreliable, with spaces between


@dataclass(frozen=True)
class Imputation:
    draws: list[Draw]
    degrees: Degrees  # in a directed network, ties sent and received add up
    statistics: list[StatisticRow]
    findings: tuple[Finding, ...]  # those that drawing added to the survey's and the fit's
    groups: list[tuple[str, StatisticRow]]
    in_degrees: Degrees | None
    out_degrees: Degrees | None


def impute(
    network: Network,
    scores: Scores,
    draws: int,
    level: float,
    seed: int,
    *,
    activity: float = 1.0,
    weights: Weights | None = None,
    findings: Sequence[Finding] = (),
) -> Imputation:
    """`scores` are log-odds, `activity` multiplies the missing ties, and `findings` are the survey's and the fit's."""
    response = who_answered(network)
    totals = missing_totals(network, response)
    _check_size(max(activity, 1) * totals.missing, draws)
    sample, statistics = Sample(network, response, totals, seed), served(network)
    levels = [Parts.whole(network), *([] if network.design.groups is None else [Parts.groups(network)])]
    estimates = [[each.estimator and each.estimator(sample, parts) for each in statistics] for parts in levels]
    goals = [
        (each, estimate)
        for each, estimate in zip(statistics, estimates[0], strict=True)
        if each.lever and estimate and estimate.error[0] > trust.LEAST_ERROR and not estimate.beyond_draws
    ]

    scatter = Scatter.of(network, response)
    transitivity = next((estimate.value[0] for each, estimate in goals if each is TRANSITIVITY), 0.0)
    pool = gather(network, scores, activity * totals.by_group, scatter, draws, transitivity, [seed, 21])
    steering = Steering(sample, Drawer(network, pool, scatter), goals, [seed, 22])
    counts = tie_counts(network, totals, draws, np.random.default_rng([seed, 23]))
    aims, closures = steering.plan(draws)
    heaviness = _heaviness(weights, counts.sum(axis=1), np.random.default_rng([seed, 24]))

    def one(k: int) -> tuple[Draw, np.ndarray, list[np.ndarray]]:
        rng = np.random.default_rng([seed, 25, k])
        ties, whole, misses = steering.draw(counts[k], aims[k], closures[k], activity, rng)
        draw = Draw(ties.sources, ties.targets)
        if weights is not None:
            draw = draw._replace(weights=_scaled(weights, heaviness[k]).draw(*draw[:2], rng))
            whole.ties.weights[len(sample.observed.sources) :] = draw.weights
        return draw, misses, [np.array([each.value(whole, parts) for each in statistics]) for parts in levels]

    drawn, misses, values = zip(*runtime.track(runtime.parallel(one, range(draws)), "Drawing", draws), strict=True)

    placed = float(np.mean([len(draw.sources) for draw in drawn]))
    found = [
        *response.findings,
        *response.doubts,
        *trust.of_search(pool.shortfall),
        *trust.of_total(placed, activity * totals.missing, activity * totals.error),
    ]
    summary = _Summary(Whole(network.design, sample.observed, seed), statistics, level, activity, [*findings, *found])
    missed = dict(zip((each.name for each, _ in goals), np.mean(misses, axis=0), strict=True))
    tables = [
        summary.table(parts, np.array([each[k] for each in values]), estimates[k], missed)
        for k, parts in enumerate(levels)
    ]
    found += trust.worded(tables[0].doubted, tables[1].doubted if tables[1:] else {})
    labels = () if network.design.groups is None else network.design.groups.levels
    groups = [(label, row) for label, rows in zip(labels, tables[-1].rows, strict=False) for row in rows]
    both, into, out = degrees(network, pool.expected, scatter, totals.error / max(totals.missing, 1), level)
    known = {finding.code for finding in findings}
    return Imputation(
        list(drawn), both, tables[0].rows[0], tuple(f for f in found if f.code not in known), groups, into, out
    )


def _check_size(missing: float, draws: int) -> None:
    if missing > MOST_MISSING_TIES:
        raise MethodError(
            f"about {missing:,.0f} ties are missing, and complete can draw at most {MOST_MISSING_TIES:,}.",
            "Complete a part of the network, such as one region, or list the likely ties with predict.",
        )
    if missing * draws > MOST_DRAWN_TIES:
        raise MethodError(
            f"{draws:,} draws of about {missing:,.0f} missing ties would not fit in memory.",
            f"Give --draws at most {int(MOST_DRAWN_TIES / missing):,}, and run again with another --seed.",
        )


def _heaviness(weights: Weights | None, counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each draw's factor on its weights: of mean 1, and unrelated to its number of ties."""
    shocks, more = rng.standard_normal(len(counts)), standardised(counts.astype(float))
    if len(counts) > 2:
        shocks -= more * (more @ shocks) / (len(counts) - 1)
    factors = np.exp(standardised(shocks) * (0 if weights is None else np.sqrt(np.log1p(weights.mean_error**2))))
    return factors / factors.mean()


def _scaled(weights: Weights, factor: float) -> Weights:
    """What is expected is scaled, and not what is drawn, which so keeps to the values that the survey has."""
    scores = weights.scores
    left, right = (np.pad(side, ((0, 0), (0, 1)), constant_values=1) for side in (scores.left, scores.right))
    scale = np.append(scores.scale, np.log(factor, dtype=np.float32))
    return replace(weights, scores=replace(scores, left=left, right=right, scale=scale))


class _Table(NamedTuple):
    rows: list[list[StatisticRow]]  # of each part
    doubted: dict[str, list[str]]  # for each code, the statistics that it holds for in some part


@dataclass(frozen=True)
class _Summary:
    observed: Whole
    statistics: Sequence[Statistic]
    level: float
    activity: float
    findings: Sequence[Finding]

    def table(
        self, parts: Parts, values: np.ndarray, estimates: Sequence[Estimate | None], missed: Mapping[str, float]
    ) -> _Table:
        """`values` is (draws, statistics, parts)."""
        table = _Table([[] for _ in range(parts.number)], defaultdict(list))
        incomplete = parts.of_groups(self.observed.design.missing.count_by_group()) > 0
        for k, (statistic, estimate) in enumerate(zip(self.statistics, estimates, strict=True)):
            name, observed = statistic.name, statistic.value(self.observed, parts)
            if estimate is not None and statistic.additive:
                estimate = estimate._replace(error=self.activity * estimate.error)
            steered = parts.number == 1 and name in missed
            found = figures(
                statistic, values[:, k], estimate, statistic.bounds(self.observed, parts), self.level, steered
            )
            in_doubt = incomplete | (estimate is not None and estimate.beyond_draws)
            found = np.where(in_doubt, found, observed)
            doubts = [(finding.code, in_doubt) for finding in self.findings if finding.spoils(name)]
            own = [
                *statistic.doubts(self.observed, parts),
                *trust.of_figures(found[0], estimate, missed.get(name, 0), not statistic.additive),
            ]
            for code, where in own:
                where = where & (in_doubt | (code == "undefined-statistic"))
                if where.any():
                    doubts.append((code, where))
                    table.doubted[code].append(name)
            for part, (seen, centre, low, high) in enumerate(np.vstack([observed, found]).T.tolist()):
                reason = " ".join(dict.fromkeys(code for code, where in doubts if where[part]))
                table.rows[part].append(StatisticRow(name, seen, centre, low, high, not reason, reason))
        return table
