"""Turning a survey with one row a respondent into an edge list, a sample and a roster."""

from collections.abc import Sequence
from typing import Any

from egoimpute import runtime
from egoimpute.api import settings
from egoimpute.reading import convert as nominations_table
from egoimpute.reading.options import ReadOptions
from egoimpute.writing import atomic, folders
from egoimpute.writing.atomic import StrPath


def convert(
    file: Any,
    output: StrPath,
    *,
    respondent: str | int,
    nominations: str | Sequence[str],
    group: str | int | None = None,
    missing_code: object = (),
    exact_ids: bool = False,
    strict: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> dict[str, Any]:
    """Write `edges.csv`, `sampled.txt` and `nodes.csv` from a path or a DataFrame, and return their counts.

    `nominations` is a pattern such as "friend*", and `missing_code` a value. Either may be a list.
    """
    atomic.check_folder(output, folders.SURVEY_FILES, [file])
    with settings.applied(strict=strict):
        survey = nominations_table.convert(
            file,
            str(respondent),
            nominations,
            None if group is None else str(group),
            missing_code,
            ReadOptions(encoding=encoding, delimiter=delimiter, header=header, sheet=sheet),
        )
        runtime.tell(*survey.findings)
        folders.write_survey(output, survey.edges, survey.sampled, survey.nodes, exact_ids=exact_ids)
    return {"nodes": len(survey.nodes), "sampled": len(survey.sampled), "nominations": len(survey.edges)}
