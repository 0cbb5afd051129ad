"""Reading a survey."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from egoimpute import runtime
from egoimpute.api import settings
from egoimpute.errors import EgoimputeError, MethodError
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.survey import read_survey
from egoimpute.survey import Survey


def read(edges: Any, sampled: Any = None, nodes: Any = None, *, strict: bool = False, **options: Any) -> Survey:
    """Read an edge list, the egos and the roster, each from a path or a DataFrame.

    `sampled` may also be a list of ids. The options are those of the commands: `source`, `target`,
    `weight`, `tie`, `directed`, `outgoing_only`, `attributes`, `encoding`, `delimiter`, `header`, `sheet`.
    The result can stand in for `edges` in `fit`, `tune_rank` and `evaluate`.
    """
    with settings.applied(strict=strict):
        if isinstance(edges, Survey):
            settings.refuse("on a survey that is read already", sampled=sampled, nodes=nodes, **options)
            return edges
        survey = read_survey(edges, sampled, nodes, ReadOptions(**options))
        runtime.tell(*survey.findings)
        return survey


@contextmanager
def naming(survey: Survey | None) -> Iterator[None]:
    """Methods know nothing of files, so the name is added to their errors here."""
    try:
        yield
    except MethodError as error:
        if survey is None:
            raise
        raise MethodError(f"{survey.name}: {error.problem}", error.remedy) from error


def read_sampled(edges: Any, sampled: Any, nodes: Any, options: dict[str, Any]) -> Survey:
    """A survey that has egos, ties, and pairs left to impute."""
    survey = read(edges, sampled, nodes, **options)
    network = survey.network
    if not survey.has_sample:
        raise EgoimputeError(
            f"{survey.name} is an edge list, not a model, and does not say who was sampled.",
            "Pass --sampled FILE with the ids of the egos, one a line.",
        )
    if not network.missing_pairs:
        left = "nobody is" if network.egos == network.size else "only one person is"
        raise EgoimputeError(
            f"{left} left unsampled in {survey.name} ({network.egos:,} of {network.size:,} nodes are egos), "
            "so no pair is missing.",
            "Check that --sampled lists only those who answered, and add people whom nobody named with --nodes.",
        )
    if not network.tie_count:
        raise EgoimputeError(
            f"no ego has a tie in {survey.name}, so there is nothing to learn from.",
            "Run egoimpute inspect on it to see how it was read.",
        )
    return survey
