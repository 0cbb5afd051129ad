"""The sections that show a method tuned and fitted on the whole survey."""

from egoimpute.errors import MethodError
from egoimpute.fitting.tuning import Tuning
from egoimpute.methods.base import Fit
from egoimpute.report import picture, plots
from egoimpute.report.page import Section
from egoimpute.survey import Survey


def rank_section(method: str, tuning: Tuning) -> Section:
    tried = f"{method} was tried at ranks from 1 to {max(tuning.curve)} on the survey's egos."
    return Section("Rank", tried, figures=[plots.rank_curve(method, tuning)])


def network_section(survey: Survey, fit: Fit | MethodError | None) -> list[Section]:
    """The picture of a fit's likely ties, or why the fit failed."""
    if fit is None:
        return []
    if isinstance(fit, MethodError):
        return [Section("The network", f"There is no picture of likely ties: {fit.problem}")]
    return [picture.section(survey, fit.scores, fit.method + (f" at rank {fit.rank}" if fit.rank else ""), fit.seed)]
