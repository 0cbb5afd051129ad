"""One row of the table of findings."""

from typing import Literal, NamedTuple

Level = Literal["notice", "warning"]
ALL = ("*",)


class Code(NamedTuple):
    level: Level
    meaning: str  # one sentence, for the manual
    spoils: tuple[str, ...] = ()  # the statistics that it makes unreliable, or ALL


def notice(meaning: str, spoils: tuple[str, ...] = ()) -> Code:
    return Code("notice", meaning, spoils)


def warning(meaning: str, spoils: tuple[str, ...] = ()) -> Code:
    return Code("warning", meaning, spoils)
