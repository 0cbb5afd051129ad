"""Fitting a method that knows nothing of groups: one fit a group, joined into one score form.

No pair across groups is ever scored, so the groups' factors can share their columns. A group that the method
cannot serve gets the mean of the observed pairs.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import sparse

from egoimpute import runtime
from egoimpute.errors import MethodError
from egoimpute.findings import Finding
from egoimpute.methods import density
from egoimpute.methods.base import Fitted, RankPath
from egoimpute.methods.table import Method
from egoimpute.scores.form import Scores, Term
from egoimpute.survey.network import Network

T = TypeVar("T")


def fit(method: Method, network: Network, seed: int) -> Fitted:
    if method.knows_design:
        return method.module.fit(network, seed)
    if network.design.groups is None:
        return method.module.fit(_reported(network), seed)
    parts = _each(network, lambda part: method.module.fit(part, seed))
    fits = [each for each in parts if each is not None]
    counts = Counter(finding.code for each in fits for finding in each.findings)
    firsts = {finding.code: finding for each in fits[::-1] for finding in each.findings}
    findings = [
        finding._replace(message=f"in {counts[code]:,} of {len(parts):,} groups, such as this one: {finding.message}")
        for code, finding in firsts.items()
    ]
    scores = _joined(network, [None if each is None else each.scores for each in parts])
    return Fitted(scores, (*findings, *_unserved(network, parts)))


def path(method: Method, network: Network, rank: int, seed: int, rough: bool = False) -> RankPath:
    if network.design.groups is None:
        return method.module.path(_reported(network), rank, seed, rough)
    paths = _each(network, lambda part: method.module.path(part, min(rank, part.egos), seed, rough))
    paths = [each if each is not None and each.max_rank else None for each in paths]
    if all(each is None for each in paths):
        raise MethodError(
            "no group can be fitted: none has both a missing pair and egos with ties.",
            "Use --method stack, which learns from all groups together.",
        )
    return _Paths(network, paths, max(each.max_rank if each else 0 for each in paths), _unserved(network, paths))


def _reported(network: Network) -> Network:
    """Known ties would count as observed while their pairs did not, which inflates a method's rates."""
    return network.designed(network.design.plain())


@dataclass(frozen=True)
class _Paths(RankPath):
    """A group whose decomposition ends early stays at its last rank."""

    network: Network
    paths: list[RankPath | None]
    max_rank: int
    findings: tuple[Finding, ...] = ()

    def scores(self, rank: int) -> Scores:
        return _joined(self.network, [each.scores(min(rank, each.max_rank)) if each else None for each in self.paths])

    def pairs(self, ranks: Sequence[int], sources: np.ndarray, targets: np.ndarray) -> Iterator[np.ndarray]:
        design = self.network.design
        out = np.full((len(ranks), len(sources)), density.observed_mean(self.network), np.float32)
        groups = design.group_of[sources]
        runs = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups, None, len(self.paths)))[:-1])
        for each, nodes, run in zip(self.paths, design.each_group(), runs, strict=True):
            if each is not None and len(run):
                own, places = np.unique(np.minimum(ranks, each.max_rank), return_inverse=True)
                found = each.pairs(own.tolist(), *np.searchsorted(nodes, [sources[run], targets[run]]))
                out[:, run] = np.array(list(found))[places]
        return iter(out)


def _each(network: Network, work: Callable[[Network], T]) -> list[T | None]:
    """None for a group with nothing to impute or to learn from. If all fail, the first cause is raised."""
    results: list[T | None] = []
    errors = []
    for _, part in runtime.track(network.parts(), "Fitting groups", network.design.group_count):
        try:
            with runtime.using(meter=runtime.no_meter):
                results.append(work(part) if part.missing_pairs and part.tie_count else None)
        except MethodError as error:
            results.append(None)
            errors.append(error)
    if errors and all(each is None for each in results):
        raise MethodError(f"no group can be fitted. In the first, {errors[0].problem}", errors[0].remedy)
    return results


def _unserved(network: Network, parts: Sequence[object]) -> tuple[Finding, ...]:
    groups, pairs = network.design.groups, network.design.missing.count_by_group()
    left = [k for k, each in enumerate(parts) if each is None and pairs[k]]
    if groups is None or not left:
        return ()
    text = (
        f'the method cannot be fitted to {len(left):,} of {len(parts):,} groups, such as "{groups.levels[left[0]]}". '
    )
    text += "Their pairs all get the observed density."
    return (Finding("groups-unfitted", text, "--method stack learns from all groups together."),)


def _joined(network: Network, parts: Sequence[Scores | None]) -> Scores:
    design, mean = network.design, density.observed_mean(network)
    members = design.each_group()
    filled = [
        density.constant(len(nodes), mean) if each is None else each for nodes, each in zip(members, parts, strict=True)
    ]
    left, right = np.zeros((2, network.size, max(len(each.scale) for each in filled)), np.float32)
    for nodes, each in zip(members, filled, strict=True):
        left[nodes, : len(each.scale)], right[nodes, : len(each.scale)] = each.left * each.scale, each.right
    places = np.argsort(design.members)

    def side(term: int, name: str) -> sparse.csr_array:
        blocks = [
            getattr(each.terms[term], name) if each.terms else sparse.csr_array((each.size, 0)) for each in filled
        ]
        return sparse.csr_array(sparse.block_diag(blocks, "csr", np.float32))[places]

    shapes = max((each.terms for each in filled), key=len)
    terms = tuple(Term(side(k, "left"), side(k, "right"), term.shape) for k, term in enumerate(shapes))
    return Scores(left, right, np.ones(left.shape[1], np.float32), terms)
