"""Drawing a quantity's missing values from the network autocorrelation model (Ord 1975), given everyone's ties.

    y = ρ W y + X β + random effects + ε

W takes the mean over a person's contacts. The missing values and the parameters are drawn in turns (data augmentation;
Tanner & Wong 1987). Unlike a regression on the contacts' mean, the likelihood allows for each value's own part in it.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from egoimpute.completion.donors import local_donors

SWEEPS = 20
POWERS, PROBED = 40, 20_000  # terms of the series for log |I − ρW|, and people × random vectors to estimate them
RIDGE = 2.0  # people's worth of evidence that a column has no effect
EFFECT = 0.1  # the scale of the prior on a random effect's standard deviation
NORMAL = 0.95  # the least correlation of values with their normal scores
REPLICAS = 2000  # predicted values that tell the shape of their distribution
_GRID = np.linspace(-0.99, 0.99, 397)


class Autocorrelation:
    def __init__(
        self,
        steps: sparse.csr_array,
        known: np.ndarray,
        columns: Sequence[np.ndarray],
        factors: Sequence[np.ndarray],
        rng: np.random.Generator,
    ) -> None:
        """`steps` is W, `known` says who has a value, and each factor has codes from 0."""
        self.steps, self.factors, self.rng = steps.astype(np.float64), factors, rng
        self.known, self.lacking = np.flatnonzero(known), np.flatnonzero(~known)
        self.into = self.steps[:, self.lacking]
        self.back = self.into.T.tocsr()
        table, penalties = np.array([np.ones(len(known)), *columns]), np.append(1e-6, np.full(len(columns), RIDGE))
        self.table = np.linalg.solve(np.linalg.cholesky(table @ table.T + np.diag(penalties)), table)
        self.offset = _log_prior(self.steps, self.table) + _log_determinants(self.steps, rng)
        self.effects, self.variances = [np.zeros(codes.max() + 1) for codes in factors], [0.25] * len(factors)

    def donors(self, values: np.ndarray) -> np.ndarray:
        """For each person without a value, one whose value they get. `values` has first guesses for them."""
        values = _about_normal(values, self.known)
        for _ in range(SWEEPS):
            rho, spread, residuals = self._parameters(values)
            values[self.lacking] += self._change(rho, spread * self.rng.standard_normal(len(values)) - residuals)
        # The last errors are those of real people, which need be neither normal nor of one variance.
        rho, spread, residuals = self._parameters(values)
        means, some = values - residuals, np.resize(self.known, max(REPLICAS, len(self.known)))
        errors = self._errors(np.append(means, means[some]), means[self.known], residuals[self.known], spread)
        values[self.lacking] += self._change(rho, errors[: len(values)] - residuals)
        # Quantile matching gives values that the column holds, each as often as it should.
        predicted, observed = np.sort(means[some] + errors[len(values) :]), values[self.known]
        predicted = (predicted - predicted.mean()) * observed.std() / (predicted.std() + 1e-9) + observed.mean()
        ranks = np.searchsorted(predicted, values[self.lacking]) * len(observed) // (len(predicted) + 1)
        return self.known[np.argsort(observed, kind="stable")[ranks]]

    def _parameters(self, values: np.ndarray) -> tuple[float, float, np.ndarray]:
        """One Gibbs sweep. It gives ρ, the errors' standard deviation, and the errors."""
        rng, freedom = self.rng, len(values) - 1
        shared = sum(effect[codes] for codes, effect in zip(self.factors, self.effects, strict=True))
        both = np.array([values - shared, self.steps @ values])
        fitted = both @ self.table.T
        (own, cross), (_, theirs) = both @ both.T - fitted @ fitted.T
        squares = np.maximum(own - 2 * _GRID * cross + _GRID**2 * theirs, 1e-6)
        place = np.argmax(self.offset - freedom / 2 * np.log(squares) + rng.gumbel(size=len(_GRID)))
        rho, spread = _GRID[place], np.sqrt(squares[place] / rng.chisquare(freedom))
        coefficients = fitted[0] - rho * fitted[1] + spread * rng.standard_normal(len(self.table))
        residuals = both[0] - rho * both[1] - coefficients @ self.table
        for k, (codes, effect) in enumerate(zip(self.factors, self.effects, strict=True)):
            residuals += effect[codes]
            precision = np.bincount(codes) + spread**2 / self.variances[k]
            effect[:] = rng.normal(np.bincount(codes, residuals) / precision, spread / np.sqrt(precision))
            residuals -= effect[codes]
            self.variances[k] = (effect @ effect + EFFECT**2) / rng.chisquare(len(effect) + 1)
        return rho, spread, residuals

    def _errors(self, wanted: np.ndarray, means: np.ndarray, residuals: np.ndarray, spread: float) -> np.ndarray:
        """For each wanted mean, the residual of a known person with a like one. Their linear trend is left out."""
        centred = means - means.mean()
        residuals = residuals - residuals.mean() - centred * (centred @ residuals) / (centred @ centred + 1e-9)
        donors = local_donors(means, np.ones(len(means)), wanted, self.rng)[0]
        return residuals[donors] * spread / (residuals.std() + 1e-9)

    def _change(self, rho: float, wanted: np.ndarray) -> np.ndarray:
        """In the lacking values, that changes the errors most nearly so. With fresh errors, that is a joint draw."""
        from scipy.sparse.linalg import LinearOperator, cg

        def turned(errors: np.ndarray) -> np.ndarray:
            return errors[self.lacking] - rho * (self.back @ errors)

        def normal(change: np.ndarray) -> np.ndarray:
            errors = -rho * (self.into @ change)
            errors[self.lacking] += change
            return turned(errors)

        equations = LinearOperator((len(self.lacking),) * 2, normal, dtype=float)
        return cg(equations, turned(wanted), rtol=0.01, maxiter=50)[0]


def _about_normal(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Standardised; or their normal scores, if a skew or an outlier would decide the regression."""
    observed = np.sort(values[known])
    if observed[0] == observed[-1]:
        return np.zeros(len(values))
    ranks = np.searchsorted(observed, values) + np.searchsorted(observed, values, "right") + 1
    scores, values = ndtri(ranks / (2 * len(known) + 2)), (values - observed.mean()) / observed.std()
    return values if np.corrcoef(values[known], scores[known])[0, 1] > NORMAL else scores


def _log_prior(steps: sparse.csr_array, table: np.ndarray) -> np.ndarray:
    """Of ρ, over the grid. A flat one would pull it down in a small, dense network.

    Columns that contacts share take up part of ρ, which |X'(I − ρW)'(I − ρW)X|^-½ gives back, as in restricted
    maximum likelihood. The intercept, the first of these orthonormal rows, counts one and a half times. That left pure
    noise unbiased on the tuning networks; twice would make the posterior improper.
    """
    theirs, rho = steps @ table.T, _GRID[:, None, None]
    cross = table @ theirs
    products = np.eye(len(table)) - rho * (cross + cross.T) + rho**2 * (theirs.T @ theirs)
    return -(np.linalg.slogdet(products)[1] + np.log(products[:, 0, 0]) / 2) / 2


def _log_determinants(steps: sparse.csr_array, rng: np.random.Generator) -> np.ndarray:
    """log |I − ρW| over the grid, from the traces of W's powers (Barry & Pace 1999)."""
    size, orders = steps.shape[0], np.arange(1, POWERS + 1)
    power = probes = rng.choice([-1.0, 1.0], (size, min(PROBED // size + 1, 64)))
    traces = np.array([np.vdot(probes, power := steps @ power) for _ in orders]) / probes.shape[1]
    traces[:2] = 0, steps.multiply(steps.T).sum()
    return -(_GRID[:, None] ** orders) @ (traces / orders)
