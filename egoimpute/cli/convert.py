from typing import Annotated

from typer import Argument, Option

from egoimpute.cli import options
from egoimpute.cli.session import show
from egoimpute.report import tables

EXAMPLE = 'survey.csv --respondent pupil --nominations "friend*" --missing-code 99 -o survey'


def run(
    *,
    file: Annotated[str, Argument(metavar="FILE", help="One row a respondent, or - for standard input.")],
    respondent: Annotated[str, Option(metavar="COL", help="The column of the respondents' ids.")],
    nominations: Annotated[
        str, Option(metavar="GLOB", help='The columns of people named, such as "friend*" or "q4,q7_*".')
    ],
    group: Annotated[
        str | None, Option(metavar="COL", help="Where ids restart, such as the class. Ids become GROUP_ID.")
    ] = None,
    missing_code: Annotated[
        list[str] | None, Option(metavar="X", help="A nomination that means nobody. May be repeated.")
    ] = None,
    output: options.Folder,
    exact_ids: options.ExactIds = False,
    files: options.Files,
    common: options.Common,
) -> None:
    """Turn a survey with nomination columns into an edge list, a sample and a roster."""
    from egoimpute.api.converting import convert

    counts = convert(
        file,
        output,
        respondent=respondent,
        nominations=nominations,
        group=group,
        missing_code=missing_code or (),
        exact_ids=exact_ids,
        **files.given(),
    )
    show(common, counts | {"output": output}, tables.print_summary)
