"""What a context lacks of those who did not answer. A held-out ego must lack it too, to stand for one of them."""

from typing import NamedTuple

import numpy as np

from egoimpute.survey.design import Design
from egoimpute.survey.network import Network
from egoimpute.survey.ties import Ties

THIN = 0.6  # chance seldom leaves the absentees with less of a context than this, against the egos
LEAST_EXPECTED = 10  # ties of the context, below which a shortfall says nothing


class Shortfall(NamedTuple):
    """Both are shares of the absentees, and 1 where the context has about as much of them as of the egos."""

    present: float  # who are in the context at all; sensors that only the egos wore leave nobody
    heard: float  # whose own ties are in it; a wave that the same people missed has only what egos said of them

    @classmethod
    def of(cls, ties: Ties, covered: np.ndarray, network: Network, odds: np.ndarray) -> "Shortfall":
        """From a context's arcs. `odds` are those against each ego's answering."""
        design, egos, known = network.design, network.egos, network.size - network.strays
        sources, targets, _ = ties.take(design.is_open(*ties[:2]) & (np.maximum(*ties[:2]) < known))
        heard = _share(
            np.count_nonzero(~design.is_reported(sources, targets)),
            odds[sources[(sources < egos) & (targets >= design.first_target)]].sum(),
        )
        # Absentees who are merely less popular have fewer ties from egos too, but most of them are there.
        named = _share(
            np.count_nonzero((sources < egos) & (targets >= egos)),
            odds[targets[(sources < egos) & (targets < egos)]].sum(),
        )
        listed = _share(np.count_nonzero(covered[egos:known]), odds @ covered[:egos])
        present = listed if named < 1 else 1.0
        return cls(present, min(heard, present))

    def imposed(self, ties: Ties, covered: np.ndarray, lots: np.ndarray, design: Design) -> tuple[Ties, np.ndarray]:
        """The context of a survey with egos held out. `lots` is uniform from 0 to 1 for those, and 0 for others."""
        gone, silent = lots > self.present, lots > self.heard
        sources, targets, _ = ties
        untold = (silent[sources] | (silent[targets] & design.kind.hears_targets)) & ~design.is_reported(*ties[:2])
        return ties.take(~(untold | gone[sources] | gone[targets])), covered & ~gone


def _share(found: int | np.integer, expected: float) -> float:
    return float(found / expected) if expected >= LEAST_EXPECTED and found < THIN * expected else 1.0
