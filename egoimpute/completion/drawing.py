"""Drawing the missing ties, with the doubts that independent draws from one fit would leave out.

A pair is a tie when a standard normal variable falls under its probit. Part of that variable belongs to each
of the two nodes, which makes degrees uncertain and leaves the pair's probability as it was. Each draw also
has its own total of ties, homophily, reciprocity and transitivity, spread as the design leaves them in doubt.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr

from egoimpute.completion import degrees
from egoimpute.completion.closure import Closure
from egoimpute.completion.estimates import Estimate
from egoimpute.completion.pool import Pool, bell
from egoimpute.completion.statistics import likenesses
from egoimpute.survey.network import Network

MOST_OWN = 0.3  # of the variance of a pair's variable, for one node
MOST_TILT = 0.5  # in probits, for one standard deviation of a feature


class Draw(NamedTuple):
    """The imputed ties, and how many standard errors the transitivity stopped short of its goal."""

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None = None
    miss: float = 0.0


def count_error(error: float, missing: float) -> float:
    """The standard deviation of the log of the number of missing ties."""
    return float(np.sqrt(np.log1p((error / max(missing, 1)) ** 2)))


def _share(estimate: Estimate, shock: float) -> float:
    """A value of a proportion, `shock` standard errors away on the logit scale."""
    value = np.clip(estimate.value, 1e-9, 1 - 1e-9)
    return float(expit(logit(value) + shock * min(estimate.error / (value * (1 - value)), 1.5)))


class Drawer:
    def __init__(self, network: Network, pool: Pool, design: Mapping[str, Estimate], rng: np.random.Generator) -> None:
        self.network, self.pool, self.design = network, pool, design
        self.observed = network.ties()
        self.missing = float(pool.sent.sum())
        self.own = self._own_shares()
        self.rest = np.sqrt(1 - self.own[pool.sources] - self.own[pool.targets])
        self.likenesses = list(likenesses(network.attributes))
        chances = self._pairs(ndtr(pool.probits), 0)[0] * pool.weights
        self.closure = Closure(pool, self.observed, [rng.random(len(chances)) < chances for _ in range(8)])
        self.tilts = self._tilts()

    def _own_shares(self) -> np.ndarray:
        pool = self.pool
        mean = np.maximum(pool.sent + pool.received, 1e-6)
        extra = (degrees.variances(self.network, pool) - pool.by_node(pool.noise)).clip(0)
        steepness = np.maximum(pool.by_node(pool.slopes) / mean, 0.1)
        return np.minimum(np.log1p(extra / mean**2) / steepness**2, MOST_OWN).astype(np.float32)

    def _feature(self, name: str) -> np.ndarray:
        if name == "transitivity":
            return self.closure.known
        likeness = next(each for each in self.likenesses if each.name == name)
        return likeness.of_pairs(self.pool.sources, self.pool.targets)

    def _tilts(self) -> dict[str, tuple[float, float]]:
        """For each pair feature, its mean and the coefficient that moves its sum by one standard error."""
        pool, ties = self.pool, len(self.observed.sources) + self.missing
        errors = {each.name: self.design[each.name].error * ties for each in self.likenesses}
        value, error = self.design["transitivity"]
        closed = (pool.weights * ndtr(pool.probits[0])) @ self.closure.known
        errors["transitivity"] = closed * error / value if value > 0 else 0
        tilts, total = {}, pool.slopes.sum() + 1e-9
        for name, error in errors.items():
            feature = self._feature(name)
            mean = float(pool.slopes @ feature / total)
            squares = (feature - mean) ** 2
            extra, slope = error**2 - pool.noise @ squares, pool.slopes @ squares
            if extra > 0 and slope > 1e-6:
                tilts[name] = mean, float(min(np.sqrt(extra) / slope, MOST_TILT * np.sqrt(total / slope)))
        return tilts

    def _total(self, shock: float) -> float:
        """The expected ties of a draw. Its coin tosses add the rest of the error."""
        value, error = self.design["ties"]
        # Draws centre on the model's total, so its distance from the design's is an error too.
        apart = len(self.observed.sources) + self.missing - value
        spread = count_error(np.sqrt(max(error**2 + apart**2 - self.pool.noise.sum(), 0)), self.missing)
        return self.missing * float(np.exp(shock * spread - spread**2 / 2))

    def _arcs(self, shocks: Mapping[str, float], rng: np.random.Generator) -> np.ndarray:
        """This draw's probability of each arc."""
        pool = self.pool
        effects = np.sqrt(self.own) * rng.standard_normal(pool.size, np.float32)
        shift = effects[pool.sources] + effects[pool.targets]
        for name, (mean, coefficient) in self.tilts.items():
            shift += (shocks[name] * coefficient * (self._feature(name) - mean)).clip(-2, 2)
        probits, total = (pool.probits + shift) / self.rest, self._total(shocks["ties"])
        for _ in range(20):
            chances = ndtr(probits)
            expected = float((np.minimum(chances * pool.weights, 1) * pool.unknown).sum()) + 1e-9
            if abs(expected - total) < 0.1 * np.sqrt(total):
                break
            slope = float((bell(probits) @ pool.weights).sum()) + 1e-9
            probits += np.float32(np.clip(np.log(total / expected) * expected / slope, -0.5, 0.5))
        return chances

    def _pairs(self, arcs: np.ndarray, shock: float) -> tuple[np.ndarray, np.ndarray]:
        """The probability that each pair is tied at all, and that it is tied both ways."""
        if not self.network.directed:
            return arcs[0], arcs[0]
        weights, observed = self.pool.weights, self.observed
        apart, together = arcs.prod(axis=0), arcs.min(axis=0)
        ties = len(observed.sources) + ((arcs * self.pool.unknown) @ weights).sum()
        mutual = self.network.observed(observed.targets, observed.sources).sum()
        wanted = (_share(self.design["reciprocity"], shock) * ties - mutual) / 2 - apart @ weights
        blend = np.nan_to_num(np.clip(wanted / ((together - apart) @ weights + 1e-9), 0, 1))
        both = apart + np.float32(blend) * (together - apart)
        return np.where(arcs[1] == 1, 1, arcs.sum(axis=0) - both).clip(max=1), both

    def draw(self, shocks: Mapping[str, float], rng: np.random.Generator) -> Draw:
        """`shocks` says how many standard errors from its estimate each figure of the design lies."""
        pool, arcs = self.pool, self._arcs(shocks, rng)
        chances, both = self._pairs(arcs, shocks.get("reciprocity", 0))
        tied = rng.random(len(chances)) < chances * pool.weights
        closure, miss = self.design["transitivity"], 0.0
        if closure.error > 0:
            goal = _share(closure, shocks["transitivity"])
            tied, reached = self.closure.steer(tied, chances, goal, 0.2 * closure.error, rng)
            miss = (reached - goal) / closure.error
        sources, targets = pool.sources[tied], pool.targets[tied]
        if not self.network.directed:
            return Draw(sources, targets, None, miss)
        # Along [0, chance): first the arc out alone, then both arcs, then the arc back alone.
        place, out = rng.random(len(sources)) * chances[tied], arcs[0, tied]
        sent, back = place < out, (place >= out - both[tied]) & pool.unknown[1, tied]
        return Draw(np.append(sources[sent], targets[back]), np.append(targets[sent], sources[back]), None, miss)
