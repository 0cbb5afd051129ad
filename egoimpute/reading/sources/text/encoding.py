"""From any encoding to UTF-8."""

import codecs
import re

from egoimpute.errors import EgoimputeError, UsageError
from egoimpute.reading.account import Account, quote

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_REMEDY = "Pass --encoding with the right name, such as cp1250, cp1251, mac-roman, shift-jis or gbk."
_SAMPLE_BYTES = 2**16


def to_utf8(data: bytes, account: Account, encoding: str | None, insist: bool = True) -> bytes:
    """A byte-order mark outranks `encoding`. So does valid UTF-8, unless we `insist`."""
    if encoding:
        check_name(encoding)
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[3:], "utf-8"
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    chosen = marked or (encoding if insist else None) or _unmarked_utf16(data)
    if chosen in (None, "utf-8") and _is_utf8(data):
        account.facts["encoding"] = "utf-8"
        return data
    chosen = chosen or encoding or _guess(data, account)
    account.facts["encoding"] = chosen
    try:
        return data.decode(chosen).encode()
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)].decode(chosen, "replace")
        line = 1 + max(before.count("\n"), before.count("\r"))
        raise EgoimputeError(
            f"{account.place(line)}: the text is not valid {chosen}.",
            f"Save the file again as UTF-8. {_REMEDY}",
        ) from None


def check_name(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise UsageError(f"the encoding {quote(encoding)} is unknown.", _REMEDY) from None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _SAMPLE_BYTES):
            decoder.decode(data[start : start + _SAMPLE_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) < max(4, len(start) / 4) or min(even, odd) > max(even, odd) / 10:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _guess(data: bytes, account: Account) -> str:
    """The code page of text that is not UTF-8. The user is shown a word to judge it by."""
    if b"\0" in data[:_SAMPLE_BYTES]:
        raise EgoimputeError(
            f"{account.name} is neither text nor a format that egoimpute knows.",
            "Export it as CSV, Parquet or Excel.",
        )
    foreign = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, foreign.start() if foreign else 0) + 1
    sample = data[start : start + _SAMPLE_BYTES]
    sample = sample[: sample.rfind(b"\n") + 1] or sample
    high = len(re.findall(rb"[\x80-\xff]", sample))
    if 2 * len(re.findall("[\udc80-\udcff]", sample.decode(errors="surrogateescape"))) <= high:
        return "utf-8"  # with stray bytes, which decoding will point out
    # Western words have an accent here and there; other scripts have nothing else.
    western = 2 * sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) < high
    chosen = _western(data) if western else _detect(sample, account)
    words = re.findall(r"\w{0,20}[^\0-\x7f]+\w{0,20}", sample.decode(chosen, "replace")) or [""]
    odd = [word for word in words if not re.sub("[’–\xa0]", "", word).isalnum()]
    account.find(
        "encoding-western" if western and 2 * len(odd) < len(words) else "encoding-guessed",
        f"not UTF-8, so read as {chosen}.",
        f"If {quote((odd or words)[0])} looks wrong, pass --encoding.",
    )
    return chosen


def _western(data: bytes) -> str:
    return "latin-1" if any(byte in data for byte in b"\x81\x8d\x8f\x90\x9d") else "cp1252"


def _detect(sample: bytes, account: Account) -> str:
    from charset_normalizer import from_bytes

    common = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r"]
    best = from_bytes(sample, cp_isolation=common).best()
    if best is None:
        raise EgoimputeError(f"{account.name} is not UTF-8, and its encoding is not plain.", _REMEDY)
    return best.encoding
