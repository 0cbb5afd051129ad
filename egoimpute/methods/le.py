"""The low-rank estimator of Chan & Li, "Fitting Low-rank Models on Egocentrically Sampled Partial Networks".

Undirected: P22 = (A21 U) Λ⁻¹ (Uᵀ A12), from the K eigenpairs of A11 that are largest in magnitude.
Directed:   P22 = (A21 V) D⁻¹ (Uᵀ A12), from the rank-K SVD A11 ≈ U D Vᵀ.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from egoimpute import spectral
from egoimpute.methods.base import RankPath
from egoimpute.methods.lowrank import project, require_ego_ties
from egoimpute.network import Network
from egoimpute.scores.form import Scores


@dataclass(frozen=True)
class _Sum(RankPath):
    """Each rank adds one product to the scores of the rank before."""

    left: np.ndarray  # (N, max_rank), divided by √|λ|
    right: np.ndarray
    signs: np.ndarray
    max_rank: int

    def scores(self, rank: int) -> Scores:
        left = np.ascontiguousarray(self.left[:, :rank])
        right = left if self.right is self.left else np.ascontiguousarray(self.right[:, :rank])
        return Scores(left, right, self.signs[:rank])

    def pairs(self, ranks: Sequence[int], sources: np.ndarray, targets: np.ndarray) -> Iterator[np.ndarray]:
        products = (self.left[sources] * self.right[targets] * self.signs).T.copy()
        total, size, done = np.zeros(len(sources)), np.zeros(len(sources)), 0
        for rank in ranks:
            for product in products[done:rank]:
                total += product
                size += np.abs(product)
            done = rank
            # Opposite eigenvalues often cancel exactly, and what is left then is rounding.
            yield total * (np.abs(total) > 1e-6 * size)


def path(network: Network, rank: int, seed: int, rough: bool = False) -> RankPath:
    block = require_ego_ties(network)
    if network.directed:
        values, u = spectral.left_singular(block, rank, rough)
        left = project(network.received, block.T @ u / values**1.5)
        right = project(network.sent, u / np.sqrt(values))
    else:
        values, u = spectral.eigenpairs(block, rank, rough)
        left = right = project(network.sent, u / np.sqrt(np.abs(values)))
    return _Sum(left, right, np.sign(values).astype(np.float32), len(values))
