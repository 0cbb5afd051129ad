"""Finding the people who lend a residual to another with a like mean (Schenker & Taylor 1996)."""

import numpy as np

DONORS, DONOR_SHARE = 6, 0.1  # on either side of a person's mean: so many, or this share of them
_SLOTS = 8  # for each donor


def local_donors(
    own: np.ndarray, weights: np.ndarray, others: np.ndarray, rng: np.random.Generator, count: int = 1
) -> np.ndarray:
    """(count, others): for each of the others' means, places among `own` with a like mean, by their weights."""
    order, turns = np.lexsort((rng.random(len(own)), own)), np.argsort(others)  # sorted, they are found far sooner
    ends, (low, high) = np.append(0, np.cumsum(weights[order])) / weights.sum(), np.empty((2, len(others)), np.float32)
    low[turns], high[turns] = (ends[np.searchsorted(own[order], others[turns], side)] for side in ("left", "right"))
    reach = min(max(DONORS / len(own), DONOR_SHARE), 0.5)
    within, beyond = rng.random((2, count, len(others)), np.float32)
    places = 1 - np.abs(1 - np.abs(low + (high - low) * within + reach * (2 * beyond - 1)))  # reflected at both ends
    # A systematic sample by weight spares a search for each place.
    slots = np.repeat(order, np.diff(np.floor(ends * (_SLOTS * len(own)) + rng.random())).astype(np.intp))
    return slots.take((places * len(slots)).astype(np.intp), mode="clip")
