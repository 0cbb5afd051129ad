"""How many of a draw's ties another network of the study should have too.

The pairs that both surveys observed give the overlap, as the cosine of the two sets of ties. It sets the stability
between waves, and the agreement between the two sides of a question.
"""

from typing import NamedTuple

import numpy as np

from egoimpute.completion.candidates import Candidates
from egoimpute.survey.network import Network
from egoimpute.survey.ties import pair_keys

FEWEST_TIES = 10  # of each network, among the pairs that both observed
BOTH_ENDS = 0.8  # the power of each end's weight; the plain product would count a pair's own chance three times


class Link(NamedTuple):
    """Another network, in this one's numbering."""

    keys: np.ndarray  # distinct `pair_keys` of its ties; an undirected one stands both ways
    present: np.ndarray  # (N,) bool
    told: np.ndarray  # (2, N) bool: whether it observed the pairs with this source, and those with this target
    drawn: bool  # whether its missing pairs have been drawn
    skipped: np.ndarray  # the keys of the pairs that its egos skipped
    turned: bool = False  # whether it is the other side of the question, which a pair's target reported

    def settles(self, sources: np.ndarray, targets: np.ndarray, drawn: bool) -> np.ndarray:
        told = drawn | self.told[0].take(sources) | self.told[1].take(targets)
        told &= drawn | ~np.isin(pair_keys(sources, targets), self.skipped)
        return told & self.present.take(sources) & self.present.take(targets)


class Overlap(NamedTuple):
    region: np.ndarray  # of each candidate, whether the other network settles it
    places: np.ndarray  # of the candidates that are its ties
    cosine: float
    noise: float  # by which one more tie moves the overlap, times this draw's normal number

    def wanted(self, chosen: np.ndarray) -> float:
        ties = int(np.count_nonzero(self.region.take(chosen)))
        wanted = np.sqrt(ties) * (self.cosine * np.sqrt(len(self.places)) + self.noise)
        return float(np.clip(wanted, 0, min(ties, len(self.places))))


def overlap(
    link: Link,
    network: Network,
    candidates: Candidates,
    odds: np.ndarray,
    bootstrap: np.ndarray,
    rng: np.random.Generator,
) -> Overlap | None:
    """`odds` make the egos resemble absentees. Every missing pair that is a tie of the link is a candidate."""
    design, rows = network.design, network.sent.tocoo()
    if link.turned:
        bootstrap = bootstrap**BOTH_ENDS / np.mean(bootstrap**BOTH_ENDS)

    def by_ego(keys: np.ndarray) -> np.ndarray:
        """Their ties among the pairs that both observed: as they are, and under the bootstrap."""
        sources, targets = keys >> 32, keys & 0xFFFFFFFF
        both = (sources < design.egos) & link.settles(sources, targets, False) & design.is_open(sources, targets)
        # Both sides must draw the same agreement, so a pair takes its weight from both of its reporters.
        others = bootstrap.take(targets[both]) if link.turned else None
        return np.array([np.bincount(sources[both], each, design.egos) for each in (None, others)])

    keys = pair_keys(rows.row, rows.col)
    counts, drawn = np.stack([by_ego(each) for each in (keys, link.keys, np.intersect1d(keys, link.keys, True))], 1)
    if counts[:2].sum(axis=1).min() < FEWEST_TIES:
        return None
    own, other, both = counts @ odds
    influence = np.array([-both / own / 2, -both / other / 2, 1])
    # To first order: the bootstrap's own ratio would be too low on average.
    cosine = (both + influence @ drawn @ (odds * bootstrap)) / np.sqrt(own * other)
    noise = np.sqrt(odds @ (influence @ counts) ** 2 / own)
    region = link.settles(candidates.sources, candidates.targets, link.drawn)
    places = np.flatnonzero(region & np.isin(pair_keys(candidates.sources, candidates.targets), link.keys))
    return Overlap(region, places, cosine, rng.normal(0, noise))
