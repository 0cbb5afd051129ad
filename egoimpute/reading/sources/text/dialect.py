"""Which character separates the fields, judged from the first lines."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from egoimpute.errors import UsageError
from egoimpute.reading import names
from egoimpute.reading.account import quote

SPACES = " "  # any run of spaces and tabs
# In order of preference: commas and spaces also occur inside names and numbers.
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "spaces": SPACES}

_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]++|"")*+"(?![^\s,;|])')
_COMMENT = re.compile(r"\s*([#%]+(\s|$)|```)")
_SPACED_DECIMAL_COMMAS = re.compile(r"\s*\d+ +\d+( +\d+(,\d+)?([eE][+-]?\d+)?)+\s*")
_LINES = 100


class Dialect(NamedTuple):
    separator: str | None  # None where each line is one field
    width: int  # the usual number of fields

    @property
    def name(self) -> str:
        known = {character: name for name, character in SEPARATORS.items()}
        return known.get(self.separator, self.separator) if self.separator else "none"


def parse_separator(given: str) -> str:
    separator = {**SEPARATORS, "\\t": "\t", "space": SPACES, "whitespace": SPACES}.get(given.lower(), given)
    if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0':
        raise UsageError(
            f"{quote(given)} cannot be a delimiter.",
            f"Give --delimiter one ASCII character, or one of {', '.join(SEPARATORS)}.",
        )
    return separator


def sniff(start: str, separator: str | None = None) -> Dialect:
    separator = separator or _from_header(_lines(start))
    lines = _lines(_QUOTED.sub("q", start))
    unmarked = [line for line in lines if line[0] not in "#%"]
    lines = unmarked if len(unmarked) > 1 else lines
    separator = separator or _most_regular(lines)
    return Dialect(separator, _usual_width(lines, separator)[0] if separator else 1)


def _lines(text: str) -> list[str]:
    lines = (match[0] for match in re.finditer(r"[^\r\n]+", text))
    return list(islice((line for line in lines if line.strip() and not _COMMENT.match(line)), _LINES))


def _split(line: str, separator: str) -> list[str]:
    return line.split() if separator == SPACES else line.split(separator)


def _from_header(lines: list[str]) -> str | None:
    """The separator under which an early line names both ends of a tie."""
    for line in lines[:10]:
        for separator in "\t;|,":
            if separator in line and len(line) < 2000 and names.usual_ends(line.split(separator)):
                return separator
    return None


def _usual_width(lines: list[str], separator: str) -> tuple[int, float]:
    """The commonest number of fields, and the share of lines that are split at all."""
    widths = [len(_split(line, separator)) for line in lines]
    split = [width for width in widths if width > 1]
    # Of two equally common widths the later wins, since titles come first.
    return (Counter(reversed(split)).most_common(1)[0][0], len(split) / len(widths)) if split else (1, 0.0)


def _most_regular(lines: list[str]) -> str | None:
    if len(lines) > 1 and all(_SPACED_DECIMAL_COMMAS.fullmatch(line) for line in lines[1:]):
        return SPACES
    shares = {separator: _usual_width(lines, separator)[1] for separator in "\t;|,"}
    best = max(shares, key=lambda separator: shares[separator])
    spaced = _usual_width(lines, SPACES)[1]
    if best == "\t" and spaced > shares[best] and all(len(line.split()) == 2 for line in lines):
        return SPACES  # tabs on some lines, spaces on others
    if best == "\t" and all(len(line.split()) > len(line.split("\t")) for line in lines) and _numeric(lines):
        return SPACES  # both on each line
    if shares[best] >= 0.5:
        return best
    return SPACES if spaced >= 0.5 else best if shares[best] else None


def _numeric(lines: list[str]) -> bool:
    return all(re.fullmatch(r"[\d\s.eE+-]+", line) for line in lines)
