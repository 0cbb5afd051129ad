"""Whole-number ids that a program wrote as floats: `2.0` from pandas, `1e+05` from R."""

import re
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import Account, quote

_PLAIN = r"^-?\d+$"
_POINT = r"^(-?\d+)[.,]0+$"
_EXPONENT = r"^-?\d+([.,]\d{1,40}[eE]\+?|[eE]\+)\d{1,3}$"
_THOUSANDS = r"^\d{1,3}[.,]000$"


def mend(ids: pa.Array, account: Account) -> pa.Array:
    """The ids in plain digits if all are whole numbers; otherwise `ids` itself."""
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
    account.notice(
        f"all ids are whole numbers, so {quote(ids[first].as_py())} is read as "
        f"{quote(mended[first].as_py())}, "
        "and others likewise."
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
