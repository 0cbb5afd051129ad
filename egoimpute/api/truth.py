"""Reading the complete network that a survey's predictions are tested against."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.findings import Finding
from egoimpute.reading.account import count
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.survey import read_survey
from egoimpute.survey import Survey
from egoimpute.survey.holdout import Split
from egoimpute.survey.ties import Ties


def read_truth(survey: Survey, truth: Any, options: ReadOptions) -> tuple[Split, tuple[Finding, ...]]:
    """The survey with the true ties of its missing block."""
    network = survey.network
    complete = read_survey(truth, None, None, _as_for(survey, options), [survey.ids])
    number = pc.index_in(complete.ids, value_set=survey.ids)
    number = np.where(arrow.to_numpy(number.is_valid()), arrow.to_numpy(number), -1)
    ties = complete.network.ties()
    ends = np.array([number[ties.sources], number[ties.targets]])
    first, second = ends if network.directed else np.sort(ends, axis=0)
    known = Ties(first, second, ties.weights).take((first >= 0) & (second >= 0))
    region = network.design.missing
    hidden = region.contains(known.sources, known.targets)
    split = Split(network, region, known.take(hidden))
    if not split.informative:
        raise EgoimputeError(
            f"{complete.name} has no tie, or nothing but ties, among the missing pairs of {survey.name}.",
            "--truth takes the complete edge list, with the same ids.",
        )
    warnings = _disagreement(survey, complete, known.take(~hidden))
    if strangers := np.count_nonzero(number < 0):
        left_out = count(len(first) - len(known.sources), "tie")
        text = (
            f"{complete.name} has {count(strangers, 'id')} unknown to the survey, with {left_out} left out of the test."
        )
        warnings.append(Finding("truth-unknown-ids", text, "Add them with --nodes."))
    return split, (*complete.findings, *warnings)


def _as_for(survey: Survey, options: ReadOptions) -> ReadOptions:
    """A survey that was read beforehand comes without its options, but its design and weights still hold."""
    network = survey.network
    weight = options.weight or (survey.reading.get("columns", {}).get("weight") if network.weighted else None)
    return replace(
        options,
        weight=weight,
        directed=network.kind.two_lists,
        outgoing_only=not network.kind.hears_targets,
        attributes=None,
        group=None,
        known=None,
        known_within=None,
        cap=None,
        ego_weights=None,
        context=(),
        borrowed=True,
    )


def _disagreement(survey: Survey, complete: Survey, of_egos: Ties) -> list[Finding]:
    """Ids that are numbered otherwise still match as text, but the egos' ties then differ."""
    unreported = np.count_nonzero(survey.network.observed(of_egos.sources, of_egos.targets) == 0)
    if 2 * unreported <= len(of_egos.sources):
        return []
    text = f"{unreported:,} of the {len(of_egos.sources):,} ties that {complete.name} gives the egos are not in "
    remedy = "Check that both describe one network, with the same ids."
    return [Finding("truth-disagrees", f"{text}{survey.name}.", remedy)]
