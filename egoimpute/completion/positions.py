"""Random numbers that close triangles and leave every pair's probability as it was.

A pair is a tie when its uniform random number falls under its probability. Give everyone a latent position on a circle:
the distance between two people is then such a number. But two people who are both near a third are near each
other, so their ties come in triangles. Any two pairs are still independent, so degrees are not affected.
"""

import numpy as np


def distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between positions in [0, 1), as a share of the longest."""
    return 1 - np.abs(2 * np.abs(first - second) - 1)


def numbers(
    latent: np.ndarray, sources: np.ndarray, targets: np.ndarray, closure: float, rng: np.random.Generator
) -> np.ndarray:
    """One uniform number a pair.

    `closure` is the share of triples whose three numbers are all distances. If it is negative, they are
    distances from the opposite position, which makes triangles rarer than chance would.
    """
    share, free = float(abs(closure)) ** (1 / 3), rng.random(len(sources), np.float32)
    apart = distances(latent.take(sources), latent.take(targets))
    # Given that it is above the share, the free number is uniform there, and can be used again.
    again = np.maximum(free - share, 0) / (1 + 1e-7 - share)
    return (free < share) * (apart if closure > 0 else 1 - apart) + again


def within_reach(
    own: np.ndarray, factors: np.ndarray, latent: np.ndarray, powers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Every (row, column) whose positions are nearer than the row's factor × 2 ** the column's power.

    Columns of one power are sorted by position, so that those near a row are one run, which may wrap around.
    """
    least = powers.min()
    line = (powers - least) + latent.astype(np.float64)
    order, sizes = np.argsort(line), np.bincount(powers - least)
    line, levels = line[order], np.flatnonzero(sizes)
    starts, sizes = (np.cumsum(sizes) - sizes)[levels], sizes[levels]
    half = np.minimum(np.outer(factors, 2.0 ** (levels + least - 1)), 0.5)
    low, high = (own[:, None] - half) % 1, (own[:, None] + half) % 1
    first, last = np.searchsorted(line, levels + low), np.searchsorted(line, levels + high)
    counts = np.where(half < 0.5, last - first + sizes * (high < low), sizes).ravel()
    runs = np.repeat(np.arange(len(counts)), counts)
    rows, level = np.divmod(runs, len(levels))
    steps = np.arange(len(runs)) + ((first - starts).ravel() - np.cumsum(counts) + counts)[runs]
    return rows, order[starts[level] + steps % sizes[level]]
