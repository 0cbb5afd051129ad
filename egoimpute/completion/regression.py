"""Drawing the parameters of a regression, by the weighted Bayesian bootstrap (Newton, Polson & Xu 2021).

The model is fitted with random weights on the egos (Rubin 1981) and a random centre for its prior. The spread of such
fits is near the posterior's, and needs no more of the model than its means.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egoimpute.survey.design import Design
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.gaps import within_groups

FEW_LEVELS = 6  # each gets a coefficient; an attribute with more is a random effect
BANDS = 5  # that a quantity is cut into, where it must serve as a category
MOST_SCORE = 4  # standard deviations, so that no outlier is extrapolated from
LEAST_VARIANCE = 1e-3  # of a random effect
IDLE = 0.3  # the prior's least variance, over that of the coefficient's estimate
_ROUNDS, _SETTLED = 12, 0.02


def scores(attribute: Attribute, most: float = MOST_SCORE) -> np.ndarray | None:
    """Standardised values, and 0 where there is none; None for unordered categories."""
    if attribute.numbers is None and len(attribute.levels) != 2:
        return None
    numbers = np.arange(2.0) if attribute.numbers is None else attribute.numbers
    return standardised(np.where(attribute.codes >= 0, numbers[attribute.codes], np.nan), most)


def standardised(values: np.ndarray, most: float = MOST_SCORE) -> np.ndarray:
    """NaN counts as the mean."""
    known = np.isfinite(values)
    if not known.any():
        return np.zeros(len(values), np.float32)
    centred = np.where(known, values - values[known].mean(), 0)
    return (centred / (centred[known].std() or 1)).clip(-most, most).astype(np.float32)


def banded(attribute: Attribute) -> np.ndarray:
    """Its codes, or for a quantity with many values those of its quantiles; -1 where there is none."""
    if attribute.numbers is None or len(attribute.levels) <= FEW_LEVELS:
        return attribute.codes
    values, known = attribute.numbers[attribute.codes], attribute.codes >= 0
    return np.where(known, np.searchsorted(np.quantile(values[known], np.arange(1, BANDS) / BANDS), values), -1)


def centred(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return values - (np.bincount(groups, values) / np.bincount(groups).clip(1))[groups]


def is_shared(attribute: Attribute) -> bool:
    """Whether people commonly have the same value, as they do not in a column of ids or of measurements."""
    return bool(2 * len(attribute.levels) <= np.count_nonzero(attribute.codes >= 0))


def fixed_effects(attributes: Sequence[Attribute], most: float = MOST_SCORE) -> list[np.ndarray]:
    columns = [found for each in attributes if (found := scores(each, most)) is not None]
    for each in attributes:
        if each.numbers is None and 2 < len(each.levels) <= FEW_LEVELS:
            columns += [(each.codes == level).astype(np.float32) for level in range(len(each.levels))]
    return columns


class Factor(NamedTuple):
    """A random intercept."""

    codes: np.ndarray  # from 0
    variances: np.ndarray | float = 0.0  # of each level's effect, beyond what the counts show
    design_effect: float = 1.0  # how many times a level's sum varies more than that of independent counts


def random_effects(design: Design, attributes: Sequence[Attribute]) -> list[Factor]:
    """Of the groups and of the attributes with many values."""
    factors = [] if design.groups is None else [design.group_of]
    for each in attributes:
        if len(each.levels) > (FEW_LEVELS if each.numbers is None else 2) and is_shared(each):
            factors.append(each.codes + 1 if each.numbers is not None else within_groups(design, each.codes + 1))
    return list(map(Factor, factors))


def ridge(table: np.ndarray, values: np.ndarray, penalties: np.ndarray | float = 1e-3) -> np.ndarray:
    """The coefficients of penalised least squares. `table` is (columns, people)."""
    table = table.astype(np.float64)
    return np.linalg.solve(table @ table.T + penalties * np.eye(len(table)), table @ values)


def relevance(coefficients: np.ndarray, information: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """The penalties that a fit suggests (automatic relevance determination; MacKay 1995), and never lower ones.

    Each idle column would otherwise add its own noise to every draw, and so to the spread of the degrees.
    """
    found, score = penalties, (information + np.diag(penalties)) @ coefficients
    for _ in range(2):
        covariance = np.linalg.inv(information + np.diag(found))
        determined = (1 - found * covariance.diagonal()).clip(1e-3)
        variances = np.maximum((covariance @ score) ** 2, IDLE * covariance.diagonal()) / determined
        found = np.maximum(penalties, 1 / variances)
    return found


def _chances(logits: np.ndarray) -> np.ndarray:
    """Never quite 0 or 1, so that every count has a variance."""
    return 1 / (1 + np.exp(-logits.clip(-40, 10), dtype=np.float64))


class Parameters(NamedTuple):
    coefficients: np.ndarray
    effects: list[np.ndarray]


class Binomial:
    """A quasi-binomial regression with normal priors and random intercepts. The counts are those of the first rows."""

    def __init__(
        self,
        table: np.ndarray,
        trials: np.ndarray,
        offset: np.ndarray,
        factors: Sequence[Factor],
        spreads: np.ndarray,
        counts: np.ndarray,
        weights: np.ndarray,
    ) -> None:
        """`table` is (columns, people), with ones first. `spreads` are the priors' standard deviations."""
        self.table, self.offset, self.counts, self.spreads, self.weights = table, offset, counts, spreads, weights
        self.own, self.trials = table[:, : len(counts)].astype(np.float64), np.maximum(trials, 1e-9)
        self.factors: list[Factor] = []
        start = np.zeros(len(table))
        start[0] = np.log((weights @ counts + 0.1) / (weights @ (trials * np.exp(offset))[: len(counts)] + 1e-9))
        self.dispersion, zero = 1.0, Parameters(np.zeros(len(table)), [])
        self.fitted = self._solved(weights, zero, Parameters(start, []))
        residuals, variances = self._weighted(self._logits(self.fitted)[: len(counts)], weights)
        self.dispersion = float((residuals @ (residuals / weights) + 1) / (variances.sum() + 1))
        information = (self.own * variances) @ self.own.T / self.dispersion
        found = relevance(self.fitted.coefficients, information, spreads**-2) ** -0.5
        errors = np.sqrt(np.linalg.inv(information + np.diag(spreads**-2)).diagonal())
        self.evidence = np.abs(self.fitted.coefficients) / errors
        self.spreads = np.where(spreads < 1, found, spreads)
        # The factors' own variances are of log means, which move less than log-odds do.
        steepness = (weights @ counts + 1) / (variances.sum() + 1)
        self.factors = [
            each._replace(
                variances=each.variances * steepness**2
                + self._variance(each.codes[: len(counts)], residuals, variances)
            )
            for each in factors
        ]
        self.information = [np.bincount(codes[: len(counts)], variances, codes.max() + 1) for codes, *_ in factors]
        effects = [np.zeros(len(each)) for each in self.information]
        self.fitted = self._solved(weights, zero._replace(effects=effects), self.fitted._replace(effects=effects))

    def _variance(self, codes: np.ndarray, residuals: np.ndarray, variances: np.ndarray) -> float:
        """Of a random effect, by the method of moments."""
        score, noise, information, within = (
            np.bincount(codes, each) for each in (residuals, residuals**2, variances, variances**2)
        )
        excess = np.sum((score**2 - noise) / (information + 1e-9))
        excess -= np.sqrt(2 * np.count_nonzero(information)) * self.dispersion  # its standard error by chance
        return float(np.clip(excess / (np.sum(information - within / (information + 1e-9)) + 1), LEAST_VARIANCE, 1))

    def _logits(self, parameters: Parameters) -> np.ndarray:
        logits = self.offset + parameters.coefficients.astype(np.float32) @ self.table
        for factor, effects in zip(self.factors, parameters.effects, strict=True):
            logits = logits + effects[factor.codes]
        return logits

    def _weighted(self, logits: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals of the counts and their binomial variances, each times the weights."""
        means = self.trials[: len(logits)] * (chances := _chances(logits))
        return weights * (self.counts - means), weights * means * (1 - chances)

    def means(self, parameters: Parameters) -> np.ndarray:
        return self.trials * _chances(self._logits(parameters))

    def draw(self, bootstrap: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Everyone's mean, under parameters drawn with these weights on the egos."""
        # The bootstrap takes the egos as independent. The rest of a design effect comes in by the prior's centre.
        effects = [
            rng.normal(0, np.sqrt(variances + (times - 1) * information * (variances / times) ** 2 / self.dispersion))
            for (_, variances, times), information in zip(self.factors, self.information, strict=True)
        ]
        centre = Parameters(rng.normal(0, self.spreads), effects)
        return self.means(self._solved(self.weights * bootstrap, centre, self.fitted))

    def _solved(self, weights: np.ndarray, centre: Parameters, start: Parameters) -> Parameters:
        """Newton's steps for the coefficients and for each factor, in turns."""
        count, penalties = len(self.counts), self.dispersion / self.spreads**2
        coefficients, effects = start.coefficients.copy(), [each.copy() for each in start.effects]
        logits = self.offset[:count] + coefficients @ self.own
        logits = sum((each[factor.codes[:count]] for factor, each in zip(self.factors, effects, strict=True)), logits)
        for _ in range(_ROUNDS):
            residuals, variances = self._weighted(logits, weights)
            gradient = self.own @ residuals - penalties * (coefficients - centre.coefficients)
            step = np.linalg.solve((self.own * variances) @ self.own.T + np.diag(penalties), gradient)
            change = step @ self.own
            moved = np.abs(change).max()
            coefficients, logits = coefficients + step / max(moved / 1.5, 1), logits + change / max(moved / 1.5, 1)
            for (codes, between, times), effect, prior in zip(self.factors, effects, centre.effects, strict=True):
                penalty = times * self.dispersion / between
                score, information = (
                    np.bincount(codes[:count], each, len(effect)) for each in self._weighted(logits, weights)
                )
                step = ((score - penalty * (effect - prior)) / (information + penalty)).clip(-1.5, 1.5)
                effect += step
                logits, moved = logits + step[codes[:count]], max(moved, np.abs(step).max())
            if moved < _SETTLED:
                break
        return Parameters(coefficients, effects)
