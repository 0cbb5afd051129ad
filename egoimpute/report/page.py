"""The HTML report: what a page is made of, and how it reaches its file."""

import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from egoimpute.errors import UsageError, missing_extra
from egoimpute.findings import Finding
from egoimpute.report import canvas
from egoimpute.report.terminal import visible
from egoimpute.version import __version__
from egoimpute.writing import atomic


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    image: str  # a data URL


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[int] = (0,)  # the others hold numbers
    marked: Sequence[int] = ()  # rows that stand out
    doubtful: Sequence[int] = ()  # rows that call for caution


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    table: Table | None = None
    glossary: Sequence[tuple[str, str]] = ()
    figures: Sequence[Figure] = ()
    side_by_side: bool = False  # the figures and the table, where the window has room


@dataclass(frozen=True)
class Page:
    title: str
    subject: str
    finding: str
    facts: Sequence[tuple[str, str]]
    findings: Sequence[Finding]
    sections: Sequence[Section]
    methods: str
    references: Sequence[str]


def check(path: str, others: Iterable[object], folder: str | None = None) -> None:
    """Refuse, before any work, a report that could not be made or that would replace one of the `others`.

    It may lie in the output `folder`, though that is yet to be made.
    """
    if path == "-":
        raise UsageError("a report cannot go to standard output.", "Give --report the name of a file.")
    parent, name = os.path.split(path)
    if folder is not None and name and os.path.realpath(parent) == os.path.realpath(folder):
        atomic.check_folder(folder, [name], others)
    else:
        atomic.check_file(path, [*others, folder])
    if os.path.splitext(name)[1].lower() not in ("", ".html", ".htm"):
        raise UsageError(f"the report is a web page, which {path} does not name.", "End the name with .html.")
    try:
        import jinja2  # noqa: F401

        canvas.load()
    except ImportError as error:
        raise missing_extra("--report", "report") from error


def command_line(name: str, argument: str | None, options: Mapping[str, Any]) -> str:
    """The call that repeats a run, from its options as keyword arguments."""
    words = ["egoimpute", name, *([] if argument is None else [argument])]
    for key, value in options.items():
        flag = key.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif value is not None:
            for each in value if isinstance(value, list | tuple) else [value]:
                words += [f"--{flag}", str(each)]
    return shlex.join(words)


def render(page: Page, command: str) -> bytes:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("egoimpute.report"),
        autoescape=True,
        finalize=lambda value: visible(str(value)),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("page.html")
    return template.render(page=page, command=command, version=__version__).encode()


def write(path: str, page: Page, command: str) -> None:
    html = render(page, command)
    with atomic.write_file(path) as stream:
        stream.write(html)
