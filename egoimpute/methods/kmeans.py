"""k-means for the rows of a spectral embedding."""

import numpy as np
from scipy import linalg

from egoimpute import runtime

SAMPLE = 20_000  # centres are placed on this many points at most


def cluster(points: np.ndarray, count: int, rng: np.random.Generator, rough: bool = False) -> np.ndarray:
    """A label below `count` for each row of the (N, K) points. Equal rows share a label."""
    sample = points[rng.choice(len(points), SAMPLE, replace=False)] if len(points) > SAMPLE else points
    starts = [_pivoted(sample, count)]
    starts += [_scattered(sample, count, rng) for _ in range(0 if rough else 8)]
    fits = [_lloyd(sample, centres, 10 if rough else 50) for centres in starts]
    centres = min(fits, key=lambda fit: fit[0])[1]
    return np.concatenate([_nearest(points[span], centres) for span in runtime.spans(0, len(points), SAMPLE)])


def _pivoted(points: np.ndarray, count: int) -> np.ndarray:
    """Centres along the most nearly orthogonal rows: one start that suits a spectral embedding."""
    pivots = linalg.qr(points.T, mode="r", pivoting=True, check_finite=False)[1][:count]
    u, _, vt = np.linalg.svd(points[pivots].T, full_matrices=False)
    return _means(points, np.abs(points @ (u @ vt)).argmax(axis=1))[0]


def _scattered(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """The k-means++ start; it has fewer centres where there are fewer distinct points."""
    centres: list[np.ndarray] = []
    gaps = np.ones(len(points))
    while len(centres) < count and gaps.any():
        centre = points[rng.choice(len(points), p=gaps / gaps.sum())]
        squares = np.square(points - centre).sum(axis=1, dtype=np.float64)
        gaps = np.minimum(gaps, squares) if centres else squares
        centres.append(centre)
    return np.array(centres)


def _lloyd(points: np.ndarray, centres: np.ndarray, steps: int) -> tuple[float, np.ndarray]:
    """The sum of squared distances, up to a constant, and the centres."""
    for _ in range(steps):
        previous = centres
        centres, sizes = _means(points, _nearest(points, centres))
        if np.array_equal(centres, previous):
            break
    return -float(sizes @ np.square(centres).sum(axis=1)), centres


def _nearest(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    closeness = points @ centres.T
    closeness -= np.square(centres).sum(axis=1) / 2
    return closeness.argmax(axis=1)


def _means(points: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and size of each cluster that is not empty."""
    sizes = np.bincount(labels)
    used = np.flatnonzero(sizes)
    members = (used[:, None] == labels).astype(points.dtype)
    return members @ points / sizes[used, None].astype(points.dtype), sizes[used]
