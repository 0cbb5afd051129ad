"""Text in columns that fit the terminal. No number or name is ever cut; a wide character counts as two cells."""

import shutil
from collections.abc import Iterable, Sequence

from egoimpute.report.terminal import visible

_NARROWEST = 40  # below it no layout helps, and the terminal may fold the lines itself
_GAP = 2


def screen_width() -> int:
    """80 where the output is no terminal, unless COLUMNS says otherwise."""
    return max(shutil.get_terminal_size().columns, _NARROWEST)


def cells(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _padded(text: str, width: int, left: bool = True) -> str:
    space = " " * (width - cells(text))
    return text + space if left else space + text


def wrapped(text: str, width: int) -> list[str]:
    """Broken at spaces only, so a word longer than the width stays whole."""
    first, *words = text.split(" ")
    lines = [first]
    for word in words:
        if cells(lines[-1]) + 1 + cells(word) > width and lines[-1].strip():
            lines.append(word)
        else:
            lines[-1] += " " + word
    return lines


def labelled(pairs: Iterable[tuple[str, str]], indent: str = "") -> list[str]:
    """Each value beside its label, or under a label that is too long for that."""
    shown, screen = [(indent + visible(label), visible(value)) for label, value in pairs], screen_width()
    margin = max((cells(label) for label, _ in shown if cells(label) <= screen // 2), default=len(indent)) + _GAP
    lines = []
    for label, value in shown:
        if cells(label) > screen // 2:
            lines.append(label)
            label = ""
        for part in wrapped(value, screen - margin):
            lines.append((_padded(label, margin) + part).rstrip())
            label = ""
    return lines


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int] = (0,)) -> list[str]:
    """Text columns are aligned left and the others right.

    A table that is too wide gets headers of two lines, then narrower gaps. If that is not enough, long names in
    the first column get lines of their own, and the last columns move to a further table below.
    """
    body, screen = [[visible(cell) for cell in row] for row in rows], screen_width()
    whole, folded = [[visible(header)] for header in headers], [_folded(visible(header)) for header in headers]
    for heads, gap in ((whole, _GAP), (folded, _GAP), (folded, 1)):
        widths = [max(map(cells, [*head, *(row[k] for row in body)])) for k, head in enumerate(heads)]
        if sum(widths) + gap * (len(widths) - 1) <= screen:
            return _block(heads, body, dict(enumerate(widths)), text_columns, gap)
    names = [*folded[0], *(row[0] for row in body)]
    first = max((cells(name) for name in names if cells(name) <= screen // 3), default=0)
    blocks = [{0: first}]
    for column, width in list(enumerate(widths))[1:]:
        width = min(width, screen - first - _GAP)
        if sum(blocks[-1].values()) + _GAP * len(blocks[-1]) + width > screen:
            blocks.append({0: first})
        blocks[-1][column] = width
    return [line for block in blocks for line in ["", *_block(folded, body, block, text_columns, _GAP)]][1:]


def _folded(header: str) -> list[str]:
    return header.rsplit(" ", 1)


def _block(
    heads: list[list[str]], body: list[list[str]], widths: dict[int, int], text_columns: Sequence[int], gap: int
) -> list[str]:
    """The table of the columns that `widths` has."""

    def joined(parts: dict[int, list[str]]) -> list[str]:
        return [
            (" " * gap)
            .join(_padded("".join(parts[k][at : at + 1]), widths[k], k in text_columns) for k in widths)
            .rstrip()
            for at in range(max(map(len, parts.values())))
        ]

    lines = joined({k: heads[k] for k in widths})
    if len(lines) == 1:  # a second line of headers sets them off well enough
        lines.append("-" * (sum(widths.values()) + gap * (len(widths) - 1)))
    for name, *rest in body:
        if cells(name) > widths[0]:
            lines.append(name)
            name = ""
        lines += joined({k: wrapped([name, *rest][k], widths[k]) for k in widths})
    return lines
