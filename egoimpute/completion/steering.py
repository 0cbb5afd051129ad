"""Giving each draw its own value of what the design leaves in doubt.

Independent draws from one fit are too alike, close too few triangles, and share the fit's errors. So the draws
are given goals whose mean and spread are the design's estimate and error. Whatever chance adds is steered away,
as the error includes it already.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv

from egoimpute import runtime
from egoimpute.completion.drawing import Drawer, Queue
from egoimpute.completion.estimates import Estimate, Parts, Sample
from egoimpute.completion.statistics.closure import RECIPROCITY, TRANSITIVITY
from egoimpute.completion.statistics.record import Candidates, Statistic
from egoimpute.completion.statistics.whole import Whole
from egoimpute.response.totals import Totals
from egoimpute.survey.network import Network
from egoimpute.survey.ties import Ties

ROUNDS, STEPS = 4, 5  # of measuring the statistics, and of following their levers in between
TOLERANCE = 0.5  # standard errors from a goal; the usual miss is under half that, and adds 5% to the variance
REACH, LEAST_REACH = 3, 20  # steering chooses among so many times a group's ties, and so many more
DAMPING = 4  # holds a round's typical tilt under a quarter of a log-odds for each standard error to go
MOST_TILT = 2  # of one tie in one round, in log-odds
CLOSURES = (-0.8, 0.0, 1.0)  # the least, that of independent ties, and the most
MOST_FOR_TILTS = 500_000  # missing ties; above, shared partners take too long to count, and closure alone steers
PILOT_TIES, MOST_PILOTS = 10_000, 4  # enough to tell the transitivity that a closure gives
_SWEEPS = 12


def standardised(values: np.ndarray) -> np.ndarray:
    """Each row with a mean of exactly 0 and a standard deviation of exactly 1, unless it is constant."""
    values = values - values.mean(axis=-1, keepdims=True)
    return values / np.maximum(values.std(axis=-1, ddof=1, keepdims=True), 1e-12)


def _spread(means: np.ndarray, errors: np.ndarray, draws: int, rng: np.random.Generator) -> np.ndarray:
    """For each mean, evenly spaced gamma quantiles in random order, so that even a few draws span the doubt."""
    shapes = ((means / np.maximum(errors, 1e-9)) ** 2).clip(0.01, 1e6)
    quantiles = rng.permuted(gammaincinv(shapes[:, None], (np.arange(draws) + 0.5) / draws), axis=1)
    return (means[:, None] + errors[:, None] * standardised(quantiles)).clip(0)


def tie_counts(network: Network, totals: Totals, draws: int, rng: np.random.Generator) -> np.ndarray:
    """(draws, groups): whole numbers with the mean and the error of the total, and near those of each group."""
    overall = _spread(np.array([totals.missing]), np.array([totals.error]), draws, rng)[0]
    shares = totals.by_group / max(totals.missing, 1e-9)
    own = np.sqrt((totals.error_by_group**2 - (shares * totals.error) ** 2).clip(0) / np.maximum(1 - shares, 0.5))
    counts = _spread(totals.by_group, own, draws, rng)
    most = network.design.most_by_group(network.ties())
    for sweep in range(_SWEEPS):  # in the later ones, what does not fit in one draw goes to the others
        if sweep < _SWEEPS // 2:
            counts *= overall / np.maximum(counts.sum(axis=0), 1e-9)
        counts = np.minimum(counts * (totals.by_group / np.maximum(counts.mean(axis=1), 1e-9))[:, None], most[:, None])
    return np.diff(np.floor(np.cumsum(counts.T, axis=1) + rng.random((draws, 1))), prepend=0).astype(np.int64)


def weight_factors(error: float, observed: np.ndarray, counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each draw's factor on its weights, of mean 1 and unrelated to its number of ties.

    `error` is that of the mean weight. Chance in single weights, which vary as the `observed` do, supplies part.
    """
    observed = observed.astype(float)  # the squares of large weights overflow single precision
    chance = observed.var() / observed.mean() ** 2 / max(counts.mean(), 1) if len(observed) else 0
    shocks, more = rng.standard_normal(len(counts)), standardised(counts.astype(float))
    if len(counts) > 2:
        shocks -= more * (more @ shocks) / (len(counts) - 1)
    factors = np.exp(standardised(shocks) * np.sqrt(np.log1p(max(error**2 - chance, 0))))
    return factors / factors.mean()


@dataclass(frozen=True)
class Steering:
    sample: Sample
    drawer: Drawer
    goals: Sequence[tuple[Statistic, Estimate]]  # those with a lever and an error
    seed: list[int]

    @cached_property
    def centres(self) -> np.ndarray:
        return np.array([estimate.value[0] for _, estimate in self.goals])

    @cached_property
    def errors(self) -> np.ndarray:
        return np.array([estimate.error[0] for _, estimate in self.goals])

    @cached_property
    def tilted(self) -> np.ndarray:
        """Which goals are followed along their levers."""
        small = self.sample.totals.missing <= MOST_FOR_TILTS
        return np.array([small or statistic is not TRANSITIVITY for statistic, _ in self.goals], bool)

    def _goal(self, statistic: Statistic, values: np.ndarray) -> float | None:
        return next((value for (each, _), value in zip(self.goals, values, strict=True) if each is statistic), None)

    def whole(self, ties: Candidates) -> Whole:
        imputed = Ties(ties.sources, ties.targets, np.ones(len(ties.sources), np.float32))
        return Whole(self.sample.network.design, Ties.joined([self.sample.observed, imputed]), self.sample.seed)

    @cached_property
    def _observed_mutual(self) -> float:
        sources, targets, _ = self.sample.observed
        return np.count_nonzero(self.sample.network.observed(targets, sources)) / 2

    def _queue(self, counts: np.ndarray, goals: np.ndarray, closure: float, rng: np.random.Generator) -> Queue:
        coupling = 0.0
        if (reciprocity := self._goal(RECIPROCITY, goals)) is not None:
            arcs = len(self.sample.observed.sources) + self.sample.totals.missing
            coupling = self.drawer.coupling(reciprocity * arcs / 2 - self._observed_mutual)
        queue = self.drawer.queue(closure, coupling, rng)
        return queue.take(self.drawer.first(queue, REACH * counts + LEAST_REACH * (counts > 0), REACH))

    def _levers(self, whole: Whole, ties: Candidates, chosen: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """In standard errors, and about each group's mean, since a group's number of ties is fixed."""
        groups = Parts.groups(self.sample.network)
        levers = np.zeros((len(self.goals), len(ties.sources)), np.float32)
        for k in np.flatnonzero(self.tilted).tolist():
            row, lever = levers[k], self.goals[k][0].lever
            assert lever is not None
            row[:] = lever(whole, ties) / self.errors[k]
            sums = [groups.sums(values, ties.sources[chosen]) for values in (row[chosen] * slopes, slopes)]
            row -= (sums[0] / (sums[1] + 1e-9))[groups.labels[ties.sources]]
        return levers

    def plan(self, draws: int) -> tuple[np.ndarray, np.ndarray]:
        """Each draw's goals and closure, from pilot draws with no closure and with the most."""
        counts = np.round(self.sample.totals.by_group).astype(np.int64)
        repeats = int(min(PILOT_TIES // max(counts.sum(), 1) + 1, MOST_PILOTS))

        def pilot(k: int) -> tuple[float, np.ndarray]:
            queue = self._queue(
                counts, self.centres, CLOSURES[1 + k % 2], np.random.default_rng([*self.seed, 0, k // 2])
            )
            queue = queue.take(self.drawer.first(queue, counts))
            whole, slopes = self.whole(queue.ties), 1 - queue.chances
            levers = self._levers(whole, queue.ties, np.arange(len(slopes)), slopes)
            return TRANSITIVITY.value(whole, Parts.whole(self.sample.network))[0], (levers * slopes) @ levers.T

        if not self.goals:
            return np.zeros((draws, 0)), np.zeros(draws)
        reached, products = zip(*runtime.parallel(pilot, range(2 * repeats)), strict=True)
        # Statistics that the same ties move, such as likeness in class and in age, get goals that go together.
        values, vectors = np.linalg.eigh(np.mean(products, axis=0, dtype=np.float64))
        noise = np.random.default_rng([*self.seed, 1]).standard_normal((len(self.goals), draws))
        shocks = standardised((vectors * np.sqrt(values.clip(0) + 1e-9)) @ vectors.T @ noise)
        goals = self.centres + self.errors * shocks.T
        wanted = [self._goal(TRANSITIVITY, each) for each in goals]
        plain, most = np.nan_to_num(reached).reshape(-1, 2).mean(axis=0)
        if wanted[0] is None or most <= plain:
            return goals, np.zeros(draws)
        # A negative closure takes away its share of the triangles whose three ties are all imputed.
        imputed = counts.sum() / (counts.sum() + len(self.sample.observed.sources))
        least = plain * (1 + CLOSURES[0] * imputed**1.5)
        return goals, np.interp(np.array(wanted), (least, plain, most), CLOSURES)

    def _misses(self, whole: Whole, goals: np.ndarray, which: np.ndarray) -> np.ndarray:
        """In standard errors, and 0 for the goals that `which` leaves out."""
        one, misses = Parts.whole(self.sample.network), np.zeros(len(goals))
        for k in np.flatnonzero(which).tolist():
            misses[k] = (goals[k] - self.goals[k][0].value(whole, one)[0]) / self.errors[k]
        return np.nan_to_num(misses)

    def _follow(
        self, queue: Queue, counts: np.ndarray, chosen: np.ndarray, levers: np.ndarray, misses: np.ndarray
    ) -> tuple[Queue, np.ndarray]:
        """Tilt the keys along the levers, by Newton's method, until the levers say that the goals are met."""
        slopes, held = 1 - queue.chances[chosen], levers.take(chosen, axis=1)
        jacobian = (held * slopes) @ held.T + np.eye(len(misses)) * DAMPING / (slopes.sum() + 1)
        wanted, pace = held.sum(axis=1) + misses, 1.0
        for _ in range(STEPS):
            tilt = (pace * np.linalg.solve(jacobian, misses)).astype(np.float32) @ levers
            tilted = queue._replace(keys=queue.keys - tilt.clip(-MOST_TILT, MOST_TILT))
            picked = self.drawer.first(tilted, counts)
            left = wanted - levers.take(picked, axis=1).sum(axis=1)
            if left @ left >= misses @ misses:  # it overshot, or was too small to move a tie
                pace *= 0.5 if left @ misses < 0 else 2
                continue
            queue, chosen, misses = tilted, picked, left
            if np.abs(misses).max() < TOLERANCE / 4:
                break
        return queue, chosen

    def draw(
        self, counts: np.ndarray, goals: np.ndarray, closure: float, activity: float, rng: np.random.Generator
    ) -> tuple[Candidates, Whole, np.ndarray]:
        """The imputed ties; and the whole network before `activity`, with its misses in standard errors.

        The goals hold for the number of ties that the design estimates, so `activity` applies after them.
        """
        final = np.floor(counts * activity + rng.random(len(counts))).astype(np.int64)
        queue = self._queue(np.maximum(counts, final), goals, closure, rng)
        chosen, levers = self.drawer.first(queue, counts), None
        whole = self.whole(queue.ties.take(chosen))
        misses = self._misses(whole, goals, self.tilted)
        for _ in range(ROUNDS):
            if (np.abs(misses) < TOLERANCE).all() or not len(chosen):
                break
            if levers is None or np.abs(misses).max() > 1:
                levers = self._levers(whole, queue.ties, chosen, 1 - queue.chances[chosen])
            moved, picked = self._follow(queue, counts, chosen, levers, misses)
            tried = self.whole(moved.ties.take(picked))
            left = self._misses(tried, goals, self.tilted)
            if not left @ left < misses @ misses:
                break
            queue, chosen, whole, misses = moved, picked, tried, left
        misses = misses + self._misses(whole, goals, ~self.tilted)
        return queue.ties.take(chosen if activity == 1 else self.drawer.first(queue, final)), whole, misses
