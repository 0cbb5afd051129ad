from typing import Annotated

from typer import Option

from egoimpute.cli import options
from egoimpute.cli.session import show
from egoimpute.report import tables

EXAMPLE = "edges.csv --sampled sampled.txt --method stack -o model.npz"


def run(
    *,
    edges: options.Edges,
    output: Annotated[str, Option("--output", "-o", metavar="MODEL", help="The model file to write.")],
    sampled: options.Sampled = None,
    nodes: options.Nodes = None,
    method: options.Method = "le",
    rank: options.Rank = "auto",
    max_rank: options.MaxRank = None,
    repeats: options.Repeats = None,
    reading: options.Reading,
    seed: options.Seed = 0,
    common: options.Common,
) -> None:
    """Fit a model to a survey and save it."""
    from egoimpute.api.fitting import fit

    model = fit(
        edges,
        sampled,
        nodes,
        method=method,
        rank=rank,
        max_rank=max_rank,
        repeats=repeats,
        output=output,
        seed=seed,
        **reading.given(),
    )
    show(common, model.summary() | {"output": output}, tables.print_summary)
