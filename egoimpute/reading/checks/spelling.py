"""Ids that are probably slips: twins in another spelling, words among numbers, codes for "nobody"."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.reading import cells
from egoimpute.reading.account import Account, count, quote, some
from egoimpute.reading.checks.finished import Finished
from egoimpute.reading.people.ids import as_numbers

_CODE_NUMBERS = {
    sign * int(digit * length + last)
    for digit, last in ("77", "88", "97", "98", "99")
    for length in range(1, 9)
    for sign in (1, -1)
} | set(range(-9, 1))
_WORDS = [
    "-",
    "--",
    "?",
    "00",
    "000",
    "n.a.",
    "none",
    "dk",
    "missing",
    "unknown",
    "refused",
    "nobody",
    "no one",
    "don't know",
    "no answer",
]
_CODE_WORDS = {spell(word) for word in _WORDS for spell in (str.lower, str.upper, str.capitalize)} | {"na"}


def slips_in_ids(read: Finished) -> None:
    check_spelling(read.people.ids, read.people.listed, read.account)


def codes_as_people(read: Finished) -> None:
    remedy = "If it is, pass it to --missing-code."
    check_codes(read.people.ids, read.arcs.sources, read.arcs.targets, read.account, remedy)


def check_spelling(ids: pa.Array, listed: np.ndarray, account: Account) -> None:
    """`listed` marks the ids that a list of people vouches for."""
    if ids.type != pa.string():
        return
    _check_twins(ids, account)
    numeric = cells.matches(ids, r"^-?\d+$")
    odd = ~numeric & ~listed
    if example := _list_of_ids(ids, listed):
        account.warn(
            f"{quote(example)} looks like several ids in one cell, and is read as one person. "
            "egoimpute convert splits such cells."
        )
    elif odd.any() and (~numeric).sum() <= min(max(4, len(ids) / 20), numeric.sum() - 1):
        account.warn(
            f"the ids are whole numbers, except {some(cells.keep(ids, odd).to_pylist())}. "
            "Correct any that is a slip or a stray row."
        )
    elif (broken := cells.matches(ids, r"[\x00-\x1f\x7f]") & ~listed).any():
        account.warn(
            f"{count(broken.sum(), 'id')} with a line break or control character, such as "
            f"{quote(ids[int(broken.argmax())].as_py())}. Look for a stray quote or a wrong separator."
        )


def _list_of_ids(ids: pa.Array, listed: np.ndarray) -> str | None:
    """An id that is made of other ids, if most ids with a separator are."""
    joined = cells.keep(ids, cells.matches(ids, r"[;,|]|^\d+( \d+)+$") & ~listed)[:200].to_pylist()
    parts = {id: re.split(r"\s*[;,|]\s*|(?<=\d) (?=\d)", id) for id in joined}
    known = set(cells.keep(ids, cells.among(ids, {p for each in parts.values() for p in each})).to_pylist())
    lists = [id for id in joined if known.intersection(parts[id])]
    return lists[0] if 2 * len(lists) > len(joined) else None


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


def check_codes(ids: pa.Array, sources: np.ndarray, targets: np.ndarray, account: Account, remedy: str) -> None:
    """A code for a missing answer names nobody, and is named very often or is unlike the other ids."""
    numbers = as_numbers(ids)
    codes = arrow.from_strings(_CODE_WORDS | set(map(str, _CODE_NUMBERS)))
    codes = codes if ids.type == pa.string() else arrow.from_numpy(np.array(list(_CODE_NUMBERS)))
    suspect = cells.flags(pc.is_in(ids, codes))
    named = np.bincount(targets, minlength=len(ids))
    others = numbers[~suspect & ~np.isnan(numbers)]
    low, high = others.min(initial=0), others.max(initial=0)
    hub = max(5, 2 * named[~suspect].max(initial=0))
    for node in np.flatnonzero(suspect & (named > 1)):
        apart = not 2 * low <= numbers[node] <= 2 * high or 2 * len(others) < np.count_nonzero(~suspect)
        if (apart or named[node] >= hub) and not (sources == node).any():
            code = quote(ids[int(node)].as_py())
            account.warn(f"{code} is named {named[node]:,} times and looks like a missing-value code. {remedy}")
