"""How many ties the missing pairs hold."""

from typing import NamedTuple

import numpy as np

from egoimpute.response import count
from egoimpute.response.chances import Response
from egoimpute.survey.network import Network


class Totals(NamedTuple):
    """Errors are standard deviations about the true number, so they include the chance in each tie."""

    missing: float
    error: float
    by_group: np.ndarray  # adds up to `missing`
    error_by_group: np.ndarray


def missing_totals(network: Network, response: Response) -> Totals:
    missing, pairs = count.missing_ties(network), network.design.missing.count_by_group()
    by_group = missing * pairs / max(pairs.sum(), 1)
    error = missing / network.egos**0.5 + missing**0.5
    return Totals(missing, error, by_group, error * np.sqrt(by_group / max(missing, 1e-9)))
