"""Making counts go together where a tie counts for both of its ends.

Two likely partners gain or lose that tie together, so the total of a class or a clique varies about twice as much as
independent residuals would make it. A trial draw of independent ties shows how counts go together. The random numbers
that choose the counts are reordered to have its ranks (Iman & Conover 1982), which leaves their distribution as it was.
"""

import numpy as np
from scipy import sparse
from scipy.special import expit

from egoimpute.completion import regression
from egoimpute.completion.candidates import Candidates
from egoimpute.survey.network import Network

CUTS = 4  # of the known ties, at their quantiles
LASTING = 0.5  # the slope of the log count on the log of the stack's, beyond the regression; from the tuning networks
OF_EGOS = 0.35  # the variance of what an ego's contacts have in common, over that of a count; from there too


class Trial:
    """Independent ties, with the stack's probabilities."""

    def __init__(self, candidates: Candidates, network: Network, known: np.ndarray) -> None:
        """`known` are each absentee's ties that need not be drawn."""
        self.ends, self.design, self.known = candidates[:2], network.design, known
        named = ((network.sent != 0) + (network.received != 0))[:, network.egos :].astype(np.float32).T
        self.contacts = sparse.diags_array(named.sum(axis=1).clip(1) ** -0.5) @ named  # (absentees, egos)
        self.chances = np.minimum(expit(candidates.logits) / candidates.chances, 1)
        self.expected = self._counts(slice(None), self.chances)

    def _counts(self, places: np.ndarray | slice, weights: np.ndarray | None = None) -> np.ndarray:
        sent, received = (np.bincount(each[places], weights, self.design.size) for each in self.ends)
        return (sent + received)[self.design.egos :]

    def template(self, means: np.ndarray, table: np.ndarray, dispersion: float, rng: np.random.Generator) -> np.ndarray:
        """Pearson residuals for the absentees, from the fitted means and the columns of the counts' regression."""
        found = self._counts(np.flatnonzero(rng.random(len(self.chances), np.float32) < self.chances))
        # The stack knows whether a person's likely partners are absent too. What the columns explain stays theirs.
        roots = np.sqrt(means + 0.1)
        lasting, table = np.log((self.expected + self.known + 0.1) / (means + 0.1)) * roots, table * roots
        lasting -= regression.ridge(table, lasting) @ table
        own = rng.normal(0, np.sqrt(max(dispersion - 1, 1e-3)), len(means))
        # Those who share egos live in one part of the network, which may be denser than the egos' ties show.
        own += self.contacts @ rng.normal(0, np.sqrt(OF_EGOS * max(dispersion, 1)), self.design.egos)
        return (found - self.expected) / np.sqrt(self.expected + 0.1) + LASTING * lasting + own


def reordered(values: np.ndarray, template: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """The values with the template's ranks, in each stratum."""
    found = np.empty_like(values)
    found[np.lexsort((template, strata))] = values[np.lexsort((values, strata))]
    return found


def traded(counts: np.ndarray, wanted: np.ndarray, strata: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The counts with the ranks of those that are `wanted`, but for a shift that keeps each group near its sum.

    A group whose triangles are easy to close would otherwise take ties from the others.
    """
    found, template = wanted, wanted + counts / (counts.max() + 1)
    for _ in range(2):
        template = template - (found - counts) + regression.centred(found - counts, groups)
        found = reordered(counts, template, strata)
    return found


def strata(known: np.ndarray, means: np.ndarray, bands: int) -> np.ndarray:
    """So many bands of like means, each cut by the known ties. Reordering across those would spread the degrees."""
    ranks, size = np.empty(len(means), np.intp), len(means)
    ranks[np.argsort(means)] = np.arange(size)
    return (np.searchsorted(np.sort(known), known, "right") - 1) * CUTS // size * bands + ranks * bands // size
