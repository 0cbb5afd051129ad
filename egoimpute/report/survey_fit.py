"""The sections that show a method tuned and fitted on the whole survey."""

from egoimpute.errors import MethodError
from egoimpute.fitting.fit import fit_method
from egoimpute.fitting.tuning import Tuning
from egoimpute.methods.table import METHODS
from egoimpute.report import picture, plots
from egoimpute.report.page import Section
from egoimpute.survey import Survey


def rank_section(method: str, tuning: Tuning) -> Section:
    tried = f"{method} was tried at ranks from 1 to {max(tuning.curve)} on the survey's egos."
    return Section("Rank", tried, figures=[plots.rank_curve(method, tuning)])


def network_section(survey: Survey, method: str, rank: int | None, seed: int) -> list[Section]:
    """The picture of a small network; nothing for a large one."""
    if not picture.is_small(survey.network):
        return []
    try:
        fit = fit_method(METHODS[method], survey.network, rank, seed)
    except MethodError as error:
        return [Section("The network", f"There is no picture of likely ties: {error.problem}")]
    return [picture.section(survey, fit.scores, method + (f" at rank {fit.rank}" if fit.rank else ""), seed)]
