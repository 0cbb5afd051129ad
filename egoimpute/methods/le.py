"""The low-rank estimator of Chan & Li, "Fitting Low-rank Models on Egocentrically Sampled Partial Networks".

Undirected: P22 = (A21 U) Λ⁻¹ (Uᵀ A12), from the K eigenpairs of A11 that are largest in magnitude.
Directed:   P22 = (A21 V) D⁻¹ (Uᵀ A12), from the rank-K SVD A11 ≈ U D Vᵀ.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from egoimpute.methods.base import RankPath
from egoimpute.methods.lowrank import project, require_ego_ties
from egoimpute.numerics import spectral
from egoimpute.scores.form import Scores
from egoimpute.survey.network import Network


@dataclass(frozen=True)
class _Sum(RankPath):
    """Each rank adds one product to the scores of the rank before."""

    network: Network
    sending: np.ndarray  # (n, max_rank): V or U, divided by √|λ|
    receiving: np.ndarray  # U, likewise
    signs: np.ndarray
    max_rank: int

    def scores(self, rank: int) -> Scores:
        right = project(self.network.sent, self.receiving[:, :rank])
        left = project(self.network.received, self.sending[:, :rank]) if self.network.directed else right
        return Scores(left, right, self.signs[:rank])

    def pairs(self, ranks: Sequence[int], sources: np.ndarray, targets: np.ndarray) -> Iterator[np.ndarray]:
        left = project(self.network.received[:, sources], self.sending)
        products = (left * project(self.network.sent[:, targets], self.receiving) * self.signs).T.copy()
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
    values, u = (spectral.left_singular if network.directed else spectral.eigenpairs)(block, rank, rough)
    sending = receiving = np.ascontiguousarray(u / np.sqrt(np.abs(values)), np.float32)
    if network.directed:
        sending = (block.T @ u / values**1.5).astype(np.float32)
    return _Sum(network, sending, receiving, np.sign(values).astype(np.float32), len(values))
