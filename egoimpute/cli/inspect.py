from typing import Annotated

from typer import Argument

from egoimpute import runtime
from egoimpute.cli import options
from egoimpute.cli.session import print_json
from egoimpute.report import tables

EXAMPLE = "edges.csv --sampled sampled.txt"


def run(
    *,
    origin: Annotated[str, Argument(metavar="EDGES|MODEL", help="An edge list or a model file.")],
    sampled: options.Sampled = None,
    nodes: options.Nodes = None,
    meaning: options.Meaning,
    files: options.Files,
    common: options.Common,
) -> None:
    """Show how a file was read, and what looks wrong."""
    from egoimpute.api import inputs, model, settings
    from egoimpute.writing.modelfile import is_model

    reading = {"sampled": sampled, "nodes": nodes, **meaning.given(), **files.given()}
    if is_model(origin):
        settings.refuse("with a model that is fitted already", **reading)
        loaded = model.load(origin)
        runtime.tell(*loaded.survey.findings, *loaded.fit.findings)
        summary = loaded.summary()
    else:
        survey = inputs.read(origin, **reading)
        summary = survey.summary() | {"reading": survey.reading}
    (print_json if common.json else tables.print_summary)(summary)
