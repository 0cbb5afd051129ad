"""Choosing the egos of a simulated survey from a complete network."""

import numpy as np

from egoimpute.errors import UsageError
from egoimpute.survey.network import Network

# Multiples of the rate for the thirds of lowest and of highest degree. The middle third has the rate itself.
_BIASES = {"high-degree": (0.5, 1.5), "low-degree": (1.5, 0.5)}
SAMPLINGS = ("random", *_BIASES)


def draw_egos(network: Network, rate: float, sampling: str, rng: np.random.Generator) -> np.ndarray:
    """The sorted numbers of round(rate · N) nodes. A directed network's degrees count both directions."""
    count = ego_count(network.size, rate, sampling)
    if sampling == "random":
        return np.sort(rng.choice(network.size, count, replace=False))
    degrees = np.diff(network.sent.indptr) + np.diff(network.received.indptr)
    order = np.lexsort((rng.random(network.size), degrees))
    third = round(0.33 * network.size)
    strata = np.split(order, [third, network.size - third])
    low, high = (round(bias * rate * third) for bias in _BIASES[sampling])
    counts = low, count - low - high, high
    return np.sort(np.concatenate([rng.permutation(nodes)[:k] for nodes, k in zip(strata, counts, strict=True)]))


def ego_count(size: int, rate: float, sampling: str) -> int:
    """How many egos a rate gives; a rate or scheme that cannot serve is refused."""
    if sampling not in SAMPLINGS:
        raise UsageError(f'there is no sampling scheme "{sampling}".', f"Choose from {', '.join(SAMPLINGS)}.")
    if not 0 < rate < 1:
        raise UsageError(f"a sampling rate of {rate:g} is out of range.", "Pass a --rate above 0 and below 1.")
    if sampling != "random" and 1.5 * rate > 1:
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
