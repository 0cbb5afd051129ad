"""Multiple imputation: whole networks drawn from a model, and the intervals that they give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from egoimpute import runtime
from egoimpute.completion import trust
from egoimpute.completion.degrees import Degrees, Scatter, degrees
from egoimpute.completion.drawing import Draw, Drawer, lowest
from egoimpute.completion.estimates import Estimate, Parts, Sample
from egoimpute.completion.pool import gather
from egoimpute.completion.rows import Measured, StatisticRow, Tabulator
from egoimpute.completion.statistics import record, served
from egoimpute.completion.statistics.closure import TRANSITIVITY
from egoimpute.completion.statistics.whole import Whole
from egoimpute.completion.steering import Steering, tie_counts, weight_factors
from egoimpute.errors import MethodError
from egoimpute.findings import Finding
from egoimpute.response.chances import who_answered
from egoimpute.response.totals import missing_totals
from egoimpute.scores.form import Scores
from egoimpute.scores.weights import Weights
from egoimpute.survey.network import Network

__all__ = ["Imputation", "StatisticRow", "impute"]

RESURVEYS = 8  # draws that are surveyed in their turn; more would add little but time
MOST_MISSING_TIES = 20_000_000  # about 10 GB
MOST_DRAWN_TIES = 500_000_000  # over all draws: 4 GB


@dataclass(frozen=True)
class Imputation:
    draws: list[Draw]
    degrees: Degrees  # in a directed network, ties sent and received add up
    statistics: list[StatisticRow]
    findings: tuple[Finding, ...]  # those that drawing added to the survey's and the fit's
    groups: list[tuple[str, StatisticRow]]
    in_degrees: Degrees | None
    out_degrees: Degrees | None


class _Outcome(NamedTuple):
    """A draw, and what was measured on it while its whole network was at hand."""

    draw: Draw
    values: list[np.ndarray]  # (statistics, parts), for the whole network and then for its groups
    misses: np.ndarray
    resurveyed: dict[str, float]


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
        (each, found) for each, found in zip(statistics, estimates[0], strict=True) if found and _steers(each, found)
    ]

    scatter = Scatter.of(network, response)
    transitivity = next((estimate.value[0] for each, estimate in goals if each is TRANSITIVITY), 0.0)
    pool = gather(network, scores, totals.by_group, activity, scatter, draws, transitivity, [seed, 21])
    steering = Steering(sample, Drawer(network, pool, scatter), goals, [seed, 22])
    outcomes = _draws(steering, statistics, levels, draws, activity, weights)

    placed = float(np.mean([len(each.draw.sources) for each in outcomes]))
    found = [*response.findings, *response.doubts, *trust.of_search(pool.shortfall), *trust.of_sources(network)]
    found += trust.of_total(placed, activity * totals.missing, activity * totals.error)
    imputed = placed / max(placed + len(sample.observed.sources), 1)
    tabulator = Tabulator(Whole(network.design, sample.observed, seed), level, activity, imputed, [*findings, *found])
    misses = dict(
        zip((each.name for each, _ in goals), np.mean([each.misses for each in outcomes], axis=0), strict=True)
    )

    def measured(k: int, j: int) -> Measured:
        name, values = statistics[j].name, np.array([each.values[k][j] for each in outcomes])
        again = [each.resurveyed[name] for each in outcomes if name in each.resurveyed]
        return Measured(statistics[j], values, estimates[k][j], *((misses.get(name), again) if k == 0 else ()))

    whole, *grouped = (
        tabulator.table(parts, [measured(k, j) for j in range(len(statistics))]) for k, parts in enumerate(levels)
    )
    found += trust.worded(whole.doubted, grouped[0].doubted if grouped else {})
    groups = []
    if network.design.groups is not None:
        labelled = zip(network.design.groups.levels, grouped[0].rows, strict=True)
        groups = [(label, row) for label, rows in labelled for row in rows]
    both, into, out = degrees(network, pool.expected, scatter, totals.error / max(totals.missing, 1), level)
    added = tuple(finding for finding in found if finding not in findings)
    return Imputation([each.draw for each in outcomes], both, whole.rows[0], added, groups, into, out)


def _steers(statistic: record.Statistic, estimate: Estimate) -> bool:
    usable = estimate.error[0] > trust.LEAST_ERROR and not (estimate.beyond_draws or np.any(estimate.thin))
    return statistic.lever is not None and usable


def _draws(
    steering: Steering,
    statistics: Sequence[record.Statistic],
    levels: Sequence[Parts],
    draws: int,
    activity: float,
    weights: Weights | None,
) -> list[_Outcome]:
    sample, seed = steering.sample, steering.sample.seed
    counts = tie_counts(sample.network, sample.totals, draws, np.random.default_rng([seed, 23]))
    error, totals = weights.mean_error if weights else 0, counts.sum(axis=1)
    factors = weight_factors(error, sample.observed.weights, totals, np.random.default_rng([seed, 24]))
    goals, closures = steering.plan(draws)
    resurveys = 0 if sample.network.design.snowball else RESURVEYS  # chances alone cannot imitate a snowball

    def one(k: int) -> _Outcome:
        rng = np.random.default_rng([seed, 25, k])
        ties, usual, misses = steering.draw(counts[k], goals[k], closures[k], activity, rng)
        draw, whole = Draw(ties.sources, ties.targets), usual if activity == 1 else steering.whole(ties)
        if weights is not None:
            draw = draw._replace(weights=_scaled(weights, factors[k]).draw(ties.sources, ties.targets, rng))
            whole.ties.weights[len(sample.observed.sources) :] = draw.weights
        values = [np.array([each.value(whole, parts) for each in statistics]) for parts in levels]
        if k >= resurveys:
            return _Outcome(draw, values, misses, {})
        seen = _surveyed(sample, usual, rng)
        return _Outcome(draw, values, misses, {s.name: s.value(seen, levels[0])[0] for s in statistics if s.resurveyed})

    return list(runtime.track(runtime.parallel(one, range(draws)), "Drawing", draws))


def _surveyed(sample: Sample, whole: Whole, rng: np.random.Generator) -> Whole:
    """What would be observed of a draw if as many people answered anew, each by their chance."""
    design, (sources, targets, _) = whole.design, whole.ties
    keys = (rng.logistic(size=design.size) - logit(sample.response.chances)).astype(np.float32)
    asked = np.zeros(design.size, bool)
    asked[lowest(keys, design.group_of, design.group_sizes(slice(design.egos)))] = True
    seen = asked[sources] | asked[targets] & design.kind.hears_targets | ~design.is_open(sources, targets)
    return replace(whole, ties=whole.ties.take(seen))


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


def _scaled(weights: Weights, factor: float) -> Weights:
    """What is expected is scaled, and not what is drawn, which so keeps to the values that the survey has."""
    scores = weights.scores
    left, right = (np.pad(side, ((0, 0), (0, 1)), constant_values=1) for side in (scores.left, scores.right))
    scale = np.append(scores.scale, np.log(factor, dtype=np.float32))
    return replace(weights, scores=replace(scores, left=left, right=right, scale=scale))
