"""What the two block models share: P_ij = θ_i θ_j B[block of i, block of j].

A directed network is partitioned twice: senders by the egos that they name, and receivers by the egos
that name them. With weights, B holds mean weights.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from egoimpute.methods.base import RankPath
from egoimpute.numerics import spectral
from egoimpute.numerics.kmeans import cluster
from egoimpute.scores.form import Scores
from egoimpute.survey.network import Network

PRIOR_PAIRS = 1.0  # every block pair gets this many further pairs, tied at the overall rate

Placement = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # V → the points to cluster, and θ


class Partition(NamedTuple):
    blocks: np.ndarray  # (N,)
    theta: np.ndarray  # (N,)

    def totals(self, nodes: slice, count: int) -> np.ndarray:
        return np.bincount(self.blocks[nodes], self.theta[nodes], count)

    def spread(self, factor: np.ndarray) -> np.ndarray:
        """From a row for each block to a row for each node."""
        rows = factor[self.blocks]
        rows *= self.theta[:, None]
        return rows


class BlockPath(RankPath):
    """Block models with 1 to `max_rank` blocks, from one decomposition."""

    def __init__(self, network: Network, rank: int, seed: int, rough: bool, place: Placement) -> None:
        self._network, self._seed, self._rough, self._place = network, seed, rough, place
        self._ties = network.ties()
        sides = (network.received, network.sent) if network.directed else (network.sent,)
        self._embeddings = [_right_singular(rows, rank, rough) for rows in sides]
        self.max_rank = max(vectors.shape[1] for vectors in self._embeddings)

    def partitions(self, rank: int) -> tuple[Partition, Partition]:
        """Of the senders and of the receivers, which are the same when ties are undirected."""
        found = []
        for vectors in self._embeddings:
            points, theta = self._place(np.ascontiguousarray(vectors[:, :rank]))
            rng = np.random.default_rng([self._seed, rank])
            found.append(Partition(cluster(points, rank, rng, self._rough), theta))
        return found[0], found[-1]

    def scores(self, rank: int) -> Scores:
        senders, receivers = self.partitions(rank)
        rates, identity = self._rates(senders, receivers, rank), np.eye(rank)
        small = Scores.bilinear(identity, rates, identity if self._network.directed else None)
        left = senders.spread(small.left)
        right = receivers.spread(small.right) if self._network.directed else left
        return replace(small, left=left, right=right)

    def pairs(self, ranks: Sequence[int], sources: np.ndarray, targets: np.ndarray) -> Iterator[np.ndarray]:
        for rank in ranks:
            senders, receivers = self.partitions(rank)
            rates = self._rates(senders, receivers, rank).astype(np.float32)
            theta = senders.theta[sources] * receivers.theta[targets]
            yield theta * rates[senders.blocks[sources], receivers.blocks[targets]]

    def _rates(self, senders: Partition, receivers: Partition, count: int) -> np.ndarray:
        """B: ties over Σ θ_i θ_j, both on the ordered pairs that contain an ego."""

        def table(sources: np.ndarray | slice, targets: np.ndarray | slice, values: np.ndarray) -> np.ndarray:
            cells = senders.blocks[sources] * count + receivers.blocks[targets]
            return np.bincount(cells, values, count * count).reshape(count, count)

        sources, targets, weights = self._ties
        # A tie at a node with θ = 0 is one that the model cannot give, so it must not raise others' rate.
        ties = table(sources, targets, weights * (senders.theta[sources] > 0) * (receivers.theta[targets] > 0))
        if not self._network.directed:
            ties = ties + ties.T
        egos, others = slice(self._network.egos), slice(self._network.egos, None)
        pairs = (
            np.outer(senders.totals(egos, count), receivers.totals(slice(None), count))
            + np.outer(senders.totals(others, count), receivers.totals(egos, count))
            - table(egos, egos, senders.theta[egos].astype(np.float64) * receivers.theta[egos])
        )
        overall = ties.sum() / pairs.sum() if ties.any() and pairs.sum() > 0 else 0.0
        return (ties + PRIOR_PAIRS * overall) / (pairs + PRIOR_PAIRS)


def _right_singular(rows: sparse.csr_array, rank: int, rough: bool) -> np.ndarray:
    """V, (N, K) with K ≤ rank. Rows without any tie give one column of zeros, and so one block."""
    values, vectors = spectral.left_singular(rows, rank, rough)
    if not len(values):
        return np.zeros((rows.shape[1], 1), np.float32)
    # Scaled so that no unit of weight can take the product out of the range of float32.
    return (rows / np.float32(values[0])).T @ (vectors * (values[0] / values)).astype(np.float32)
