"""Fitting the stack: describe pairs, learn their weights on held-out egos, and add them up."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from egoimpute.findings import Finding
from egoimpute.methods.base import Fitted
from egoimpute.methods.stack import attributes, context, direction, embeddings, neighbourhood, popularity
from egoimpute.methods.stack.calibration import calibrated, towards_groups
from egoimpute.methods.stack.compact import compacted
from egoimpute.methods.stack.examples import Examples, sample_region
from egoimpute.methods.stack.features import Dense, Feature, directed_sum, symmetric_sum
from egoimpute.methods.stack.learning import Accuracy, Columns, Learned, learn
from egoimpute.methods.stack.training import Training, columns_of, gather
from egoimpute.methods.stack.view import Effort, View
from egoimpute.response.chances import who_answered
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
MAX_ATTRIBUTES = 12
FEW_TIES = 20
LEAST_SPREAD = 0.02
SPREAD_PAIRS = 8000
LEAST_RELEVANCE = 0.3  # of a context, where there are too few ties to test it on


def fit(network: Network, seed: int, families: Iterable[str] = tuple(FAMILIES)) -> Fitted:
    network, findings = _fewer_attributes(network)
    response = who_answered(network)
    view = View(network, Effort.of(network))
    contexts = _contexts(view, response.odds, seed)

    def describe(view: View) -> Iterator[Feature]:
        for family in [*(FAMILIES[name] for name in families), *(each.features for each in contexts)]:
            yield from family(view)

    training, fold = gather(network, response, describe, seed)
    features = list(describe(replace(view, fold=fold)))
    del fold
    region = (network.core() if network.core().missing_pairs else network).design.missing
    count = 60_000 if network.size < 5000 else 240_000
    pairs = sample_region(view, region, count, np.random.default_rng([seed, 8]), features)
    learned = _weigh(features, network, pairs, training, {each.kind: each.relevance for each in contexts})

    totals = missing_totals(network, response)
    total = float(np.clip(totals.missing, 0.5 * min(region.count, 1), max(region.count - 0.5, 0.5)))
    scores = compacted(_assemble(features, learned.weights, network), view.effort.width, view.known)
    scores = calibrated(towards_groups(scores, network.design, pairs, totals.by_group), network, pairs, total)

    details = learned.details | {"expected_missing_ties": round(total, 1), "response": response.details}
    findings += (*response.findings, *_caveats(network, training))
    if contexts:
        gains = [None if learned.auc is None else learned.gains.get(each.kind, Accuracy(0.0, 0.0)) for each in contexts]
        details["contexts"] = [_as_json(each.name, gain) for each, gain in zip(contexts, gains, strict=True)]
        findings += tuple(map(_what_it_added, contexts, gains))
    return Fitted(scores, findings, details, learned.auc)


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


def _contexts(view: View, odds: np.ndarray, seed: int) -> list[context.Evidence]:
    """Each is a kind of evidence of its own, named by its file, or by its place where files share a name."""
    contexts = view.network.contexts
    names = [each.name.replace("\\", "/").rpartition("/")[2] for each in contexts]
    kinds = [
        f"context {name}" if names.count(name) == 1 else f"context {k + 1}, {name}" for k, name in enumerate(names)
    ]
    return [
        context.Evidence(each, kind, view, odds, np.random.default_rng([seed, 9]))
        for each, kind in zip(contexts, kinds, strict=True)
    ]


def _as_json(name: str, gain: Accuracy | None) -> dict[str, Any]:
    auc, precision = (None, None) if gain is None else (round(value, 4) for value in gain)
    return {"name": name, "auc_gain": auc, "average_precision_gain": precision}


def _what_it_added(evidence: context.Evidence, gain: Accuracy | None) -> Finding:
    if gain is None:
        return Finding("context-gain", f"the egos have too few ties to measure what the {evidence.kind} adds.")
    if not any(gain):
        text = f"the {evidence.kind} told nothing more about the ties of held-out egos, so the stack left it out."
        return Finding("context-no-gain", text, "If it should help, check that its ids mean the same people.")
    text = (
        f"on held-out egos, the {evidence.kind} changed the AUC by {gain.auc:+.3f} and the average precision "
        f"by {gain.average_precision:+.3f}."
    )
    if evidence.silenced.any():
        text += " It says less of those who did not answer than of the egos, and these figures allow for that."
    return Finding("context-gain", text)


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
        yield Finding(
            "few-ties",
            f"{'the egos have few ties' if tied else 'no two egos are tied'}, so the stack leans on its "
            "defaults: that popular people, and people who share egos, are likelier to be tied. "
            "Its probabilities are rough.",
        )
