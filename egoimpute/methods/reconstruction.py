"""A baseline for outgoing-only surveys: an unsampled node returns exactly the nominations it received."""

import numpy as np
from scipy import sparse

from egoimpute.methods.base import Fitted
from egoimpute.scores.form import Scores, Term
from egoimpute.survey.network import Network


def returned(network: Network) -> Term:
    """The tie j → i, at (i, j)."""
    itself = sparse.eye_array(network.size, network.egos, dtype=np.float32, format="csr")
    return Term(network.sent.T.tocsr(), itself)


def fit(network: Network, seed: int) -> Fitted:
    return Fitted(Scores.of_terms(network.size, returned(network)))
