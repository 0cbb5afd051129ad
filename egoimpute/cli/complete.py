from typing import Annotated, Any

from typer import Argument, Option

from egoimpute.cli import options
from egoimpute.cli.session import show
from egoimpute.report import tables

EXAMPLE = "model.npz --draws 20 --level 0.9 -o completed"


def run(
    *,
    model: Annotated[str, Argument(metavar="MODEL", help="A model file from fit --method stack.")],
    output: options.Folder,
    draws: Annotated[int, Option(metavar="N", help="How many complete networks to draw.")] = 20,
    level: Annotated[float, Option(metavar="P", help="The coverage that intervals aim at.")] = 0.9,
    each: Annotated[
        str | None, Option(metavar="csv|graphml", help="Also write each draw as an edge list or as GraphML.")
    ] = None,
    exact_ids: options.ExactIds = False,
    report: options.Report = None,
    seed: options.Seed = 0,
    common: options.Common,
) -> None:
    """Draw complete networks, and estimate degrees and statistics with intervals."""
    from egoimpute.api.completing import complete
    from egoimpute.report import page

    if report is not None:
        page.check(report, [model], output)
    settings: dict[str, Any] = {"output": output, "draws": draws, "level": level, "each": each, "seed": seed}
    result = complete(model, exact_ids=exact_ids, **settings)
    if report is not None:  # before the table, since a closed pipe ends the run
        from egoimpute.report.completion_page import build

        call = page.command_line("complete", model, settings | {"exact_ids": exact_ids or None})
        page.write(report, build(result), call)
    show(common, result.summary() | {"output": output}, _print)


def _figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _print(summary: dict[str, Any]) -> None:
    tables.print_facts(tables.facts(summary))
    print(f"\nEstimates from {summary['draws']} draws, with {100 * summary['level']:g}% intervals")
    keys = ("observed", "estimate", "low", "high")
    tables.print_table(
        ["Statistic", *map(str.title, keys), "Reliable"],
        (
            [row["statistic"], *(_figure(row[key]) for key in keys), tables.plain(row["reliable"])]
            for row in summary["statistics"]
        ),
    )
