"""Ctrl-C and termination: unwind, so that temporary files are removed, and then die of the signal."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from egoimpute.report import terminal

_AGAIN = 0.2  # seconds


class Stopped(BaseException):
    """Like KeyboardInterrupt, it passes every `except Exception`."""


@contextmanager
def unwinding() -> Iterator[None]:
    received: list[int] = []

    def stop(number: int, frame: object) -> None:
        if not received:
            received.append(number)
            terminal.discard(sys.stdout)  # the clean-up must not wait for a reader
            # Python drops an exception that is raised inside a finaliser, so keep raising it.
            sys.unraisablehook = lambda unraisable: None
            if hasattr(signal, "setitimer"):
                signal.signal(signal.SIGALRM, stop)
                signal.setitimer(signal.ITIMER_REAL, _AGAIN, _AGAIN)
        if not _is_unwinding():
            raise Stopped

    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # One that the caller ignores, as nohup does, stays ignored.
    earlier = {n: signal.signal(n, stop) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    try:
        yield
    finally:
        if received:  # whatever a library has made of the exception
            _die(received[0])
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _is_unwinding() -> bool:
    error = sys.exception()
    while error is not None and not isinstance(error, Stopped):
        error = error.__context__
    return error is not None


def _die(number: int) -> NoReturn:
    """A shell ends its loop or script only if the program died of the signal, not if it exited."""
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(number, signal.SIG_DFL)
    terminal.print_error(f"stopped by {signal.Signals(number).name}.")
    if os.name == "posix":
        signal.raise_signal(number)
    os._exit(128 + number)  # the first process of a container outlives the signal
