"""Choosing the egos of a simulated survey from a complete network."""

from collections import deque
from dataclasses import replace

import numpy as np

from egoimpute.errors import UsageError
from egoimpute.numerics.ranks import standard_ranks
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.holdout import Split, hold_out, reorder
from egoimpute.survey.network import Network

# Multiples of the rate for the thirds of lowest and of highest degree. The middle third has the rate itself.
_BIASES = {"high-degree": (0.5, 1.5), "low-degree": (1.5, 0.5)}
SAMPLINGS = ("random", *_BIASES, "strata", "popular", "snowball")
STRATA_ODDS = 5  # of answering, in every second stratum
POPULAR_SLOPE = 0.8  # in log-odds of answering, for a standard deviation of the rank of in-degree
EGOS_A_SEED, RECRUITS = 12, 3  # of a snowball


def draw_survey(
    complete: Network, rate: float, sampling: str, rng: np.random.Generator, strata: Attribute | None = None
) -> tuple[Split, np.ndarray]:
    """A survey with the ties that it hides, and each node's number in the complete network."""
    unsampled = np.setdiff1d(np.arange(complete.size), draw_egos(complete, rate, sampling, rng, strata))
    # An analyst knows a snowball for one, but not who is inclined to answer.
    design = replace(complete.design, snowball=sampling == "snowball")
    return hold_out(complete.designed(design), unsampled), reorder(complete, unsampled)


def draw_egos(
    network: Network, rate: float, sampling: str, rng: np.random.Generator, strata: Attribute | None = None
) -> np.ndarray:
    """The sorted numbers of round(rate · N) nodes."""
    count = ego_count(network.size, rate, sampling)
    if sampling == "random":
        egos = rng.choice(network.size, count, replace=False)
    elif sampling == "snowball":
        egos = _snowball(network, count, rng)
    elif sampling == "popular":
        egos = _by_odds(POPULAR_SLOPE * standard_ranks(np.diff(network.received.indptr)), count, rng)
    elif sampling == "strata":
        egos = _by_odds(np.log(STRATA_ODDS) * _every_second(strata), count, rng)
    else:
        egos = _by_thirds(network, [bias * rate for bias in _BIASES[sampling]], count, rng)
    return np.sort(egos)


def _by_odds(log_odds: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Pareto sampling: a logistic model of answering, with the intercept that gives exactly `count`."""
    return np.argsort(rng.logistic(size=len(log_odds)) - log_odds)[:count]


def _every_second(strata: Attribute | None) -> np.ndarray:
    """Who has the commonest value, the third commonest, and so on. Having none counts as a value."""
    if strata is None:
        raise UsageError("--sampling strata needs strata.", "Name a column of the roster with --strata.")
    _, level, sizes = np.unique(strata.codes, return_inverse=True, return_counts=True)
    if len(sizes) < 2:
        raise UsageError(f'everyone has the same "{strata.name}".', "Name another column with --strata.")
    return np.argsort(np.argsort(-sizes, kind="stable"))[level] % 2 == 0


def _by_thirds(network: Network, rates: list[float], count: int, rng: np.random.Generator) -> np.ndarray:
    """A directed network's degrees count both directions."""
    degrees = np.diff(network.sent.indptr) + np.diff(network.received.indptr)
    order = np.lexsort((rng.random(network.size), degrees))
    third = round(0.33 * network.size)
    thirds = np.split(order, [third, network.size - third])
    low, high = (round(rate * third) for rate in rates)
    counts = low, count - low - high, high
    return np.concatenate([rng.permutation(nodes)[:k] for nodes, k in zip(thirds, counts, strict=True)])


def _snowball(network: Network, count: int, rng: np.random.Generator) -> np.ndarray:
    """Wave by wave; a new seed is drawn whenever all chains have ended."""
    strangers, asked = iter(rng.permutation(network.size).tolist()), np.zeros(network.size, bool)
    starts, alters = network.sent.indptr, network.sent.indices
    egos = [next(strangers) for _ in range(max(count // EGOS_A_SEED, 1))]
    asked[egos], waiting = True, deque(egos)
    while len(egos) < count:
        if waiting:
            named = alters[starts[ego := waiting.popleft()] : starts[ego + 1]]
            recruits = rng.permutation(named[~asked[named]])[:RECRUITS].tolist()
        else:
            recruits = [next(node for node in strangers if not asked[node])]
        asked[recruits] = True
        egos += recruits
        waiting += recruits
    return np.array(egos[:count])


def ego_count(size: int, rate: float, sampling: str) -> int:
    """How many egos a rate gives; a rate or scheme that cannot serve is refused."""
    if sampling not in SAMPLINGS:
        raise UsageError(f'there is no sampling scheme "{sampling}".', f"Choose from {', '.join(SAMPLINGS)}.")
    if not 0 < rate < 1:
        raise UsageError(f"a sampling rate of {rate:g} is out of range.", "Pass a --rate above 0 and below 1.")
    if sampling in _BIASES and 1.5 * rate > 1:
        raise UsageError(
            f"{sampling} sampling takes a third of the nodes at 1.5 × the rate of {rate:g}, which exceeds 1.",
            "Pass a --rate of at most 2/3, or --sampling random.",
        )
    count = round(rate * size)
    if min(count, size - count) < 2:
        raise UsageError(
            f"a rate of {rate:g} samples {count:,} of {size:,} nodes, but 2 egos and 2 unsampled are needed.",
            f"Pass a {'higher' if count < 2 else 'lower'} --rate, or use a larger network.",
        )
    return count
