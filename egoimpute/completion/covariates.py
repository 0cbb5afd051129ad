"""What may bear on whether two people are tied, beside the stack's score: the columns of the partners' regression."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from egoimpute.completion import regression
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network
from egoimpute.survey.ties import pair_keys

RIDGE = 10.0  # egos' worth of evidence that a column has no effect
MOST_CELLS = 12  # values of an attribute whose pairs each get an effect; a number with more is a measurement
CONTACTS, SQUARES = 8, 2  # the priors' spreads, for the product and the square that a mean over contacts holds


class Role(Enum):
    """What a column's coefficient gets, beyond the common prior."""

    PLAIN = auto()
    OPTIONAL = auto()  # a prior that narrows where the data show no effect
    SCORE = auto()  # the stack's
    DEGREES = auto()  # the product of the two
    NAMED = auto()  # ties from egos
    EXPOSURE = auto()  # a measurement's product, as it counts in the mean over contacts
    SQUARE = auto()  # its square, the same way
    RECEIVER = auto()  # a measurement of the person named; it is optional too


Column = tuple[Role, np.ndarray]


class Earlier(NamedTuple):
    """A network that the draw has completed already, in this one's numbering."""

    keys: np.ndarray  # ascending `pair_keys` of its ties; an undirected one stands both ways
    answered: np.ndarray  # (N,) bool
    hears_targets: bool
    withheld: np.ndarray  # (egos,) bool: whose answers there the stack did not see, when they were held out

    def has(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        wanted = pair_keys(sources, targets)
        if not len(self.keys):
            return np.zeros(len(wanted), bool)
        return self.keys.take(np.searchsorted(self.keys, wanted), mode="clip") == wanted


class Pairs(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    logits: np.ndarray  # the stack's, centred
    returned: np.ndarray  # whether the way back is a tie
    held: np.ndarray | None = None  # of the egos' pairs, the end that was held out
    added: np.ndarray | tuple[int, int] = (0, 0)  # what each end's degree would gain, were the pair a tie
    tied: np.ndarray | int = 0  # the held-out ego's answer


@dataclass(frozen=True)
class Covariates:
    """Each node's `degrees` are its own ties, whether observed, expected or drawn."""

    attributes: Sequence[Attribute]
    degrees: np.ndarray
    typical: float  # the degree that they are measured against
    hears_targets: bool
    named: np.ndarray  # ties from egos
    network: Network
    earlier: Sequence[Earlier] = ()

    def _roster(self) -> np.ndarray:
        return np.array([np.ones(len(self.degrees)), *regression.fixed_effects(self.attributes)])

    def blind(self) -> "Covariates":
        """With the absentees' ties sent predicted by the roster alone.

        Their expected counts rest on the ties from egos, and so would give away the very ties that are explained.
        """
        if self.hears_targets:
            return self
        table, egos = self._roster(), self.network.egos
        fitted = regression.ridge(table[:, :egos], self.degrees[:egos], np.append(0, np.full(len(table) - 1, RIDGE)))
        return replace(self, degrees=np.append(self.degrees[:egos], (fitted @ table[:, egos:]).clip(0)))

    @cached_property
    def gains(self) -> np.ndarray:
        """What one more tie with an ego adds to each degree: for an absentee, also the missing ties that it implies.

        A pair is explained by the degrees that its ends would have with the tie, or they too would give it away.
        """
        size, egos = self.network.size, self.network.egos
        if not self.hears_targets:
            return np.zeros(size, np.float32)
        seen = np.bincount(np.concatenate(self.network.ties()[:2]), minlength=size)
        slope = regression.ridge(np.vstack([seen, self._roster()])[:, egos:], self.degrees[egos:])[0]
        return np.where(np.arange(size) < egos, 1, max(slope, 1)).astype(np.float32)

    def _logs(self, degrees: np.ndarray) -> np.ndarray:
        return np.log((degrees + 1) / np.float32(self.typical + 1))

    def _popularity(self, named: np.ndarray) -> np.ndarray:
        usual = float(self.named.mean())
        return np.log((named.astype(np.float32) + 1 + usual / 2) / (1 + 1.5 * usual))

    def of_nodes(self, tied: bool | None = None) -> Iterator[Column]:
        """What may make a person likelier to be named. `tied` is the answer of a held-out ego."""
        yield Role.PLAIN, self._logs(self.degrees + self.gains if tied is False else self.degrees)
        if not self.hears_targets:
            yield Role.NAMED, 2 * self._popularity((self.named - bool(tied)).clip(0))
        for each in self.attributes:
            role = Role.RECEIVER if _is_measurement(each) and not self.hears_targets else Role.OPTIONAL
            yield from ((role, column) for column in regression.fixed_effects([each]))

    def of_pairs(self, pairs: Pairs) -> Iterator[Column]:
        sources, targets, logits, returned, held, added, tied = pairs
        degrees = [self.degrees.astype(np.float32).take(end) + more for end, more in zip(pairs[:2], added, strict=True)]
        own, other = map(self._logs, degrees)
        # Among nominations, a slope for each group only weakens homophily.
        yield Role.SCORE if self.hears_targets else Role.PLAIN, logits / 4
        yield Role.DEGREES, own * other
        yield Role.PLAIN, (own + other * self.hears_targets) * logits / 4
        if not self.hears_targets:  # whether it returns an ego's tie, whose effect is far larger than an attribute's
            yield Role.PLAIN, np.float32(3) * returned
            # Those who name many, or are named by many, may choose the popular more than others do.
            popular = self._popularity((self.named.take(targets) - tied).clip(0))
            yield Role.PLAIN, own * popular
            yield Role.PLAIN, self._popularity(self.named).take(sources) * popular
        # An analyst takes the mean over a person's contacts, in which a tie counts for more if they have few.
        shares = 1 / np.maximum(degrees[0], 1), 1 / np.maximum(degrees[1], 1) if self.hears_targets else np.float32(0)
        both = CONTACTS * (shares[0] + shares[1])
        del degrees, own, other
        for each in self.attributes:
            if regression.is_shared(each):
                first = each.codes.take(sources)
                yield Role.PLAIN, (first == each.codes.take(targets)) & (first >= 0)
            if (scores := regression.scores(each)) is None:
                continue
            # What a group has in common tells none of its pairs from another.
            scores = regression.centred(scores, self.network.design.group_of).astype(np.float32)
            first, second = scores.take(sources), scores.take(targets)
            product, square = (Role.EXPOSURE, Role.SQUARE) if _is_measurement(each) else (Role.PLAIN, Role.OPTIONAL)
            yield product, first * second * both
            if each.is_quantity:
                yield Role.OPTIONAL, first * second
                yield Role.OPTIONAL, np.abs(first - second)
                yield square, SQUARES * ((shares[0] * second) ** 2 + (shares[1] * first) ** 2)
        for network in self.earlier:
            yield from ((Role.PLAIN, column) for column in _of_earlier(network, sources, targets, logits, held))


def _is_measurement(attribute: Attribute) -> bool:
    return attribute.numbers is not None and len(attribute.levels) > MOST_CELLS


def _of_earlier(
    other: Earlier, sources: np.ndarray, targets: np.ndarray, logits: np.ndarray, held: np.ndarray | None
) -> Iterator[np.ndarray]:
    """The stack has weighed the ties that were observed there, and knew nothing of those that were drawn."""
    told = [other.answered.take(ends) for ends in (sources, targets)]
    if held is not None:
        told = [
            each & ~(other.withheld[held] & (ends == held)) for each, ends in zip(told, (sources, targets), strict=True)
        ]
    if other.hears_targets:
        told = [told[0] | told[1]] * 2
    forth, back = other.has(sources, targets), other.has(targets, sources)
    # Twice the indicator, since these effects are far larger than an attribute's.
    yield from (
        np.float32(2) * each for each in (forth, forth & ~told[0], back, back & ~told[1], forth & back & ~told[0])
    )
    yield from (~told[0], ~told[0] * logits / 4, (forth & ~told[0]) * logits / 4, (back & ~told[1]) * logits / 4)
