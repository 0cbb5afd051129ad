"""Bounds on input, far above real use, so that a hostile or broken file is refused before it fills memory."""

from egoimpute.errors import EgoimputeError

LINE_BYTES = 4 * 2**20
COLUMNS = 20_000
UNPACKED_BYTES = 4 * 2**30
PACKING_RATIO = 100  # holds from FREELY_UNPACKED_BYTES on, since small sparse matrices pack very well
FREELY_UNPACKED_BYTES = 256 * 2**20
DECLARED_NODES = 20_000_000
WEIGHT = 1e30  # sums of weights must fit single precision
KNOWN_PAIRS = 10_000_000  # made by --known-within, where they grow with the square of a unit's size
GRID_CELLS = 50_000_000  # of a worksheet or a ragged block of text, where empty cells cost memory too


def check(place: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise EgoimputeError(
            f"{place}: {count:,} {what} is above the limit of {limit:,}.",
            "Check that this is the right file, and that it is not damaged.",
        )


def check_unpacked(name: str, unpacked: int, packed: int) -> None:
    if unpacked > UNPACKED_BYTES:
        raise EgoimputeError(
            f"{name} holds more than the limit of {UNPACKED_BYTES // 2**30} GB of data.",
            "Keep only the columns that are needed.",
        )
    if unpacked > max(FREELY_UNPACKED_BYTES, PACKING_RATIO * packed):
        raise EgoimputeError(
            f"{name} unpacks to more than the limit of {PACKING_RATIO} times its size.",
            "If you trust the file, unpack it yourself, or save it as plain CSV.",
        )
