"""The checks that every survey gets, run on the converted one before it is written."""

import pyarrow as pa

from egoimpute.reading.account import Account
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.survey import read_survey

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
_CAUSES = ("separator-unclear", "grid-as-nominations", "named-unmatched")  # which those would only repeat
_FEWEST_TIES = 3  # in fewer, no check finds a pattern


def review(edges: pa.Table, sampled: pa.Array, everyone: pa.Array | None, account: Account) -> bool:
    """Add the findings to `account`, and say whether the numbers of people named show a cap."""
    if len(edges) < _FEWEST_TIES:
        return False
    nodes = None if everyone is None else pa.Table.from_arrays([everyone], ["id"])
    survey = read_survey(edges, sampled, nodes, ReadOptions(source="1", target="2", outgoing_only=True))
    is_explained = any(finding.code in _CAUSES for finding in account.findings)
    for finding in survey.findings:
        if finding.code in _REMEDIES and not is_explained:
            account.find(finding.code, finding.message.partition(": ")[2], _REMEDIES[finding.code])
    return any(finding.code == "evident-cap" for finding in survey.findings)
