"""A baseline (Zhou, Lü & Zhang): Σ 1/degree over the egos that two nodes share.

Directed, the sum is over paths i → ego → j. Weighted, a path carries the product of its two weights
and the degree is a sum of weights.
"""

import numpy as np
from scipy import sparse

from egoimpute.methods.base import Fitted
from egoimpute.scores.form import Scores, Term
from egoimpute.survey.network import Network

HUB_DEGREE = 2000
MAX_HUBS = 32


def fit(network: Network, seed: int) -> Fitted:
    share = 1 / np.maximum(network.sent.sum(axis=1), np.float32(1e-30))
    # A hub with d ties would put d² entries into the sparse term; as a dense column it costs N.
    degrees = np.diff(network.sent.indptr)
    hubs = np.argsort(-degrees, kind="stable")[:MAX_HUBS]
    hubs = hubs[degrees[hubs] > HUB_DEGREE]
    rest = np.setdiff1d(np.arange(network.egos), hubs)
    term = Term(network.received[rest].T.tocsr(), (sparse.diags_array(share) @ network.sent)[rest].T.tocsr())
    right = network.sent[hubs].T.toarray(order="C")
    left = network.received[hubs].T.toarray(order="C") if network.directed else right
    return Fitted(Scores(left, right, share[hubs], (term,)))
