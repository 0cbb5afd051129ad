"""What egoimpute tells its user when something is wrong or worth knowing."""


class EgoimputeError(Exception):
    """A problem with the data or the run (exit 1): the place and cause, then the way out."""

    def __init__(self, problem: str, remedy: str = "") -> None:
        super().__init__(f"{problem}\n{remedy}" if remedy else problem)
        self.problem = problem
        self.remedy = remedy


class UsageError(EgoimputeError):
    """A wrong call (exit 2): options that are out of range or contradict each other."""


class MethodError(EgoimputeError):
    """This method cannot serve this network, though another may."""


class DataWarning(UserWarning):
    """The category under which Python callers get warnings about their data. `code` is that of the finding."""

    def __init__(self, text: str, code: str = "") -> None:
        super().__init__(text)
        self.code = code


def missing_extra(feature: str, extra: str) -> EgoimputeError:
    """The error for a feature whose optional dependency is not installed."""
    return MethodError(
        f'{feature} needs the "{extra}" extra, which is not installed.',
        f'In the egoimpute folder, run: pip install ".[{extra}]"',
    )
