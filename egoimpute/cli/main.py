"""The `egoimpute` program. Commands import the numeric code only when they run, so help is quick."""

from typing import Annotated

import typer

from egoimpute.cli import complete, convert, evaluate, fit, inspect, pool, predict, simulate, tune_rank
from egoimpute.cli.session import command
from egoimpute.version import __version__

app = typer.Typer(
    name="egoimpute",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
    epilog="Example: egoimpute predict edges.csv --sampled sampled.txt --method stack --top 20",
)

for name, module in {
    "fit": fit,
    "tune-rank": tune_rank,
    "predict": predict,
    "evaluate": evaluate,
    "inspect": inspect,
    "convert": convert,
    "simulate": simulate,
    "complete": complete,
    "pool": pool,
}.items():
    app.command(name, epilog=f"Example: egoimpute {name} {module.EXAMPLE}")(command(module.run))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"egoimpute {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Impute the missing ties of an egocentrically sampled network."""
