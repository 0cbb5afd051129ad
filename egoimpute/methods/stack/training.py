"""The combiner's training data: pairs of held-out egos, described from the other egos' rows alone."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from egoimpute import runtime
from egoimpute.methods.base import HeldOut
from egoimpute.methods.stack.examples import Examples, sample_split
from egoimpute.methods.stack.features import Feature
from egoimpute.methods.stack.subspaces import BATCHED_ROWS
from egoimpute.methods.stack.view import Effort, View
from egoimpute.response.record import Response
from egoimpute.survey.gaps import known_share
from egoimpute.survey.holdout import hold_out, reorder
from egoimpute.survey.network import Network

FOLDS = 10
OUTER_FOLDS = 5  # of egos, for judging the combiner on those that it did not train on
ENOUGH_TIES = 20_000  # to learn a hundred weights from
ENOUGH_IN_GROUPS = 3000  # where each fold must embed many large groups again
LARGEST_FOLD = 4000
FEW_HELD = 0.08  # a share of the egos whose absence barely moves the embedding
MOST_WEIGHT = 5  # of an ego, so that no few decide the fit
NON_TIES = 10  # kept for each held-out tie

Describe = Callable[[View], Iterable[Feature]]


class Training(NamedTuple):
    columns: np.ndarray  # (features, examples)
    labels: np.ndarray
    weights: np.ndarray
    folds: np.ndarray  # the outer fold of each example, ascending
    pairs: np.ndarray  # (3, examples): the held-out ego, the other person, and whether the arc runs to that ego

    def of_fold(self, fold: int) -> "Training":
        start, stop = np.searchsorted(self.folds, [fold, fold + 1])
        return Training(*(array[..., start:stop] for array in self))


def columns_of(features: Iterable[Feature], network: Network, pairs: Examples) -> np.ndarray:
    """Under outgoing-only, far more is known of a target who is an ego, so there every feature counts twice."""
    blocks = [feature.columns(pairs.sources, pairs.targets) for feature in features]
    if network.kind.hears_targets:
        return np.vstack(blocks)
    width = sum(len(np.atleast_2d(block)) for block in blocks)
    columns = np.empty((2 * width + 1, len(pairs.targets)), np.float32)
    np.concatenate([np.atleast_2d(block) for block in blocks], out=columns[:width])
    columns[-1] = pairs.targets < network.egos
    np.multiply(columns[:width], columns[-1], out=columns[width:-1])
    return columns


def plan_folds(network: Network, rng: np.random.Generator) -> list[np.ndarray]:
    """Small folds keep the training features close to the final ones; large surveys need only a few."""
    order = rng.permutation(network.egos)
    count = network.egos if network.egos < 2 * FOLDS else FOLDS
    folds = [fold[:LARGEST_FOLD] for fold in np.array_split(order, count)]
    ties = np.cumsum([np.diff(network.sent.indptr)[fold].sum() for fold in folds])
    groups = network.design.group_count
    enough = ENOUGH_IN_GROUPS if groups > 1 and network.egos > BATCHED_ROWS * groups else ENOUGH_TIES
    return folds[: np.searchsorted(ties, enough) + 1]


def _as_absentees(response: Response) -> np.ndarray:
    """Weights of mean 1 under which the egos resemble those who did not answer."""
    odds = response.odds + 1e-9
    odds = np.clip(odds / odds.mean(), 1 / MOST_WEIGHT, MOST_WEIGHT)
    return odds / odds.mean()


def fold_examples(
    network: Network,
    response: Response,
    held: np.ndarray,
    fold_of: np.ndarray,
    describe: Describe,
    count: int,
    seed: list[int],
) -> Training:
    split, order = hold_out(_as_if_absent(network, held, seed), held), reorder(network, held)
    view = View(split.train, Effort.of(network), order)
    features = list(describe(view))
    pairs, labels = sample_split(view, split, count, np.random.default_rng(seed), features)
    outer = np.full(split.train.size, -1)
    outer[split.region.start : split.region.stop] = fold_of[np.sort(held)]
    first, second = outer[pairs.sources], outer[pairs.targets]
    # A pair of two held-out egos is the answer of both, so it may not join two outer folds.
    kept = (first == second) | (np.minimum(first, second) < 0) | (not network.kind.hears_targets)
    kept &= ~split.train.design.is_skipped(pairs.sources, pairs.targets)
    folds = np.where(first < 0, second, first)
    kept = np.flatnonzero(kept)[np.argsort(folds[kept], kind="stable")]
    pairs, labels, first, folds = pairs.take(kept), labels[kept], first[kept], folds[kept]
    columns = columns_of(features, split.train, pairs)
    stands_for = np.ones(split.train.size)
    stands_for[split.region.start : split.region.stop] = _as_absentees(response)[np.sort(held)]
    weights = (
        pairs.weights * stands_for[pairs.sources] * (stands_for[pairs.targets] if network.kind.hears_targets else 1)
    )
    ends = np.where(first < 0, pairs[1::-1], pairs[:2])
    found = np.array([*order[ends], (first < 0) & network.directed], np.int32)
    return Training(columns, labels, weights, folds, found)


def _as_if_absent(network: Network, held: np.ndarray, seed: list[int]) -> Network:
    """Held-out egos lack each attribute as often as the absentees do, or the fit would look better than it is."""
    lots, attributes = np.zeros(network.size), []
    lots[held] = np.random.default_rng([*seed, 1]).random(len(held))
    for each in network.attributes:
        attributes.append(replace(each, codes=np.where(lots > known_share(network, each), -1, each.codes)))
    return replace(network, attributes=tuple(attributes), contexts=())


def thinned(training: Training, logits: np.ndarray, withheld: np.ndarray, seed: int) -> HeldOut:
    """Every tie, and the non-ties that weigh most in a regression on these logits."""
    chances = np.where(training.labels, 1, (NON_TIES * training.weights * expit(logits)).clip(1e-9, 1))
    kept = np.flatnonzero(np.random.default_rng([seed, 16]).random(len(chances)) < chances)
    kept = kept[np.argsort(training.pairs[0, kept], kind="stable")]
    egos, others, incoming = training.pairs[:, kept]
    weights = (training.weights / chances)[kept].astype(np.float32)
    return HeldOut(
        egos, others, incoming > 0, logits[kept].astype(np.float16), training.labels[kept], weights, withheld
    )


def _joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Side by side. Touching so much new memory takes long enough to share among the threads."""
    found = np.empty((len(parts[0]), sum(part.shape[1] for part in parts)), parts[0].dtype)
    rows = runtime.spans(0, len(found), 32)
    list(runtime.parallel(lambda span: np.concatenate([part[span] for part in parts], axis=1, out=found[span]), rows))
    return found


def gather(
    network: Network, response: Response, describe: Describe, seed: int, begin: Callable[[View | None], None]
) -> Training | None:
    """Examples in order of their outer fold, or None where the egos are too few to learn from.

    `begin` is called when the final features can be worked out alongside: with a view that can serve as `View.fold`,
    once that has its embedding, or at once if several folds share the threads anyway.
    """
    if network.egos < 3:
        return None
    folds = plan_folds(network, np.random.default_rng([seed, 6]))
    fold_of = np.zeros(network.egos, int)
    for k, fold in enumerate(folds):
        fold_of[fold] = (k if len(folds) >= OUTER_FOLDS else np.arange(len(fold))) % OUTER_FOLDS
    count = int(np.clip(6 * network.sent.nnz, 40_000, 120_000)) // len(folds)

    nearly_all = len(folds) == 1 and len(folds[0]) <= FEW_HELD * network.egos and network.design.groups is None

    def watched(view: View) -> Iterable[Feature]:
        if nearly_all:
            view.embedding  # noqa: B018 - worked out now, with all threads
            begin(view)
        return describe(view)

    def work(k: int) -> Training:
        return fold_examples(network, response, folds[k], fold_of, watched, count, [seed, 7, k])

    if len(folds) > 1:
        begin(None)
    parts = list(runtime.track(runtime.parallel(work, range(len(folds))), "Holding out", len(folds)))
    parts = [part.of_fold(fold) for fold in range(OUTER_FOLDS) for part in parts]
    columns, *rest = zip(*parts, strict=True)
    training = Training(_joined(columns), *(np.concatenate(arrays, axis=-1) for arrays in rest))
    if len(np.unique(training.folds[training.labels])) < 2 or training.labels.all():
        return None
    return training
