"""The features' weights, and what held-out egos say of them."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from egoimpute import runtime
from egoimpute.methods.stack import combiner
from egoimpute.methods.stack.combiner import Combiner, Problem
from egoimpute.methods.stack.features import Feature
from egoimpute.methods.stack.training import OUTER_FOLDS, Training
from egoimpute.scores.metrics import settled, weighted_auc
from egoimpute.survey.network import Network

EGO_DOUBT = 4  # ties to egos follow the weights of all ties, until the data insist
# In log-likelihood: what a context unlike the survey must gain, which chance does not, and what one like it may lose.
MARGINS = (12.0, -4.0)
ALIKE = 0.5  # the relevance from which a context is fully like the survey
_BLOCK = 1000  # examples that are turned from columns into rows within the cache
_BANNED = 1e7  # a doubt that holds a weight at 0


class Columns(NamedTuple):
    """What goes with each column of `columns_of`."""

    kinds: np.ndarray
    priors: np.ndarray
    doubts: np.ndarray

    @classmethod
    def of(cls, features: list[Feature], network: Network) -> "Columns":
        rows = [(f.kind, prior, f.doubt) for f in features for prior in [*f.priors, *[0.0] * f.width][: f.width]]
        if not network.kind.hears_targets:
            rows += [(kind, 0.0, EGO_DOUBT * doubt) for kind, _, doubt in rows] + [("direction", 0.0, 1.0)]
        return cls(*map(np.array, zip(*rows, strict=True)))


class Accuracy(NamedTuple):
    auc: float
    average_precision: float


class Learned(NamedTuple):
    weights: np.ndarray  # exactly 0 for the kinds that were left out
    auc: float | None
    gains: dict[str, Accuracy]  # of the optional kinds that were kept
    details: dict[str, Any]
    logits: np.ndarray | None = None  # of each example, by weights that were learned without its outer fold


def learn(training: Training, about: Columns, spread: np.ndarray, optional: dict[str, float]) -> Learned:
    """`optional` gives the relevance of each kind of evidence that must earn its place."""
    columns, labels, weights, folds, _ = training
    ties, non_ties = (weights * side / (weights @ side) for side in (labels, ~labels))
    balanced = ((ties + non_ties) / 2).astype(np.float32)
    table, means = np.empty((len(labels), len(columns) + 1), np.float32), columns @ balanced
    table[:, 0], centred = 1, table[:, 1:]
    blocks = runtime.spans(0, len(labels), _BLOCK)
    list(runtime.parallel(lambda span: np.subtract(columns[:, span].copy().T, means, out=centred[span]), blocks))
    spread = np.maximum(spread, np.sqrt(np.einsum("ek,ek,e->k", centred, centred, balanced)))
    list(runtime.parallel(lambda span: np.divide(centred[span], spread, out=centred[span]), blocks))
    problem = Problem(table, labels, weights)
    spans = [slice(a, b) for a, b in pairwise(np.searchsorted(folds, np.arange(OUTER_FOLDS + 1))) if a < b]

    def beliefs(used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.append(1e-6, np.where(used, about.doubts, _BANNED)), np.append(0, about.priors * used)

    used = np.ones(len(columns), bool)
    gains: dict[str, Accuracy] = {}
    chosen = combiner.choose(problem, spans, *beliefs(used))
    # One at a time and the last first, so that of two contexts that say the same, the first stays.
    untested = list(optional)
    while untested:
        kind = untested.pop()
        rest = used & (about.kinds != kind)
        without = combiner.judged(problem, spans, *beliefs(rest), chosen.penalty, chosen.point)
        if without.loss - chosen.loss < np.interp(optional[kind], (0, ALIKE), MARGINS):
            # With none left, the fit is the very one that the survey alone would give.
            used, chosen = rest, without if untested or gains else combiner.choose(problem, spans, *beliefs(rest))
            untested += reversed(gains)  # they were measured against evidence that is now gone
            gains.clear()
        elif (full := _accuracy(problem, spans, chosen)) and (less := _accuracy(problem, spans, without)):
            gains[kind] = Accuracy(*np.subtract(full, less).tolist())

    learned, accuracy = used * chosen.slope * chosen.coefficients[1:] / spread, _accuracy(problem, spans, chosen)
    gaps = learned * (columns @ (ties - non_ties).astype(np.float32))
    details = {"penalty": chosen.penalty, "evidence": _shares(about.kinds, gaps)}
    logits = chosen.slope * chosen.left_out
    logits += combiner.offset(logits, weights, weights @ labels)
    return Learned(learned, accuracy.auc if accuracy else None, gains, details, logits)


def _accuracy(problem: Problem, spans: list[slice], fitted: Combiner) -> Accuracy | None:
    """The mean over the outer folds, each judged by a combiner that did not train on it."""
    parts = [(fitted.left_out[span], problem.labels[span], problem.weights[span]) for span in spans]
    parts = [part for part in parts if part[1].any() and not part[1].all()]
    if not parts:
        return None
    figures = [(weighted_auc(*part), _average_precision(*part)) for part in parts]
    means = np.average(figures, 0, [weights @ labels for _, labels, weights in parts])
    return Accuracy(*np.minimum(means, 1).tolist())  # rounding can carry a perfect figure past 1


def _average_precision(logits: np.ndarray, labels: np.ndarray, weights: np.ndarray) -> float:
    levels = np.unique(-settled(logits), return_inverse=True)[1]
    ties, pairs = np.bincount(levels, weights * labels), np.bincount(levels, weights)
    return float(ties @ (np.cumsum(ties) / np.cumsum(pairs)) / ties.sum())


def _shares(kinds: np.ndarray, gaps: np.ndarray) -> dict[str, float]:
    """Each kind's share of the gap in mean log-odds between ties and non-ties, largest first."""
    sums = {str(kind): max(float(gaps[kinds == kind].sum()), 0.0) for kind in dict.fromkeys(kinds)}
    total = sum(sums.values()) or 1.0
    return {kind: round(sums[kind] / total, 3) for kind in sorted(sums, key=lambda kind: -sums[kind])}
