"""The checks that every survey gets, run on the converted one before it is written."""

import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.reading.account import Account
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.survey import read_survey
from egoimpute.reading.table import Table

_SAME_IDS = (
    "Give --respondent and --nominations columns that call each person alike throughout, "
    "or pass a list with both spellings as --nodes FILE --label COL."
)
# The findings that an export can cause, with what mends them here. The others are about edge lists, or are made
# earlier, where more is known.
_REMEDIES = {
    "not-people": "If each column stands for one person, pass --roster in place of --nominations. "
    "If these are people, list them in --nodes.",
    "ids-restart": _SAME_IDS,
    "alters-apart": _SAME_IDS,
    "joined-ids": "Pass what stands between them as --separator S. If it is one person, list them in --nodes.",
}
# Of the columns beside a nomination. Their --where and --tie serve here too.
_OF_COLUMNS = ("merged-rows", "unused-column", "unused-flag", "negative-ties", "value-code", "every-pair")
_CAUSES = ("separator-unclear", "grid-as-nominations", "named-unmatched")  # which those would only repeat
_FEWEST_TIES = 3  # in fewer, no check finds a pattern


def review(
    ends: list[pa.Array], details: Table | None, sampled: pa.Array, everyone: pa.Array | None, account: Account
) -> bool:
    """Add the findings to `account`, and say whether the numbers of people named show a cap."""
    if len(ends[0]) < _FEWEST_TIES:
        return False
    edges = pa.Table.from_arrays(ends, ["respondent", "named"])
    if details is not None and not any(finding.code == "questions-merged" for finding in details.account.findings):
        for name, column in zip(details.names, details.columns, strict=True):
            edges = edges.append_column(name, column)
    nodes = None if everyone is None else pa.Table.from_arrays([everyone], ["id"])
    try:
        survey = read_survey(edges, sampled, nodes, ReadOptions(source="1", target="2", outgoing_only=True))
    except EgoimputeError as error:
        if details is None or "--tie" not in error.remedy:
            raise
        problem = f"{details.account.name} lists every pair, so a row is not a tie in itself."
        raise EgoimputeError(problem, error.remedy) from None
    is_explained = any(finding.code in _CAUSES for finding in account.findings)
    for finding in survey.findings:
        if finding.code in _REMEDIES and not is_explained:
            account.find(finding.code, finding.message.partition(": ")[2], _REMEDIES[finding.code])
        elif finding.code in _OF_COLUMNS and details is not None:
            details.account.find(finding.code, finding.message.partition(": ")[2], finding.remedy)
        elif finding.code == "zero-weights" and details is not None:  # an edge list's are heeded unasked
            details.account.find(
                "unused-flag", "rows with a weight of 0 count as ties.", "Give that column to --tie or --weight."
            )
    return any(finding.code == "evident-cap" for finding in survey.findings)
