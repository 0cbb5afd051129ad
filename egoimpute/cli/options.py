"""Options that several commands share. A parameter whose type is one of these dataclasses brings all its fields."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

from typer import Argument, Option

from egoimpute.methods.table import METHODS

INPUT, FILES, RUN = "Input", "How files are read", "Run"

Edges = Annotated[str, Argument(metavar="EDGES", help="The edge list, or - for standard input.")]
Sampled = Annotated[
    str | None,
    Option(metavar="FILE", help="The egos: one id a line, or a table with an id column.", rich_help_panel=INPUT),
]
Nodes = Annotated[
    str | None,
    Option(
        metavar="FILE",
        help="The roster, with people whom nobody named. Further columns are attributes.",
        rich_help_panel=INPUT,
    ),
]
METHOD_HELP = f"One of {', '.join(METHODS)}."
Method = Annotated[str, Option("--method", metavar="NAME", help=METHOD_HELP)]
Rank = Annotated[str, Option("--rank", metavar="auto|K", help="The rank, or auto to tune it on held-out egos.")]
MaxRank = Annotated[
    int | None, Option(metavar="K", help="The highest rank to try. By default the search widens as needed.")
]
Repeats = Annotated[
    int | None,
    Option(metavar="N", help="How many splits or samples: by default 10, fewer on large networks."),
]
Seed = Annotated[int, Option(metavar="N", help="The same seed repeats a run.", rich_help_panel=RUN)]
Folder = Annotated[str, Option("--output", "-o", metavar="DIR", help="The folder to write.")]
ExactIds = Annotated[bool, Option("--exact-ids", help="In CSV, put no apostrophe before ids that look like formulas.")]
Report = Annotated[
    str | None,
    Option(metavar="FILE.html", help="Also write a page with plots and a paragraph for a methods section."),
]
SAMPLING_HELP = "Who is asked: random, high-degree, low-degree, strata, popular or snowball."
STRATA_HELP = "For --sampling strata: the column of the roster, or on a generator its planted block."
GENERATOR_HELP = "One of sbm, dcbm, product, distance."


def _column(text: str) -> Any:
    return Option(metavar="COL", help=text, rich_help_panel=INPUT)


@dataclass(frozen=True)
class Group:
    def given(self) -> dict[str, Any]:
        """The options that the user set, as keyword arguments of the Python functions."""
        return {k: v for k, v in asdict(self).items() if v != self.__dataclass_fields__[k].default}


@dataclass(frozen=True)
class Meaning(Group):
    source: Annotated[str | None, _column("The column of senders, by name or 1-based position.")] = None
    target: Annotated[str | None, _column("The column of receivers.")] = None
    weight: Annotated[str | None, _column("Estimate expected weights from this column.")] = None
    tie: Annotated[str | None, _column("A row is a tie where this column is above 0.")] = None
    directed: Annotated[
        bool, Option("--directed", help="Egos report the ties they send and receive.", rich_help_panel=INPUT)
    ] = False
    outgoing_only: Annotated[
        bool, Option("--outgoing-only", help="Egos report only the ties they send.", rich_help_panel=INPUT)
    ] = False
    attributes: Annotated[
        str | None,
        Option(metavar="A,B|none", help="Which columns of the roster to use.", rich_help_panel=INPUT),
    ] = None


@dataclass(frozen=True)
class Files(Group):
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as utf-8 or cp1250.", rich_help_panel=FILES)] = (
        None
    )
    delimiter: Annotated[
        str | None, Option(metavar="CHAR", help="The character between fields.", rich_help_panel=FILES)
    ] = None
    header: Annotated[
        bool | None,
        Option("--header/--no-header", help="Whether the first row names the columns.", rich_help_panel=FILES),
    ] = None
    sheet: Annotated[
        str | None,
        Option(metavar="NAME", help="The sheet of a workbook, by name or position.", rich_help_panel=FILES),
    ] = None


@dataclass(frozen=True)
class Common(Group):
    threads: Annotated[
        int | None, Option(metavar="N", help="The cores to use; by default all.", rich_help_panel=RUN)
    ] = None
    memory: Annotated[
        int | None,
        Option(metavar="MB", help="The budget for working blocks; by default 256.", rich_help_panel=RUN),
    ] = None
    json: Annotated[bool, Option("--json", help="Print one JSON object.", rich_help_panel=RUN)] = False
    strict: Annotated[
        bool, Option("--strict", help="Stop with exit 1 at a warning about the data.", rich_help_panel=RUN)
    ] = False
    quiet: Annotated[
        bool, Option("--quiet", "-q", help="No summary, notice or warning on success.", rich_help_panel=RUN)
    ] = False
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="Show timed steps, and tracebacks.", rich_help_panel=RUN)
    ] = False
