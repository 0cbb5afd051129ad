"""How far a node's missing ties can be from the number that the model expects."""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, nbdtrik

from egoimpute.response.chances import Response
from egoimpute.survey.network import Network

LEAST_SCATTER = 1.001  # a negative binomial count varies more than a Poisson one
_GRID = 50  # quantiles are slow, so they are found on this many steps to a factor of e
USUAL_CORRELATION = 0.4  # of sending and receiving, where it cannot be measured: many ties are returned


class Degrees(NamedTuple):
    """Of each node."""

    observed: np.ndarray
    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Scatter(NamedTuple):
    """The variance of a node's count of missing ties, over its mean. Undirected, the two are equal."""

    sent: float
    received: float
    correlation: float  # between the errors of the two counts

    @classmethod
    def of(cls, network: Network, response: Response) -> "Scatter":
        """An ego's count is known, and so is what would be known had it not been asked: its ties with other egos.

        The scatter is that of the one about a line on the other.
        """
        design, egos, odds = network.design, network.egos, response.odds
        sources, targets, _ = network.reported_ties()
        unknown = design.is_open(sources, targets)
        sources, targets = sources[unknown], targets[unknown]

        def counts(own: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            hidden = other >= design.first_target
            return np.bincount(own, other < egos, design.size), np.bincount(own, hidden, design.size)[:egos]

        (to_egos, sent), (from_egos, received) = counts(sources, targets), counts(targets, sources)
        asked = design.group_sizes(slice(egos))
        reach = ((design.group_sizes() - asked) / np.maximum(asked, 1))[design.group_of[:egos]]
        if design.kind.hears_targets:
            line = [reach, reach * (to_egos + from_egos)[:egos]]
            both = _about_line(sent + received, line, odds)
            if not design.directed:
                return cls(both, both, 1)
            line.append(reach * to_egos[:egos])
            out, into = _about_line(sent, line, odds), _about_line(received, line, odds)
            return cls(out, into, float(np.clip((both - (out + into) / 2) / np.sqrt(out * into), 0, 1)))
        # Nobody's ties from the unsampled are known, so theirs is the ratio for counts thinned by random sampling.
        trust = max(1 - from_egos.mean() / max(from_egos.var(), 1e-9), 0)
        out = _about_line(sent, [np.ones(egos), from_egos[:egos]], odds)
        into = 1 + trust * (design.size - egos) / egos
        return cls(out, into, USUAL_CORRELATION)


def _about_line(counts: np.ndarray, predictors: list[np.ndarray], weights: np.ndarray) -> float:
    weights = weights / max(weights.mean(), 1e-9)
    table = np.column_stack(predictors) * np.sqrt(weights)[:, None]
    scaled = counts * np.sqrt(weights)
    residuals = scaled - table @ np.linalg.lstsq(table, scaled)[0]
    free = max(len(counts) - len(predictors), 1) / len(counts)
    return float((residuals @ residuals + 1) / (weights @ counts * free + 1))


def kept_under_cap(means: np.ndarray, scatter: float, room: np.ndarray) -> np.ndarray:
    """The mean of a negative binomial count that is cut off at `room`, as a share of its mean before."""
    scatter, means = max(scatter, LEAST_SCATTER), np.maximum(means, 1e-6)
    shape, most = means / (scatter - 1), np.maximum(room, 1)
    under = np.where(most > 1, betainc(shape + 1, np.maximum(most - 1, 1), 1 / scatter), 0)
    return (room > 0) * (under + most / means * betainc(most, shape, 1 - 1 / scatter))


def degrees(
    network: Network, expected: np.ndarray, scatter: Scatter, count_error: float, level: float
) -> tuple[Degrees, Degrees | None, Degrees | None]:
    """All ties, those received and those sent, from `Pool.expected`.

    The intervals are negative binomial, and also carry the relative error of the total of missing ties.
    """
    design, ties = network.design, network.ties()
    observed = np.array([np.bincount(ends, minlength=network.size) for ends in ties[:2]])
    most = design.most_by_node(ties)
    expected = np.minimum(expected, most)
    if network.directed:  # what finds no room at one end is no tie at the other
        sums = np.array([np.bincount(design.group_of, row, design.group_count) for row in expected])
        expected = expected * (sums.min(axis=0) / np.maximum(sums, 1e-30))[:, design.group_of]

    variances = np.array([[scatter.sent], [scatter.received]]) * expected

    def intervals(observed: np.ndarray, missing: np.ndarray, variance: np.ndarray, most: np.ndarray) -> Degrees:
        low, high = _quantiles(missing, variance + (count_error * missing) ** 2, level)
        low, high = np.minimum(low, np.floor(missing)), np.clip(high, np.ceil(missing), most)
        return Degrees(observed, observed + missing, observed + low.astype(int), observed + high.astype(int))

    if not network.directed:
        return intervals(observed.sum(axis=0), expected[0], variances[0], most[0]), None, None
    together = variances.sum(axis=0) + 2 * scatter.correlation * np.sqrt(variances.prod(axis=0))
    return (
        intervals(observed.sum(axis=0), expected.sum(axis=0), together, most.sum(axis=0)),
        intervals(observed[1], expected[1], variances[1], most[1]),
        intervals(observed[0], expected[0], variances[0], most[0]),
    )


def _quantiles(means: np.ndarray, variances: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Of negative binomial counts. A count at an end is inside if half its probability is."""
    means = np.maximum(means, 1e-3)
    steps = np.round(_GRID * np.log([means, np.maximum(variances / means, 1)]))
    _, first, step_of = np.unique(steps[0] * 2**20 + steps[1], return_index=True, return_inverse=True)
    means, ratios = np.exp(steps[:, first] / _GRID)
    shapes, chances = means / (ratios * LEAST_SCATTER - 1), 1 / (ratios * LEAST_SCATTER)
    tails = np.array([[1 - level], [1 + level]]) / 2
    ends = np.ceil(nbdtrik(tails, shapes, chances) - 1e-9)
    middles = (betainc(shapes, ends + 1, chances) + (ends > 0) * betainc(shapes, np.maximum(ends, 1), chances)) / 2
    return (ends[0] + (middles[0] < tails[0]))[step_of], (ends[1] - (middles[1] > tails[1]))[step_of]
