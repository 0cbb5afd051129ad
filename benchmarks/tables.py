"""Printing results as Markdown, ready for the docs."""

from collections.abc import Iterable, Sequence


def markdown(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Floats get three decimals; pass text for anything else."""
    print(f"\n{title}\n\n| {' | '.join(headers)} |\n|---|{'--:|' * (len(headers) - 1)}")
    for row in rows:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
