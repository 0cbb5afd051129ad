"""The subspace estimator of Wu, Levina & Zhu, "Link Prediction for Egocentrically Sampled Networks".

With [Q1 Q2] the rank-K approximation of R, P22 = Q2ᵀ sym(Q1⁺) Q2. Writing it as U Xᵀ with X = Rᵀ U,
whose ego rows are X1, leaves P22 = X2 sym(Uᵀ X1 (X1ᵀ X1)⁺) X2ᵀ. A directed network has a second
approximation, of the egos' columns, which takes the place of each transpose.
"""

from collections.abc import Callable

import numpy as np

from egoimpute.methods.base import RankPath
from egoimpute.methods.lowrank import Bilinear, project, require_ego_ties
from egoimpute.numerics import spectral
from egoimpute.survey.network import Network


def _inverse(x1: np.ndarray, other: np.ndarray, largest: float) -> Callable[[int], np.ndarray]:
    """K → otherᵀ X1 (X1ᵀ X1)⁺ on the first K columns."""
    cross, gram = other.T @ x1, x1.T @ x1

    def at(rank: int) -> np.ndarray:
        values, vectors = np.linalg.eigh(gram[:rank, :rank])
        kept = values > 1e-11 * largest**2
        return cross[:rank, :rank] @ (vectors[:, kept] / values[kept]) @ vectors[:, kept].T

    return at


def path(network: Network, rank: int, seed: int, rough: bool = False) -> RankPath:
    block = require_ego_ties(network)
    values, u = spectral.left_singular(network.sent, rank, rough)
    right = project(network.sent, u)
    if not network.directed:
        half = _inverse(block.T @ u, u, values[0])
        return Bilinear(right, right, lambda k: ((core := half(k)) + core.T) / 2, len(values))
    others, w = spectral.left_singular(network.received, rank, rough)
    by_rows, by_columns = _inverse(block.T @ u, w, values[0]), _inverse(block @ w, u, others[0])
    left = project(network.received, w)
    return Bilinear(left, right, lambda k: (by_rows(k) + by_columns(k).T) / 2, min(len(values), len(others)))
