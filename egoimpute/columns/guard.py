"""The apostrophe that keeps a spreadsheet from running an id as a formula, and its removal."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow

_FORMULA = r"^'*[=+\-@]"
_HARMLESS = r"^([+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?|@[A-Za-z0-9_]+)$"


def guard(ids: pa.Array) -> pa.Array:
    """Put an apostrophe before each id that looks like a formula. Returns `ids` itself if none does."""
    if not _any_starts_with(ids, b"'=+-@") or not pc.any(risky := _is_risky(ids)).as_py():
        return ids
    return pc.if_else(risky, pc.binary_join_element_wise(arrow.text("'"), ids, arrow.text("")), ids)


def unguard(ids: pa.Array) -> pa.Array:
    """The inverse of `guard`."""
    if not _any_starts_with(ids, b"'"):
        return ids
    bare = pc.utf8_slice_codeunits(ids, 1)
    return pc.if_else(pc.and_(pc.starts_with(ids, "'"), _is_risky(bare)), bare, ids)


def _is_risky(ids: pa.Array) -> pa.Array:
    return pc.and_not(pc.match_substring_regex(ids, _FORMULA), pc.match_substring_regex(ids, _HARMLESS))


def _any_starts_with(ids: pa.Array, characters: bytes) -> bool:
    offsets, data = arrow.to_bytes(ids)
    wanted = np.zeros(256, bool)
    wanted[list(characters)] = True
    return bool(len(data) and wanted[data.take(offsets[:-1], mode="clip")].any())
