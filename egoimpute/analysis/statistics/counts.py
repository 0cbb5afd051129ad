"""Statistics that count ties."""

from collections.abc import Callable, Iterator

import numpy as np

from egoimpute.analysis.network import Completed, Domains, ratio
from egoimpute.analysis.statistics.record import Bounds, Caveat, Statistic, between
from egoimpute.survey.design import Design

MOST_FOR_EXTREMES = 1000  # nodes; the more there are, the more a draw's highest degree overshoots


# What the number of ties is divided by.
DIVISORS: dict[str, Callable[[Design, Domains], np.ndarray]] = {
    "ties": lambda design, domains: np.ones(domains.number),
    "density": lambda design, domains: domains.of_groups(design.possible_by_group),
    "mean_degree": lambda design, domains: domains.sums() / 2,
}


def _ties_over(name: str) -> Statistic:
    def value(completed: Completed, domains: Domains) -> np.ndarray:
        return ratio(domains.sums(nodes=completed.ties.sources), DIVISORS[name](completed.design, domains))

    def bounds(observed: Completed, domains: Domains) -> Bounds:
        design, least = observed.design, value(observed, domains)
        return least, least + ratio(
            domains.of_groups(design.most_by_group(observed.ties)), DIVISORS[name](design, domains)
        )

    return Statistic(name, value, bounds, additive=True, integer=name == "ties")


TIES, DENSITY, MEAN_DEGREE = map(_ties_over, DIVISORS)


def _total_weight(completed: Completed, domains: Domains) -> np.ndarray:
    return domains.sums(completed.ties.weights, completed.ties.sources)


TOTAL_WEIGHT = Statistic(
    "total_weight",
    _total_weight,
    lambda observed, domains: (_total_weight(observed, domains), np.inf),
    serves=lambda network: network.weighted,
    additive=True,
)


def _centralisation(completed: Completed, domains: Domains) -> np.ndarray:
    """Freeman's, with each degree measured against the highest of its own group."""
    design, sizes = completed.design, completed.design.group_sizes()
    degrees, highest = np.bincount(np.concatenate(completed.ties[:2]), minlength=design.size), np.zeros_like(sizes)
    np.maximum.at(highest, design.group_of, degrees)
    star = (1 + design.directed) * (sizes - 1) * (sizes - 2) * (sizes > 0)
    return ratio(domains.of_groups(highest * sizes) - domains.sums(degrees), domains.of_groups(star))


def _caveats_of_extremes(observed: Completed, domains: Domains) -> Iterator[Caveat]:
    large = domains.of_groups(observed.design.group_sizes() > MOST_FOR_EXTREMES) > 0
    yield Caveat("highest-degree-unknown", large | (not observed.design.kind.hears_targets or observed.design.is_ruled))


CENTRALISATION = Statistic(
    "degree_centralisation", _centralisation, between(0, 1), caveats=_caveats_of_extremes, personal=True
)
