"""How much a tie would close short cycles: the change statistic that the transitivity is calibrated with.

Triangles alone leave a sparse network with too few cycles of four and five, and so with too few small components and
too low a modularity. In a denser one, nearly every likely pair is joined by such paths, and they add nothing.
"""

import numpy as np

from egoimpute.analysis.network import Completed
from egoimpute.scores.form import Term

SPARSE = 20  # paths of two ties through a person, on average
# Both weights were set on the tuning networks.
LONGER, MOST_PATHS = 1.1, 2  # that of paths of three ties, and how many count
FARTHER = 0.8  # that of having a walk of four ties, but no shared partner


def change_statistic(network: Completed, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    if network.two_paths.mean() > SPARSE:
        return np.log1p(network.shared_partners(sources, targets))
    graph, degrees = network.graph, network.neighbours
    walks = graph @ graph
    # A pair's own tie gives walks that go forth and back, which are no paths.
    longer = Term(walks, graph).products(sources, targets)
    longer -= graph[sources, targets] * (degrees.take(sources) + degrees.take(targets) - 1)
    shared = walks[sources, targets]
    farther = (Term(walks, walks).products(sources, targets) > 0) & (shared == 0)
    return np.log1p(shared) + LONGER * np.log1p(np.minimum(longer, MOST_PATHS)) + np.float32(FARTHER) * farther
