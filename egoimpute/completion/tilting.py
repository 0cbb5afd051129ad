"""Exponential tilting of the counts that a person could be given (Efron & Tibshirani 1996; Kim 2011).

A regression of an outcome on degree needs two sums: of degree times the outcome, and of squared degree. A log-linear
mean with borrowed residuals gets neither quite right, least of all among hubs. So each person's possible degrees get
chances in proportion to exp(degree × λ'z + κ × degree²), with like terms for the log of degree. The egos, imputed in
the same way, must then have the sums that they really have. An outcome that is linear in degree or its log, with
normal errors, changes a count's distribution by just such a factor.
"""

from typing import NamedTuple

import numpy as np

PENALTY = 1.0  # of a standard normal prior, with degrees in standard deviations; it keeps the tilt finite
LEAST_UNIT = 0.2  # for degrees that hardly vary
_ROUNDS, _SETTLED = 12, 0.5  # Newton's steps end with one that gains less log-likelihood than this


class Choices(NamedTuple):
    """The sufficient statistics of each person's possible counts."""

    values: np.ndarray  # (2, scales, choices, people): standardised degrees, and their squares
    table: np.ndarray  # (columns, people)

    def chances(self, tilt: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With the log of each person's normalising sum. `tilt` has a row for each scale: λ, and last κ."""
        tilt = tilt.astype(np.float32).reshape(self.values.shape[1], -1)
        logs = np.einsum("scp,sp->cp", self.values[0], tilt[:, :-1] @ self.table)
        logs += np.einsum("scp,s->cp", self.values[1], tilt[:, -1])
        found = np.exp((logs - (top := logs.max(axis=0))).clip(-40))  # smaller numbers are slow to compute with
        return found / (sums := found.sum(axis=0)), top + np.log(sums)


def tilted(
    possible: np.ndarray, counts: np.ndarray, known: np.ndarray, table: np.ndarray, weights: np.ndarray, noise: float
) -> np.ndarray:
    """The absentees' chances of their `possible` counts, which are (lists, choices, N) and not yet whole.

    `counts` are the egos' real ones, (lists, egos). With the `known` ties, (lists, N), they make the degrees. `noise`
    is the variance that placing the ties will add to a count.
    """
    egos, values = counts.shape[1], np.empty((2, 2 * len(counts), *possible.shape[1:]), np.float32)
    for k, (own, real, more) in enumerate(zip(possible, counts, known, strict=True)):
        whole, real = np.floor(own), (real + more[:egos]).astype(np.intp)
        parts, degrees = own - whole, (whole + more).astype(np.intp)
        steps = np.arange(max(degrees.max(), real.max()) + 2)
        for place, scale in enumerate((steps, np.log1p(steps)), 2 * k):
            scale = ((scale - scale[real].mean()) / (unit := max(scale[real].std(), LEAST_UNIT))).astype(np.float32)
            for found, each in zip(values[:, place], (scale, scale**2), strict=True):
                np.multiply(np.diff(each).take(degrees), parts, out=found)  # as expected after rounding at random
                found += each.take(degrees)
                found[:, :egos] -= each.take(real)
            if noise and place == 2 * k:
                values[1, place] += np.minimum(own, 1) * np.float32(noise / unit**2)
    tilt = _fitted(Choices(np.ascontiguousarray(values[..., :egos]), table[:, :egos]), weights.astype(np.float32))
    return Choices(values[..., egos:], table[:, egos:]).chances(tilt)[0]


def _fitted(errors: Choices, weights: np.ndarray) -> np.ndarray:
    """The tilt under which the egos' errors add up to 0. Newton's steps are halved until they gain."""
    values, scales = errors.values.reshape(-1, *errors.values.shape[2:]), errors.values.shape[1]
    # Each parameter belongs to one of the values, and to a column of the table or of ones.
    owners = np.add.outer(np.arange(scales), [0] * len(errors.table) + [scales]).ravel()
    columns = np.tile(np.vstack([errors.table, np.ones(len(weights))]), (scales, 1))
    tilt, step, least = np.zeros(len(owners)), np.zeros(len(owners)), np.inf
    for _ in range(_ROUNDS):
        chances, logs = errors.chances(tilt + step)
        if not (loss := weights @ logs.astype(float) + PENALTY * np.sum((tilt + step) ** 2) / 2) <= least:
            step /= 2
            continue
        tilt, least = tilt + step, loss
        means = np.einsum("vcp,cp->vp", values, chances)
        centred = values - means[:, None]
        covariances = np.einsum("ucp,vcp->uvp", centred * (chances * weights), centred)
        gradient = (columns * means[owners]) @ weights + PENALTY * tilt
        hessian = PENALTY * np.eye(len(tilt))
        for owner, each in enumerate(covariances):
            hessian[owners == owner] += columns[owners == owner] @ (columns * each[owners]).T
        step = -np.linalg.solve(hessian, gradient)
        if -step @ gradient / 2 < _SETTLED:
            return tilt + step
    return tilt


def quantiles(possible: np.ndarray, chances: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Each person's counts at that share of their chances. The choices are in rising order."""
    places = np.count_nonzero(np.cumsum(chances[:-1], axis=0) < shares, axis=0)
    return possible[:, places, np.arange(len(shares))]
