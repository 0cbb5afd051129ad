"""From the draws' values of a statistic, and the design's estimate of it, to an interval."""

import numpy as np
from scipy.special import expit, gammaincinv, logit, ndtri, stdtrit

from egoimpute.completion.estimates import Estimate
from egoimpute.completion.statistics.record import Bounds, Statistic

MOST_LOGITS = 4  # from the centre to an end, which is then as good as at its bound


def interval(values: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Down each column: the mean, and Rubin's interval for a figure that the complete network would give exactly.

    Draws in which the figure is undefined do not count.
    """
    defined = np.isfinite(values)
    count = defined.sum(axis=0)
    count = np.where(count > 1, count, np.nan)
    mean = np.where(defined, values, 0).sum(axis=0) / count
    variance = np.where(defined, (values - mean) ** 2, 0).sum(axis=0) / (count - 1)
    half = stdtrit(count - 1, (1 + level) / 2) * np.sqrt(variance * (1 + 1 / count))
    return mean, mean - half, mean + half


def figures(
    statistic: Statistic, values: np.ndarray, estimate: Estimate | None, bounds: Bounds, level: float, steered: bool
) -> np.ndarray:
    """(3, parts): the estimate, and the low and high end. `values` has a row for each draw."""
    centre, low, high = interval(values, level)
    least, most = bounds
    if statistic.additive:
        error = (high - centre) / ndtri((1 + level) / 2) if estimate is None else estimate.error
        low, high = least + _of_sum(centre - least, error, level)
    elif estimate is not None:
        centre = estimate.value if estimate.beyond_draws else centre
        ends = _within(centre, stdtrit(estimate.freedom, (1 + level) / 2) * estimate.error, bounds)
        if not (steered or estimate.beyond_draws):
            ends = np.array([np.fmin(low, ends[0]), np.fmax(high, ends[1])])
        low, high = np.where(
            estimate.error > 0, ends, np.array([least, most])[:, None] if estimate.beyond_draws else (low, high)
        )
    if statistic.integer:
        low, high = (
            np.minimum(np.round(low), np.floor(centre + 1e-9)),
            np.maximum(np.round(high), np.ceil(centre - 1e-9)),
        )
    return np.where(
        np.isfinite(centre), np.clip([centre, np.minimum(low, centre), np.maximum(high, centre)], least, most), np.nan
    )


def _of_sum(mean: np.ndarray, error: np.ndarray, level: float) -> np.ndarray:
    """Gamma quantiles: a sum that may be small is skewed, and never negative."""
    shape = ((mean / np.maximum(error, 1e-100)) ** 2).clip(1e-3, 1e30)
    return np.where(error > 0, mean / shape * gammaincinv(shape, np.array([[1 - level], [1 + level]]) / 2), mean)


def _within(centre: np.ndarray, half: np.ndarray, bounds: Bounds) -> np.ndarray:
    """On the logit scale, which keeps an interval inside its bounds and leans it away from the nearer."""
    least, span = bounds[0], bounds[1] - bounds[0]
    share = ((centre - least) / span).clip(1e-9, 1 - 1e-9)
    step = np.minimum(half / span / (share * (1 - share)), MOST_LOGITS)
    return least + span * expit(logit(share) + np.array([-step, step]))
