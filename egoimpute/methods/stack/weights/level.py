"""How heavy the missing ties are on average. The design says that better than a regression does."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from egoimpute.scores.form import Scores, Term
from egoimpute.survey.network import Network
from egoimpute.survey.ties import Ties, pair_keys

SAMPLED_PAIRS = 100_000  # to average over; their noise is far below the error of the mean
FEW_TIES = 10  # with fewer between the egos and the others, all ties speak for the missing ones


class Mean(NamedTuple):
    value: float
    error: float  # relative, and about the true mean, so it includes the chance in each missing weight


def missing_mean(network: Network, ties: Ties, odds: np.ndarray, missing_ties: float) -> Mean:
    """From the ties that would be missing had their ego not answered, each weighted by the odds of that."""
    both_report = network.kind.hears_targets
    if both_report:
        ties = Ties(np.minimum(*ties[:2]), np.maximum(*ties[:2]), ties.weights)
        if np.count_nonzero(outward := ties.targets >= network.egos) >= FEW_TIES:
            ties = ties.take(outward)
    shares = odds[ties.sources] / odds[ties.sources].sum()
    mean = float(shares @ ties.weights)
    misses = shares * (ties.weights / mean - 1)

    def variance(clusters: np.ndarray) -> float:
        return float(np.square(np.bincount(np.unique(clusters, return_inverse=True)[1], misses)).sum())

    # The missing ties differ from these by chance in each pair, and by how the egos differ from the others.
    of_pairs = variance(pair_keys(np.minimum(*ties[:2]), np.maximum(*ties[:2])))
    of_egos = max(variance(ties.sources) - of_pairs, 0)
    of_others = of_egos * network.egos / max(network.size - network.egos, 1)
    if both_report:
        of_others = (of_others + max(variance(ties.targets) - of_pairs, 0)) / 2
    of_missing = of_pairs / (shares @ shares) / max(missing_ties, 1)
    return Mean(mean, (of_pairs + of_egos + of_others + of_missing) ** 0.5)


def likely_ties(network: Network, chances: Scores, rng: np.random.Generator) -> Ties:
    """Missing pairs, each with the number of ties that it stands for."""
    region = network.design.missing
    pairs = (
        Ties(*region.pairs(np.arange(region.count)), np.ones(1))
        if region.count <= SAMPLED_PAIRS
        else _sample(network, rng)
    )
    return pairs._replace(weights=pairs.weights * chances.linked(chances.pairs(*pairs[:2]).astype(np.float64)))


def _sample(network: Network, rng: np.random.Generator) -> Ties:
    """Half at random, and half through a shared ego, since that is where most ties of a large network lie."""
    design, count = network.design, SAMPLED_PAIRS // 2
    circles = network.sent + network.received + sparse.eye_array(network.egos, network.size, format="csr")
    circles = circles.astype(bool).astype(np.float32)
    sides = circles[:, design.egos :], circles[:, design.first_target :]
    paths = np.diff(sides[0].indptr).astype(np.int64) * np.diff(sides[1].indptr)
    egos = rng.choice(network.egos, count, p=paths / paths.sum()) if paths.any() else np.zeros(0, int)
    near = [side.indices[rng.integers(side.indptr[egos], side.indptr[egos + 1])] for side in sides]
    anywhere = design.missing.pairs(np.sort(rng.integers(design.missing.count, size=count)))
    sources, targets = (
        np.append(near[0] + design.egos, anywhere[0]),
        np.append(near[1] + design.first_target, anywhere[1]),
    )
    inside = design.is_missing(sources, targets)
    sources, targets = sources[inside], targets[inside]
    egos_of = circles.T.tocsr()
    ways = Term(egos_of, egos_of).products(sources, targets) * (1 if design.directed else 2)
    return Ties(sources, targets, 1 / (count / design.missing.count + len(egos) * ways / max(paths.sum(), 1)))


def shift_to(mean: float, logs: np.ndarray, shares: np.ndarray, least: float, most: float) -> float:
    """What to add to the logs for their exponentials, held within a range, to have this weighted mean."""
    if not len(logs):
        return float(np.log(mean))
    low, high = np.log(least) - logs.max(), np.log(most) - logs.min()
    for _ in range(32):
        middle = (low + high) / 2
        short = np.average(np.exp(logs + middle).clip(least, most), weights=shares) < mean
        low, high = (middle, high) if short else (low, middle)
    return float(high)
