"""The paragraph for a methods section: what `complete` did in this run, and nothing that it did not."""

from collections.abc import Iterator, Mapping, Sequence

from egoimpute.analysis.results import ChangeRow
from egoimpute.completion.attributes import FEW_LEVELS
from egoimpute.report import completion_rows, wording
from egoimpute.report.completion_rows import Result
from egoimpute.report.tables import listed
from egoimpute.survey import gaps, rule
from egoimpute.survey.study import LONE

_CITED = {
    "Bansal, Khandelwal and Meyers (2009)": "Exploring biological network structure with clustered random networks.",
    "Efron and Tibshirani (1996)": "Using specially designed exponential families for density estimation.",
    "Iman and Conover (1982)": "A distribution-free approach to inducing rank correlation among input variables.",
    "Little (1988)": "Missing-data adjustments in large surveys.",
    "Ord (1975)": "Estimation methods for models of spatial interaction.",
    "Rubin (1987)": "Multiple Imputation for Nonresponse in Surveys.",
    "Schenker and Taylor (1996)": "Partially parametric techniques for multiple imputation.",
}
_CALIBRATED = {"ties": "number of ties", "reciprocity": "reciprocity", "transitivity": "transitivity"}


def paragraph(results: Mapping[str, Result], changes: Sequence[ChangeRow] = ()) -> str:
    """Each network's survey in turn, and then once what was done to all."""
    every, several = list(results.values()), len(results) > 1
    own = {name: list(_of_network(result, several)) for name, result in results.items()}
    shared = [text for text in next(iter(own.values())) if several and all(text in each for each in own.values())]
    sentences = [f"The study had {len(results)} networks: {listed(list(results))}.", *shared] if several else []
    for name, texts in own.items():
        if rest := " ".join(text for text in texts if text not in shared):
            sentences.append(rest if name == LONE else f"Network {name}: {rest}")
    sentences += [*_drawing(every), *_filling(every), *_analysis(every, changes), *_doubts(results, changes)]
    return " ".join([*sentences, wording.software_sentence(every[0].seed)])


def references(paragraph: str) -> list[str]:
    return [*wording.REFERENCES, *(f"{name}. {title}" for name, title in _CITED.items() if name in paragraph)]


def _lacks_ties(result: Result) -> bool:
    return rule.undecided_count(result.model.survey.network) > 0


def _of_network(result: Result, several: bool) -> Iterator[str]:
    survey, fit = result.model.survey, result.model.fit
    yield from wording.each_survey_sentence(survey)
    if not _lacks_ties(result):
        return
    design = survey.network.design
    if not design.missing.count:  # skipped pairs have a model of their own
        return
    accuracy = "" if fit.held_out_auc is None else f" and an AUC of {fit.held_out_auc:.3f} on held-out egos"
    scored = "missing reports" if design.is_ruled else "unobserved pairs"
    yield f"We scored the {scored} with {wording.methods([fit.method])}."
    yield f"The fit had seed {fit.seed}{accuracy}."
    yield from wording.fit_sentences(survey, fit, brief=several)  # each network's gain from each would fill a page
    if compared := result.imputation.details.get("absentees_elsewhere"):
        yield f"Of those who did not answer, {completion_rows.comparison(compared)}."


def _drawing(results: Sequence[Result]) -> Iterator[str]:
    lacking, several = [each for each in results if _lacks_ties(each)], len(results) > 1
    if not lacking:
        yield "No tie was missing, so none was imputed."
        return
    designs = [each.model.survey.network.design for each in lacking]
    draws = f"{len(results[0].imputation.draws)} complete {'versions of each network' if several else 'networks'}"
    yield f"We then drew {draws} by multiple imputation, each of which kept what was observed."
    if any(each.skipped is not None for each in designs):
        yield "Pairs that an ego left unanswered were drawn from a logistic regression on the other answers."
    if any(each.missing.count for each in designs):
        yield (
            "For each person who did not answer, the number of ties was drawn from a regression on what was known "
            "of everyone, with the residual of a similar ego, after Schenker and Taylor (1996). Its distribution was "
            "tilted to the moments of the egos' degrees, after Efron and Tibshirani (1996). Partners were drawn by a "
            "logistic regression of held-out egos' ties on the pair's score and its covariates. Each draw had its own "
            "coefficients, by a Bayesian bootstrap of the egos, widened for differences in whom people chose."
        )
        yield "Normal terms of fixed size were added to allow for errors of that model."
    if shared := any(each.missing.count and each.kind.hears_targets and not each.is_ruled for each in designs):
        yield "The numbers of ties of likely partners were made to go together, after Iman and Conover (1982)."
    if nominated := any(each.missing.count and (each.is_ruled or not each.kind.hears_targets) for each in designs):
        yield "The spread of the nominations received was adjusted towards what those from egos showed."
    if any(each.model.survey.network.weighted for each in lacking):
        yield "Each drawn tie took the weight of an observed one of which about as much was expected."
    if done := [text for key, text in _CALIBRATED.items() if any(key in _calibrated(each) for each in lacking)]:
        reports = " of the reports" * any(each.is_ruled for each in designs)
        yield (
            f"This was calibrated imputation: each draw aimed at its own value of the {listed(done)}{reports}, taken "
            "from the design-based estimate and its standard error."
        )
        if _CALIBRATED["transitivity"] in done:
            yield "Where triangles were too few, ties that closed short cycles were favoured."
            if shared:
                yield (
                    "Where that was not enough, similar absentees could trade their numbers of ties, and ties could "
                    "be rewired at fixed degrees, after Bansal, Khandelwal and Meyers (2009)."
                )
            if nominated and any(each.model.survey.network.attributes for each in lacking):
                yield "Where nominations showed clear homophily, that step was raked so as not to add to it."
    if several:
        yield (
            "The networks were drawn in their order, each given the same draw of the one before it. The numbers of "
            "ties, and their total, also allowed for what people reported in the other networks. Someone who was "
            "not on a network's roster had no ties there. The overlap of adjacent networks was calibrated to that "
            "among the pairs which both observed."
        )
    if any(each.is_ruled for each in designs):
        yield "What was drawn were the missing reports, and the tie rule was applied to each draw."
    if any(each.is_ruled and each.kind.two_lists for each in designs):
        yield "The agreement of the question's two sides was calibrated to that among the egos."
    if any(rule.is_merged(each.model.survey.network) for each in lacking):
        yield "The data did not say which of two egos had reported a tie, so that was assigned at random."
    if results[0].activity != 1:
        yield f"As a sensitivity analysis, we drew {results[0].activity:g} times the missing ties estimated."


def _calibrated(result: Result) -> list[str]:
    return result.imputation.details.get("calibrated", [])


def _shared(result: Result) -> Iterator[str]:
    network, filled = result.model.survey.network, {each.name for each in result.imputation.draws[0].filled}
    for each in network.attributes:
        if each.name in filled and gaps.sharing(network.design, each, [a for a in network.attributes if a is not each]):
            yield each.name


def _filling(results: Sequence[Result]) -> Iterator[str]:
    filled = [each for result in results for each in result.imputation.draws[0].filled]
    matched = {each.name: each.numbers is not None and len(each.levels) > FEW_LEVELS for each in filled}
    ways = {True: "by predictive mean matching, after Little (1988)", False: "from a conditional logit"}
    parts = [
        f"of {listed(names)} {way}"
        for kind, way in ways.items()
        if (names := [name for name, own in matched.items() if own == kind])
    ]
    if parts:
        times = ", and the same attribute in the adjacent networks" * (len(results) > 1)
        yield (
            f"Each draw first filled the missing values {', and '.join(parts)}. The predictors were the "
            f"person's other attributes and the values of the people around them{times}."
        )
    if quantities := [name for name, own in matched.items() if own]:
        yield (
            f"After the ties, the values of {listed(quantities)} were drawn again given all contacts, from the network "
            "autocorrelation model of Ord (1975), and matched to observed values by their quantiles."
        )
    if any(not matched[each.name] and (each.numbers is not None or len(each.levels) == 2) for each in filled):
        yield "Ordered codes and two-valued attributes were drawn again after the ties, by Gibbs sampling."
    if shared := list(dict.fromkeys(name for each in results for name in _shared(each))):
        yield f"Where the members of a unit nearly always shared their {listed(shared)}, so did their filled values."
    if any((a.codes < 0).any() and a.name not in matched for each in results for a in each.survey.network.attributes):
        yield "Homophily of an attribute with unfilled gaps rests on the ties with both values known."


def _analysis(results: Sequence[Result], changes: Sequence[ChangeRow]) -> Iterator[str]:
    if any(each.survey.network.design.groups is not None and each.survey.network.attributes for each in results):
        yield "Homophily and correlation were taken within groups."
    lacking = [each.model.survey.network.design for each in results if _lacks_ties(each)]
    level, drawn = (
        wording.percent(results[0].level),
        bool(lacking) or any(r.imputation.draws[0].filled for r in results),
    )
    if drawn:
        design_based = ", or from a jackknife over the egos where their ties estimate it directly"
        yield (
            f"For each statistic we report its mean over the draws, with a {level} interval from the spread of the "
            f"draws, by the rules of Rubin (1987){design_based * any(each.missing.count for each in lacking)}."
        )
    if any(each.missing.count for each in lacking):
        yield "Intervals of centralisation, and of degree in the table of nodes, were widened for the number of egos."
    if lacking:
        exact = "that egos reported all their ties, and " * any(
            each.kind.hears_targets and not each.is_ruled for each in lacking
        )
        yield f"The intervals assume {exact}that who answered did not depend on ties that the survey could not see."
    if names := list(dict.fromkeys(name for each in results for name in each.measures)):
        within = " within each group" * any(each.survey.network.design.groups is not None for each in results)
        how = " in every draw, and report each person's mean, with an interval from the spread of the draws" * bool(
            lacking
        )
        yield f"We computed {listed(names)}{within}{how}."
    if names := list(dict.fromkeys(name for each in results for name in each.summary()["exposure"])):
        yield f"Exposure to {listed(names)} is the mean over the people whom a person names, or is tied to."
    if names := list(dict.fromkeys(cell.attribute for each in results for cell in each.imputation.mixing)):
        yield f"Mixing by {listed(names)} is the share of one kind of people's ties that go to each kind."
        if lacking:
            yield "Its intervals also allow for an error of the imputation model."
    if changes:
        yield "Ties kept, formed and dropped were counted in each draw, among the people who were in both networks."
        yield from completion_rows.direction_ignored(results)


def _doubts(results: Mapping[str, Result], changes: Sequence[ChangeRow]) -> Iterator[str]:
    names = [row.statistic for each in results.values() for row in completion_rows.shown(each) if not row.reliable]
    cells = (cell for each in results.values() for cell in each.imputation.mixing)
    names += [f"mixing by {cell.attribute}" for cell in cells if not cell.row.reliable]
    names += [f"the change from {each.first} to {each.second}" for each in changes if not each.row.reliable]
    if names:
        where = ", in at least one network," * (len(results) > 1)
        yield f"The software marked as not reliable{where} the interval of {listed(list(dict.fromkeys(names)))}."
