"""Moving imputed ties until a draw has a given transitivity.

Independent ties close too few triangles among themselves. So some ties die and as many are born, at rates
that would leave the model's probabilities as they are, but for two tilts: towards pairs that have more
imputed partners in common than is usual for them, and towards keeping each node's degree.
"""

from functools import reduce

import numpy as np

from egoimpute.completion.pool import Pool
from egoimpute.completion.statistics import skeleton, transitivity
from egoimpute.scores.form import balanced_spans
from egoimpute.survey.ties import Ties

ROUNDS = 30
PACE = 0.25  # the share of the doubtful ties that one round moves
FIRST_TILT, MOST_TILT = 0.4, 3.0  # in log-odds
HOLD = 0.3  # on degrees; above 1, a round would overshoot
# Discounting all the usual partners would favour chance meetings of unlikely pairs, which loses triangles.
DISCOUNT = 0.6
HUB = 1000  # a partner with more ties says little, and costs their square


def shared_partners(pool: Pool, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For each pair of the pool, its common neighbours along these ties."""
    graph = skeleton(sources, targets, pool.size)
    degrees = np.diff(graph.indptr)
    first = graph if degrees.max() <= HUB else graph.multiply(degrees <= HUB).tocsr()
    first.eliminate_zeros()
    counts = np.zeros(len(pool.keys), np.float32)
    for span in balanced_spans((first @ degrees).astype(np.int64), 2**22):
        paths = first[span] @ graph
        inside = slice(*np.searchsorted(pool.sources, [span.start, span.stop]))
        if inside.start == inside.stop:
            continue
        if paths.shape[0] * pool.size <= 2**22:
            paths = paths.toarray()
        else:
            paths.sort_indices()
        counts[inside] = paths[pool.sources[inside] - span.start, pool.targets[inside]]
    return counts


def _pick(rates: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Without replacement, among the positive rates."""
    speeds = rates / (rng.standard_exponential(len(rates), np.float32) + np.float32(1e-12))
    return np.argpartition(-speeds, count - 1)[:count]


def _moves(
    pool: Pool, tied: np.ndarray, chances: np.ndarray, shift: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """As many births as deaths, each in random order, with `shift` added to the log-odds."""
    raised, present = chances * np.exp(shift), np.flatnonzero(tied)
    raised /= raised + (1 - chances)
    births, deaths = np.minimum(raised * pool.weights, 1) * ~tied, 1 - raised[present]
    count = min(count, int(np.count_nonzero(births)), int(np.count_nonzero(deaths)))
    if not count:
        return present[:0], present[:0]
    return rng.permutation(_pick(births, count, rng)), rng.permutation(present[_pick(deaths, count, rng)])


def _moved(tied: np.ndarray, born: np.ndarray, dead: np.ndarray) -> np.ndarray:
    changed = tied.copy()
    changed[born], changed[dead] = True, False
    return changed


def _levelled(counts: np.ndarray) -> np.ndarray:
    """A scale on which a Poisson count has a variance of about 1."""
    return 2 * np.sqrt(counts + np.float32(0.25))


class Closure:
    def __init__(self, pool: Pool, observed: Ties, typical: list[np.ndarray]) -> None:
        """`typical` holds some independent draws. A draw is a flag for each pair of the pool."""
        self.pool, self.observed = pool, observed
        self.known = shared_partners(pool, observed.sources, observed.targets)
        self.usual = _levelled(reduce(np.add, map(self._partners, typical)) / len(typical))

    def _partners(self, tied: np.ndarray) -> np.ndarray:
        return shared_partners(self.pool, self.pool.sources[tied], self.pool.targets[tied])

    def _appeal(self, tied: np.ndarray, haste: float) -> np.ndarray:
        """With haste, partners that the model has weighed already count too, which bends it further."""
        return _levelled(self._partners(tied) + haste * self.known) - DISCOUNT * (1 - haste) * self.usual

    def _degrees(self, tied: np.ndarray) -> np.ndarray:
        return self.pool.by_node(np.ones(np.count_nonzero(tied)), tied)

    def _transitivity(self, tied: np.ndarray) -> float:
        sources = np.concatenate([self.observed.sources, self.pool.sources[tied]])
        targets = np.concatenate([self.observed.targets, self.pool.targets[tied]])
        return transitivity(skeleton(sources, targets, self.pool.size))

    def steer(
        self, tied: np.ndarray, chances: np.ndarray, goal: float, slack: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        """The draw once it is within `slack` of the goal, or as near as it came, and its transitivity."""
        pool, now, degrees, tilt = self.pool, self._transitivity(tied), self._degrees(tied), FIRST_TILT
        doubt = pool.weights * chances * (1 - chances)
        turnover, count = PACE * pool.by_node(doubt) + 0.5, int(PACE * doubt.sum()) + 1
        for done in range(ROUNDS):
            if not abs(goal - now) > slack:
                break
            appeal = self._appeal(tied, done / ROUNDS)
            appeal -= doubt @ appeal / (doubt.sum() + 1e-9)
            excess = (HOLD * (self._degrees(tied) - degrees) / turnover).clip(-2, 2).astype(np.float32)
            shift = (appeal * (tilt if goal > now else -tilt)).clip(-4, 4)
            shift -= excess[pool.sources] + excess[pool.targets]
            born, dead = _moves(pool, tied, chances, shift, count, rng)
            reached = self._transitivity(_moved(tied, born, dead))
            gain = (reached - now) / (goal - now)
            if gain > 1 and abs(goal - reached) > slack:
                share = int(np.ceil(len(born) / gain))
                born, dead = born[:share], dead[:share]
                reached = self._transitivity(_moved(tied, born, dead))
            elif gain < 0.3:
                tilt = min(1.4 * tilt, MOST_TILT)
            if abs(goal - reached) < abs(goal - now):
                tied, now = _moved(tied, born, dead), reached
            else:  # moves made together undo each other
                count = (count + 1) // 2
        return tied, now
