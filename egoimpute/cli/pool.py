from typing import Annotated

from typer import Argument, Option

from egoimpute.cli import options
from egoimpute.cli.session import print_json

EXAMPLE = "results.csv --level 0.95 -o pooled.csv"


def run(
    *,
    results: Annotated[
        str,
        Argument(metavar="RESULTS", help="A table of draw, term, estimate and std.error, or - for standard input."),
    ],
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="The CSV file to write; by default standard output.")
    ] = None,
    level: Annotated[float, Option(metavar="P", help="The coverage that intervals aim at.")] = 0.9,
    residual_df: Annotated[
        float | None,
        Option(metavar="N", help="The model's degrees of freedom on a complete network, for a small network."),
    ] = None,
    exact_ids: options.ExactIds = False,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Such as utf-8 or cp1250.", rich_help_panel=options.FILES)
    ] = None,
    delimiter: Annotated[
        str | None, Option(metavar="CHAR", help="The character between fields.", rich_help_panel=options.FILES)
    ] = None,
    sheet: Annotated[
        str | None,
        Option(metavar="NAME", help="The sheet of a workbook, by name or position.", rich_help_panel=options.FILES),
    ] = None,
    common: options.Common,
) -> None:
    """Combine your own model's results over the draws, by Rubin's rules."""
    from egoimpute.api import pooling, settings
    from egoimpute.reading.options import ReadOptions
    from egoimpute.writing.text import write_table

    output = None if output == "-" else output
    if common.json and output is None:
        settings.refuse("with --json and no -o", exact_ids=exact_ids)
    reading = ReadOptions(encoding=encoding, delimiter=delimiter, sheet=sheet)
    pooled, summary = pooling.run(results, output, level, residual_df, exact_ids, reading)
    if common.json:
        print_json(summary | {"output": output})
    elif output is None:
        write_table(None, pooled, exact_ids)
