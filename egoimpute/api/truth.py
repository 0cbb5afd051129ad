"""Reading the complete network that a survey's predictions are tested against."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from egoimpute.errors import EgoimputeError, Note
from egoimpute.formats import arrow
from egoimpute.formats.reading.account import count
from egoimpute.formats.reading.options import ReadOptions
from egoimpute.formats.reading.survey import read_survey
from egoimpute.holdout import Region, Split
from egoimpute.network import Ties
from egoimpute.survey import Survey


def read_truth(survey: Survey, truth: Any, options: ReadOptions) -> tuple[Split, tuple[Note, ...]]:
    """The survey with the true ties of its missing block."""
    network = survey.network
    complete = read_survey(truth, None, None, _as_for(survey, options), [survey.ids])
    number = pc.index_in(complete.ids, value_set=survey.ids)
    number = np.where(arrow.to_numpy(number.is_valid()), arrow.to_numpy(number), -1)
    ties = complete.network.ties()
    ends = np.array([number[ties.sources], number[ties.targets]])
    first, second = ends if network.directed else np.sort(ends, axis=0)
    known = Ties(first, second, ties.weights).take((first >= 0) & (second >= 0))
    region = Region.missing(network)
    hidden = region.contains(known.sources, known.targets)
    split = Split(network, region, known.take(hidden))
    if not split.informative:
        raise EgoimputeError(
            f"{complete.name} has no tie, or nothing but ties, among the missing pairs of {survey.name}.",
            "--truth takes the complete edge list, with the same ids.",
        )
    warnings = _disagreement(survey, complete, known.take(~hidden))
    if strangers := np.count_nonzero(number < 0):
        warnings.append(
            f"{complete.name} has {count(strangers, 'id')} unknown to the survey, with "
            f"{count(len(first) - len(known.sources), 'tie')} left out of the test. Add them with --nodes."
        )
    return split, (*complete.notes, *(Note(text, warning=True) for text in warnings))


def _as_for(survey: Survey, options: ReadOptions) -> ReadOptions:
    """A survey that was read beforehand comes without its options, but its design and weights still hold."""
    network = survey.network
    weight = options.weight or (survey.reading.get("columns", {}).get("weight") if network.weighted else None)
    return replace(
        options,
        weight=weight,
        directed=network.design == "directed",
        outgoing_only=network.design == "outgoing-only",
        attributes=None,
        borrowed=True,
    )


def _disagreement(survey: Survey, complete: Survey, of_egos: Ties) -> list[str]:
    """Ids that are numbered otherwise still match as text, but the egos' ties then differ."""
    unreported = np.count_nonzero(survey.network.observed(of_egos.sources, of_egos.targets) == 0)
    if 2 * unreported <= len(of_egos.sources):
        return []
    return [
        f"{unreported:,} of the {len(of_egos.sources):,} ties that {complete.name} gives the egos are not in "
        f"{survey.name}. Check that both describe one network, with the same ids."
    ]
