"""What one network of a study takes from the others: their ties, degrees and attributes, in its own numbering."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from egoimpute.completion.covariates import Earlier
from egoimpute.completion.layers import Layer
from egoimpute.completion.overlap import Link
from egoimpute.survey.draw import Draw
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network
from egoimpute.survey.ties import Ties, pair_keys


class Done(NamedTuple):
    """A network of reports that has been drawn."""

    network: Network
    people: np.ndarray
    draws: list[Draw]
    activity: float  # multiplied its drawn ties, and must not multiply those of the next network too


@dataclass(frozen=True)
class Roster:
    """The people of one network."""

    people: np.ndarray  # each node's number in the study
    everyone: int  # in the study

    def _places(self, people: np.ndarray, among: np.ndarray) -> np.ndarray:
        """-1 for those who are not among them."""
        places = np.full(self.everyone, -1, np.int32)
        places[among] = np.arange(len(among))
        return places[people]

    def attributes(self, attributes: tuple[Attribute, ...], people: np.ndarray) -> list[Attribute]:
        there = self._places(self.people, people)
        return [replace(each, codes=np.append(each.codes, np.int32(-1))[there]) for each in attributes]

    def named(self, network: Network, people: np.ndarray) -> np.ndarray:
        """The log of each person's ties from the egos of another network."""
        there, named = self._places(self.people, people), np.bincount(network.sent.indices, minlength=network.size)
        return np.where(there >= 0, np.log1p(named)[there], np.nan)

    def link(self, network: Network, people: np.ndarray, directed: bool, draw: Draw | None = None) -> Link:
        """That network as observed, or with a draw. `directed` says whether this one is."""
        ties = network.ties() if draw is None else Ties.joined([network.ties(), draw.ties])
        here, there, hears = (
            self._places(people, self.people),
            self._places(self.people, people),
            network.kind.hears_targets,
        )

        def keys(pairs: Ties) -> np.ndarray:
            ends = here[np.array(pairs[:2])]
            ends = ends[:, (ends >= 0).all(axis=0)]
            return np.unique(pair_keys(*(ends if network.directed and directed else np.hstack([ends, ends[::-1]]))))

        told = np.array([there < network.egos, (there < network.egos) & (hears or not directed)])
        return Link(keys(ties), there >= 0, told, draw is not None, keys(network.design.skipped_pairs()))

    def degrees(self, done: Done, k: int) -> list[np.ndarray]:
        """The logs of each person's degrees in draw k of that network."""
        network, there = done.network, self._places(self.people, done.people)
        degrees = network.design.ends(network.ties()) + network.design.ends(done.draws[k].ties) / done.activity
        return [np.where(there >= 0, np.log1p(each)[there], np.nan) for each in degrees[: 1 + network.directed]]


def as_covariate(link: Link, other: Network, layer: Layer, context: int) -> Earlier:
    """`context` is the other network's place among those of the layer's stack."""
    held, withheld = layer.fit.held_out, np.zeros(layer.network.egos, bool)
    if held is not None and len(held.withheld) > max(context, 0):
        withheld = held.withheld[context]
    return Earlier(link.keys, link.told[0], other.kind.hears_targets, withheld)


def turned(link: Link) -> Link:
    """The other side of a question reports the same tie the other way round."""
    keys, skipped = (pair_keys(each & 0xFFFFFFFF, each >> 32) for each in (link.keys, link.skipped))
    return link._replace(keys=keys, told=link.told[::-1], skipped=skipped, turned=True)
