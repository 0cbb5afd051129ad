"""How many ties the missing block holds.

If egos were drawn at random, an unsampled node has as many ties to the unsampled as an ego has. If the
chance of being asked depends on degree, egos must first be weighted to resemble the unsampled. One number is
known for both: their ties to egos. So egos are tilted by the rank of their degree until it agrees, as far
as the noise in it warrants.
"""

import numpy as np

from egoimpute.survey.network import Network

_TILTS = np.linspace(-4, 4, 161)
_PRIOR_SD = 0.6  # of the tilt; asking thirds at 1.5, 1 and 0.5 times the rate is a tilt of about 0.5 to 0.9


def ego_counts(network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each ego's ties from other egos, and its ties that would be missing had it not been asked; then each
    unsampled node's ties from egos."""
    network = network.core()
    egos = network.egos
    sides = [network.sent, network.received] if network.kind.two_lists else [network.sent]
    seen = np.sum([np.bincount(side.indices, minlength=network.size) for side in sides], axis=0)
    degrees = np.sum([np.diff(side.indptr) for side in sides], axis=0)
    hidden = degrees if not network.kind.hears_targets else degrees - seen[:egos]
    return seen[:egos], hidden, seen[egos:]


def ego_weights(seen: np.ndarray, hidden: np.ndarray, goal: float) -> np.ndarray:
    """Weights that add up to 1, under which the mean of `seen` is near the goal."""
    _, level, counts = np.unique(seen + hidden, return_inverse=True, return_counts=True)
    ranks = ((np.cumsum(counts) - counts / 2) / len(seen) - 0.5) * 12**0.5
    shares = np.exp(np.outer(_TILTS, ranks)) * counts
    shares = shares / shares.sum(axis=1, keepdims=True)
    gaps = shares @ (np.bincount(level, seen) / counts) - goal
    log_odds = -0.5 * gaps**2 / _noise(seen, hidden) - 0.5 * (_TILTS / _PRIOR_SD) ** 2
    posterior = np.exp(log_odds - log_odds.max())
    return (posterior @ shares / posterior.sum() / counts)[level]


def _noise(seen: np.ndarray, hidden: np.ndarray) -> float:
    """The variance of the mean of `seen`, given the degrees. A tie between two egos counts twice."""
    degrees = seen + hidden - np.mean(seen + hidden)
    residuals = seen - degrees * (degrees @ seen) / max(degrees @ degrees, 1e-9)
    return float(2 * residuals.var() + 1e-3) / len(seen)


def _balance(seen: np.ndarray, hidden: np.ndarray, unsampled_seen: float) -> tuple[np.ndarray, float]:
    """The egos' weights, and how many times more ties to egos they then have than noise explains."""
    egos = len(seen)
    if egos < 3 or not seen.any():
        return np.full(egos, 1 / egos), 1.0
    goal = unsampled_seen * (egos - 1) / egos
    weights = ego_weights(seen, hidden, goal)
    reached, slack = weights @ seen, 3 * np.sqrt(_noise(seen, hidden) + 2 * goal / egos)
    return weights, float((reached + 1 / egos) / (np.clip(reached, goal - slack, goal + slack) + 1 / egos))


def ties_per_node(seen: np.ndarray, hidden: np.ndarray, unsampled_seen: float) -> float:
    """The missing ties of an average unsampled node, from the three results of `ego_counts`."""
    weights, excess = _balance(seen, hidden, unsampled_seen)
    return float(weights @ hidden / max(excess, 0.5))


def is_representative(network: Network) -> bool:
    """Whether weights can make the egos resemble the unsampled."""
    seen, hidden, unsampled = ego_counts(network)
    return not len(unsampled) or 0.9 < _balance(seen, hidden, float(unsampled.mean()))[1] < 1.1


def missing_ties(network: Network) -> float:
    seen, hidden, unsampled = ego_counts(network)
    each = ties_per_node(seen, hidden, float(unsampled.mean()) if len(unsampled) else 0.0)
    return each * (len(unsampled) if not network.kind.hears_targets else (len(unsampled) - 1) / 2)
