"""When two cells are the same id. The ids of several columns are numbered together, by length and then bytes."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute import runtime
from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import Account, quote, some
from egoimpute.reading.cells import Column
from egoimpute.reading.table import Table

_ZERO, _NINE = b"09"
_THREADED_ROWS = 500_000
_PLAIN = r"^-?\d+$"
_POINT = r"^(-?\d+)[.,]0+$"
_EXPONENT = r"^-?\d+([.,]\d{1,40}[eE]\+?|[eE]\+)\d{1,3}$"
_THOUSANDS = r"^\d{1,3}[.,]000$"


class Coded(NamedTuple):
    ids: pa.Array  # integers where each id is one in its plainest spelling, or else text
    codes: list[np.ndarray]  # for each column, int32 positions in `ids`; -1 is missing


def identify(ends: Sequence[Column], listed: Sequence[Column], account: Account) -> Coded:
    """Codes for `ends` and then `listed`. A word such as NA is an id only if it is listed."""
    columns = [*ends, *listed]
    for column in columns:
        _refuse_rounded(column, account)
    texts = [part for column in listed for part in cells.chunks(column) if part.type == pa.string()]
    words = cells.joined(part for part in texts if not _only_digits(part))
    people = set(cells.keep(words, cells.among(words, cells.MISSING_WORDS)).to_pylist())
    if people:
        account.find(
            "word-as-id", f"{quote(min(people))} is read as an id, not as a missing value, since it is listed as one."
        )
    coded = encode(columns, cells.MISSING_WORDS - people)
    if coded.ids.type != pa.string():
        return coded
    present = cells.without(coded.ids, cells.among(coded.ids, cells.MISSING_WORDS - people))
    if (mended := mend(present, account)) is coded.ids:
        return coded
    ids, (merged,) = encode([mended])
    return Coded(ids, [renumber(codes, merged) for codes in coded.codes])


class Found(NamedTuple):
    nodes: list[np.ndarray]  # for each column, positions among the known ids; -1 where it is missing or unknown
    strangers: pa.Array  # the unknown ids, as text


def look_up(columns: Sequence[Column], ids: pa.Array, account: Account) -> Found:
    """The ids of another file, which adds no people."""
    met, (known, *codes) = encode([ids, *columns])
    number = np.full(len(met), -1, np.int32)
    number[known[known >= 0]] = np.flatnonzero(known >= 0)
    blank = cells.absent(met)
    if met.type == pa.string() and (unknown := (number < 0) & ~blank).any():
        number[unknown] = cells.positions(mend(cells.keep(met, unknown), account), ids)
    return Found([renumber(column, number) for column in codes], cells.as_text(cells.keep(met, (number < 0) & ~blank)))


def require_nodes(table: Table, ends: tuple[int, int], ids: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The node numbers of both ends of each row."""
    sources, targets = look_up([table.columns[column] for column in ends], ids, table.account).nodes
    if (bad := (sources < 0) | (targets < 0)).any():
        row = int(bad.argmax())
        cell = table.cell(row, ends[0] if sources[row] < 0 else ends[1])
        problem = "an id is missing" if cell is None else f"the id {quote(cell)} is not in the network"
        raise EgoimputeError(
            f"{table.place(row)}: {problem}" + (f" ({bad.sum():,} rows have such a fault)." if bad.sum() > 1 else "."),
            f"The network has ids such as {some(ids[:4].to_pylist(), 3)}. Correct the row, "
            "or add people whom nobody named with --nodes when the survey is read.",
        )
    return sources, targets


def as_numbers(ids: pa.Array) -> np.ndarray:
    """Each id as a float, or NaN."""
    if ids.type != pa.string():
        return arrow.to_numpy(ids).astype(float)
    numeric = cells.matches(ids, r"^-?\d{1,30}$")
    numbers = np.full(len(ids), np.nan)
    numbers[numeric] = arrow.to_numpy(cells.keep(ids, numeric).cast(pa.float64()))
    return numbers


def renumber(codes: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """`numbers[codes]`, where -1 stays -1."""
    return np.append(numbers.astype(np.int32, copy=False), np.int32(-1)).take(codes)


def _refuse_rounded(column: Column, account: Account) -> None:
    # Floats that are whole and exact were turned into integers when they were read.
    if pa.types.is_floating(column.type) and (np.abs(arrow.to_numpy(column.drop_null())) >= 2**24).any():
        raise EgoimputeError(
            f"{account.name}: long ids are stored as floating-point numbers, which have lost their last digits.",
            'Load them from the original as text or integers (in pandas, dtype="string" or "Int64").',
        )


def encode(columns: Sequence[Column], missing: frozenset[str] = frozenset()) -> Coded:
    """`missing` words may be taken out on the way, where that leaves only integers."""
    numbers = []
    for column in columns:
        parts = []
        each = runtime.parallel if len(column) > _THREADED_ROWS else map
        for part in each(lambda chunk: _plain_integers(chunk, missing), cells.chunks(column)):
            if part is None:
                return _encode_text(columns)
            parts.append(part)
        numbers.append(np.concatenate(parts) if parts else np.empty(0, np.int32))
    return _encode_integers(numbers)


def _only_digits(chunk: pa.Array) -> bool:
    data = arrow.to_bytes(chunk)[1] if len(chunk) else b""
    return not len(data) or bool(np.min(data) >= _ZERO and np.max(data) <= _NINE)


def _plain_integers(chunk: pa.Array, missing: frozenset[str]) -> np.ndarray | None:
    """The values, if writing them out gives back the very same ids: no sign, space or leading zero."""
    if chunk.null_count == len(chunk):
        return np.full(len(chunk), -1, np.int32)
    if pa.types.is_integer(chunk.type):
        low, high = pc.min_max(chunk).as_py().values()
        wide = pa.int32() if high < 2**31 else pa.int64()
        return cells.integers(chunk.cast(wide)) if low >= 0 and high < 2**63 else None
    if chunk.type != pa.string():
        return None
    if not _only_digits(chunk):
        chunk = cells.without(chunk, cells.among(chunk, missing))
        if not _only_digits(chunk):
            return None
    offsets, data = arrow.to_bytes(chunk)
    lengths = np.diff(offsets)
    longest = lengths.max()
    if longest > 18 or (longest > 1 and (lengths[data.take(offsets[:-1], mode="clip") == _ZERO] > 1).any()):
        return None
    return cells.integers(chunk.cast(pa.int32() if longest < 10 else pa.int64()))


def _encode_integers(columns: list[np.ndarray]) -> Coded:
    """For these ids, the order of their values is the order of length and then bytes."""
    highest = max(int(column.max(initial=0)) for column in columns)
    if highest > 4 * sum(map(len, columns)) + 2**16:
        arrays = [arrow.from_numpy(column.astype(np.int64), column >= 0) for column in columns]
        ids, codes = _hash(pa.chunked_array(arrays), [len(column) for column in columns])
        return _sorted(ids, codes, np.argsort(arrow.to_numpy(ids)))
    present = np.zeros(highest + 2, bool)  # the last place takes the -1s
    for column in columns:
        present[column] = True
    ids = np.flatnonzero(present[:-1])
    if len(ids) and len(ids) == highest + 1 - ids[0]:  # no gaps, so no look-up
        return Coded(arrow.from_numpy(ids), [np.maximum(column - int(ids[0]), -1) for column in columns])
    number = np.cumsum(present, dtype=np.int32) - np.int32(1)
    number[-1] = -1
    return Coded(arrow.from_numpy(ids), [number.take(column) for column in columns])


def _encode_text(columns: Sequence[Column]) -> Coded:
    ids, codes = _hash(cells.joined(columns), [len(column) for column in columns])
    by_bytes = arrow.to_numpy(pc.sort_indices(ids)).astype(np.int32)
    lengths = arrow.to_numpy(pc.binary_length(ids))
    return _sorted(ids, codes, by_bytes[np.argsort(lengths[by_bytes], kind="stable")])


def _hash(values: pa.ChunkedArray, lengths: list[int]) -> Coded:
    encoded = values.dictionary_encode().chunks  # which share one dictionary
    codes = np.concatenate([cells.integers(chunk.indices) for chunk in encoded])
    return Coded(encoded[-1].dictionary, np.split(codes, np.cumsum(lengths)[:-1]))


def _sorted(ids: pa.Array, codes: list[np.ndarray], order: np.ndarray) -> Coded:
    number = inverse(order)
    return Coded(cells.take(ids, order), [renumber(column, number) for column in codes])


def inverse(order: np.ndarray) -> np.ndarray:
    number = np.empty(len(order), np.int32)
    number[order] = np.arange(len(order), dtype=np.int32)
    return number


def mend(ids: pa.Array, account: Account) -> pa.Array:
    """Undo `2.0` from pandas and `1e+05` from R, if all ids are whole numbers; otherwise return `ids` itself."""
    if not _all_numbers(ids[:100]) or not _all_numbers(ids) or (cells.matches(ids, _PLAIN) | ~cells.filled(ids)).all():
        return ids
    # A rare 12.000 is as likely to be twelve thousand.
    if 0 < cells.matches(ids, _THOUSANDS).sum() < 3:
        return ids
    exponents = cells.matches(ids, _EXPONENT)
    spelled = [_spell_out(text, account) for text in cells.keep(ids, exponents).to_pylist()]
    if None in spelled:
        return ids
    mended = pc.replace_substring_regex(ids, _POINT, r"\1")
    mended = pc.replace_with_mask(mended, arrow.from_numpy(exponents), cells.from_cells(spelled))
    first = int(np.argmax(cells.flags(pc.not_equal(ids, mended))))
    account.find(
        "float-ids",
        f"all ids are whole numbers, so {quote(ids[first].as_py())} is read as {quote(mended[first].as_py())}, "
        "and others likewise.",
    )
    return mended


def _all_numbers(ids: pa.Array) -> bool:
    return bool((cells.matches(ids, f"{_PLAIN}|{_POINT}|{_EXPONENT}") | ~cells.filled(ids)).all())


def _spell_out(text: str, account: Account) -> str | None:
    value = Decimal(text.replace(",", "."))
    if value != value.to_integral_value():
        return None
    digits = len(re.sub(r"\D", "", text.lower().partition("e")[0]))
    # R writes 1e+05 only because it is shorter; 1.23457E+11 is what is left of a longer number.
    if abs(value) >= 10**15 or 5 < digits <= value.adjusted():
        raise EgoimputeError(
            f"{account.name}: the id {quote(text)} has been rounded, so different people may share it.",
            "Export the ids again from the original, as text.",
        )
    return str(int(value))
