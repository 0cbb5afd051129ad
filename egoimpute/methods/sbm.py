"""The stochastic block model, fitted to the egos' rows (Chen & Lei, 2018).

V (N × K) holds the top right singular vectors of R (n × N), and k-means on its rows gives K blocks.
P_ij = B[block of i, block of j], where B is ties over pairs among the pairs that contain an ego.
"""

import numpy as np

from egoimpute.methods.blocks import BlockPath
from egoimpute.survey.network import Network


def path(network: Network, rank: int, seed: int, rough: bool = False) -> BlockPath:
    return BlockPath(network, rank, seed, rough, _place)


def _place(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return vectors, np.ones(len(vectors), np.float32)
