"""The missing ties of one network of reports, in every draw: skipped pairs, then counts, then partners."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from egoimpute import runtime
from egoimpute.completion import adjusting, calibration, candidates, counts
from egoimpute.completion.calibration import Attempts, Calibration, Targets
from egoimpute.completion.candidates import Candidates
from egoimpute.completion.closing import LEAN_SPREAD, Closing, homophilous
from egoimpute.completion.counts import CountModel, Counts, Elsewhere
from egoimpute.completion.covariates import Covariates, Earlier
from egoimpute.completion.layers import Layer
from egoimpute.completion.overlap import Link, overlap
from egoimpute.completion.partners import PartnerModel
from egoimpute.completion.placing import Placer
from egoimpute.completion.receivers import Receivers
from egoimpute.completion.rewiring import Rewirer
from egoimpute.completion.sharing import Trial
from egoimpute.completion.skipped import Skipped
from egoimpute.response.skipped import answered_with
from egoimpute.scores.weights import Weights
from egoimpute.survey.draw import Draw
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.gaps import asked_of_egos
from egoimpute.survey.ties import Ties

MOST_WEIGHT = 5  # of an ego, over the mean, so that no few decide a regression
MOST_ATTRIBUTES = 40


class Given(NamedTuple):
    """What a draw has settled before it comes to this network."""

    bootstrap: np.ndarray  # of the egos
    filled: tuple[Attribute, ...] = ()
    earlier: Sequence[Earlier] = ()
    elsewhere: Elsewhere = Elsewhere()
    links: Sequence[Link] = ()  # the networks that its ties must overlap with as the egos' do
    other_side: Link | None = None  # the one of those that is the first side of the same question


class Drawn(NamedTuple):
    draws: list[Draw]
    luck: np.ndarray  # (2, N): by how much each node's mean count in the draws exceeds its expected one
    missing: float  # the ties that the absentees' pairs were meant to get, on average
    placed: float
    shortfall: float = 0.0


def drawn(layer: Layer, given: Callable[[int], Given], draws: int, activity: float, seed: list[int]) -> Drawn:
    network = layer.network
    skipped = _skipped(layer, given, draws, seed)
    if not network.design.missing.count or not layer.missing.value:
        found = Drawn([Draw(*each[:2]) for each in skipped], np.zeros((2, network.size)), 0.0, 0.0)
    else:
        found = _Absentees(layer, given, skipped, activity, seed).drawn()
    if not network.weighted:
        return found
    weights, sizes = layer.fit.weights, np.array([len(each.sources) for each in found.draws])
    if weights is None:
        return found._replace(draws=[each._replace(weights=each.ties.weights) for each in found.draws])
    rng = np.random.default_rng([*seed, 24])
    factors = calibration.weight_factors(weights.mean_error, network.ties().weights, sizes, rng)
    return found._replace(
        draws=[
            each._replace(weights=_scaled(weights, factor).draw(*each[:2], rng))
            for each, factor in zip(found.draws, factors, strict=True)
        ]
    )


def _skipped(layer: Layer, given: Callable[[int], Given], draws: int, seed: list[int]) -> list[Ties]:
    sources, targets, _ = layer.network.design.skipped_pairs()
    if not len(sources):
        return [Ties.none()] * draws
    model = Skipped(layer.network, layer.fit.scores.pairs(sources, targets), layer.fit.seed)
    work = runtime.parallel(
        lambda k: model.draw(given(k).other_side, np.random.default_rng([*seed, 26, k])), range(draws)
    )
    return list(runtime.track(work, "Drawing skipped pairs", draws))


class _Absentees:
    def __init__(
        self, layer: Layer, given: Callable[[int], Given], skipped: list[Ties], activity: float, seed: list[int]
    ) -> None:
        self.layer, self.given, self.skipped, self.activity, self.seed = layer, given, skipped, activity, seed
        self.network, self.design = layer.answered, layer.answered.design
        odds = layer.odds + 1e-9
        self.weights = (odds / odds.mean()).clip(1 / MOST_WEIGHT, MOST_WEIGHT)
        self.weights /= self.weights.mean()
        first, lists = given(0), 1 + self.design.kind.two_lists
        self.varies = bool(
            first.filled
            or first.earlier
            or first.elsewhere.own is not None
            or first.elsewhere.columns
            or layer.network.design.skipped
        )
        self.model = CountModel(self.network, self._attributes(first), self.weights, Elsewhere(), self._rng(27))
        observed = self.network.ties()
        self.most = self.design.most_by_node(observed)[:lists, self.design.egos :]
        # The egos' ties stand for the known ones too, unless a rule gives those.
        listed = self.design.known_pairs()
        if self.design.known is not None:
            listed = listed.take((listed.weights > 0) & ~self.design.known.has_rule(*listed[:2]))
        self.listed = self.design.ends(listed)[:lists, self.design.egos :]
        self.ends = 2 - self.design.directed  # of a tie, in one list's counts
        self.expected = self._fitted(self.model.means[:, self.design.egos :], layer.missing.value)
        self.named = np.bincount(layer.network.sent.indices, minlength=self.design.size)
        self.degrees = self.design.ends(observed)[:lists].sum(axis=0)

    def _rng(self, *keys: int) -> np.random.Generator:
        return np.random.default_rng([*self.seed, *keys])

    def _attributes(self, given: Given) -> list[Attribute]:
        """Those that were filled, and those that absentees have too."""
        passed = {*asked_of_egos(self.network), *(each.name for each in given.filled)}
        return [*given.filled, *(each for each in self.network.attributes if each.name not in passed)]

    def _fitted(self, values: np.ndarray, total: float) -> np.ndarray:
        rows = zip((values - self.listed).clip(0), self.most, strict=True)
        return np.array([adjusting.scaled(row, self.ends * total, most) for row, most in rows])

    def _counts(self, listed: Candidates) -> list[Counts]:
        trial = Trial(listed, self.network, self.listed.sum(axis=0)) if self.design.kind.hears_targets else None

        def one(k: int) -> Counts:
            given, model, rng = self.given(k), self.model, self._rng(28, k)
            if self.varies:
                network = answered_with(self.layer.network, self.skipped[k])
                model = CountModel(network, self._attributes(given), self.weights, given.elsewhere, rng)
            return model.draw(given.bootstrap, trial, rng)

        draws = len(self.skipped)
        return list(runtime.track(runtime.parallel(one, range(draws)), "Drawing counts", draws))

    def _totals(self, drawn: list[Counts]) -> np.ndarray:
        """The design's estimate knows nothing of other networks, so it is moved as far as they move the model's."""
        mean, error = self.layer.missing
        own = np.array([np.minimum((each.drawn - self.listed).clip(0), self.most).sum() for each in drawn], float)
        if (elsewhere := self.given(0).elsewhere.own) is not None:
            least = 1 - 0.3 * np.isfinite(elsewhere[self.design.egos :]).mean()
            plain = self.model.means[:, self.design.egos :].sum()
            mean *= np.mean([each.means.sum() for each in drawn]) / plain
            error = float(np.clip(mean * own.std(ddof=1) / (own.mean() + 1e-9), least * error, 1.5 * error))
        totals = calibration.totals(mean, error, own, self.most[0].sum() / self.ends)
        if self.layer.network.design.skipped is not None:  # an ego's skipped ties stand for the absentees' too
            ties = np.array([len(each.sources) for each in self.skipped]) + self.layer.network.tie_count
            totals *= (ties + 1) / (ties.mean() + 1)
        return totals

    def _covariates(self, given: Given, added: np.ndarray) -> Covariates:
        degrees = self.degrees + np.pad(added.sum(axis=0), (self.design.egos, 0))
        typical = float(self.degrees[: self.design.egos].mean())
        attributes = self._attributes(given)[:MOST_ATTRIBUTES]
        return Covariates(
            attributes, degrees, typical, self.design.kind.hears_targets, self.named, self.network, given.earlier
        )

    def _partners(self, given: Given, start: np.ndarray | None = None) -> PartnerModel | None:
        held = self.layer.fit.held_out
        if held is None or not held.labels.any():
            return None
        covariates = self._covariates(given, self.expected).blind()
        return PartnerModel(held, covariates, self.design.directed, start)

    def _popularity_variances(self) -> np.ndarray | None:
        if self.design.kind.hears_targets:
            return None
        return counts.popularity_variance(self.network, self._attributes(self.given(0)))

    def drawn(self) -> Drawn:
        layer, design, draws = self.layer, self.design, len(self.skipped)
        transitivity = layer.targets.transitivity
        fitted = runtime.meanwhile(lambda: (self._partners(self.given(0)), self._popularity_variances()))
        scores = layer.fit.scores.summed()
        pairs, shortfall = candidates.gather(
            design,
            scores,
            self.expected[0],
            max(self.activity, 1),
            draws,
            transitivity.value if transitivity else 0.0,
            [*self.seed, 21],
        )
        listed = Candidates.of(pairs, self.network)
        drawn = self._counts(listed)
        totals, (partners, variances) = self._totals(drawn), fitted()

        def attempts(k: int, total: float, targets: Targets, trading: bool, lean: float = 0.0) -> Attempts:
            given, rng, own = self.given(k), self._rng(29, k), listed
            network = answered_with(layer.network, self.skipped[k])
            values = self._fitted(drawn[k].drawn, total)
            if given.links:
                keys = np.concatenate([each.keys for each in given.links])
                own = Candidates.of(candidates.including(pairs, design, scores, keys), network)
            elif layer.network.design.skipped is not None:
                own = Candidates.of(pairs, network)
            scored: Callable[[Candidates], np.ndarray] = attrgetter("logits")
            if partners is not None:
                model = self._partners(given, partners.fitted) if given.filled or given.earlier else partners
                assert model is not None
                scored = partial(model.draw(given.bootstrap, rng).logits, self._covariates(given, values))
            logits = scored(own)
            if variances is not None:
                share = layer.targets.reciprocity.value if layer.targets.reciprocity else 0.0
                logits = logits + _popularity(variances, drawn[k], share, rng).take(own.targets)
            whole = np.pad(adjusting.rounded(values, rng), ((0, 0), (design.egos, 0)))
            named = (
                None
                if design.kind.hears_targets
                else Receivers.of(network, self._attributes(given), whole[0], given.bootstrap)
            )
            strata = self.model.for_trading(drawn[k]) if trading else None
            placer = Placer(design, own, logits, whole, network.room_under_cap(), [*self.seed, 30, k], named, strata)
            found = [overlap(each, network, own, self.weights, given.bootstrap, rng) for each in given.links]
            # Where both ends have counts, meeting them weakens likeness about as much as closing cycles adds to it.
            kept = [] if design.kind.hears_targets else homophilous(self._attributes(given), network)
            overlaps, closing = [each for each in found if each], Closing(lean=lean, categories=kept)
            rewirer = Rewirer(
                design,
                network.ties(),
                lambda sources, targets: scored(Candidates.certain(scores, sources, targets)),
                [each.keys for each in given.links],
                [*self.seed, 39, k],
            )
            return Attempts.of(placer, network, targets, layer.missing.value, overlaps, closing, rewirer)

        repeats = int(min(calibration.PILOT_TIES // (totals.mean() + 1) + 1, calibration.MOST_PILOTS, draws))
        # Members of a clique have like counts. Where independent ones cannot close enough triangles, they are traded.
        for trading in (False, True):
            pilots = [attempts(k, totals.mean(), layer.targets, trading) for k in range(repeats)]
            curves = Calibration.of(pilots, runtime.parallel)
            del pilots
            if not design.kind.hears_targets or curves.reaches(transitivity):
                break
        rng = self._rng(22)
        spread = [[None] * draws if each is None else each.spread(draws, rng) for each in layer.targets]
        leans = LEAN_SPREAD * calibration.shocks(draws, rng)

        def one(k: int) -> tuple[Ties, np.ndarray]:
            targets = Targets(spread[0][k], spread[1][k])
            ties, setting = curves.drawn(attempts(k, totals[k], targets, trading, leans[k]))
            if self.activity != 1:  # the targets hold for the number of ties that the design estimates
                scaled = attempts(k, self.activity * totals[k], Targets(None, None), trading, leans[k])
                ties, _ = scaled.rewirer.closed(scaled.placed(*setting[:2]).ties, setting.rewired)
            return ties, self._fitted(drawn[k].means, self.activity * totals[k])

        luck, results = np.zeros((2, design.size)), []
        for k, (ties, means) in enumerate(runtime.track(runtime.parallel(one, range(draws)), "Drawing ties", draws)):
            luck[: len(means), design.egos :] += (design.ends(ties)[: len(means), design.egos :] - means) / draws
            results.append(Draw(*Ties.joined([self.skipped[k], ties])[:2]))
        placed = np.mean(
            [len(each.sources) - len(own.sources) for each, own in zip(results, self.skipped, strict=True)]
        )
        return Drawn(results, luck, self.activity * float(totals.mean()), float(placed), shortfall)


def _popularity(variances: np.ndarray, drawn: Counts, reciprocity: float, rng: np.random.Generator) -> np.ndarray:
    """Receiver effects. An absentee who names more people than expected is named more, as far as ties are returned."""
    shocks, surprise = rng.standard_normal(len(variances)), np.log((drawn.drawn[0] + 1) / (drawn.means[0] + 1))
    absentees = slice(len(shocks) - len(surprise), None)
    surprise = (surprise - surprise.mean()) / (surprise.std() + 1e-9)
    shocks[absentees] = reciprocity * surprise + np.sqrt(1 - reciprocity**2) * shocks[absentees]
    return (np.sqrt(variances) * shocks - variances / 2).astype(np.float32)


def _scaled(weights: Weights, factor: float) -> Weights:
    """What is expected is scaled, and not what is drawn, which so keeps to the values that the survey has."""
    scores = weights.scores
    left, right = (np.pad(side, ((0, 0), (0, 1)), constant_values=1) for side in (scores.left, scores.right))
    scale = np.append(scores.scale, np.log(factor, dtype=np.float32))
    return replace(weights, scores=replace(scores, left=left, right=right, scale=scale))
