"""What there is to know of a statistic."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egoimpute.completion.estimates import Estimate, Parts, Sample
from egoimpute.completion.statistics.whole import Whole
from egoimpute.survey.design import Design
from egoimpute.survey.network import Network

Bounds = tuple[np.ndarray | float, np.ndarray | float]


class Candidates(NamedTuple):
    """Ties that a draw has, or nearly has."""

    sources: np.ndarray
    targets: np.ndarray
    paired: np.ndarray  # whether the arc back comes and goes with this one
    returning: np.ndarray  # whether the arc back was observed

    def take(self, which: np.ndarray) -> "Candidates":
        return Candidates(*(column[which] for column in self))


class Doubt(NamedTuple):
    """The code of a finding, and the parts in which it holds."""

    code: str
    where: np.ndarray | bool = True


@dataclass(frozen=True)
class Statistic:
    """Its functions give one figure for each of the `Parts`.

    Without an `estimator`, the interval comes from the spread of the draws. With an estimator and a `lever`,
    which says how far each candidate tie would move the statistic, the draws are steered to the estimate.
    """

    name: str
    value: Callable[[Whole, Parts], np.ndarray]
    bounds: Callable[[Whole, Parts], Bounds]  # what it can come to, given the observed ties
    serves: Callable[[Network], bool] = lambda network: True
    estimator: Callable[[Sample, Parts], Estimate] | None = None
    lever: Callable[[Whole, Candidates], np.ndarray] | None = None
    doubts: Callable[[Whole, Parts], Iterable[Doubt]] = lambda observed, parts: ()
    sampled: Callable[[Design, Parts], np.ndarray | bool] = lambda design, parts: False  # where `value` is inexact
    additive: bool = False  # a sum over the ties, of which only the missing part is in doubt
    integer: bool = False
    resurveyed: bool = False  # whether a survey of a draw shows how far off the draw's value is


def between(low: float, high: float) -> Callable[[Whole, Parts], Bounds]:
    return lambda observed, parts: (low, high)
