"""Chan & Li's choice of rank: the mean, over splits of the egos, of the rank with the best held-out AUC."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from egoimpute import runtime
from egoimpute.errors import MethodError, Note, UsageError
from egoimpute.holdout import Split, informative_splits
from egoimpute.methods.table import RANKED, Method
from egoimpute.network import Network
from egoimpute.scores.metrics import auc

MAX_RANK = 1024
AS_GOOD = 0.003  # in AUC
FIRST_SEARCH = 16
WIDEST_SEARCH = 128
WIDEST_ON_LARGE = 32
LARGE = 500_000  # observed ties
MAX_TIES, MAX_NON_TIES = 20_000, 40_000


@dataclass(frozen=True)
class Tuning:
    """`curve` holds the mean held-out AUC of each rank tried, and is empty if no split could be scored."""

    rank: int
    curve: dict[int, float]
    splits: int = 0
    notes: tuple[Note, ...] = ()

    @property
    def auc(self) -> float | None:
        if not self.curve:
            return None
        return float(np.interp(self.rank, list(self.curve), list(self.curve.values())))


def default_splits(network: Network) -> int:
    return 10 if network.sent.nnz < 30_000 else 3 if network.sent.nnz < LARGE else 1


def held_out_aucs(
    method: Method, network: Network, ranks: Sequence[int], holdout: float, repeats: int, seed: int
) -> np.ndarray:
    """The AUC of each rank (columns) on each split that could be scored (rows)."""

    def curve(split: Split, rng: np.random.Generator) -> list[float]:
        pairs = split.labelled(rng, MAX_NON_TIES, MAX_TIES)
        path = method.module.path(split.train.mirrored(), ranks[-1], seed, rough=True)
        if not path.max_rank:
            return [0.5] * len(ranks)
        possible = sorted({min(rank, path.max_rank) for rank in ranks})
        values = [auc(scores, pairs.ties) for scores in path.pairs(possible, pairs.sources, pairs.targets)]
        return values + values[-1:] * (len(ranks) - len(values))

    rng = np.random.default_rng([seed, 1])
    curves = []
    for split in runtime.track(informative_splits(network, holdout, repeats, rng), "Holding out", repeats):
        with suppress(MethodError):  # the egos that are left may have no ties among them
            curves.append(curve(split, rng))
    return np.array(curves).reshape(-1, len(ranks))


def _ranks(limit: int) -> list[int]:
    """Every rank up to 32; beyond, where the curve is flat, every fourth."""
    return sorted({*range(1, min(limit, 32) + 1), *range(32, limit, 4), limit})


def _best(curves: np.ndarray) -> np.ndarray:
    """The first place that is as good as the best. On a plateau, the very best would be a matter of chance."""
    return (curves >= curves.max(axis=-1, keepdims=True) - AS_GOOD).argmax(axis=-1)


def tune(
    method: Method,
    network: Network,
    max_rank: int | None = None,
    holdout: float = 0.1,
    repeats: int | None = None,
    seed: int = 0,
) -> Tuning:
    """Without `max_rank`, the search doubles for as long as the best rank is at its edge."""
    if not method.ranked:
        raise UsageError(f"the method {method.name} has no rank to tune.", f"These have one: {', '.join(RANKED)}.")
    method.check(network.design, network.weighted)
    large = network.sent.nnz >= LARGE
    ceiling = max(1, network.egos - max(1, round(holdout * network.egos)))
    widest = min(ceiling, MAX_RANK, max_rank or (WIDEST_ON_LARGE if large else WIDEST_SEARCH))
    limit = widest if max_rank or large else min(widest, FIRST_SEARCH)
    while True:
        ranks = _ranks(limit)
        curves = held_out_aucs(method, network, ranks, holdout, repeats or default_splits(network), seed)
        if not len(curves):
            text = "too few egos have ties for any to be held out, so the rank could not be tuned and is 1."
            return Tuning(1, {}, notes=(Note(text, warning=True),))
        mean = curves.mean(axis=0)
        rank = int(np.take(ranks, _best(curves)).mean() + 0.5)
        at_edge = rank == limit or min(ranks[_best(mean)], 1.3 * rank) > 0.85 * limit
        if not at_edge or limit == widest:
            break
        limit = min(2 * limit, widest)
    text = f"the best rank is near the edge of the search (1 to {limit}); a larger --max-rank may do better."
    notes = (Note(text),) if at_edge and limit < ceiling else ()
    return Tuning(rank, dict(zip(ranks, mean.tolist(), strict=True)), len(curves), notes)
