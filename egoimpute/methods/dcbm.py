"""The degree-corrected block model, fitted to the egos' rows (Chen & Lei, 2018).

V (N × K) holds the top right singular vectors of R (n × N). θ_i = ‖V_i‖, and k-means on V_i / θ_i gives K
blocks. P_ij = θ_i θ_j B[block of i, block of j], where B is ties over Σ θ_i θ_j among the pairs that
contain an ego. A node that no ego named has θ = 0, and so scores 0 with everyone.
"""

import numpy as np

from egoimpute.methods.blocks import BlockPath
from egoimpute.numerics.vectors import row_lengths
from egoimpute.survey.network import Network

_NOISE = 1e-7  # a row this much shorter than the longest has no direction but that of rounding


def path(network: Network, rank: int, seed: int, rough: bool = False) -> BlockPath:
    return BlockPath(network, rank, seed, rough, _place)


def _place(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    theta = row_lengths(vectors)
    theta[theta < _NOISE * theta.max()] = 0
    directions = vectors / np.where(theta > 0, theta, np.inf)[:, None]
    # At mean 1, Σ θ_i θ_j is on the scale of a count of pairs, as the prior on B supposes.
    return directions, theta / (theta.mean() or 1)
