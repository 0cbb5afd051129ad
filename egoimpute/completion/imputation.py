"""Multiple imputation: whole networks drawn from a model, and the intervals that they give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from egoimpute import runtime
from egoimpute.completion import estimates as design
from egoimpute.completion import trust
from egoimpute.completion.degrees import Degrees, degrees
from egoimpute.completion.drawing import Draw, Drawer, count_error
from egoimpute.completion.pool import Pool, gather
from egoimpute.completion.statistics import possible_range, statistics
from egoimpute.errors import MethodError
from egoimpute.findings import Finding
from egoimpute.response.count import missing_ties
from egoimpute.scores.form import Scores
from egoimpute.scores.weights import Weights
from egoimpute.survey.network import Network

DRAWS_A_POOL = 25
MOST_MISSING_TIES = 5_000_000
MOST_DRAWN_TIES = 500_000_000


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
    degrees: Degrees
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
    """`scores` are log-odds, and `findings` are the survey's and the fit's."""
    missing = missing_ties(network)
    _check_size(missing, draws)
    estimates = design.estimates(network, np.random.default_rng([seed, 20]))
    shocks = _shocks(list(estimates), draws, np.random.default_rng([seed, 21]))
    drawn: list[Draw] = []
    for span in runtime.spans(0, draws, DRAWS_A_POOL):
        pool = gather(network, scores, missing, [seed, 22, span.start])
        pool = replace(pool, sent=pool.sent * activity, received=pool.received * activity)
        drawn += _draws(network, pool, estimates, shocks[span], [seed, 23, span.start])
    if weights is not None:
        rng = np.random.default_rng([seed, 24])
        drawn = [draw._replace(weights=weights.draw(draw.sources, draw.targets, rng)) for draw in drawn]
    error = count_error(estimates["ties"].error, missing)
    into, out = (degrees(network, pool, error, level, way) if network.directed else None for way in ("in", "out"))
    doubts = list(trust.doubts(network, pool, estimates, drawn))
    found = tuple(Finding("doubtful-interval", doubt.text) for doubt in doubts)
    rows = _summarised(network, drawn, level, doubts)
    groups = [
        (label, row)
        for label, (nodes, part) in zip(
            network.design.groups.levels if network.design.groups else (), network.parts(), strict=False
        )
        for row in _summarised(part, [_within(draw, nodes) for draw in drawn], level, doubts)
    ]
    return Imputation(drawn, degrees(network, pool, error, level), rows, found, groups, into, out)


def _within(draw: Draw, nodes: np.ndarray) -> Draw:
    inside = np.isin(draw.sources, nodes) & np.isin(draw.targets, nodes)
    return Draw(np.searchsorted(nodes, draw.sources[inside]), np.searchsorted(nodes, draw.targets[inside]))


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


def _shocks(names: list[str], draws: int, rng: np.random.Generator) -> list[dict[str, float]]:
    """Evenly spaced normal quantiles in random order, so that even a few draws span each doubt."""
    quantiles = ndtri((np.arange(draws) + 0.5) / draws)
    columns = np.array([rng.permutation(quantiles) for _ in names])
    return [dict(zip(names, row, strict=True)) for row in columns.T.tolist()]


def _draws(
    network: Network,
    pool: Pool,
    estimates: Mapping[str, design.Estimate],
    shocks: list[dict[str, float]],
    seed: list[int],
) -> Iterator[Draw]:
    drawer = Drawer(network, pool, estimates, np.random.default_rng(seed))
    work = runtime.parallel(lambda k: drawer.draw(shocks[k], np.random.default_rng([*seed, k + 1])), range(len(shocks)))
    return runtime.track(work, "Drawing", len(shocks))


def interval(values: np.ndarray, level: float) -> tuple[float, float, float]:
    """The mean, and Rubin's interval for a figure that the complete network would give without error."""
    count, mean = len(values), float(values.mean())
    half = float(stdtrit(count - 1, (1 + level) / 2) * values.std(ddof=1) * np.sqrt(1 + 1 / count))
    return mean, mean - half, mean + half


def _summarised(network: Network, draws: list[Draw], level: float, doubts: list[trust.Doubt]) -> list[StatisticRow]:
    ties = network.ties()

    def of_draw(draw: Draw) -> dict[str, float]:
        return statistics(network, np.append(ties.sources, draw.sources), np.append(ties.targets, draw.targets))

    found, rows = list(runtime.parallel(of_draw, draws)), []
    for name, observed in statistics(network, ties.sources, ties.targets).items():
        figures = interval(np.array([each[name] for each in found]), level)
        estimate, low, high = np.clip(figures, *possible_range(name, network, observed)).tolist()
        if name in ("ties", "largest_component"):
            low, high = float(np.floor(low)), float(np.ceil(high))
        reliable = bool(np.isfinite(estimate)) and trust.is_reliable(name, network, doubts)
        rows.append(
            StatisticRow(name, observed, estimate, low, high, reliable, "" if reliable else "doubtful-interval")
        )
    return rows
