"""Choosing the pairs with the lowest keys such that both ends get their number of ties.

That is a minimum-weight b-matching. A few rounds of max-product belief propagation (Huang & Jebara 2007) give nearly
everyone their number exactly, at the cost of one sort a round.
"""

import numpy as np

DAMPING = 0.3
_BOUND = np.float32(16)  # of a key
_FINEST = 2**22  # steps between the two bounds that single precision tells apart


def beliefs(keys: np.ndarray, ends: np.ndarray, counts: np.ndarray, rounds: int, reach: float) -> np.ndarray:
    """Keys that are under 0 for the pairs to choose.

    `ends` is (2, pairs), and numbers the places of `counts`. The pairs that were left out have keys over `reach`.
    """
    sizes = np.bincount(ends.ravel(), minlength=len(counts))
    # A person and an offer share 32 bits, which sort twice as fast as 64.
    width = min(2**32 // len(counts) - 1, _FINEST)
    firsts, bases = np.cumsum(sizes) - sizes + counts, (width * np.arange(len(counts))).astype(np.uint32)
    own, edges, scale = bases.take(ends), np.zeros(ends.shape, np.float32), (width - 2) / (2 * _BOUND)

    def offer(ordered: np.ndarray, places: np.ndarray) -> np.ndarray:
        return ((ordered.take(places, mode="clip") - bases).astype(np.float32) + 0.5) / scale - _BOUND

    for _ in range(rounds if len(keys) else 0):
        offers = keys - edges[::-1]
        ordered = ((offers.clip(-_BOUND, _BOUND) + _BOUND) * scale).astype(np.uint32).ravel()
        ordered += own.ravel()
        ordered.sort()
        last = np.where(counts <= sizes, offer(ordered, firsts - 1), reach)
        last[counts == 0] = -_BOUND
        spare = np.maximum(np.where(counts < sizes, offer(ordered, firsts), reach), last)
        # Each pair must beat the offer that its end would take in its place: the spare one if it is taken itself.
        last, spare = last.take(ends), spare.take(ends)
        last -= np.minimum(np.maximum(offers, last, out=offers), spare, out=offers)
        last += spare
        last -= edges
        last *= np.float32(1 - DAMPING)
        edges += last
    return keys - edges[0] - edges[1]
