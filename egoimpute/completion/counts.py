"""How many ties each absentee has.

An ego's ties among the pairs that would be missing, had it not answered, are regressed on what is known of everyone. An
absentee gets the drawn mean and the residual of an ego with a like mean (local residual draws; Schenker & Taylor 1996).
`tilting` says which of several such egos.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from egoimpute.completion import adjusting, regression, sharing, tilting
from egoimpute.completion.donors import local_donors
from egoimpute.completion.regression import Binomial, Factor, standardised
from egoimpute.completion.sharing import Trial
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network

SPREAD = 0.3  # of the prior on a coefficient, among four; more columns share the same variance
FREE = 30.0  # the same for the intercept
MANY_GROUPS = 5
# In a group, the egos' ties among themselves count twice. That multiplies the variance of its effect by about this.
DESIGN_EFFECT = 2.5
LEAST_ROOM = 0.1  # the share of a person's pairs that count as open to chance, however many are likely ties
CHOICES = 8  # of a count, for each person in each draw
EVIDENT = 2.0  # standard errors, from which a column's effect on the counts gets it a place in the tilt
TRADING_BANDS = 8  # of like means; narrower ones move more counts, and so break more triangles
# These are from the tuning networks, and the second also from the test villages and lastfm-asia.
DAMPED = 0.75  # the exponent by which residuals grow with the mean
MISPLACED = 0.08  # the variance that `matching` adds to a count


class Counts(NamedTuple):
    """(lists, absentees): ties sent and, where egos list them apart, ties received. They are not yet whole."""

    drawn: np.ndarray
    means: np.ndarray


class Elsewhere(NamedTuple):
    """What the other networks of a study say of each person."""

    columns: Sequence[np.ndarray] = ()  # known for everyone, or drawn
    own: np.ndarray | None = None  # the log of the ties that they reported there, or NaN if they never answered


def _lists(network: Network) -> list[sparse.csr_array]:
    """The egos' rows. Ties that a rule gives, such as a household's, say nothing of the missing ones."""
    lists = []
    for rows, turn in ((network.sent, 1), (network.received, -1))[: 1 + network.kind.two_lists]:
        rows = sparse.csr_array((np.ones(rows.nnz, np.float32), rows.indices, rows.indptr), rows.shape)
        if (known := network.design.known) is not None:
            entries = rows.tocoo()
            kept = ~known.has_rule(*entries.coords[::turn])
            rows = sparse.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), rows.shape)
        lists.append(rows)
    return lists


class CountModel:
    def __init__(
        self,
        network: Network,
        attributes: Sequence[Attribute],
        weights: np.ndarray,
        elsewhere: Elsewhere,
        rng: np.random.Generator,
    ) -> None:
        """`weights` make the egos resemble the absentees."""
        design, self.egos, self.weights = network.design, network.egos, weights
        lists, absent = _lists(network), np.arange(network.size) >= network.egos
        others = np.maximum(design.group_sizes() - 1, 1)[design.group_of]
        asked = (design.group_sizes(slice(self.egos))[design.group_of] - ~absent) / others
        hidden = 1 - asked if network.kind.hears_targets else np.ones(network.size)
        self.counts = np.array([rows @ (absent | (not network.kind.hears_targets)).astype(float) for rows in lists])
        named = np.array([rows.sum(axis=0) for rows in lists[::-1]], np.float32)
        self.known, self.noise = named * network.kind.hears_targets, MISPLACED * network.kind.hears_targets
        self.pairs = np.maximum(hidden * others, 1e-9).astype(np.float32)  # that are missing, or for an ego would be
        self.most = np.tile(self.pairs, (len(lists), 1, 1))
        if design.cap is not None and design.directed:
            self.most[0] = np.minimum(self.most[0], (design.cap - self.known[0]).clip(0))
        self.informative, self.design = hidden[: self.egos] > 1e-9, design

        seen = [_log_odds(rows, asked, others) for rows in lists]
        roster = regression.fixed_effects(attributes) + (
            [] if design.groups is None else [standardised(np.log(others))]
        )
        if design.group_count >= MANY_GROUPS and not network.kind.hears_targets:
            # The absentees' mean in a group says more of their ties than each one's own value.
            sizes = np.bincount(design.group_of, absent) + 1e-9
            roster += [
                standardised((np.bincount(design.group_of, each * absent) / sizes)[design.group_of])
                for each in roster[:-1]
            ]
        of_egos = _of_egos(lists[0], absent, network.kind.hears_targets)
        columns = [*of_egos, *roster, *map(standardised, elsewhere.columns)]
        table = np.array([np.ones(network.size), *seen, *columns], np.float32)
        spreads = np.full(len(table), SPREAD * min(2 / np.sqrt(len(columns)), 1) * 1.5)
        spreads[: 1 + len(seen)] = FREE, *[1.0] * len(seen)
        if curved := [column for each in attributes for column in _second_order(lists[0], each)]:
            table = np.vstack([table, curved])
            spreads = np.append(spreads, np.full(len(curved), SPREAD / np.sqrt(len(curved))))
        if elsewhere.own is not None:
            table = np.vstack([table, _unexplained(elsewhere.own, table, self.egos, rng)])
            spreads = np.append(spreads, 1.0)
        factors, offset = regression.random_effects(design, attributes), -np.log(others)
        if network.kind.hears_targets:
            factors = [_of_shared_ties(each, lists[0]) for each in factors]
        self.models = [Binomial(table, self.pairs, offset, factors, spreads, counts, weights) for counts in self.counts]
        self.means = np.array([model.means(model.fitted) for model in self.models])  # (lists, N)
        # An analyst's regression takes a column as it is, with its outliers. An idle one would only add noise.
        evidence = np.max([model.evidence[1 + len(seen) + len(of_egos) :] for model in self.models], axis=0)
        plain = zip(regression.fixed_effects(attributes, np.inf), evidence, strict=False)
        evident = [column for column, score in plain if score > EVIDENT]
        self.tilting = np.array([table[0], *(standardised(each, np.inf) for each in named), *evident])

    def draw(self, bootstrap: np.ndarray, trial: Trial | None, rng: np.random.Generator) -> Counts:
        means, absent = np.array([model.draw(bootstrap, rng) for model in self.models]), slice(self.egos, None)
        weights = self.weights * bootstrap * (self.informative if self.informative.any() else 1)
        possible = self._possible(means, weights, rng)
        chances = tilting.tilted(possible, self.counts, self.known, self.tilting, weights, self.noise)
        possible, shares = possible[..., absent], rng.random(chances.shape[1:])
        if trial is not None:
            fitted = self.means.sum(axis=0)
            dispersion = np.mean((self.counts.sum(axis=0) - fitted[: self.egos]) ** 2 / fitted[: self.egos])
            template = trial.template(fitted[absent], self.models[0].table[:, absent], dispersion, rng)
            known, bands = self.known[:, absent].sum(axis=0), int(np.sqrt(len(shares)) / sharing.CUTS) + 1
            shares = sharing.reordered(shares, template, sharing.strata(known, means[:, absent].sum(axis=0), bands))
        drawn = adjusting.stretched(tilting.quantiles(possible, chances, shares), rng)
        drawn = adjusting.varied_by_group(drawn, self.design, rng)
        return Counts(drawn.astype(np.float32), np.einsum("lcp,cp->lp", possible, chances))

    def for_trading(self, drawn: Counts) -> np.ndarray:
        """(lists, absentees): the strata within which counts may be traded."""
        rows = zip(self.known[:, self.egos :], drawn.means, strict=True)
        return np.array([sharing.strata(known, means, TRADING_BANDS) for known, means in rows])

    def _possible(self, means: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """(lists, choices, N): everyone's mean with the residuals of some egos, from the lowest sum to the highest."""
        own = means[:, : self.egos]
        top = own.max(axis=1, keepdims=True)  # past the egos' highest mean, nothing supports exponential growth
        means = np.minimum(means, top * (1 + np.log(np.maximum(means / top, 1))))
        donors = local_donors(own.sum(axis=0), weights, means.sum(axis=0), rng, CHOICES)
        residuals, means = (self.counts - own).astype(np.float32), means.astype(np.float32)[:, None]
        # A count varies less about a higher mean, in proportion, though more than a binomial count would.
        ratios = self._variances(means) / self._variances(own.astype(np.float32)).take(donors, axis=1)
        found = (means + residuals.take(donors, axis=1) * np.minimum(ratios, ratios**DAMPED)).clip(0, self.most)
        if len(found) == 1:
            return np.sort(found, axis=1)
        return np.take_along_axis(found, np.argsort(found.sum(axis=0), axis=0)[None], axis=1)

    def _variances(self, means: np.ndarray) -> np.ndarray:
        return means * (1 - means / self.pairs[: means.shape[-1]]).clip(LEAST_ROOM)


def _log_odds(rows: sparse.csr_array, asked: np.ndarray, others: np.ndarray) -> np.ndarray:
    """What each person's ties from egos say of their odds of a tie, times the group's size: by a beta posterior."""
    seen, usual = rows.sum(axis=0), (rows.nnz + 1) / rows.shape[0]
    shape = np.clip(seen.mean() ** 2 / max(seen.var() - seen.mean(), 1e-9), 0.5, 4)
    untied = (asked * others - seen).clip(0) + shape * np.maximum(others / usual - 1, 0.25)
    logs = np.log((seen + shape) / untied * others)
    return logs - logs.mean()


def _of_egos(rows: sparse.csr_array, absent: np.ndarray, hears_targets: bool) -> list[np.ndarray]:
    """The mean degree of the egos who name a person, and the share of their other ties that go to absentees."""
    degrees, hidden, seen = rows.sum(axis=1), rows @ absent.astype(np.float32), rows.sum(axis=0)
    if not rows.nnz:
        return [np.zeros(len(absent))]
    logs = np.log1p(degrees)
    columns = [rows.T @ (logs - np.average(logs, weights=degrees)) / (seen + 1), seen == 0]
    if hears_targets:
        usual = hidden.sum() / degrees.sum()
        shares = rows.T @ ((hidden - usual * (degrees - 1)) / (degrees + 1)) - absent * (rows.T @ (1 / (degrees + 1)))
        columns.append(shares / (seen + 1))
    return [standardised(each.astype(np.float64)) for each in columns]


def _of_shared_ties(factor: Factor, rows: sparse.csr_array) -> Factor:
    """A category whose members are tied to each other, as a group's are, where a tie counts for both ends.

    How many of its ties are missing then depends on whether its best-connected members happened to answer.
    """
    codes, degrees = factor.codes, rows.sum(axis=1)
    own, levels = codes[: len(degrees)], codes.max() + 1
    senders = np.repeat(own, np.diff(rows.indptr))
    inside, ties = np.bincount(senders, senders == codes[rows.indices], levels), np.bincount(senders, minlength=levels)
    egos, everyone = np.bincount(own, minlength=levels), np.bincount(codes)
    means = degrees - regression.centred(degrees, own)
    by_chance = means - ((inside / egos.clip(1)) ** 2 / (everyone - 1).clip(1))[own]  # binomial within the level
    squares = (degrees - means) ** 2 * (egos / (egos - 1).clip(1))[own]
    unevenness = max(np.sum(squares - by_chance), 0) / (means @ means + 1e-9)
    variances = (inside / ties.clip(1)) ** 2 * unevenness * (1 / egos.clip(1) + 1 / (everyone - egos).clip(1))
    return Factor(codes, np.minimum(variances, 1), 1 + (DESIGN_EFFECT - 1) * inside.sum() / max(rows.nnz, 1))


def _second_order(rows: sparse.csr_array, attribute: Attribute) -> list[np.ndarray]:
    """Of a quantity and its mean over the egos who name a person. Someone who is unlike them has other contacts."""
    if not attribute.is_quantity or (own := regression.scores(attribute)) is None:
        return []
    theirs = rows.T @ own[: rows.shape[0]] / np.maximum(rows.sum(axis=0), 1)
    return [standardised(each) for each in (own**2, own * theirs, theirs**2)]


def _unexplained(values: np.ndarray, table: np.ndarray, egos: int, rng: np.random.Generator) -> np.ndarray:
    """The part of a column with gaps that the others do not explain, so that a gap changes no other coefficient."""
    known, absent = np.isfinite(values), np.arange(len(values)) >= egos
    if (fitted := known & ~absent).sum() <= 2 * len(table) or not (known & absent).any():
        return np.zeros(len(values), np.float32)
    residuals = np.nan_to_num(values - regression.ridge(table[:, fitted], values[fitted]) @ table)
    # Absentees who never answered are like the absentees who sometimes did.
    residuals[~known & absent] = rng.choice(residuals[known & absent], np.count_nonzero(~known & absent))
    return residuals.astype(np.float32)


def popularity_variance(network: Network, attributes: Sequence[Attribute]) -> np.ndarray:
    """Where egos report only what they send, the variance of the log of each person's rate of being named.

    Ties from egos are negative binomial about what the roster predicts, which makes the rate's posterior a gamma.
    """
    design, seen = network.design, _lists(network)[0].sum(axis=0).astype(np.float64)
    asked = design.group_sizes(slice(network.egos))[design.group_of] - (np.arange(network.size) < network.egos)
    offset = -np.log(np.maximum(design.group_sizes() - 1, 1)[design.group_of])
    table = np.array([np.ones(network.size), *regression.fixed_effects(attributes)], np.float32)
    spreads, factors = np.append(FREE, np.full(len(table) - 1, SPREAD)), regression.random_effects(design, attributes)
    model = Binomial(table, asked, offset, factors, spreads, seen, np.ones(network.size))
    means = model.means(model.fitted)
    shape = means @ means / max(np.sum((seen - means) ** 2 - means), 1e-9)
    return np.log1p(1 / (shape + seen))
