"""Each person's degree over the draws."""

from collections.abc import Sequence

import numpy as np
from scipy.special import betainc, nbdtrik

from egoimpute.analysis.results import Degrees
from egoimpute.survey.draw import Draw
from egoimpute.survey.network import Network

LEAST_DISPERSION = 1.001  # a negative binomial count varies more than a Poisson one
POOLED_DRAWS = 20  # a person's own variance counts for half at so many draws
FEW_EGOS = 20  # with so many, the draws show half of the variance of one person's degree; set on the tuning networks
_GRID = 50  # quantiles are slow, so they are found on this many steps to a factor of e


def inflation(egos: int) -> float:
    """Of the variance of one person's degree over the draws, whose residuals are those of the egos that were fitted.

    Those are smaller by what drawn coefficients add, which suits the spread between people but not one person's error.
    """
    return 1 + FEW_EGOS / max(egos, FEW_EGOS / 2)


def degrees(
    network: Network, draws: Sequence[Draw], luck: np.ndarray, level: float
) -> tuple[Degrees, Degrees | None, Degrees | None]:
    """All ties, those received and those sent. `luck` is what chance is known to have added to the draws' means.

    The intervals are negative binomial, with a variance between the person's own and that of people like them.
    """
    design, ties, count = network.design, network.ties(), len(draws)

    def kinds(rows: np.ndarray) -> np.ndarray:
        return np.array([rows[0] + rows[1], rows[1], rows[0]]) if network.directed else rows[:1]

    means, squares = np.zeros((2, 1 + 2 * network.directed, network.size))
    for draw in draws:
        added = kinds(design.ends(draw.ties))
        means += added / count
        squares += added**2 / count
    variances = (squares - means**2).clip(0) * count / (count - 1)
    most, found = kinds(design.most_by_node(ties)), []
    for row, observed in enumerate(kinds(design.ends(ties))):
        mean, kind = np.clip(means[row] - kinds(luck)[row], 0, most[row]), np.arange(network.size) >= network.egos
        pooled = mean * (np.bincount(kind, variances[row]) / (np.bincount(kind, means[row]) + 1e-9))[kind.astype(int)]
        variance = ((count - 1) * variances[row] + POOLED_DRAWS * pooled) / (count - 1 + POOLED_DRAWS)
        low, high = _quantiles(mean, variance * (1 + 1 / count) * inflation(network.egos), level)
        low, high = np.minimum(low, np.floor(mean)), np.clip(high, np.ceil(mean - 1e-9), most[row])
        found.append(Degrees(observed, observed + mean, observed + low.astype(int), observed + high.astype(int)))
    return (found[0], found[1], found[2]) if network.directed else (found[0], None, None)


def _quantiles(means: np.ndarray, variances: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Of negative binomial counts. A count at an end is inside if half its probability is."""
    means = np.maximum(means, 1e-3)
    steps = np.round(_GRID * np.log([means, np.maximum(variances / means, 1)]))
    _, first, step_of = np.unique(steps[0] * 2**20 + steps[1], return_index=True, return_inverse=True)
    means, ratios = np.exp(steps[:, first] / _GRID)
    shapes, chances = means / (ratios * LEAST_DISPERSION - 1), 1 / (ratios * LEAST_DISPERSION)
    tails = np.array([[1 - level], [1 + level]]) / 2
    ends = np.ceil(nbdtrik(tails, shapes, chances) - 1e-9)
    middles = (betainc(shapes, ends + 1, chances) + (ends > 0) * betainc(shapes, np.maximum(ends, 1), chances)) / 2
    return (ends[0] + (middles[0] < tails[0]))[step_of], (ends[1] - (middles[1] > tails[1]))[step_of]
