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
    reading: options.Reading,
    common: options.Common,
) -> None:
    """Show how a file was read, and what looks wrong."""
    from egoimpute.api import inputs, model, settings
    from egoimpute.writing.modelfile import is_model

    given = {"sampled": sampled, "nodes": nodes, **reading.given()}
    if is_model(origin):
        settings.refuse_with_model(**given)
        loaded = model.load(origin)
        runtime.tell(*loaded.survey.findings, *loaded.fit.findings)
        summary = loaded.summary()
    else:
        survey = inputs.read(origin, **given)
        summary = survey.summary() | {"reading": survey.reading}
    (print_json if common.json else tables.print_summary)(summary)
