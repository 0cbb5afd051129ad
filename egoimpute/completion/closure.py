"""Moving imputed ties until a draw has a given transitivity.

Independent ties close too few triangles among themselves. So some ties die and as many are born, at rates that
would leave the model's probabilities as they are, but for two tilts: towards pairs that have more imputed
partners in common than is usual for them, and towards keeping each node's degree.
"""

import numpy as np

from egoimpute.completion.pool import Pool
from egoimpute.completion.statistics import skeleton, transitivity
from egoimpute.network import Ties
from egoimpute.scores.form import balanced_spans

ROUNDS = 30
MOST_MOVED = 0.15  # of the ties, in one round
HUB = 1000  # a partner with more ties says little, and costs their square
TILT = 1.0
HOLD = 1.5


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


class Closure:
    def __init__(self, pool: Pool, observed: Ties, typical: list[np.ndarray]) -> None:
        """`typical` holds some independent draws, as flags over the pool."""
        self.pool, self.observed = pool, observed
        self.usual = sum(self._partners(tied) for tied in typical) / np.float32(len(typical))
        self.spread = np.sqrt(self.usual + np.float32(0.25))

    def _partners(self, tied: np.ndarray) -> np.ndarray:
        return shared_partners(self.pool, self.pool.sources[tied], self.pool.targets[tied])

    def _transitivity(self, tied: np.ndarray) -> float:
        sources = np.concatenate([self.observed.sources, self.pool.sources[tied]])
        targets = np.concatenate([self.observed.targets, self.pool.targets[tied]])
        return transitivity(skeleton(sources, targets, self.pool.size))

    def steer(
        self, tied: np.ndarray, chances: np.ndarray, goal: float, slack: float, rng: np.random.Generator
    ) -> float:
        """Change the flags in place, and return the transitivity that they reach."""
        pool, now = self.pool, self._transitivity(tied)
        degrees = pool.by_node(np.ones(np.count_nonzero(tied)), tied)
        most = max(int(MOST_MOVED * np.count_nonzero(tied & (chances < 1))), 1)
        moves, upward = most, goal > now
        for _ in range(ROUNDS):
            if not abs(goal - now) > slack:
                break
            trial = self._moved(tied, chances, degrees, 1 if upward else -1, moves, rng)
            reached = self._transitivity(trial)
            gain = (reached - now) / (goal - now)
            if gain > 1 and abs(goal - reached) > slack:
                moves = max(int(moves / gain), 1)
                if moves > 1:
                    continue
            elif gain > 0:
                moves = int(np.clip(moves * (1 - gain) / gain, 1, most))
            if np.isfinite(reached):
                tied[:], now, upward = trial, reached, goal > reached
        return now

    def _moved(
        self,
        tied: np.ndarray,
        chances: np.ndarray,
        degrees: np.ndarray,
        sign: int,
        moves: int,
        rng: np.random.Generator,
    ) -> np.ndarray:
        pool, present = self.pool, np.flatnonzero(tied)
        excess = (pool.by_node(np.ones(len(present)), present) - degrees) / np.sqrt(degrees + 1)
        excess = (HOLD * excess).clip(-6, 6).astype(np.float32)
        appeal = (sign * TILT * (self._partners(tied) - self.usual) / self.spread).clip(-4, 4)
        appeal = np.exp(appeal - excess[pool.sources] - excess[pool.targets])
        births, deaths = chances * pool.weights * appeal * ~tied, (1 - chances[present]) / appeal[present]
        trial = tied.copy()
        if moves := min(moves, np.count_nonzero(births), np.count_nonzero(deaths)):
            trial[_pick(births, moves, rng)] = True
            trial[present[_pick(deaths, moves, rng)]] = False
        return trial
