"""What the user can say about the input files."""

from collections.abc import Sequence
from dataclasses import dataclass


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
    borrowed: bool = False  # the options describe another file, so this one may lack the columns they name

    def __post_init__(self) -> None:
        # Python callers give positions as integers.
        for name in ("source", "target", "weight", "tie", "sheet"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(value))


DEFAULTS = ReadOptions()
