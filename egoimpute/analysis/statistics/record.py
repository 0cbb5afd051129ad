"""What there is to know of a statistic."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egoimpute.analysis.network import Completed, Domains
from egoimpute.survey.design import Design
from egoimpute.survey.network import Network

Bounds = tuple[np.ndarray | float, np.ndarray | float]


class Caveat(NamedTuple):
    """The code of a finding, and the domains in which it holds."""

    code: str
    where: np.ndarray | bool = True


@dataclass(frozen=True)
class Statistic:
    """Its functions give one figure for each of the `Domains`."""

    name: str
    value: Callable[[Completed, Domains], np.ndarray]
    bounds: Callable[[Completed, Domains], Bounds]  # what it can come to, given the observed ties
    serves: Callable[[Network], bool] = lambda network: True
    caveats: Callable[[Completed, Domains], Iterable[Caveat]] = lambda observed, domains: ()
    sampled: Callable[[Design, Domains], np.ndarray | bool] = lambda design, domains: False  # where `value` is inexact
    additive: bool = False  # a sum over the ties, of which only the missing part is in doubt
    integer: bool = False
    personal: bool = False  # whether it rests on one person's degree
    resurveyed: bool = False  # whether a survey of a draw shows how far off the draw's value is


def between(low: float, high: float) -> Callable[[Completed, Domains], Bounds]:
    return lambda observed, domains: (low, high)
