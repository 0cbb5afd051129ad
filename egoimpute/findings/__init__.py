"""All that a run notices, each with a code that never changes."""

from typing import NamedTuple

from egoimpute.findings.table import ALL, CODES, Level

__all__ = ["ALL", "CODES", "Finding", "Level"]


class Finding(NamedTuple):
    """A remark for the user. A warning casts doubt on the result, so `--strict` stops on it."""

    code: str
    message: str
    remedy: str = ""
    statistics: tuple[str, ...] | None = None  # those that it makes unreliable, if only some of its code's

    @property
    def level(self) -> Level:
        return CODES[self.code].level

    @property
    def warning(self) -> bool:
        return self.level == "warning"

    @property
    def text(self) -> str:
        return f"{self.message} {self.remedy}".rstrip()

    def spoils(self, statistic: str) -> bool:
        """Whether it makes this statistic unreliable. `homophily` stands for each `homophily:NAME`."""
        names = CODES[self.code].spoils if self.statistics is None else self.statistics
        return names == ALL or statistic in names or statistic.partition(":")[0] in names

    def as_json(self) -> dict[str, str]:
        return {"code": self.code, "level": self.level, "message": self.message, "remedy": self.remedy}
