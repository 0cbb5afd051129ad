"""The pairs that the draws choose their ties from.

A pair enters with a chance π well above its probability p, and then becomes a tie with chance p / π. So each
draw follows the model, at a cost that grows with the number of ties and not of pairs.
"""

import math
from dataclasses import dataclass

import numpy as np

from egoimpute.completion.degrees import Scatter, kept_under_cap
from egoimpute.completion.search import Listed, listed
from egoimpute.scores.form import Scores
from egoimpute.survey.network import Network

SMALL_POOL, LARGE_POOL = 50_000, 16_000_000  # pairs: the first cost next to nothing, the second about a gigabyte
LEAST_HEADROOM = 4  # π / p: room for a draw in which the pair is likelier than usual
CLOSURE_RESERVE = 8  # a draw can close only triangles that the pool has, so it gets this many times the goal's share
_SCALINGS = 12


@dataclass(frozen=True)
class Pool:
    """The arrays of nodes have a row for ties sent and one for ties received; undirected, each counts all."""

    pairs: Listed
    returned: np.ndarray  # whether one arc of the pair was observed as a tie
    expected: np.ndarray  # (2, N) missing ties
    mending: np.ndarray  # (2, N) the factor that undoes a node's luck in entering the pool
    shortfall: float  # the share of the expected ties that lies in p > π, and that draws therefore place elsewhere


def by_node(network: Network, pairs: Listed, values: np.ndarray, sums: np.ndarray | None = None) -> np.ndarray:
    """Add up values that are shaped as `pairs.probabilities`, into `sums` if given."""
    sums = np.zeros((2, network.size)) if sums is None else sums
    for way, row in enumerate(values.astype(np.float64)):
        np.add.at(sums[way], pairs.sources, row)
        np.add.at(sums[1 - way], pairs.targets, row)
    return sums


def gather(
    network: Network,
    scores: Scores,
    ties: np.ndarray,
    activity: float,
    scatter: Scatter,
    draws: int,
    transitivity: float,
    seed: list[int],
) -> Pool:
    """With the model's odds scaled so that each group expects `activity` times its number of `ties`."""
    ties, lift = activity * ties, math.log(max(activity, 1e-9))
    total, closure = max(ties.sum(), 1), min(CLOSURE_RESERVE * transitivity, 1)
    headroom = max(SMALL_POOL / total, min(draws / 3, LARGE_POOL / total), LEAST_HEADROOM)
    sums, beyond, parts = np.zeros((2, network.size)), 0.0, [_no_pairs(network)]
    for part, numbers in listed(network.design, scores, ties, lift, closure, seed):
        masses = part.probabilities / part.chances
        by_node(network, part, masses, sums)
        beyond += float((masses - 1).clip(0).sum())
        chances = np.minimum(part.chances, np.float32(headroom) * part.probabilities.sum(axis=0))
        parts.append(part._replace(chances=chances).take(np.flatnonzero(numbers < chances)))
    pairs, shortfall = Listed.joined(parts), beyond / max(sums[0].sum(), 1)
    parts.clear()

    before = by_node(network, pairs, pairs.probabilities / pairs.chances)
    after = by_node(network, pairs, _scale(network, pairs, ties, scatter) / pairs.chances)
    if not network.directed:
        sums, before, after = (each + each[::-1] for each in (sums, before, after))
    mending = (sums / np.maximum(before, 1e-30)).clip(1 / 3, 3)
    expected = np.where(before > 0, sums * after / np.maximum(before, 1e-30), sums)
    for row in expected:
        found = np.bincount(network.design.group_of, row, len(ties)) / (1 if network.directed else 2)
        row *= (ties / np.maximum(found, 1e-30))[network.design.group_of]
    return Pool(pairs, _returned(network, pairs), expected, mending.astype(np.float32), shortfall)


def _no_pairs(network: Network) -> Listed:
    nobody = np.zeros(0, np.int32)
    return Listed(nobody, nobody, np.zeros((1 + network.directed, 0), np.float32), np.zeros(0, np.float32))


def _scale(network: Network, pairs: Listed, ties: np.ndarray, scatter: Scatter) -> np.ndarray:
    """Scale the odds of the pairs in place, and return the probabilities that are left under the cap."""
    groups, room = network.design.group_of[pairs.sources], network.room_under_cap()
    probabilities = left = np.minimum(pairs.probabilities, np.float32(1 - 1e-6), out=pairs.probabilities)
    for _ in range(_SCALINGS):
        if room is not None:
            kept = kept_under_cap(by_node(network, pairs, probabilities / pairs.chances)[0], scatter.sent, room)
            left = probabilities * kept[np.array([pairs.sources, pairs.targets])]
        found = np.bincount(groups, left.sum(axis=0) / pairs.chances, len(ties))
        if (np.abs(found - ties) <= 0.005 * ties + 1e-3).all():
            break
        slopes = np.bincount(groups, (left * (1 - probabilities)).sum(axis=0) / pairs.chances, len(ties))
        steps = np.log((ties + 1e-9) / (found + 1e-9)) * found / (slopes + 1e-9)
        factors = np.exp(steps.clip(-2, 2)).astype(np.float32)[groups]
        probabilities *= factors / (1 + probabilities * (factors - 1))
    return left


def _returned(network: Network, pairs: Listed) -> np.ndarray:
    returned = np.zeros(len(pairs.sources), bool)
    if network.directed:
        half = np.flatnonzero((pairs.probabilities == 0).any(axis=0))
        sources, targets = pairs.sources[half], pairs.targets[half]
        returned[half] = network.observed(sources, targets) + network.observed(targets, sources) > 0
    return returned
