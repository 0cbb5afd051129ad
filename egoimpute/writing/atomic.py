"""Output that appears whole or not at all: written under a temporary name, then renamed."""

import errno
import os
import secrets
import shutil
import signal
import stat
import sys
import threading
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from egoimpute.errors import EgoimputeError, UsageError
from egoimpute.writing import manifest

StrPath = str | os.PathLike[str]
_PARQUET = b"PAR1"  # how such a file begins
_HELD_OPEN = (5, 32, 33)  # Windows' errors on renaming a file that is open, or another over it


def _failure(path: StrPath, error: OSError) -> EgoimputeError:
    if getattr(error, "winerror", None) in _HELD_OPEN:
        for name in (error.filename2, error.filename):
            if name and os.path.isfile(name):
                return _held_open(os.path.join(path, os.path.basename(name)) if os.path.isdir(path) else path)
    cause = os.strerror(error.errno).lower() if error.errno else str(error)
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    remedy = "Free some space, or write elsewhere." if full else "Choose a place that you may write to."
    return EgoimputeError(f"cannot write {path}: {cause}.", remedy)


def _held_open(path: StrPath) -> EgoimputeError:
    return EgoimputeError(
        f"cannot write {path}: another program, such as Excel, seems to hold it open.",
        "Close it there, or choose another name.",
    )


def located(path: StrPath) -> str:
    """Where a path leads, whatever the working folder is later: with `~` and links resolved."""
    return os.path.realpath(os.path.expanduser(path))


def _temporary(folder: Path, name: str) -> Path:
    return folder / f".{name[:40]}.{secrets.token_hex(6)}.tmp"


def _is_stream(path: StrPath) -> bool:
    """Devices and pipes are written in place: a rename would replace them."""
    if os.path.abspath(path).startswith(("/dev/fd/", "/dev/stdout", "/dev/stderr")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def same_file(path: StrPath, other: object) -> bool:
    """Whether both lead to one file or folder, which need not exist yet. "-" is what standard input reads."""
    if not isinstance(other, str | os.PathLike):
        return False
    with suppress(OSError, ValueError):
        first = os.stat(os.path.expanduser(path))
        second = os.fstat(0) if other == "-" else os.stat(os.path.expanduser(other))
        if first.st_ino:  # some network drives give every file the number 0
            return os.path.samestat(first, second)
    if other == "-" or "\0" in os.fspath(other):
        return False
    one, two = located(path), located(other)
    return one == two or (_folded(one) == _folded(two) and _ignores_case(_nearest(Path(one).parent)))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()


def _ignores_case(folder: Path) -> bool:
    """That depends on the drive, not on the system, so only a trial tells."""
    trial = _temporary(folder, "probe")
    try:
        trial.touch(exist_ok=False)
    except OSError:
        return False
    try:
        return os.path.exists(trial.with_name(trial.name.upper()))
    finally:
        trial.unlink()


def _nearest(folder: Path) -> Path:
    return next((place for place in (folder, *folder.parents) if os.path.exists(place)), folder)


def _probe(folder: Path, path: StrPath) -> None:
    if not folder.is_dir():
        raise EgoimputeError(f"cannot write {path}: there is no folder {folder}.", "Create it first.")
    try:
        (trial := _temporary(folder, "probe")).touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        raise _failure(path, error) from error


def _check_named(path: StrPath) -> None:
    if not os.fspath(path):  # as an unset shell variable leaves it
        raise UsageError("the name of the output is empty.", "Give it a name.")


def _is_part(path: StrPath, other: object) -> bool:
    """Whether `other` is a folder of Parquet files, which is one table, and the path would replace or add a part."""
    if not isinstance(other, str | os.PathLike) or other in ("", "-") or not os.path.isdir(os.path.expanduser(other)):
        return False
    folder, parts = Path(located(other)), []
    for part in folder.rglob("*"):
        if part.is_file() and not any(name.startswith(("_", ".")) for name in part.relative_to(folder).parts):
            with suppress(OSError), part.open("rb") as stream:
                if stream.read(len(_PARQUET)) != _PARQUET:
                    return False
            parts.append(part)
    inside = any(same_file(parent, folder) for parent in Path(located(path)).parents)
    return bool(parts) and (inside or any(same_file(path, part) for part in parts))


def _marks(path: StrPath) -> Iterator[object]:
    """Two paths that lead to one file share one of these."""
    with suppress(OSError, ValueError):
        yield _folded(located(path))
        found = os.stat(os.path.expanduser(path))
        yield found.st_dev, found.st_ino


def _suspects(inputs: Iterable[object]) -> Callable[[StrPath], list[object]]:
    """The few inputs that a path could clash with. A study has too many files to compare each with each."""
    always: list[object] = []
    by_mark: dict[object, list[object]] = {}
    for each in inputs:
        if not isinstance(each, str | os.PathLike):
            continue
        if each == "-" or os.path.isdir(os.path.expanduser(each)):
            always.append(each)
        for mark in _marks(each):
            by_mark.setdefault(mark, []).append(each)
    return lambda path: always + [each for mark in _marks(path) for each in by_mark.get(mark, ())]


def _check_replaceable(path: StrPath, inputs: Iterable[object]) -> None:
    for other in inputs:
        if _is_part(path, other):
            raise EgoimputeError(
                f"the output {path} would be part of the folder {other}, which is an input.", "Write it elsewhere."
            )
        if same_file(path, other):
            alias = "" if str(other) in (str(path), "-") else f", {other}"
            raise EgoimputeError(
                f"the output {path} is also an input or another output{alias}.", "Choose another name."
            )
    try:
        if not os.path.basename(path) or stat.S_ISDIR(os.stat(path).st_mode):
            raise EgoimputeError(f"cannot write {path}: it names a folder.", "Give the name of a file.")
        if not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, "")
    except FileNotFoundError:
        return
    except OSError as error:
        raise _failure(path, error) from error
    if sys.platform == "win32" and os.path.isfile(path):  # where an open file cannot be replaced
        try:
            os.close(os.open(path, os.O_RDWR))
        except PermissionError as error:
            raise _held_open(path) from error


def check_file(path: StrPath, inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work, a file that cannot be written or that is one of the inputs."""
    _check_named(path)
    path = os.path.expanduser(path)
    if _is_stream(path):
        _check_replaceable(path, inputs if os.path.isfile(path) else ())  # a terminal is rightly both
    else:
        _check_replaceable(path, inputs)
        _probe(Path(located(path)).parent, path)


def check_folder(
    path: StrPath, names: Iterable[str], inputs: Iterable[object] = (), command: str | None = None
) -> None:
    """The same for a folder that is to receive files of these names. A `command` may replace only its own."""
    _check_named(path)
    if path == "-":
        raise UsageError("a folder cannot go to standard output.", "Give -o the name of a folder.")
    nearest, suspects = _nearest(Path(located(path))), _suspects(inputs)
    if os.path.exists(nearest) and not nearest.is_dir():
        raise EgoimputeError(f"cannot write into {path}: {nearest} is a file.", "Give the name of a folder.")
    names, final = list(names), Path(located(path))
    for name in names:
        _check_replaceable(file := Path(os.path.expanduser(path), name), suspects(file))
    _probe(nearest, path)
    if command is not None and final.is_dir():
        try:
            with _locked(final):
                own = manifest.own_files(final, command)
                manifest.refuse_others(final, command, names, own, path)
        except OSError as error:
            raise _failure(path, error) from error
        for name in sorted({*own} - {*names}):  # these will be removed
            _check_replaceable(file := Path(os.path.expanduser(path), name), suspects(file))


def _keep_mode(temporary: Path, final: Path) -> None:
    with suppress(OSError):
        shutil.copymode(final, temporary)


@contextmanager
def write_file(path: StrPath | None) -> Iterator[BinaryIO]:
    """A binary stream to the path, or to standard output for None."""
    try:
        if path is None:
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif _is_stream(os.path.expanduser(path)):
            with open(os.path.expanduser(path), "ab") as stream:
                yield stream
        else:
            final = Path(located(path))
            temporary = _temporary(final.parent, final.name)
            try:
                with open(temporary, "xb") as stream:
                    _keep_mode(temporary, final)
                    yield stream
                    stream.flush()
                    os.fsync(stream.fileno())
                os.replace(temporary, final)
            finally:
                with suppress(OSError):
                    temporary.unlink()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _failure(path or "to standard output", error) from error


@contextmanager
def write_folder(path: StrPath, *, command: str = "egoimpute") -> Iterator[Path]:
    """An empty folder whose files, also those in subfolders, move into `path` together once all are written.

    What the same command wrote there before is removed. Any other file stays, and one in the way is an error.
    """
    final = Path(located(path))
    staging = _temporary(final if final.is_dir() else final.parent, final.name)
    try:
        staging.mkdir(parents=True)
        yield staging
        names = sorted(entry.relative_to(staging).as_posix() for entry in staging.rglob("*") if entry.is_file())
        for name in names:
            with open(staging / name, "rb+") as stream:
                os.fsync(stream.fileno())
        _publish(staging, final, names, command, path)
    except OSError as error:
        raise _failure(path, error) from error
    except EgoimputeError as error:
        if str(staging) in error.problem:  # the user knows the file by its final name
            raise EgoimputeError(error.problem.replace(str(staging), str(path)), error.remedy) from error
        raise
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _publish(staging: Path, final: Path, names: list[str], command: str, shown: StrPath) -> None:
    def record() -> None:
        with open(staging / manifest.NAME, "wb") as stream:
            stream.write(manifest.updated(final, command, staging, names).encode())
            stream.flush()
            os.fsync(stream.fileno())

    if not final.exists():
        record()
        with suppress(OSError):  # another run may have just made it
            staging.rename(final)
            return
    with _locked(final):
        own = manifest.own_files(final, command)
        manifest.refuse_others(final, command, names, own, shown)
        record()
        # The old files all leave before a new one arrives, so even a kill cannot leave two runs mixed.
        # The record leaves last and arrives first, so it always lists the files that are there.
        leaving = own + [manifest.NAME] * (final / manifest.NAME).exists()
        arriving = [manifest.NAME, *names]
        retired = _temporary(staging, "old")
        with _uninterrupted():
            for name in arriving:
                _keep_mode(staging / name, final / name)
            old = [(final / name, retired / name) for name in leaving]
            _move_all(old + [(staging / name, final / name) for name in arriving])
            for folder in sorted({parent for name in own for parent in Path(name).parents[:-1]}, reverse=True):
                with suppress(OSError):  # it is not empty
                    (final / folder).rmdir()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """If one move fails, those before it are undone."""
    with ExitStack() as undo:
        for origin, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            origin.rename(destination)
            undo.callback(destination.rename, origin)
        undo.pop_all()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    handlers = {number: signal.signal(number, lambda n, _: caught.append(n)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in caught:
            signal.raise_signal(number)
