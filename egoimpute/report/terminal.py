"""Messages and progress on standard error. Text from the user's files never acts on the terminal."""

import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

from egoimpute.findings import Finding
from egoimpute.runtime import Advance, Meter, no_meter

if TYPE_CHECKING:
    from rich.progress import Progress

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_BAR_DELAY = 0.5  # seconds; quick work shows no bar


def visible(text: str) -> str:
    """Control characters spelled out, as \\x1b."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def discard(stream: TextIO) -> None:
    """Drop what is still to be written. Python flushes a broken stream at exit, and would complain again."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _say(text: str) -> None:
    """A message that nobody reads must not end the run: its results may be going elsewhere."""
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def print_plain(text: str) -> None:
    _say("\n".join(map(visible, text.split("\n"))))


def _print_labelled(label: str, colour: int, *paragraphs: str) -> None:
    lines = [visible(line) for text in paragraphs if text for line in text.split("\n")]
    indent = "\n" + " " * (len(label) + 2)
    if is_terminal(sys.stderr) and not os.environ.get("NO_COLOR"):
        label = f"\r\x1b[K\x1b[1;{colour}m{label}\x1b[0m"
    _say(f"{label}: {indent.join(lines)}")


def print_error(problem: str, remedy: str = "") -> None:
    _print_labelled("error", 31, problem, remedy)


def print_finding(finding: Finding) -> None:
    _print_labelled(*(("warning", 33) if finding.warning else ("notice", 36)), finding.text)


def choose_meter(quiet: bool, verbose: bool) -> Meter:
    if verbose:
        return _timed
    if quiet or not is_terminal(sys.stderr):
        return no_meter
    return _Bars()


@contextmanager
def _timed(label: str, total: float) -> Iterator[Advance]:
    start = time.perf_counter()
    yield lambda amount: None
    print_plain(f"{label}: {time.perf_counter() - start:.2f} s")


class _Bars:
    """One bar at a time: work inside other work advances none."""

    def __init__(self) -> None:
        self.busy = False

    @contextmanager
    def __call__(self, label: str, total: float) -> Iterator[Advance]:
        if self.busy:
            yield lambda amount: None
            return
        start, done, bar = time.perf_counter(), 0.0, None

        def advance(amount: float) -> None:
            nonlocal done, bar
            done += amount
            if bar is None and done < total and time.perf_counter() - start > _BAR_DELAY:
                bar = _start_bar(label, total)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done)

        self.busy = True
        try:
            yield advance
        finally:
            self.busy = False
            if bar is not None:
                bar.stop()


def _start_bar(label: str, total: float) -> "Progress":
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False)
    bar.add_task(label, total=total)
    bar.start()
    bar.console.show_cursor()  # a run that is killed could not bring it back
    return bar
