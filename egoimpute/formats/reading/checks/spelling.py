"""Ids that are probably slips: twins in another spelling, words among numbers, codes for "nobody"."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.formats import arrow
from egoimpute.formats.reading import cells
from egoimpute.formats.reading.account import Account, count, quote, some

_CODE = re.compile(r"-\d{1,5}|0+|9+[78]?|8{2,}|7{2,}")
_CODE_WORDS = frozenset(
    {"-", "--", "?", "na", "n/a", "n.a.", "nan", "none", "null", "nil", "dk", "missing", "unknown", "refused"}
    | {"nobody", "no one", "noone", "don't know", "no answer", "not applicable"}
)


def check_spelling(ids: pa.Array, listed: np.ndarray, account: Account) -> None:
    """`listed` marks the ids that a list of people vouches for."""
    if ids.type != pa.string():
        return
    _check_twins(ids, account)
    numeric = cells.matches(ids, r"^-?\d+$")
    odd = ~numeric & ~listed
    if odd.any() and (~numeric).sum() <= min(max(4, len(ids) / 20), numeric.sum() - 1):
        account.warn(
            f"the ids are whole numbers, except {some(cells.keep(ids, odd).to_pylist())}. "
            "Correct any that is a slip or a stray row."
        )
    elif (broken := cells.matches(ids, r"[\x00-\x1f\x7f]") & ~listed).any():
        account.warn(
            f"{count(broken.sum(), 'id')} with a line break or control character, such as "
            f"{quote(ids[int(broken.argmax())].as_py())}. Look for a stray quote or a wrong separator."
        )


def _check_twins(ids: pa.Array, account: Account) -> None:
    key = ids
    if not cells.is_ascii(key):
        key = pc.replace_substring_regex(pc.utf8_normalize(key, "NFKD"), r"[\pZ\pC]", " ")
    if cells.matches(key, r"^\s|\s\s|\s$|\.0*$").any():
        key = pc.replace_substring_regex(pc.ascii_trim_whitespace(key), r"\s+", " ")
        key = pc.replace_substring_regex(key, r"^(\d+)\.0+$|(\pL)\.$", r"\1\2")
    key = cells.lower(key)
    if key.equals(ids):
        return
    groups = arrow.to_numpy(key.dictionary_encode().indices)
    shared = np.flatnonzero(np.bincount(groups) > 1)
    if len(shared):
        first, second = cells.keep(ids, groups == shared[0]).to_pylist()[:2]
        account.warn(
            f"{count(len(shared), 'set')} of ids that differ only in case, spacing or Unicode form, such as "
            f"{quote(first)} and {quote(second)}, read as different people. If they are one, "
            "spell them alike."
        )


def check_codes(
    ids: pa.Array, sources: np.ndarray, targets: np.ndarray, account: Account, remedy: str
) -> None:
    """A code for a missing answer is named often and names nobody."""
    named = np.bincount(targets, minlength=len(ids))
    top = np.argpartition(-named, min(5, len(ids) - 1))[:6]
    top = top[np.argsort(-named[top], kind="stable")]
    texts = cells.as_text(cells.take(ids, top)).to_pylist()
    suspects = [bool(_CODE.fullmatch(text)) or text.lower() in _CODE_WORDS for text in texts]
    usual = max((named[node] for node, suspect in zip(top, suspects, strict=True) if not suspect), default=1)
    for node, text, suspect in zip(top, texts, suspects, strict=True):
        if not suspect or named[node] < 2 or (sources == node).any():
            continue
        if named[node] >= max(5, 2.5 * usual) or _stands_apart(text, ids):
            account.warn(
                f"{quote(text)} is named {named[node]:,} times and looks like a missing-value code. {remedy}"
            )


def _stands_apart(code: str, ids: pa.Array) -> bool:
    """Whether the code is a word, or lies well outside the range of the other ids."""
    if code.lower() in _CODE_WORDS:
        return code not in ("Na", "Nan", "Nil")  # which are also names
    text = cells.as_text(ids)
    numbers = arrow.to_numpy(cells.keep(text, cells.matches(text, r"^-?\d{1,18}$")).cast(pa.int64()))
    if 2 * len(numbers) < len(ids) or len(code) > 18:
        return True
    if code.startswith("-"):
        return 10 * int((numbers < 0).sum()) <= max(len(numbers), 20)
    others = (value for value in np.sort(numbers)[::-1] if not _CODE.fullmatch(str(value)))
    return int(code) >= 77 and int(code) > 2 * int(next(others, 0))
