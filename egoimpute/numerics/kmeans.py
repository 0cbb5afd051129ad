"""k-means for the rows of a spectral embedding."""

import numpy as np
from scipy import linalg, sparse

from egoimpute import runtime

SAMPLE = 20_000  # centres are placed on this many points at most
_CACHED = 2**18  # distances in one block
_DENSE = 2**22  # up to this many entries, a dense product adds up the clusters fastest


def cluster(points: np.ndarray, count: int, rng: np.random.Generator, rough: bool = False) -> np.ndarray:
    """A label below `count` for each row of the (N, K) points. Equal rows share a label."""
    sample = points[rng.choice(len(points), SAMPLE, replace=False)] if len(points) > SAMPLE else points
    starts = [_pivoted(sample, count)]
    starts += [_scattered(sample, count, rng) for _ in range(0 if rough else 8)]
    fits = [_lloyd(sample, centres, 10 if rough else 50) for centres in starts]
    centres = min(fits, key=lambda fit: fit[0])[1]
    return _nearest(points, centres)


def coarse(points: np.ndarray, sample: np.ndarray, count: int, steps: int) -> np.ndarray:
    """Labels without gaps, for hundreds of clusters: a few steps on a shuffled sample of the rows."""
    centres = _lloyd(points[sample], points[sample[:count]], steps)[1]
    return np.unique(_nearest(points, centres), return_inverse=True)[1]


def _pivoted(points: np.ndarray, count: int) -> np.ndarray:
    """Centres along the most nearly orthogonal rows: one start that suits a spectral embedding."""
    pivots = linalg.qr(points.T, mode="r", pivoting=True, check_finite=False)[1][:count]
    u, _, vt = np.linalg.svd(points[pivots].T, full_matrices=False)
    return means(points, np.abs(points @ (u @ vt)).argmax(axis=1))[0]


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
        centres, sizes = means(points, _nearest(points, centres))
        if np.array_equal(centres, previous):
            break
    return -float(sizes @ np.square(centres).sum(axis=1)), centres


def _nearest(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    halves = np.square(centres).sum(axis=1) / 2
    spans = runtime.spans(0, len(points), _CACHED // len(centres) + 1)

    def nearest(span: slice) -> np.ndarray:
        closeness = points[span] @ centres.T
        closeness -= halves
        return closeness.argmax(axis=1)

    return np.concatenate(list(runtime.parallel(nearest, spans)))


def means(points: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and size of each cluster that is not empty."""
    sizes = np.bincount(labels)
    used = np.flatnonzero(sizes)
    if len(used) * len(labels) <= _DENSE:
        sums = (used[:, None] == labels).astype(points.dtype) @ points
    else:
        members = sparse.csc_array((np.ones(len(labels), points.dtype), labels, np.arange(len(labels) + 1)))
        sums = (members @ points)[used]
    return sums / sizes[used, None].astype(points.dtype), sizes[used]
