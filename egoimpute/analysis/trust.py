"""Which intervals may be published as they are, and the findings that say why the others may not."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from egoimpute.analysis import distance
from egoimpute.analysis.network import Domains
from egoimpute.analysis.statistics.paths import sampled_sources
from egoimpute.findings import Finding
from egoimpute.survey import rule
from egoimpute.survey.network import Network

MOST_GAP = 3.0  # standard errors between the draws and the design's estimate; a smaller one widens the interval
MOST_MISS = 0.75  # standard errors by which the draws may lack ties; coverage is then still above 80%
MOST_SHORTFALL = 0.05  # of the expected ties
MOST_UNPLACED = 0.01  # likewise, where the total has next to no error
LEAST_ERROR = 1e-9  # less is rounding: every tie or path that was seen is of one kind
FEW_SKIPPED = 0.01  # of the egos' pairs: too few to move an interval
_SHOWN = 4

_COUNTS = {"ties", "density", "mean_degree"}
_USUAL = _COUNTS | {"transitivity", "reciprocity", "homophily", "correlation", "mixing"}
_EXACT = _USUAL | {"mean_distance", "total_weight"}
# For each feature of a design, the statistics whose intervals the benchmarks have seen to cover. A row is reliable
# only if it stands under every feature of its run.
MEASURED = {
    "undirected": _EXACT | {"degree_centralisation"},
    "directed": _EXACT | {"degree_centralisation"},
    "outgoing-only": _EXACT | {"change"},
    "snowball": _USUAL | {"degree_centralisation"},
    "union": _USUAL | {"change"},
    "mutual": _USUAL,
    "merged": _USUAL,
    "skipped": _USUAL,
    "skipped on both sides": _USUAL - {"reciprocity", "homophily"},
    "waves": _USUAL | {"mean_distance", "change"},
    "raked": _EXACT | {"change"},  # the best connected person may be of a kind that seldom answered
    "filled": {"homophily", "correlation", "mixing"},
}

# Each code's message, about {names}, and its remedy.
_TEXTS = {
    "isolates-unknown": (
        "no survey tells which of the people whom nobody named are cut off, so {names} is not reliable.",
        "",
    ),
    "highest-degree-unknown": (
        "the highest degree is a guess in a network of over 1,000 people or under --outgoing-only, so {names} is "
        "not reliable.",
        "",
    ),
    "separate-parts": (
        "the observed ties fall into separate parts, which a few imputed ties would join, so {names} is not reliable.",
        "If the parts are separate networks, such as schools or towns, fit again with --group.",
    ),
    "snowball-structure": (
        "a snowball sees too many open and short paths, so the draws are probably too low in {names}.",
        "",
    ),
    "no-ego": ("nobody answered, so the figures there are guessed from other groups and are not reliable.", ""),
    "too-few-seen": (
        "the egos saw too few people, ties or triangles of each kind to give a reliable interval for {names}.",
        "",
    ),
    "undefined-statistic": ("the network has too few ties or distinct values to define {names}.", ""),
    "goal-missed": (
        "the draws are far from what the egos' ties imply for {names}, which is not reliable.",
        "",
    ),
    "coverage-unmeasured": ("under this design, the interval of {names} has not been shown to cover.", ""),
    "mixing-unfilled": (
        "many absentees have no {names}, so the mixing is that of the others.",
        "Pass it to --fill.",
    ),
}


def features(network: Network, waves: bool, raked: bool = False) -> list[str]:
    """Of a survey's design, as `MEASURED` names them. `raked` says that response depends on the roster."""
    design = network.design
    skipped = len(design.skipped_pairs().sources) > FEW_SKIPPED * network.observed_pairs
    found = {"snowball": design.snowball, "merged": rule.is_merged(network), "skipped": skipped, "waves": waves}
    found["raked"] = raked
    found["skipped on both sides"] = skipped and design.is_ruled and network.directed and design.kind.two_lists
    return [design.kind, *[str(design.rule)] * design.is_ruled, *(name for name, holds in found.items() if holds)]


def is_measured(statistic: str, features: Iterable[str]) -> bool:
    return all(statistic.partition(":")[0] in MEASURED[each] for each in features)


def worded(doubted: Mapping[str, Sequence[str]], in_groups: Mapping[str, Sequence[str]]) -> Iterator[Finding]:
    """One finding a code, from the statistics that each holds for: in the whole network, and in some group."""
    for code in dict.fromkeys([*doubted, *in_groups]):
        names = doubted.get(code) or in_groups[code]
        shown = ", ".join(names[:_SHOWN]) + (f" and {len(names) - _SHOWN} more" if len(names) > _SHOWN else "")
        message, remedy = _TEXTS[code]
        if code in doubted:
            yield Finding(code, message.format(names=shown), remedy, tuple(names))
        else:
            yield Finding(code, "in some groups, " + message.format(names=shown), "See `reason` in groups.csv.", ())


def of_sources(network: Network) -> Iterator[Finding]:
    if sampled_sources(network.design, Domains.whole(network)).any():
        yield Finding(
            "sampled-distance",
            f"searching from everyone is too slow above {distance.EXACT_NODES:,} people, so mean_distance rests on a "
            f"new sample of {distance.SAMPLED_SOURCES} sources in each draw and component.",
            "Its interval includes that error.",
        )


def of_search(shortfall: float) -> Iterator[Finding]:
    if shortfall > MOST_SHORTFALL:
        yield Finding(
            "search-shortfall",
            f"{shortfall:.0%} of the expected ties lie in pairs that the search of a large network seldom finds, "
            "so the draws place them elsewhere and only the number of ties is reliable.",
        )


def of_total(drawn: float, wanted: float, error: float) -> Iterator[Finding]:
    if wanted - drawn > max(MOST_MISS * error, MOST_UNPLACED * wanted, 1):
        yield Finding(
            "no-room",
            f"the draws found room for {drawn:,.0f} of the {wanted:,.0f} missing ties, so no interval is reliable.",
            "Check --activity and --cap.",
        )
