"""Released names whose code is gone. Only `_moved` leads here, and nothing in the product uses them."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from egoimpute.completion import search
from egoimpute.completion.degrees import Scatter
from egoimpute.completion.estimates import Estimate, Parts, Sample
from egoimpute.completion.pool import Pool
from egoimpute.completion.statistics import served, whole
from egoimpute.findings import Finding
from egoimpute.methods.stack.view import View
from egoimpute.response import chances, totals
from egoimpute.response.contacts import Contacts
from egoimpute.scores.form import Term
from egoimpute.survey.network import Network

# Settings of the first release's draws, at their last values.
PACE, FIRST_TILT, HOLD, DISCOUNT, HUB = 0.25, 0.4, 0.3, 0.6, 1000
MOST_OWN, MOST_GAP, DRAWS_A_POOL, GROUPS = 0.3, 3.0, 25, 512
UNRELIABLE = ("largest_component",)


def note(text: str, warning: bool = False) -> object:
    """A finding without a code of its own."""
    return Finding("format-1-warning" if warning else "format-1-notice", text)


def missing_ties(network: Network) -> float:
    return totals.missing_totals(network, chances.who_answered(network)).missing


def is_representative(network: Network) -> bool:
    return all(finding.code != "unlike-egos" for finding in chances.who_answered(network).findings)


def ego_counts(network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    contacts = Contacts.of(network.core())
    return (
        contacts.seen[: network.egos].astype(int),
        contacts.hidden.astype(int),
        contacts.seen[network.egos :].astype(int),
    )


def embed(rows: csr_array, view: View, rank: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    values, vectors, places = view.embed(rows, view.group_of[: rows.shape[0]], rank)
    return values[0], vectors, places


def with_selves(view: View) -> csr_array:
    return view.with_selves


def triangles(graph: csr_array) -> float:
    return float(whole.triangles(graph).sum())


def two_paths(degrees: np.ndarray) -> float:
    return float(degrees @ (degrees - 1.0) / 2)


def transitivity(graph: csr_array) -> float:
    paths = two_paths(graph.indptr[1:] - graph.indptr[:-1])
    return 3 * triangles(graph) / paths if paths else float("nan")


def possible_range(name: str, network: Network, observed: float) -> tuple[float, float]:
    """Today's statistics measure the `observed` value themselves."""
    statistic = {each.name: each for each in served(network)}[name]
    low, high = statistic.bounds(whole.Whole(network.design, network.ties()), Parts.whole(network))
    return float(np.min(low)), float(np.max(high))


def estimates(network: Network, rng: np.random.Generator) -> dict[str, Estimate]:
    """By the name of the statistic. Each `value` and `error` is an array of one."""
    response = chances.who_answered(network)
    sample = Sample(network, response, totals.missing_totals(network, response), int(rng.integers(2**31)))
    return {each.name: each.estimator(sample, Parts.whole(network)) for each in served(network) if each.estimator}


def shared_partners(pool: Pool, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    graph = whole.skeleton(sources, targets, pool.expected.shape[1])
    return Term(graph, graph).products(pool.pairs.sources, pool.pairs.targets)


def variances(network: Network, pool: Pool) -> np.ndarray:
    scatter = Scatter.of(network, chances.who_answered(network))
    return scatter.sent * pool.expected[0] + network.directed * scatter.received * pool.expected[1]


def ego_weights(seen: np.ndarray, hidden: np.ndarray, goal: float) -> np.ndarray:
    """Weights that add up to 1, under which the mean of `seen` is near the goal."""
    _, level, counts = np.unique(seen + hidden, return_inverse=True, return_counts=True)
    tilts, ranks = np.linspace(-4, 4, 161), ((np.cumsum(counts) - counts / 2) / len(seen) - 0.5) * 12**0.5
    shares = np.exp(np.outer(tilts, ranks)) * counts
    shares = shares / shares.sum(axis=1, keepdims=True)
    gaps = shares @ (np.bincount(level, seen) / counts) - goal
    log_odds = -0.5 * gaps**2 / _noise(seen, hidden) - 0.5 * (tilts / 0.6) ** 2
    posterior = np.exp(log_odds - log_odds.max())
    return (posterior @ shares / posterior.sum() / counts)[level]


def _noise(seen: np.ndarray, hidden: np.ndarray) -> float:
    degrees = seen + hidden - np.mean(seen + hidden)
    residuals = seen - degrees * (degrees @ seen) / max(degrees @ degrees, 1e-9)
    return float(2 * residuals.var() + 1e-3) / len(seen)


def ties_per_node(seen: np.ndarray, hidden: np.ndarray, unsampled_seen: float) -> float:
    egos = len(seen)
    if egos < 3 or not seen.any():
        return float(hidden.mean())
    goal = unsampled_seen * (egos - 1) / egos
    weights = ego_weights(seen, hidden, goal)
    reached, slack = weights @ seen, 3 * np.sqrt(_noise(seen, hidden) + 2 * goal / egos)
    excess = (reached + 1 / egos) / (np.clip(reached, goal - slack, goal + slack) + 1 / egos)
    return float(weights @ hidden / max(excess, 0.5))


def bell(probits: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * probits**2) / np.float32(np.sqrt(2 * np.pi))


def count_error(error: float, missing: float) -> float:
    return float(np.sqrt(np.log1p((error / max(missing, 1)) ** 2)))


def is_screened(network: Network) -> bool:
    return network.missing_pairs > search.PAIRS_TO_SCORE


def is_reliable(name: str, network: Network, doubts: Sequence[Finding]) -> bool:
    """As far as the survey alone tells. `doubts` are those of `response.checks`."""
    observed, parts = whole.Whole(network.design, network.ties()), Parts.whole(network)
    own = {each.name: each for each in served(network)}[name].doubts(observed, parts)
    return not any(np.any(doubt.where) for doubt in own) and not any(each.spoils(name) for each in doubts)
