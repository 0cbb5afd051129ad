"""Neighbourhood smoothing (Zhang, Levina & Zhu, 2017) on the egos' rows R (n × N).

With S = RᵀR, the distance of i and j is max_k |S_ik − S_jk| over k other than i and j. W (N × n) averages
over each node's neighbours: the other egos within the √(ln N / N) quantile of its distances to them.
P = (W R + (W R)ᵀ) / 2. When ties are directed, the first half smooths over egos that send like i, and the
second over egos that receive like j.
"""

import numpy as np
from scipy import sparse

from egoimpute import runtime
from egoimpute.errors import MethodError
from egoimpute.methods.base import Fitted
from egoimpute.scores.form import Scores, Term
from egoimpute.survey.network import Network

MAX_NODES = 5000  # the distances take n N² steps
_TILE = 2**18  # entries of S compared at once, to stay in cache
_TIED = 1e-6  # weights have single precision, so equal distances differ by this share of the sums behind them


def fit(network: Network, seed: int) -> Fitted:
    if network.size > MAX_NODES:
        raise MethodError(
            f"the method ns takes at most {MAX_NODES:,} nodes, and this network has {network.size:,}.",
            "Use --method stack or le, which have no such limit.",
        )
    senders = _neighbours(network.received, network.weighted)
    receivers = _neighbours(network.sent, network.weighted) if network.directed else senders
    half = np.float32(0.5)  # SciPy's division would give double precision
    forward = Term(senders * half, network.sent.T.tocsr())
    backward = Term(network.received.T.tocsr(), receivers * half)
    return Fitted(Scores.of_terms(network.size, forward, backward))


def _neighbours(rows: sparse.csr_array, weighted: bool) -> sparse.csr_array:
    """W, for nodes described by the columns of `rows`."""
    egos, size = rows.shape
    # Counts of shared egos fit 16 bits, which makes the comparisons exact and several times faster.
    rows = rows.astype(np.float64 if weighted else np.int16)
    shared = (rows.T @ rows).toarray(order="C")
    np.fill_diagonal(shared, 0)
    distances = _distances(shared, egos)
    others = egos - (np.arange(size) < egos)
    place = (np.sqrt(np.log(size) / size) * (others - 1)).astype(int)
    np.fill_diagonal(distances, np.inf)
    radius = np.sort(distances, axis=1)[np.arange(size), place]
    near = distances <= (radius + _TIED * (radius + shared.max(axis=1)))[:, None]
    np.fill_diagonal(near, False)
    return sparse.csr_array(near / np.maximum(near.sum(axis=1, keepdims=True), 1), dtype=np.float32)


def _distances(shared: np.ndarray, egos: int) -> np.ndarray:
    """From every node to every ego, (N, n)."""
    size = len(shared)

    def to_egos(span: slice) -> np.ndarray:
        own = np.arange(span.start, span.stop)
        out = np.empty((size, len(own)))
        gaps = np.empty_like(shared[span])
        for node in range(size):
            np.abs(np.subtract(shared[span], shared[node], out=gaps), out=gaps)
            gaps[:, node] = gaps[own - span.start, own] = 0
            out[node] = gaps.max(axis=1)
        return out

    spans = runtime.spans(0, egos, _TILE // size)
    return np.hstack(list(runtime.track(runtime.parallel(to_egos, spans), "Comparing nodes", len(spans))))
