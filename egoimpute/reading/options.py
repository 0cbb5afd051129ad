"""What the user can say about the input files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class ReadOptions:
    """Columns and sheets go by name or 1-based position. None means "work it out"."""

    source: str | None = None
    target: str | None = None
    weight: str | None = None
    tie: str | None = None
    directed: bool = False
    outgoing_only: bool = False
    attributes: str | Sequence[str] | None = None  # "a,b", "none", or None for all
    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    sheet: str | None = None
    input_format: str | None = None
    value_labels: bool | None = None
    where: str | Sequence[str] = ()  # each "COL=VALUE"
    tie_value: object = ()  # a value, or several
    missing_code: object = ()
    label: str | None = None
    group: str | None = None
    known: Any = None  # a path or a table
    known_within: str | None = None
    cap: int | None = None
    ego_weights: str | None = None
    snowball: bool = False
    context: Any = ()  # a path, a table or a graph, or a list of them
    context_where: str | Sequence[str] = ()
    borrowed: bool = False  # the options describe another file, so this one may lack the columns they name

    def __post_init__(self) -> None:
        # Python callers give positions as integers.
        for name in ("source", "target", "weight", "tie", "sheet"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(value))


DEFAULTS = ReadOptions()
