"""To whom an absentee's ties go.

The stack scored the egos' pairs as if those egos had not answered. A logistic regression of their real ties on that
score and on dyadic covariates, with an intercept for each ego, says how ties are shared out once their number is
known. It is the link between the ties and whatever an analyst will relate them to.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from egoimpute.completion import regression
from egoimpute.completion.candidates import Candidates
from egoimpute.completion.covariates import MOST_CELLS, Column, Covariates, Pairs, Role
from egoimpute.methods.base import HeldOut
from egoimpute.survey.evidence import Attribute

SPREAD = 1.0  # of the prior on a coefficient, where there are few attributes
CELL_SPREAD = 0.5  # of that on the effect of a pair of values
# Allowances for errors of the model, all set on the tuning networks. Whether people with many ties choose each other
# is seen only through expected degrees, so that coefficient varies this much more than the bootstrap says.
DEGREE_SPREAD = 1.0
# Independent pairs weaken a measurement's link between contacts and let their mean vary too much, and the stack knows
# it only in bands. So these coefficients gain a random multiple of `_effects`, with this mean and spread.
RAISED = {Role.EXPOSURE: (0.3, 0.5), Role.SQUARE: (-3.0, 4.0), Role.RECEIVER: (0.0, 0.2)}
GROUP_SPREADS = {Role.SCORE: 1.0, Role.DEGREES: 1.5, Role.NAMED: 0.3}  # of the prior on a group's random slope
MOST_EGOS = 4  # for each absentee, that `_tastes` counts; beyond that a first-order term would throw the log-odds far
FARTHEST = 12  # that one step moves any pair's log-odds; a tie that was very unlikely would throw it further
_ROUNDS, _SETTLED = 12, 0.5


class Coefficients(NamedTuple):
    of_pairs: np.ndarray
    of_nodes: np.ndarray
    cells: dict[str, np.ndarray]  # by attribute, for each two of its values or none
    centre: float
    by_group: dict[Role, np.ndarray]  # what each node's group adds to a coefficient

    def logits(self, covariates: Covariates, candidates: Candidates) -> np.ndarray:
        sources, targets, logits, *_ = candidates
        named = np.zeros(len(covariates.degrees), np.float32)
        for coefficient, (role, column) in zip(self.of_nodes, covariates.of_nodes(), strict=True):
            named += (coefficient + self.by_group.get(role, 0)) * column
        found = logits + named.take(targets)
        columns = covariates.of_pairs(Pairs(sources, targets, logits - np.float32(self.centre), candidates.returned))
        for coefficient, (role, column) in zip(self.of_pairs, columns, strict=True):
            found += (
                (coefficient + self.by_group[role]).take(sources) if role in self.by_group else coefficient
            ) * column
        for each in covariates.attributes:
            if each.name in self.cells:
                found += self.cells[each.name].take(_cells(each, sources, targets))
        return found


def _cells(attribute: Attribute, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    codes = attribute.codes + 1
    return (codes * (len(attribute.levels) + 1)).take(sources) + codes.take(targets)


def _effects(of_ties: np.ndarray, roles: list[Role]) -> np.ndarray:
    """Roughly, the coefficient with which each column alone would give the egos' ties. A square has its product's."""
    found = of_ties.sum(axis=1) / (np.sum(of_ties**2, axis=1) + 1)
    found[[role is Role.SQUARE for role in roles]] = np.abs(found[[role is Role.EXPOSURE for role in roles]])
    return found


class PartnerModel:
    def __init__(self, held: HeldOut, covariates: Covariates, directed: bool, start: np.ndarray | None = None) -> None:
        rows = 2 * held.sources.astype(np.int64) + held.incoming
        kept = np.flatnonzero(np.isin(rows, rows[held.labels]))  # an ego without ties says nothing of whom
        kept = kept[np.argsort(rows[kept], kind="stable")]
        egos, others, incoming, logits, self.labels, self.weights = (each[kept] for each in held[:6])
        self.starts = np.flatnonzero(np.diff(rows[kept], prepend=-1))
        self.sizes, self.egos = np.diff(self.starts, append=len(kept)), egos[self.starts]
        sources, targets = np.where(incoming, [others, egos], [egos, others])
        self.logits, self.directed = logits.astype(np.float32), directed
        self.centre = float(self.logits[self.labels].mean())
        returned = covariates.network.observed(targets, sources) > 0
        self.design = covariates.network.design
        added = np.array([incoming, ~incoming]) * ~self.labels * covariates.gains.take(others)
        pairs = Pairs(sources, targets, self.logits - np.float32(self.centre), returned, egos, added, self.labels)
        columns = list(covariates.of_pairs(pairs))
        self.split = len(columns)
        for (role, tied), (_, untied) in zip(covariates.of_nodes(True), covariates.of_nodes(False), strict=True):
            columns.append((role, np.where(self.labels, tied.take(others), untied.take(others))))
        self.roles, self.table = [role for role, _ in columns], np.array([each for _, each in columns], np.float32)
        self.penalty = np.full(len(self.table), max(len(covariates.attributes) / 4, 1) / SPREAD**2)
        self.cells = {
            each.name: (_cells(each, sources, targets), len(each.levels) + 1)
            for each in covariates.attributes
            if 2 < len(each.levels) <= MOST_CELLS
        }
        self.fitted = np.zeros(len(self.table)) if start is None else start
        self._fit()
        found = regression.relevance(self.fitted, self.information - np.diag(self.penalty), self.penalty)
        self.penalty = np.where([role in (Role.OPTIONAL, Role.RECEIVER) for role in self.roles], found, self.penalty)
        self._fit()
        self.effects = _effects(self.table[:, self.labels], self.roles)
        self.tastes = self._tastes()

    def _tastes(self) -> np.ndarray:
        """A root of the covariance of the absentees' mean taste, as a change of the coefficients.

        People differ in whom they choose, so the egos' scores vary more than independent pairs would make them. The
        bootstrap carries that excess for the egos. The absentees have it too, in inverse proportion to their number.
        """
        scores = self._by_ego(self.centred * self.residuals).astype(float)
        excess = scores @ scores.T - (self.information - np.diag(self.penalty))
        sizes, axes = np.linalg.eigh(self.information)
        root = axes / np.sqrt(sizes.clip(self.penalty.min()))  # rounding can take collinear columns below their prior
        variances, directions = np.linalg.eigh(root.T @ excess @ root)
        ratio = min(self.design.egos / max(self.design.size - self.design.egos, 1), MOST_EGOS)
        return root @ directions * np.sqrt(ratio * variances.clip(0))

    def _by_ego(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts, axis=-1)

    def _fit(self) -> None:
        """Newton's method, with the egos' intercepts profiled out."""
        ties, levels = self._by_ego(self.weights * self.labels), np.zeros(len(self.starts), np.float32)
        for _ in range(_ROUNDS):
            logits = self.logits + self.fitted.astype(np.float32) @ self.table
            for _ in range(3):
                chances = expit(logits + np.repeat(levels, self.sizes))
                sums, slopes = (
                    self._by_ego(self.weights * chances),
                    self._by_ego(self.weights * chances * (1 - chances)),
                )
                levels += (np.log(ties / (sums + 1e-9)) * sums / (slopes + 0.05)).clip(-3, 3)
            chances = expit(logits + np.repeat(levels, self.sizes))
            self.residuals, self.variances = (
                self.weights * (self.labels - chances),
                self.weights * chances * (1 - chances),
            )
            means = self._by_ego(self.table * self.variances) / (self._by_ego(self.variances) + 1e-9)
            self.centred = self.table - np.repeat(means, self.sizes, axis=1)
            self.information = (self.centred * self.variances) @ self.centred.T + np.diag(self.penalty)
            gradient = self.centred @ self.residuals - self.penalty * self.fitted
            step = np.linalg.solve(self.information, gradient)
            if gradient @ step < _SETTLED:
                break
            change = np.abs(step.astype(np.float32) @ self.centred)
            self.fitted = self.fitted + step / max(
                float(np.sqrt(self.variances @ change**2 / self.variances.sum())), change.max() / 6, 1
            )

    def draw(self, bootstrap: np.ndarray, rng: np.random.Generator) -> Coefficients:
        """One Newton step under the bootstrap's weights, for the coefficients and then for each table of cells."""
        residuals = self.residuals * np.repeat(bootstrap[self.egos].astype(np.float32), self.sizes)
        prior = rng.normal(0, np.sqrt(self.penalty), len(self.fitted)) - self.penalty * self.fitted
        step = np.linalg.solve(self.information, self.centred @ residuals + prior)
        change = step.astype(np.float32) @ self.centred
        damping = max(float(np.abs(change).max()) / FARTHEST, 1)
        step, residuals = step / damping, residuals - self.variances * change / damping
        cells = {}
        for name, (codes, width) in self.cells.items():
            tables = [np.bincount(codes, each, width**2).reshape(width, -1) for each in (residuals, self.variances)]
            parts = np.array([*tables, rng.normal(0, 1 / CELL_SPREAD, (width, width))])
            if not self.directed:
                parts[2] = np.triu(parts[2])
                parts += parts.transpose(0, 2, 1) * (1 - np.eye(width))
            score, information, noise = parts
            effects = (score + noise) / (information + CELL_SPREAD**-2)
            if self.directed:  # how much a kind of people is named is the coefficients' matter
                effects -= (effects * information).sum(axis=0) / (information.sum(axis=0) + 1e-9)
            cells[name] = effects.clip(-2, 2).astype(np.float32).ravel()
            residuals -= self.variances * cells[name].take(codes)
        shares = rng.normal(*np.transpose([RAISED.get(role, (0, 0)) for role in self.roles]))
        step += self.tastes @ rng.standard_normal(len(step)) / damping
        drawn = (self.fitted + step + shares * self.effects).astype(np.float32)
        drawn[self.roles.index(Role.DEGREES)] += rng.normal(0, DEGREE_SPREAD)
        by_group = {} if self.design.groups is None else dict(self._by_group(residuals, rng))
        return Coefficients(drawn[: self.split], drawn[self.split :], cells, self.centre, by_group)

    def _by_group(self, residuals: np.ndarray, rng: np.random.Generator) -> Iterator[Column]:
        """Random slopes: groups differ in how predictable ties are, and how far they go to and between the popular."""
        groups, count = self.design.group_of, self.design.group_count
        for role, column in zip(self.roles, self.centred, strict=True):
            if spread := GROUP_SPREADS.get(role):
                score, information = (
                    np.bincount(groups[self.egos], self._by_ego(each * column), count)
                    for each in (residuals, self.variances * column)
                )
                slopes = (score + rng.normal(0, 1 / spread, count)) / (information + spread**-2)
                yield role, slopes.astype(np.float32).take(groups)
