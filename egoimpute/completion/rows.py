"""The rows of statistics.csv and groups.csv: each statistic's interval, and why it may not be reliable."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egoimpute.completion import trust
from egoimpute.completion.estimates import Estimate, Parts
from egoimpute.completion.intervals import figures, stretched
from egoimpute.completion.statistics.record import Doubt, Statistic
from egoimpute.completion.statistics.whole import Whole
from egoimpute.findings import Finding
from egoimpute.findings.table import OF_OBSERVED


class StatisticRow(NamedTuple):
    statistic: str
    observed: float
    estimate: float
    low: float
    high: float
    reliable: bool
    reason: str = ""  # the codes of the findings that make it unreliable, with spaces between


class Measured(NamedTuple):
    """What the draws and the design say of one statistic."""

    statistic: Statistic
    values: np.ndarray  # (draws, parts)
    estimate: Estimate | None
    miss: float | None = None  # standard errors between the draws and their goals, if they had any
    resurveyed: Sequence[float] = ()  # its value on what a survey of a draw would observe


class Table(NamedTuple):
    rows: list[list[StatisticRow]]  # of each part
    doubted: dict[str, list[str]]  # for each code, the statistics that it holds for in some part


@dataclass(frozen=True)
class Tabulator:
    observed: Whole
    level: float
    activity: float
    imputed: float  # the share of a draw's ties
    findings: Sequence[Finding]

    def table(self, parts: Parts, measurements: Sequence[Measured]) -> Table:
        table = Table([[] for _ in range(parts.number)], defaultdict(list))
        incomplete = parts.of_groups(self.observed.design.missing.count_by_group()) > 0
        for measured in measurements:
            name, observed = measured.statistic.name, measured.statistic.value(self.observed, parts)
            uncertain = incomplete | (measured.estimate is not None and measured.estimate.beyond_draws)
            inexact = uncertain | measured.statistic.sampled(self.observed.design, parts)
            found = np.where(inexact, self._figures(measured, observed, parts), observed)
            doubts = [(each.code, _reach(each, uncertain)) for each in self.findings if each.spoils(name)]
            for code, where in self._doubts(measured, found, uncertain, parts):
                if np.any(where):
                    doubts.append((code, np.asarray(where)))
                    table.doubted[code].append(name)
            for part, (seen, centre, low, high) in enumerate(np.vstack([observed, found]).T.tolist()):
                reason = " ".join(dict.fromkeys(code for code, where in doubts if where[part]))
                table.rows[part].append(StatisticRow(name, seen, centre, low, high, not reason, reason))
        return table

    def _figures(self, measured: Measured, observed: np.ndarray, parts: Parts) -> np.ndarray:
        statistic, values, estimate, miss, resurveyed = measured
        if estimate is not None and statistic.additive:
            estimate = estimate._replace(error=self.activity * estimate.error)
        bounds = statistic.bounds(self.observed, parts)
        found = figures(statistic, values, estimate, bounds, self.level, steered=miss is not None)
        return np.clip(stretched(found, observed, np.array(resurveyed), self.imputed, self.level), *bounds)

    def _doubts(self, measured: Measured, found: np.ndarray, uncertain: np.ndarray, parts: Parts) -> Iterator[Doubt]:
        statistic, _, estimate, miss, _ = measured
        defined = np.isfinite(found[0])
        yield Doubt("undefined-statistic", ~defined)
        doubts = [*statistic.doubts(self.observed, parts), Doubt("goal-missed", abs(miss or 0) > trust.MOST_MISS)]
        doubts.append(Doubt("no-ego", parts.sums(nodes=slice(self.observed.design.egos)) == 0))
        if estimate is None and not statistic.integer:  # draws that all agree have not measured their error
            doubts.append(Doubt("too-few-seen", ~(found[2] - found[1] > trust.LEAST_ERROR)))
        elif estimate is not None and not statistic.additive:
            doubts.append(Doubt("too-few-seen", ~(estimate.error > trust.LEAST_ERROR) | estimate.thin))
        yield from (Doubt(code, where & defined & uncertain) for code, where in doubts)


def _reach(finding: Finding, uncertain: np.ndarray) -> np.ndarray:
    """The parts in which a finding of the survey or the fit holds."""
    if finding.code == "groups-unasked" and len(uncertain) > 1:
        return np.zeros_like(uncertain)  # those groups are marked `no-ego`, and the others rest on their own egos
    return uncertain | (finding.code in OF_OBSERVED)
