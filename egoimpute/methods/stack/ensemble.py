"""Fitting the stack: describe pairs, learn their weights on held-out egos, and add them up."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from egoimpute.findings import Finding
from egoimpute.methods.base import Fitted
from egoimpute.methods.stack import attributes, combiner, direction, embeddings, neighbourhood, popularity
from egoimpute.methods.stack.calibration import calibrated
from egoimpute.methods.stack.combiner import Problem
from egoimpute.methods.stack.examples import sample_region
from egoimpute.methods.stack.features import Dense, Feature, directed_sum, symmetric_sum
from egoimpute.methods.stack.training import PANELS, Training, columns_of, gather
from egoimpute.methods.stack.view import Effort, View
from egoimpute.response.chances import who_answered
from egoimpute.response.totals import missing_totals
from egoimpute.scores.form import Scores
from egoimpute.scores.metrics import weighted_auc
from egoimpute.survey.network import Network

FAMILIES: dict[str, Callable[[View], Iterable[Feature]]] = {
    "popularity": popularity.features,
    "groups": popularity.groups,
    "shared egos": neighbourhood.shared_egos,
    "longer paths": neighbourhood.longer_paths,
    "communities": embeddings.communities,
    "LE and SE": embeddings.low_rank,
    "attributes": attributes.features,
    "attributes with ties": attributes.joint,
    "direction": direction.features,
}
MAX_ATTRIBUTES = 12
FEW_TIES = 20
LEAST_SPREAD = 0.02


class _Columns(NamedTuple):
    """What goes with each column of `columns_of`."""

    kinds: np.ndarray
    priors: np.ndarray
    doubts: np.ndarray


def fit(network: Network, seed: int, families: Iterable[str] = tuple(FAMILIES)) -> Fitted:
    def describe(view: View) -> Iterator[Feature]:
        for name in families:
            yield from FAMILIES[name](view)

    network, findings = _fewer_attributes(network)
    response = who_answered(network)
    training = gather(network, response, describe, seed)
    view = View(network, Effort.of(network), response.chances[: network.egos])
    features = list(describe(view))
    about = _about(features, network)

    region = (network.core() if network.core().missing_pairs else network).design.missing
    pairs = sample_region(view, region, 60_000 if network.size < 5000 else 240_000, np.random.default_rng([seed, 8]))
    columns = columns_of(features, network, pairs)
    # Features are of order 1. One that barely varies must not get the huge weight that standardising would give.
    spread = columns.std(axis=1)
    about, spread = about._replace(priors=about.priors * (spread > 1e-4)), np.maximum(spread, LEAST_SPREAD)
    details: dict[str, Any] = {}
    weights, auc = about.priors / spread, None
    if training is not None:
        weights, auc, details = _learn(training, about, spread)

    total = missing_totals(network, response).missing
    total = float(np.clip(total, 0.5 * min(region.count, 1), max(region.count - 0.5, 0.5)))
    scores = calibrated(_assemble(features, weights, network), network, pairs, weights @ columns, total)
    details |= {"expected_missing_ties": round(total, 1), "response": response.details}
    return Fitted(scores, (*findings, *response.findings, *_caveats(network, training)), details, auc)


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


def _about(features: list[Feature], network: Network) -> _Columns:
    rows = [(f.kind, prior, f.doubt) for f in features for prior in [*f.priors, *[0.0] * f.width][: f.width]]
    if not network.kind.hears_targets:
        rows += [(kind, 0.0, doubt) for kind, _, doubt in rows] + [("direction", 0.0, 1.0)]
    return _Columns(*map(np.array, zip(*rows, strict=True)))


def _learn(training: Training, about: _Columns, spread: np.ndarray) -> tuple[np.ndarray, float | None, dict[str, Any]]:
    """The weight of each column, the AUC on egos that the combiner did not train on, and what carries it."""
    columns, labels, weights, panels = training
    ties, non_ties = (weights * side / (weights @ side) for side in (labels, ~labels))
    balanced = ((ties + non_ties) / 2).astype(np.float32)
    centred = columns - (columns @ balanced)[:, None]
    spread = np.maximum(spread, np.sqrt(centred**2 @ balanced))
    table = np.ones((len(labels), len(columns) + 1), np.float32)
    table[:, 1:] = centred.T / spread
    problem = Problem(table, labels, weights)
    spans = [slice(a, b) for a, b in pairwise(np.searchsorted(panels, np.arange(PANELS + 1))) if a < b]
    doubts, prior = np.append(1e-6, about.doubts), np.append(0, about.priors)
    chosen = combiner.choose(problem, spans, doubts, prior)

    aucs, masses = [], []
    for span in spans:
        if labels[span].any() and not labels[span].all():
            others = problem.take(panels != panels[span.start])
            fitted = combiner.solve(others, chosen.penalty * doubts, prior, chosen.coefficients)
            aucs.append(weighted_auc(problem.take(span).logits(fitted), labels[span], weights[span]))
            masses.append(ties[span].sum())

    learned = chosen.slope * chosen.coefficients[1:] / spread
    gaps = learned * (columns @ (ties - non_ties))
    details = {"penalty": chosen.penalty, "evidence": _shares(about.kinds, gaps)}
    return learned, float(np.average(aucs, weights=masses)) if aucs else None, details


def _shares(kinds: np.ndarray, gaps: np.ndarray) -> dict[str, float]:
    """Each kind's share of the gap in mean log-odds between ties and non-ties, largest first."""
    sums = {str(kind): max(float(gaps[kinds == kind].sum()), 0.0) for kind in dict.fromkeys(kinds)}
    total = sum(sums.values()) or 1.0
    return {kind: round(sums[kind] / total, 3) for kind in sorted(sums, key=lambda kind: -sums[kind])}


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
