"""The rows of statistics.csv and groups.csv: each statistic's interval, and why it may not be reliable."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from egoimpute.analysis import mixing, trust
from egoimpute.analysis.degrees import inflation
from egoimpute.analysis.intervals import figures, stretched
from egoimpute.analysis.network import Completed, Domains
from egoimpute.analysis.results import Estimate, MixingRow, StatisticRow
from egoimpute.analysis.rubin import interval
from egoimpute.analysis.statistics.record import Caveat, Statistic
from egoimpute.findings import Finding
from egoimpute.findings.table import OF_OBSERVED

# In a large survey the draws agree more closely than the model is right. This is its error in the imputed ties' share
# of a cell, over that of one tie; set on the classes and the test villages.
MIXING_ERROR = 0.08


class Measured(NamedTuple):
    """What the draws and the design say of one statistic."""

    statistic: Statistic
    values: np.ndarray  # (draws, domains)
    estimate: Estimate | None
    calibrated: bool = False  # whether the draws were given the estimate's mean and error
    filled: bool = False  # whether it rests on filled attributes
    resurveyed: Sequence[float] = ()  # its value on what a survey of a draw would observe


class Table(NamedTuple):
    rows: list[list[StatisticRow]]  # of each domain
    doubted: dict[str, list[str]]  # for each code, the statistics that it holds for in some domain


@dataclass(frozen=True)
class Tabulator:
    observed: Completed
    incomplete: np.ndarray  # of each group: whether any of its pairs is missing
    level: float
    activity: float
    imputed: float  # the share of a draw's ties
    findings: Sequence[Finding]
    features: Collection[str]  # of the design, as `trust.MEASURED` names them

    def table(self, domains: Domains, measurements: Sequence[Measured]) -> Table:
        table = Table([[] for _ in range(domains.number)], defaultdict(list))
        incomplete = domains.of_groups(self.incomplete) > 0
        for measured in measurements:
            name, observed = measured.statistic.name, measured.statistic.value(self.observed, domains)
            uncertain = (
                incomplete | measured.filled | (measured.estimate is not None and measured.estimate.beyond_draws)
            )
            inexact = uncertain | measured.statistic.sampled(self.observed.design, domains)
            found = np.where(inexact, self._figures(measured, observed, domains), observed)
            caveats = [(each.code, _reach(each, uncertain)) for each in self.findings if each.spoils(name)]
            for code, where in self._caveats(measured, found, uncertain, domains):
                if np.any(where):
                    caveats.append((code, np.asarray(where)))
                    table.doubted[code].append(name)
            for domain, (seen, centre, low, high) in enumerate(np.vstack([observed, found]).T.tolist()):
                reason = " ".join(dict.fromkeys(code for code, where in caveats if where[domain]))
                table.rows[domain].append(StatisticRow(name, seen, centre, low, high, not reason, reason))
        return table

    def _gap(self, measured: Measured) -> float:
        """Between the draws of the whole network and the design's estimate, in its standard errors."""
        estimate, defined = measured.estimate, np.isfinite(measured.values[:, 0])
        if estimate is None or estimate.beyond_draws or measured.statistic.additive or self.activity != 1:
            return 0.0
        if (
            len(estimate.value) > 1
            or np.any(estimate.thin)
            or not (defined.any() and estimate.std_error[0] > trust.LEAST_ERROR)
        ):
            return 0.0
        return float(abs(measured.values[defined, 0].mean() - estimate.value[0]) / estimate.std_error[0])

    def _figures(self, measured: Measured, observed: np.ndarray, domains: Domains) -> np.ndarray:
        statistic, values, estimate, calibrated, _, resurveyed = measured
        if estimate is not None:
            factor = self.activity if statistic.additive else max(self._gap(measured), 1)
            estimate = estimate._replace(std_error=factor * estimate.std_error)
        if statistic.personal:
            values = values + (values - values.mean(axis=0)) * (np.sqrt(inflation(self.observed.design.egos)) - 1)
        bounds = statistic.bounds(self.observed, domains)
        found = figures(statistic, values, estimate, bounds, self.level, calibrated)
        return np.clip(stretched(found, observed, np.array(resurveyed), self.imputed, self.level), *bounds)

    def _caveats(
        self, measured: Measured, found: np.ndarray, uncertain: np.ndarray, domains: Domains
    ) -> Iterator[Caveat]:
        statistic, estimate, defined = measured.statistic, measured.estimate, np.isfinite(found[0])
        yield Caveat("undefined-statistic", ~defined)
        caveats = list(statistic.caveats(self.observed, domains))
        if not any(np.all(each.where) for each in caveats):
            features = [*self.features, *["filled"] * measured.filled]
            caveats.append(Caveat("coverage-unmeasured", not trust.is_measured(statistic.name, features)))
        caveats.append(Caveat("goal-missed", self._gap(measured) > trust.MOST_GAP))
        caveats.append(Caveat("no-ego", domains.sums(nodes=slice(self.observed.design.egos)) == 0))
        if estimate is None and (statistic.additive or not statistic.integer):
            # Draws that all agree have not measured their error.
            caveats.append(Caveat("too-few-seen", ~(found[2] - found[1] > trust.LEAST_ERROR)))
        elif estimate is not None and not statistic.additive:
            caveats.append(Caveat("too-few-seen", ~(estimate.std_error > trust.LEAST_ERROR) | estimate.thin))
        yield from (Caveat(code, where & defined & uncertain) for code, where in caveats)

    def mixing(self, name: str, tables: np.ndarray, filled: bool, unfilled: bool) -> Iterator[MixingRow]:
        """`tables` has each draw's `mixing.counts`. `unfilled` says that absentees lack values which egos have."""
        levels, uncertain = self.observed.attribute(name).levels, bool(self.incomplete.any()) or filled
        observed = mixing.shares(mixing.counts(self.observed, name))
        centre, low, high = interval(mixing.shares(tables), self.level)
        # A cell in which no draw has a tie may still have one.
        one_tie = uncertain * np.sqrt(self.imputed or filled) / np.maximum(tables.sum(axis=2).mean(axis=0), 1)[:, None]
        of_model = MIXING_ERROR * self.imputed * np.sqrt(centre * (1 - centre))
        half = np.hypot(high - centre, stdtrit(len(tables) - 1, (1 + self.level) / 2) * np.hypot(one_tie / 2, of_model))
        low, high = (centre - half).clip(0, 1), (centre + half).clip(0, 1)
        codes = [
            each.code for each in self.findings if each.spoils("mixing") and (uncertain or each.code in OF_OBSERVED)
        ]
        codes += ["mixing-unfilled"] * unfilled
        codes += ["coverage-unmeasured"] * (
            uncertain and not trust.is_measured("mixing", [*self.features, *["filled"] * filled])
        )
        for cell in np.ndindex(centre.shape):
            reason = " ".join(dict.fromkeys(codes + ["undefined-statistic"] * bool(np.isnan(centre[cell]))))
            seen, estimate, least, most = (float(each[cell]) for each in (observed, centre, low, high))
            row = StatisticRow("share", seen, estimate, least, most, not reason, reason)
            yield MixingRow(name, levels[cell[0]], levels[cell[1]], row)


def _reach(finding: Finding, uncertain: np.ndarray) -> np.ndarray:
    """The domains in which a finding of the survey or the fit holds."""
    if finding.code == "groups-unasked" and len(uncertain) > 1:
        return np.zeros_like(uncertain)  # those groups are marked `no-ego`, and the others rest on their own egos
    return uncertain | (finding.code in OF_OBSERVED)
