"""An exponential random graph model, fitted with the missing block as missing data (Handcock & Gile, 2010).

Pr(A) ∝ exp(θ · g(A)), where g is the count of ties and GWESP with decay 0.5. The likelihood's gradient is
E[g | observed] − E[g], so two chains run side by side: a held one redraws only the missing pairs, a free
one redraws all, and θ moves until their statistics agree. Then θ is fixed. The free chain checks the fit,
and a missing pair scores its mean chance of a tie in the held chain. An observed pair scores its own value.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from egoimpute import runtime
from egoimpute.errors import MethodError, missing_extra
from egoimpute.methods.base import Fitted
from egoimpute.methods.ergm_checks import Draws, count_notes, diagnose, far_apart
from egoimpute.scores.form import Scores
from egoimpute.survey.network import Network

if TYPE_CHECKING:
    from egoimpute.methods.ergm_sampler import Chain

MAX_NODES = 3000  # a sweep visits every pair

# Work is counted in the sampler's steps, about 2e8 a second, so that a seed repeats on any machine.
MIN_SWEEPS, MAX_SWEEPS = 300, 3000
USUAL_WORK, MAX_WORK = 2e8, 1.5e10  # the first yields to MIN_SWEEPS, and the second to nothing

_LIMIT = 30.0  # on each coefficient, for data whose likelihood has no maximum
_GAIN, _TETHER = 0.3, 0.7  # parts of a Newton step: kept in θ, and lent to the free chain for one sweep
_COOLING = 200  # steps have halved after this many sweeps


def fit(network: Network, seed: int) -> Fitted:
    _check(network)
    free, held = _chains(network, seed)
    triangles = held.statistics[1] > 0
    coefficients = _estimate(network, free, held)
    totals = np.zeros((network.size, network.size))
    draws = _draw(coefficients, free, held, totals)
    status, findings = diagnose(draws, triangles)
    details = {
        "coefficients": dict(zip(("edges", "gwesp"), coefficients.tolist(), strict=True)),
        "status": status,
        "discrepancy": draws.discrepancy,
        "draws": len(draws.held),
    }
    return Fitted(_scores(network, totals / len(draws.held)), findings + count_notes(draws, network), details)


def _scores(network: Network, upper: np.ndarray) -> Scores:
    """P · I, from the upper triangle of P on the missing block."""
    sources, targets, _ = network.ties()
    upper[sources, targets] = 1
    identity = np.eye(network.size, dtype=np.float32)
    return Scores((upper + upper.T).astype(np.float32), identity, np.ones(network.size, np.float32))


def _check(network: Network) -> None:
    if network.size > MAX_NODES:
        raise MethodError(
            f"the method ergm takes at most {MAX_NODES:,} nodes, and this network has {network.size:,}.",
            "Use --method stack or le, which have no such limit.",
        )
    if not 0 < network.tie_count < network.observed_pairs:
        which = "every" if network.tie_count else "no"
        raise MethodError(
            f"{which} observed pair is tied, so the ERGM has no finite estimate.",
            "Check how the file was read with inspect, or use --method density.",
        )


def _chains(network: Network, seed: int) -> tuple["Chain", "Chain"]:
    try:
        from egoimpute.methods.ergm_sampler import Chain
    except ImportError as error:
        raise missing_extra("the method ergm", "ergm") from error
    rng = np.random.default_rng(seed)
    return Chain(network, 0, rng), Chain(network, network.egos, rng)


def _sweeps(free: "Chain", held: "Chain", share: float, label: str) -> Iterator[float]:
    """Before each sweep, the part that has been spent of this share of the budget."""
    start, count, spent = free.work + held.work, 0, 0.0
    for percent in runtime.track(range(1, 101), label, 100):
        while spent < percent / 100:
            yield spent
            count, work = count + 1, free.work + held.work - start
            usual = min(work / USUAL_WORK, count / MIN_SWEEPS)
            spent = max(usual, count / MAX_SWEEPS, work / MAX_WORK) / share


def _estimate(network: Network, free: "Chain", held: "Chain") -> np.ndarray:
    """Robbins–Monro steps from the model of independent ties; the estimate is the mean of the late ones."""
    odds = network.tie_count / (network.observed_pairs - network.tie_count)
    coefficients = np.array([np.log(odds), 0])
    # Both chains follow θ on the missing pairs, so the more are missing, the less a step closes their gap.
    gain = min(_GAIN * np.sqrt(1 + network.missing_pairs / network.observed_pairs), 2 * _GAIN)
    response, pull, late = np.zeros((2, 2)), np.zeros(2), []
    for count, spent in enumerate(_sweeps(free, held, 0.7, "Fitting the ERGM")):
        # The pull, which averages zero, keeps the free chain from tipping into a far emptier or fuller mode.
        free.sweep(coefficients + _TETHER * pull)
        held.sweep(coefficients)
        response += (free.response - response) / (1 + count / 10)
        newton = np.linalg.solve(response + 0.1 * np.eye(2), held.statistics - free.statistics)
        pull = newton / max(1 + count / _COOLING, np.abs(newton).max())
        coefficients = np.clip(coefficients + gain * pull, -_LIMIT, _LIMIT)
        if spent > 0.5:
            late.append(coefficients)
    return np.mean(late, axis=0) if late else coefficients


def _draw(coefficients: np.ndarray, free: "Chain", held: "Chain", totals: np.ndarray) -> Draws:
    """Run the chains at fixed θ. A free chain that has run away is not followed further."""
    free_draws: list[np.ndarray] = []
    held_draws: list[np.ndarray] = []
    for _ in _sweeps(free, held, 0.3, "Drawing from the ERGM"):
        held.sweep(coefficients, totals)
        held_draws.append(held.statistics.copy())
        if not free_draws or not far_apart(free_draws[-1][0], held_draws[len(free_draws) - 1][0]):
            free.sweep(coefficients)
            free_draws.append(free.statistics.copy())
    # A chain that starts near the data can stay there for ages, though the model's mass lies elsewhere.
    free.clear()
    for _ in free_draws:
        free.sweep(coefficients)
        if free.statistics[0] > held.statistics[0] / 2:
            break
    return Draws(np.array(free_draws), np.array(held_draws), min(free.statistics[0], held.statistics[0]))
