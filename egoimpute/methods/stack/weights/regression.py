"""Which ties are heavier: a ridge regression with a log link, on the ties of held-out egos.

Its loss is Poisson's, which estimates the mean whatever the weights' distribution, and attends most to the
heavy ties that make up most of the error.
"""

from typing import NamedTuple

import numpy as np

from egoimpute import runtime
from egoimpute.methods.stack.weights.evidence import Scale, describe
from egoimpute.survey.holdout import hold_out
from egoimpute.survey.network import Network

FOLDS = 10  # small folds keep the evidence in training close to the final evidence
LARGEST_FOLD = 4000
ENOUGH_TIES = 20_000  # for a few dozen slopes
PARTS = 5  # of the egos, for judging a penalty on those that it was not fitted to
PENALTIES = (3000.0, 1000.0, 300.0, 100.0, 30.0)  # times the weights' deviation over their mean
HEAVIEST = 0.001  # the share of the ties whose weight is learned only as that of the next
LEAST_SPREAD = 0.02  # features are of order 1; one that barely varies must not get a huge slope


class Examples(NamedTuple):
    columns: np.ndarray  # (ties, features)
    values: np.ndarray  # the ties' weights
    shares: np.ndarray  # how many missing ties each stands for, up to a factor
    parts: np.ndarray


class Regression(NamedTuple):
    """The log of a tie's expected weight is `columns @ slopes`, up to a constant."""

    slopes: np.ndarray
    highest: float  # of that sum among the examples; nothing is known of what lies beyond
    held_out: np.ndarray  # that sum for each example, by slopes fitted without its ego
    explained: float  # the share of the deviance that those sums take away


def held_out_ties(network: Network, scale: Scale, odds: np.ndarray, seed: int) -> Examples:
    """Each described from the other egos' rows alone."""
    order = np.random.default_rng([seed, 31]).permutation(network.egos)
    folds = [np.sort(fold[:LARGEST_FOLD]) for fold in np.array_split(order, min(FOLDS, network.egos))]
    reached = np.cumsum([np.diff(network.sent.indptr)[fold].sum() for fold in folds])
    folds = folds[: np.searchsorted(reached, ENOUGH_TIES) + 1]
    part_of = np.argsort(order) % PARTS

    def examples(held: np.ndarray) -> Examples:
        split = hold_out(network, held)
        sources, targets, values = split.ties
        reporter = np.minimum(sources, targets) if network.kind.hears_targets else sources
        egos = held[reporter - split.region.start]
        columns = describe(split.train, scale).columns(sources, targets)
        return Examples(columns, values.astype(np.float64), odds[egos], part_of[egos])

    found = runtime.track(runtime.parallel(examples, folds), "Learning weights", len(folds))
    return Examples(*map(np.concatenate, zip(*found, strict=True)))


def learn(examples: Examples) -> Regression:
    """The penalty that does best on left-out egos, or no slopes at all where none beats the mean."""
    columns, values, shares, parts = examples
    flat = Regression(np.zeros(columns.shape[1]), 0.0, np.zeros(len(values)), 0.0)
    if len(np.unique(parts)) < 2:
        return flat
    values = np.minimum(values, np.quantile(values, 1 - HEAVIEST, method="lower"))
    if np.ptp(values) == 0:
        return flat
    values, shares = values / np.average(values, weights=shares), shares / shares.mean()
    spread = np.maximum(columns.std(axis=0), LEAST_SPREAD)
    table = np.column_stack([np.ones(len(values)), (columns - columns.mean(axis=0)) / spread])

    def deviance(logs: np.ndarray) -> float:
        logs = logs - np.log(np.average(np.exp(logs), weights=shares))
        return float(shares @ (values * (np.log(values) - logs)))

    best, fitted = flat, np.zeros(table.shape[1])
    for penalty in np.array(PENALTIES) * values.std():
        fitted, held_out = _solve(table, values, shares, penalty, fitted), np.zeros(len(values))
        for part in np.unique(parts):
            own = parts == part
            others = _solve(table[~own], values[~own], shares[~own], penalty, fitted)
            others[0] = fitted[0]  # a part's own mean would otherwise count against it
            held_out[own] = np.minimum(table[own] @ others, (table[~own] @ others).max())
        if (explained := 1 - deviance(held_out) / deviance(flat.held_out)) > best.explained:
            slopes = fitted[1:] / spread
            best = Regression(slopes, float((columns @ slopes).max()), held_out, explained)
    return best


def _solve(table: np.ndarray, values: np.ndarray, shares: np.ndarray, penalty: float, start: np.ndarray) -> np.ndarray:
    """Newton's method, in steps that change no expected weight by more than a factor of e."""
    penalties, fitted = np.append(1e-6, np.full(len(start) - 1, penalty)), start
    for _ in range(40):
        expected = np.exp(table @ fitted)
        gradient = table.T @ (shares * (values - expected)) - penalties * fitted
        step = np.linalg.solve((table.T * (shares * expected)) @ table + np.diag(penalties), gradient)
        change = np.abs(table @ step).max()
        fitted = fitted + step / max(change, 1)
        if change < 1e-3:
            break
    return fitted
