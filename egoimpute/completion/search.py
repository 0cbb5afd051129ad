"""A random list of missing pairs, in which each pair is far likelier to appear than to be a tie.

A small network lists every pair. A large one is screened: targets are put in groups of like dense factors,
a pair's rough score takes its target's group for the target, and only pairs drawn by that score are scored
in full.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from egoimpute import runtime
from egoimpute.numerics import kmeans
from egoimpute.scores.form import Scores, balanced_spans
from egoimpute.survey.network import Network

EVERY_PAIR_UP_TO = 30_000_000
MARGIN = 128  # a pair is listed with this many times its rough probability
GROUPS = 512
_DIMENSIONS = 48
_BATCH = 2**20  # fixed, so that the draws depend on neither the memory budget nor the threads


class Listed(NamedTuple):
    """Pairs with the model's probability, and the chance that each had of being listed."""

    sources: np.ndarray
    targets: np.ndarray
    probabilities: np.ndarray
    chances: np.ndarray

    def take(self, which: np.ndarray) -> "Listed":
        return Listed(*(column[which] for column in self))


def is_screened(network: Network) -> bool:
    return network.missing_pairs > EVERY_PAIR_UP_TO


def listed(network: Network, scores: Scores, seed: list[int]) -> Iterator[Listed]:
    """In batches; an undirected pair comes at most once, with source < target."""
    nodes = np.arange(network.egos, network.size, dtype=np.int32)
    screen = _Screen(network, scores, np.random.default_rng(seed)) if is_screened(network) else None
    costs = np.full(len(nodes), network.size) if screen is None else screen.costs[nodes]

    def batch(span: slice) -> Listed:
        if screen is None:
            return _every_pair(network, scores, nodes[span])
        return screen.listed(nodes[span], np.random.default_rng([*seed, span.start + 1]))

    spans = balanced_spans(costs, _BATCH)
    return runtime.track(runtime.parallel(batch, spans), "Listing pairs", len(spans))


def _wanted(network: Network, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return network.design.is_missing(sources, targets) if network.directed else sources < targets


def _every_pair(network: Network, scores: Scores, sources: np.ndarray) -> Listed:
    wanted = _wanted(network, sources[:, None], np.arange(network.size))
    rows, targets = np.nonzero(wanted)
    probabilities = expit(scores.block(sources, slice(None))[wanted])
    return Listed(sources[rows], targets.astype(np.int32), probabilities, np.ones(len(rows), np.float32))


def _grouped(left: np.ndarray, right: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """k-means on the rows of `right`, where rows are close if the rows of `left` score them alike."""
    values, vectors = np.linalg.eigh((left.T @ left).astype(np.float64))
    metric = (vectors * np.sqrt(values.clip(0) / len(left))).astype(np.float32)
    chosen = rng.permutation(len(right))[: 40 * GROUPS]
    sample = right[chosen] @ metric
    metric = metric @ np.linalg.eigh(np.atleast_2d(np.cov(sample.T)))[1][:, -_DIMENSIONS:].astype(np.float32)
    points = right @ metric
    points -= points.mean(axis=0)
    return kmeans.coarse(points, chosen, GROUPS, 6)


def _chance(logits: np.ndarray) -> np.ndarray:
    chances = MARGIN * expit(logits)
    return np.where(chances > 0.5, np.float32(1), chances)


class _Screen:
    def __init__(self, network: Network, scores: Scores, rng: np.random.Generator) -> None:
        self.network, self.scores = network, scores
        first = network.design.first_target
        typical = scores.left[rng.integers(network.egos, network.size, 8192)] * scores.scale
        groups = _grouped(typical, scores.right[first:], rng)
        means = kmeans.means(scores.right[first:], groups)[0]
        self.centres = means * scores.scale
        self.group_of = np.pad(groups, (first, 0))
        self.members = first + np.argsort(groups, kind="stable")
        self.sizes = np.bincount(groups)
        self.starts = np.cumsum(self.sizes) - self.sizes
        expected = (_chance(typical[:512] @ means.T) @ self.sizes).mean()
        work = sum((term.work() for term in scores.terms), np.zeros(network.size, np.int64))
        self.costs = np.minimum(work // 4, network.size) + int(expected) + GROUPS

    def listed(self, sources: np.ndarray, rng: np.random.Generator) -> Listed:
        size = self.network.size
        rough = self.scores.left[sources] @ self.centres.T
        touched, terms = self._touched(sources)
        rows, targets = np.divmod(touched, size)
        drawn = rng.random(len(rows), np.float32) < _chance(rough[rows, self.group_of[targets]] + terms)
        others = self._by_group(_chance(rough), rng)
        others = others[_wanted(self.network, sources[others // size], others % size)]
        others = others[np.append(touched, -1)[np.searchsorted(touched, others)] != others]

        rows, targets = np.divmod(np.concatenate([touched[drawn], others]), size)
        terms = np.pad(terms[drawn], (0, len(others)))
        probabilities = expit(self.scores.dense_pairs(sources[rows], targets) + terms)
        chances = _chance(rough[rows, self.group_of[targets]] + terms)
        return Listed(sources[rows], targets.astype(np.int32), probabilities, chances)

    def _touched(self, sources: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs that sparse terms touch, as ascending row × N + target, and the sum of those terms."""
        if not self.scores.terms:
            return np.zeros(0, np.int64), np.zeros(0, np.float32)
        part = self.scores.sparse_rows(sources).tocoo()
        wanted = _wanted(self.network, sources[part.row], part.col)
        keys = part.row[wanted] * np.int64(self.network.size) + part.col[wanted]
        order = np.argsort(keys)
        return keys[order], part.data[wanted][order]

    def _by_group(self, chances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Each (row, target) independently with the chance of (row, target's group), in the same coding."""
        whole = chances == 1
        # Of a Poisson number of uniform picks, each member gets at least one with just that chance.
        picks = rng.poisson(-np.log1p(-np.where(whole, 0, chances)) * self.sizes)
        counts = np.where(whole, self.sizes, picks).ravel()
        cells = np.repeat(np.arange(len(counts)), counts)
        rows, groups = np.divmod(cells, len(self.sizes))
        in_turn = np.arange(len(cells)) - (np.cumsum(counts) - counts)[cells]
        places = np.where(whole.ravel()[cells], in_turn, rng.integers(self.sizes[groups]))
        keys = np.sort(rows * self.network.size + self.members[self.starts[groups] + places])
        return keys[np.diff(keys, prepend=-1) > 0]
