"""Fitting the stack: describe pairs, learn their weights on held-out egos, and add them up."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from egoimpute import runtime
from egoimpute.findings import Finding
from egoimpute.methods.base import Fitted
from egoimpute.methods.stack import (
    attributes,
    context,
    direction,
    embeddings,
    gains,
    neighbourhood,
    popularity,
    skipped,
)
from egoimpute.methods.stack.calibration import calibrated
from egoimpute.methods.stack.compact import compacted
from egoimpute.methods.stack.examples import Examples, sample_region
from egoimpute.methods.stack.features import Dense, Feature, directed_sum, symmetric_sum
from egoimpute.methods.stack.learning import Columns, Learned, learn
from egoimpute.methods.stack.training import Training, columns_of, gather, thinned
from egoimpute.methods.stack.view import Effort, View
from egoimpute.response.propensities import who_answered
from egoimpute.response.skipped import answered_with, expected_ties
from egoimpute.response.totals import missing_totals
from egoimpute.scores.form import Scores
from egoimpute.survey.network import Network

FAMILIES: dict[str, Callable[[View], Iterable[Feature]]] = {
    "popularity": popularity.features,
    "groups": popularity.groups,
    "shared egos": neighbourhood.shared_egos,
    "longer paths": neighbourhood.longer_paths,
    "communities": embeddings.communities,
    "SE": embeddings.spectral_estimate,
    "attributes": attributes.features,
    "attributes with ties": attributes.joint,
    "direction": direction.features,
    "known ties": context.known_ties,
}
MAX_ATTRIBUTES = 12  # each adds up to 40 dense columns to every fold
FEW_TIES = 20  # held out; with fewer, the defaults outweigh them
LEAST_SPREAD = 0.02
SPREAD_PAIRS, CALIBRATION_PAIRS = 8000, 240_000  # a spread need only be rough, and a total good to 1%
LEAST_RELEVANCE = 0.3  # of a context, where there are too few ties to test it on


def fit(network: Network, seed: int, families: Iterable[str] = tuple(FAMILIES)) -> Fitted:
    network, findings = _fewer_attributes(network)
    view = View(network, Effort.of(network))
    of_skipped = skipped.predicted(view, seed).logits
    if not network.design.missing.count:
        blank = replace(Scores.of_terms(network.size), link="logistic")
        return Fitted(skipped.added(blank, network, of_skipped), findings, {"expected_missing_ties": 0.0})
    answered = answered_with(network, expected_ties(network, of_skipped, seed))
    response = who_answered(answered)
    counted = runtime.meanwhile(lambda: missing_totals(answered, response))
    contexts = context.prepared(view, response.odds, seed)

    def describe(view: View) -> Iterator[Feature]:
        for family in [*(FAMILIES[name] for name in families), *(each.features for each in contexts)]:
            yield from family(view)

    region = (network.core() if network.core().design.missing.count else network).design.missing
    count = CALIBRATION_PAIRS // (4 if view.effort.small else 1)

    def final(fold: View | None = None) -> tuple[list[Feature], Examples]:
        whole = replace(view, fold=fold)
        features = list(describe(whole))
        return features, sample_region(whole, region, count, np.random.default_rng([seed, 8]), features)

    begun: list[Callable[[], tuple[list[Feature], Examples]]] = []
    training = gather(
        network, response, describe, seed, lambda fold: begun.append(runtime.meanwhile(partial(final, fold)))
    )
    features, pairs = begun.pop()() if begun else final()
    learned = _weigh(features, network, pairs, training, {each.kind: each.relevance for each in contexts})
    if training is not None:  # the largest array, whose pages the scores can then use
        training = training._replace(columns=training.columns[:0].copy())

    totals = counted()
    total = float(np.clip(totals.missing, 0.5 * min(region.count, 1), max(region.count - 0.5, 0.5)))
    scores = compacted(_assemble(features, learned.weights, network), view.effort.width, view.known)
    scores = calibrated(scores, network, pairs, total, totals.by_group)

    details = learned.details | {"expected_missing_ties": round(total, 1), "response": response.details}
    findings += (*response.findings, *_caveats(network, training))
    if contexts:
        details["contexts"] = [gains.as_json(each, learned) for each in contexts]
        findings += tuple(gains.as_finding(each, learned) for each in contexts)
    held_out = None
    if training is not None and learned.logits is not None:
        withheld = np.array([each.withheld[: network.egos] for each in contexts], bool).reshape(-1, network.egos)
        held_out = thinned(training, learned.logits, withheld, seed)
    return Fitted(skipped.added(scores, network, of_skipped), findings, details, learned.auc, held_out=held_out)


def _weigh(
    features: list[Feature], network: Network, pairs: Examples, training: Training | None, optional: dict[str, float]
) -> Learned:
    some = pairs.take(slice(None, None, len(pairs.weights) // SPREAD_PAIRS + 1))
    about, spread = Columns.of(features, network), columns_of(features, network, some).std(axis=1)
    # Features are of order 1. One that barely varies must not get the huge weight that standardising would give.
    about, spread = about._replace(priors=about.priors * (spread > 1e-4)), np.maximum(spread, LEAST_SPREAD)
    if training is not None:
        return learn(training, about, spread, optional)
    doubtful = [kind for kind, relevance in optional.items() if relevance < LEAST_RELEVANCE]
    return Learned(about.priors / spread * ~np.isin(about.kinds, doubtful), None, {}, {})


def _fewer_attributes(network: Network) -> tuple[Network, tuple[Finding, ...]]:
    if len(network.attributes) <= MAX_ATTRIBUTES:
        return network, ()
    view = View(network, Effort.of(network))
    ranked = sorted(network.attributes, key=lambda attribute: -abs(attributes.homophily(view, attribute)))
    names = ", ".join(attribute.name for attribute in ranked[:MAX_ATTRIBUTES])
    text = f"the stack uses the {MAX_ATTRIBUTES} attributes that go most with ties: {names}."
    return replace(network, attributes=tuple(ranked[:MAX_ATTRIBUTES])), (
        Finding("many-attributes", text, "--attributes chooses."),
    )


def _assemble(features: list[Feature], weights: np.ndarray, network: Network) -> Scores:
    if not network.kind.hears_targets:
        shared, extra = np.split(weights, [len(weights) // 2])
        features = [*features, Dense("direction", np.ones((network.size, 1), np.float32), [np.ones(1)])]
        shared = np.append(shared, 0)
        return directed_sum(features, shared, shared + extra, network.egos)
    return directed_sum(features, weights, weights, 0) if network.directed else symmetric_sum(features, weights)


def _caveats(network: Network, training: Training | None) -> Iterator[Finding]:
    tied = network.ego_block().nnz > 0
    if not tied or training is None or np.count_nonzero(training.labels) < FEW_TIES:
        dense = 2 * network.tie_count > network.observed_pairs
        cause = "most or all observed pairs are ties" if dense else "the egos have few ties"
        yield Finding(
            "few-ties",
            f"{cause if tied else 'no two egos are tied'}, so the stack leans on its "
            "defaults: that popular people, and people who share egos, are likelier to be tied. "
            "Its probabilities are rough.",
        )
