"""The pairs that a batch of draws chooses its ties from.

A pair enters with a chance π well above its probability p, and then becomes a tie with chance p / π. So each
draw follows the model, at a cost that grows with the number of ties and not of pairs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, ndtr, ndtri

from egoimpute.completion.search import Listed, listed
from egoimpute.scores.form import Scores
from egoimpute.survey.network import Network

SMALL_POOL = 30_000
LEAST_HEADROOM = 16  # π / p: room for a draw in which the pair is likelier than usual


@dataclass(frozen=True)
class Pool:
    """Unordered pairs, by ascending source and target.

    `probits` has a row for source → target and, if ties are directed, one for the way back, which is
    infinite where an ego reported that arc.
    """

    size: int
    sources: np.ndarray
    targets: np.ndarray
    probits: np.ndarray
    weights: np.ndarray  # 1 / π
    sent: np.ndarray  # (N,) the expected missing ties with each node as source
    received: np.ndarray  # and as target
    shortfall: float  # the expected ties that lie in p > π, and that draws therefore place elsewhere

    @cached_property
    def keys(self) -> np.ndarray:
        return self.sources * np.int64(self.size) + self.targets

    @cached_property
    def unknown(self) -> np.ndarray:
        return np.isfinite(self.probits)

    @cached_property
    def slopes(self) -> np.ndarray:
        """The ties that each pair gains for a unit of probit."""
        return self.weights * bell(self.probits).sum(axis=0)

    @cached_property
    def noise(self) -> np.ndarray:
        """The variance that each pair adds to a count, when it is drawn independently."""
        chances = ndtr(self.probits)
        return self.weights * (chances * (1 - chances)).sum(axis=0)

    def by_node(self, values: np.ndarray, pairs: np.ndarray | slice = slice(None)) -> np.ndarray:
        ends = self.sources[pairs], self.targets[pairs]
        return np.bincount(ends[0], values, self.size) + np.bincount(ends[1], values, self.size)


def bell(probits: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * probits**2) / np.float32(np.sqrt(2 * np.pi))


def gather(network: Network, scores: Scores, expected_ties: float, seed: list[int]) -> Pool:
    rng = np.random.default_rng([*seed, 1])
    headroom = max(LEAST_HEADROOM, SMALL_POOL / max(expected_ties, 1)) * (2 if network.directed else 1)
    sent, received, shortfall, parts = np.zeros(network.size), np.zeros(network.size), 0.0, []
    for part in listed(network, scores, [*seed, 2]):
        mass = part.probabilities / part.chances
        np.add.at(sent, part.sources, mass.astype(np.float64))
        np.add.at(received, part.targets, mass.astype(np.float64))
        shortfall += float((mass - 1).clip(0).sum())
        chances = np.minimum(part.chances, np.float32(headroom) * part.probabilities)
        parts.append(part._replace(chances=chances).take(rng.random(len(mass)) * part.chances < chances))
    pairs = _joined(parts)
    pairs, sides = _both_ways(network, scores, pairs) if network.directed else (pairs, [_probit(pairs[2])])
    order = np.argsort(pairs.sources * np.int64(network.size) + pairs.targets, kind="stable")
    pairs, probits = pairs.take(order), np.array([side[order] for side in sides], np.float32)
    return Pool(network.size, pairs.sources, pairs.targets, probits, 1 / pairs.chances, sent, received, shortfall)


def _joined(parts: list[Listed]) -> Listed:
    return Listed(*map(np.concatenate, zip(*parts, strict=True)))


def _probit(probabilities: np.ndarray) -> np.ndarray:
    return ndtri(probabilities.clip(1e-30, 1 - 1e-6))


def _both_ways(network: Network, scores: Scores, arcs: Listed) -> tuple[Listed, list[np.ndarray]]:
    """Each pair once, listed by its likelier arc. An arc that would return a reported one is always there."""
    arcs = arcs.take(network.observed(arcs.targets, arcs.sources) == 0)
    # Both arcs are scored the same way here, so that rounding cannot make both, or neither, the likelier.
    out, back = scores.pairs(arcs.sources, arcs.targets), scores.pairs(arcs.targets, arcs.sources)
    to_ego = arcs.targets < network.egos
    likelier = to_ego | (out > back) | ((out == back) & (arcs.sources < arcs.targets))
    arcs, back = arcs.take(likelier), np.where(to_ego, -np.inf, _probit(expit(back)))[likelier]

    reported = network.ties()
    targets, sources, _ = reported.take(network.design.is_missing(reported.targets, reported.sources))
    returning = Listed(sources, targets, expit(scores.pairs(sources, targets)), np.ones(len(sources), np.float32))
    arcs = _joined([arcs, returning])
    return arcs, [_probit(arcs.probabilities), np.append(back, np.full(len(sources), np.inf))]
