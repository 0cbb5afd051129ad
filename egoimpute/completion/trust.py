"""Which intervals may be published as they are."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from egoimpute.completion.drawing import Draw
from egoimpute.completion.estimates import Estimate
from egoimpute.completion.pool import Pool
from egoimpute.response.count import ego_counts
from egoimpute.survey.network import Network

# Those whose 90% intervals held the truth in under 80% of the samples of some network, in the benchmark.
UNRELIABLE = ("largest_component",)
MOST_FOR_EXTREMES = 1000  # the more nodes, the more a draw's highest degree overshoots
FEW_EGOS = 20
MOST_GAP = 3.0  # standard errors between the ties that egos and the others have to egos
MOST_MISS = 0.5  # standard errors by which draws may fall short of their transitivity, on average
MOST_SHORTFALL = 0.05
MOST_UNNAMED = 0.03


class Doubt(NamedTuple):
    text: str
    statistic: str | None = None  # None for all


def is_reliable(name: str, network: Network, doubts: Sequence[Doubt]) -> bool:
    if name == "degree_centralisation" and (network.size > MOST_FOR_EXTREMES or not network.kind.hears_targets):
        return False
    doubted = any(doubt.statistic in (None, name) for doubt in doubts)
    return not doubted and name not in UNRELIABLE


def _popularity_gap(network: Network) -> float:
    """Egos who were drawn at random are tied to other egos as often as anyone is."""
    egos, _, others = ego_counts(network)
    if not len(others):
        return 0.0
    everyone = np.concatenate([egos, others])
    # A tie between two egos counts for both, which adds to the noise of their mean.
    noise = everyone.var() * (1 / len(egos) + 1 / len(others)) + 2 * everyone.mean() / len(egos)
    return float((egos.mean() - others.mean() * (1 - 1 / len(egos))) / np.sqrt(noise + 1e-9))


def _lacks_unnamed(network: Network) -> bool:
    """Whether only egos go unnamed, as happens when the others are known from nominations alone."""
    egos, _, others = ego_counts(network)
    unnamed, rate = np.count_nonzero(egos == 0), len(egos) / (len(egos) + len(others))
    return bool(others.all() and unnamed > MOST_UNNAMED * len(egos) and rate**unnamed < 0.002)


def _flaw_of_sample(network: Network) -> str | None:
    if network.egos < FEW_EGOS:
        return f"with under {FEW_EGOS} egos the sampling error is itself a guess, so no interval is reliable."
    if _lacks_unnamed(network):
        return (
            "some egos were named by no other ego, yet every unsampled node was named. People whom nobody "
            "named seem to be left out, so no interval is reliable. Fit again with the roster as --nodes."
        )
    if abs(gap := _popularity_gap(network)) > MOST_GAP:
        return (
            f"egos are tied to other egos {'more' if gap > 0 else 'less'} often than the unsampled are, so "
            "they do not look like a random sample. The intervals assume one, and none is reliable."
        )
    return None


def doubts(network: Network, pool: Pool, design: Mapping[str, Estimate], draws: Sequence[Draw]) -> Iterator[Doubt]:
    """What is amiss with this survey or this run."""
    if flaw := _flaw_of_sample(network):
        yield Doubt(flaw)
    if (share := pool.shortfall / max(pool.sent.sum(), 1)) > MOST_SHORTFALL:
        yield Doubt(
            f"{share:.0%} of the expected ties lie in pairs that the search of a large network seldom finds, "
            "so the draws place them elsewhere and no interval is reliable."
        )
    for name, lack in (("transitivity", "triangles"), ("reciprocity", "returned or unreturned ties")):
        if name in design and not design[name].error > 1e-9:
            yield Doubt(f"the egos saw too few {lack} to say how sure {name} is.", name)
    if abs(np.nanmean([0, *(draw.miss for draw in draws)])) > MOST_MISS:
        text = "the draws could not reach the transitivity that the egos' ties imply, so it is not reliable."
        yield Doubt(text, "transitivity")
