"""Putting the three parts together: the draws, the design's estimates, and the analysis of each whole network."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logit

from egoimpute import runtime
from egoimpute.analysis import change, mixing, trust
from egoimpute.analysis.degrees import degrees
from egoimpute.analysis.network import Completed, Domains
from egoimpute.analysis.results import ChangeRow, Estimate, Imputation, MixingRow, StatisticRow
from egoimpute.analysis.rows import Measured, Tabulator
from egoimpute.analysis.rubin import interval
from egoimpute.analysis.statistics import Statistic, served
from egoimpute.completion.draws import drawn
from egoimpute.completion.layers import Prepared, prepared
from egoimpute.completion.placing import lowest
from egoimpute.completion.ties import Drawn
from egoimpute.findings import Finding
from egoimpute.methods.base import Fit
from egoimpute.response import checks, elsewhere
from egoimpute.response.estimates import estimate
from egoimpute.survey import gaps, rule
from egoimpute.survey.design import Design
from egoimpute.survey.kind import Rule
from egoimpute.survey.network import Network
from egoimpute.survey.study import LONE, Member
from egoimpute.survey.ties import Ties

RESURVEYS = 8  # draws that are surveyed in their turn; more would add little but time


@dataclass(frozen=True)
class Request:
    draws: int = 20
    level: float = 0.9
    seed: int = 0
    activity: float = 1.0  # multiplies the absentees' missing ties
    fill: Collection[str] = ()
    mixing: Sequence[str] = ()


class _Outcome(NamedTuple):
    """What was measured on a draw while its whole network was at hand."""

    values: list[np.ndarray]  # (statistics, domains), for the whole network and then for its groups
    mixing: dict[str, np.ndarray]
    resurveyed: dict[str, float]


def impute(network: Network, fit: Fit, request: Request, findings: Sequence[Finding] = ()) -> Imputation:
    """One network. `findings` are the survey's and the fit's."""
    return impute_study([Member(LONE, network, np.arange(network.size))], [fit], request, [findings])[0][0]


def impute_study(
    members: Sequence[Member], fits: Sequence[Fit], request: Request, findings: Sequence[Sequence[Finding]]
) -> tuple[list[Imputation], list[ChangeRow]]:
    """All networks together, with the change from each to the next."""
    study = [prepared(member.network, fit, request.seed) for member, fit in zip(members, fits, strict=True)]
    people = [each.people for each in members]
    with runtime.suited_to(max(each.network.size + each.network.sent.nnz for each in members)):
        draws = drawn(study, people, request.draws, request.activity, request.fill, request.seed)
        parts = zip(study, draws, findings, elsewhere.compared(members), strict=True)
        results = [_analysed(*part, request, len(members) > 1) for part in parts]
    changes = [
        row for k in range(len(members) - 1) for row in _changes(members[k : k + 2], results[k : k + 2], request.level)
    ]
    if any("coverage-unmeasured" in each.row.reason for each in changes):
        added = trust.worded({"coverage-unmeasured": ["the change between networks"]}, {})
        results[-1] = replace(results[-1], findings=(*results[-1].findings, *added))
    return results, changes


def _analysed(
    own: Prepared,
    found: Drawn,
    known: Sequence[Finding],
    compared: elsewhere.Comparison | None,
    request: Request,
    waves: bool,
) -> Imputation:
    network, response, level = own.results, own.sample.response, request.level
    observed = Completed(network.design, network.ties(), request.seed, network.attributes)
    statistics, filled = served(network), [each.name for each in found.draws[0].filled]
    levels = [Domains.whole(network), *([] if network.design.groups is None else [Domains.groups(network)])]
    tabled = [each for each in network.attributes if each.name in request.mixing]
    incomplete = np.any([_is_incomplete(each.network.design) for each in own.layers], axis=0)
    # Propensities alone imitate neither a snowball, nor pairs that were skipped, nor a rule.
    plain = not (network.design.snowball or network.design.is_ruled or own.survey.design.skipped) and incomplete.any()

    def measure(k: int) -> _Outcome:
        draw = found.draws[k]
        completed = replace(
            observed,
            ties=Ties.joined([observed.ties, draw.ties]),
            attributes=draw.attributes(network.attributes),
            drawn=True,
        )
        values = [np.array([each.value(completed, domains) for each in statistics]) for domains in levels]
        again = {}
        if plain and k < RESURVEYS and request.activity == 1:
            seen = _surveyed(response.propensities, completed, np.random.default_rng([request.seed, 25, k]))
            again = {each.name: each.value(seen, levels[0])[0] for each in statistics if each.resurveyed}
        return _Outcome(values, {each.name: mixing.counts(completed, each.name) for each in tabled}, again)

    def estimates(domains: Domains) -> list[Estimate | None]:
        found = [_estimate(own, each, domains, waves) for each in statistics]
        # The draws know an attribute that they filled, so the egos' values only check them.
        return [
            each and each._replace(beyond_draws=each.beyond_draws and not is_filled(statistic))
            for each, statistic in zip(found, statistics, strict=True)
        ]

    def is_filled(statistic: Statistic) -> bool:
        return statistic.name.partition(":")[2] in filled

    rest = runtime.meanwhile(lambda: (list(map(estimates, levels)), degrees(network, found.draws, found.luck, level)))
    outcomes = list(runtime.track(runtime.parallel(measure, range(request.draws)), "Measuring", request.draws))
    design_based, (both, into, out) = rest()
    added = [*trust.of_search(found.shortfall), *trust.of_sources(network), *elsewhere.findings(compared)]
    if own.survey.design.missing.count:
        added = [*response.findings, *response.caveats, *checks.undeclared(response), *added]
        error = request.activity * sum(layer.missing.std_error for layer in own.layers)
        added += trust.of_total(found.placed, found.missing, error)
    placed = np.mean([len(each.sources) for each in found.draws])
    features = trust.features(own.survey, waves, raked=len(response.partitions) > 1)
    imputed = float(placed / max(placed + len(observed.ties.sources), 1))
    tabulator = Tabulator(observed, incomplete, level, request.activity, imputed, [*known, *added], features)

    def measured(k: int, j: int) -> Measured:
        statistic, values = statistics[j], np.array([each.values[k][j] for each in outcomes])
        again = [each.resurveyed[statistic.name] for each in outcomes if statistic.name in each.resurveyed and not k]
        calibrated = not k and statistic.name in _calibrated(own)
        return Measured(statistic, values, design_based[k][j], calibrated, is_filled(statistic), again)

    whole, *grouped = (
        tabulator.table(domains, [measured(k, j) for j in range(len(statistics))]) for k, domains in enumerate(levels)
    )
    cells: list[MixingRow] = []
    for each in tabled:
        unfilled = each.name not in filled and gaps.known_share(network, each) < gaps.NEARLY_ALL
        cells += tabulator.mixing(
            each.name, np.array([o.mixing[each.name] for o in outcomes]), each.name in filled, unfilled
        )
        if unfilled:
            whole.doubted["mixing-unfilled"].append(f'"{each.name}"')
    added += trust.worded(whole.doubted, grouped[0].doubted if grouped else {})
    groups = []
    if network.design.groups is not None:
        groups = [
            (label, row)
            for label, rows in zip(network.design.groups.levels, grouped[0].rows, strict=True)
            for row in rows
        ]
    details: dict[str, Any] = {
        "filled": filled,
        "calibrated": _calibrated_reports(own),
        "absentees_elsewhere": compared and compared._asdict(),
    }
    told = {(each.code, each.message) for each in known} | {
        (each.code, each.message.partition(": ")[2]) for each in known
    }
    new = tuple(each for each in added if (each.code, each.message) not in told)
    return Imputation(network, found.draws, both, whole.rows[0], new, groups, into, out, cells, details)


def _is_incomplete(design: Design) -> np.ndarray:
    skipped = np.bincount(design.group_of[design.skipped_pairs().sources], minlength=design.group_count)
    return design.missing.count_by_group() + skipped > 0


def _calibrated_reports(own: Prepared) -> list[str]:
    layer = own.layers[0]
    return ["ties"] * bool(layer.missing.value) + [name for name, each in layer.targets._asdict().items() if each]


def _calibrated(own: Prepared) -> list[str]:
    """Of the results. The union of nominations has their transitivity, which ignores direction."""
    design, names = own.survey.design, _calibrated_reports(own)
    if design.skipped is not None:
        return []
    if design.is_ruled:
        return [name for name in names if name == "transitivity" and design.rule is Rule.UNION and len(own.layers) == 1]
    return [*names, "density", "mean_degree"]


def _estimate(own: Prepared, statistic: Statistic, domains: Domains, waves: bool) -> Estimate | None:
    """The draws alone tell the number of ties where they know more than the design's estimator does."""
    design = own.survey.design
    if statistic.additive and (waves or design.is_ruled or design.skipped is not None):
        return None
    if not design.missing.count:
        return None
    return estimate(statistic.name, own.sample, domains)


def _surveyed(propensities: np.ndarray, completed: Completed, rng: np.random.Generator) -> Completed:
    """What would be observed of a draw if as many people answered anew, each by their propensity."""
    design, (sources, targets, _) = completed.design, completed.ties
    keys = (rng.logistic(size=design.size) - logit(propensities)).astype(np.float32)
    asked = np.zeros(design.size, bool)
    asked[lowest(keys, design.group_of, design.group_sizes(slice(design.egos)))] = True
    seen = asked[sources] | asked[targets] & design.kind.hears_targets | ~design.is_open(sources, targets)
    return replace(completed, ties=completed.ties.take(seen))


def _changes(members: Sequence[Member], results: Sequence[Imputation], level: float) -> Iterator[ChangeRow]:
    """`observed` counts only the pairs that both surveys settle. A row is as reliable as both numbers of ties."""
    size = max(int(each.people.max()) for each in members) + 1
    in_both = np.bincount(np.concatenate([each.people for each in members]), minlength=size) == 2
    directed, observed = all(each.network.directed for each in results), [each.network.ties() for each in results]

    def keys(side: int, ties: Ties) -> np.ndarray:
        return change.keys(ties, members[side].people, in_both, directed)

    def of_draw(k: int) -> np.ndarray:
        return change.measured(
            *(keys(side, Ties.joined([observed[side], results[side].draws[k].ties])) for side in (0, 1))
        )

    tied = [keys(side, observed[side]) for side in (0, 1)]
    settled = [_is_settled(tied[side], members[1 - side], size, directed) for side in (0, 1)]
    seen = change.measured(*(tied[side][settled[side] | np.isin(tied[side], tied[1 - side])] for side in (0, 1)))
    found = np.array(interval(np.array(list(runtime.parallel(of_draw, range(len(results[0].draws))))), level))
    found[1, :3], found[2, :3] = np.floor(found[1, :3] + 1e-9), np.ceil(found[2, :3] - 1e-9)
    found[1] = np.maximum(found[1], [*seen[:3], 0])
    codes = [code for each in results for code in each.statistics[0].reason.split()]
    features = [name for each in members for name in trust.features(each.network, True)]
    if any(len(draw.sources) for each in results for draw in each.draws) and not trust.is_measured("change", features):
        codes.append("coverage-unmeasured")
    for name, own, (centre, low, high) in zip(change.NAMES, seen.tolist(), found.T.tolist(), strict=True):
        agreed = high - low < trust.LEAST_ERROR < abs(centre - own)  # draws that all agree have measured no error
        own_codes = ["undefined-statistic"] * bool(np.isnan(centre)) + ["too-few-seen"] * agreed
        reason = " ".join(dict.fromkeys(codes + own_codes))
        row = StatisticRow(name, own, centre, low, min(high, 1) if name == "jaccard" else high, not reason, reason)
        yield ChangeRow(members[0].name, members[1].name, row)


def _is_settled(keys: np.ndarray, other: Member, size: int, directed: bool) -> np.ndarray:
    """Whether each pair is not missing in the other network; without direction, in neither order."""
    number, design = np.zeros(size, np.int32), other.network.design
    number[other.people] = np.arange(len(other.people))
    first, second = number[keys >> 32], number[keys & 0xFFFFFFFF]

    def is_open(*ends: np.ndarray) -> np.ndarray:
        if design.is_ruled:
            return rule.is_undecided(design, rule.states(other.network, *ends)) & design.is_possible(*ends)
        return design.is_missing(*ends) | design.is_skipped(*ends)

    return ~(is_open(first, second) | (not directed) & is_open(second, first))
