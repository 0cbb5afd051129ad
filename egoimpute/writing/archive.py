"""A container of arrays and a JSON manifest: an uncompressed zip of .npy files, never a pickle."""

import io
import json
import math
import os
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np

from egoimpute.writing.atomic import StrPath

MANIFEST = "manifest.json"
_DEEPEST = 12


def write(stream: BinaryIO, manifest: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    # A bare ZipInfo has a fixed date, so equal models are equal files.
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo(MANIFEST), json.dumps(manifest, indent=1, allow_nan=False))
        for name, array in arrays.items():
            array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, np.lib.format.header_data_from_array_1_0(array))
                member.write(array.reshape(-1).view(np.uint8).data)


def has_manifest(path: StrPath) -> bool:
    """Whether either end of a regular file shows it to be such a container, however damaged the rest."""
    if not os.path.isfile(path):
        return False
    with suppress(OSError), open(path, "rb") as stream:
        if stream.read(30 + len(MANIFEST))[30:] == MANIFEST.encode():
            return True
        stream.seek(max(0, os.path.getsize(path) - 2**14))
        tail = stream.read()
        return b"PK\x01\x02" in tail and b"scale.npy" in tail
    return False


class Reader:
    """Raises ValueError for a member that is absent or is not what was asked for."""

    def __init__(self, archive: zipfile.ZipFile, size: int) -> None:
        self._archive = archive
        members = archive.infolist()
        if any(m.compress_type != zipfile.ZIP_STORED or m.file_size != m.compress_size for m in members):
            raise ValueError("its parts are compressed, which egoimpute never does")
        if sum(member.file_size for member in members) > size:
            raise ValueError("its parts claim to be larger than the file")
        self._unread = {member.filename for member in members}
        self.manifest = json.loads(self._bytes(MANIFEST))
        _check_plain(self.manifest)

    def _bytes(self, name: str) -> bytes:
        # Each part is read once, so a manifest cannot make a small file fill the memory.
        if name not in self._unread:
            raise ValueError(f"its part {name} is missing")
        self._unread.remove(name)
        return self._archive.read(name)

    def array(self, name: str, dtype: str, *shape: int | None) -> np.ndarray:
        """A read-only array of this type and shape, where None is any length."""
        stream = io.BytesIO(data := self._bytes(f"{name}.npy"))
        np.lib.format.read_magic(stream)
        found, fortran, kind = np.lib.format.read_array_header_1_0(stream)
        fits = len(found) == len(shape) and all(n in (None, m) for n, m in zip(shape, found, strict=True))
        if fortran or kind != np.dtype(dtype) or not fits or min(found) < 0:
            raise ValueError(f"{name} has the wrong type or shape")
        if math.prod(found) * kind.itemsize != len(data) - stream.tell():
            raise ValueError(f"{name} has the wrong size")
        array = np.frombuffer(data, kind, offset=stream.tell()).reshape(found)
        if kind.kind == "f" and not (np.isfinite(array.min(initial=0)) and np.isfinite(array.max(initial=0))):
            raise ValueError(f"{name} holds values that are not finite")
        return array


def _check_plain(value: object, depth: int = 0) -> None:
    """Whatever the manifest holds can then be shown, and printed as JSON again."""
    if depth > _DEEPEST:
        raise ValueError("its manifest is nested too deeply")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"its manifest holds {value}")
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            _check_plain(item, depth + 1)
