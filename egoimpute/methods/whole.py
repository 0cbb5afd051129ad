"""Chan & Li's recovery of the whole matrix.

With [Q1 Q2] the rank-K approximation of R: P11 = sym(Q1), P12 = Q2, P21 = Q2ᵀ, and P22 is the
method's. A directed network takes the transposed parts from the approximation of the egos' columns.
Each group is a matrix of its own; their factors share columns, so a score across groups means nothing.
"""

import numpy as np
from scipy import sparse

from egoimpute.methods.lowrank import project
from egoimpute.numerics import spectral
from egoimpute.scores.form import Scores
from egoimpute.survey.network import Network


def _smoothed(rows: sparse.csr_array, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """N-row factors of [Q1/2 Q2; 0 0]."""
    if not rows.nnz:
        return np.zeros((rows.shape[1], 0), np.float32), np.zeros((rows.shape[1], 0), np.float32)
    _, u = spectral.left_singular(rows, rank)
    x = project(rows, u)
    x[: len(u)] /= 2
    return np.pad(u.astype(np.float32), ((0, len(x) - len(u)), (0, 0))), x


def whole_matrix(network: Network, scores: Scores, rank: int, truncate: bool = False) -> Scores:
    """Extend the dense scores of the missing block to every pair, optionally at rank K again."""
    if network.design.groups is None:
        return _extended(network, scores, rank, truncate)
    parts = [(nodes, _extended(part, scores.take(nodes), rank, truncate)) for nodes, part in network.parts()]
    left, right = np.zeros((2, network.size, max(len(part.scale) for _, part in parts)), np.float32)
    for nodes, part in parts:
        left[nodes, : len(part.scale)], right[nodes, : len(part.scale)] = part.left, part.right
    return Scores(left, right, np.ones(left.shape[1], np.float32))


def _extended(network: Network, scores: Scores, rank: int, truncate: bool) -> Scores:
    nodes = np.arange(network.size)[:, None]
    unsampled, targets = nodes >= network.egos, nodes >= network.design.first_target
    network = network.mirrored()
    u, x = _smoothed(network.sent, rank)
    w, y = _smoothed(network.received, rank) if network.directed else (u, x)
    if targets.all():  # under outgoing-only, P21 is missing too, and so is the method's
        y = y * ~unsampled
    left = np.hstack([u, y, scores.left * scores.scale * unsampled])
    right = np.hstack([x, w, scores.right * targets])
    if truncate:
        (a, first), (b, second) = np.linalg.qr(left), np.linalg.qr(right)
        p, values, qt = np.linalg.svd(first @ second.T)
        left, right = a @ (p * values)[:, :rank], b @ qt[:rank].T
    return Scores(*_balanced(left, right), np.ones(left.shape[1], np.float32))


def _balanced(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Share each dimension's size between the sides, so that squares of heavy weights do not overflow."""
    first, second = (np.frexp(np.abs(side).max(axis=0))[1] for side in (left, right))
    shift = (second - first) // 2
    return np.ldexp(left, shift), np.ldexp(right, -shift)
