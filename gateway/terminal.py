"""Text for a terminal."""

from collections.abc import Iterable, Iterator

_WIDEST_COLUMN = 48


def printable(text: str) -> str:
    """What would move a cursor, start a line or change a terminal's state is spelled out."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def table(rows: Iterable[tuple[str, ...]]) -> Iterator[str]:
    """A very long cell pushes the rest of its own row aside, and widens no other."""
    lines = list(rows)
    widths = [
        max((len(cell) for cell in column if len(cell) <= _WIDEST_COLUMN), default=0)
        for column in zip(*lines, strict=True)
    ]
    for row in lines:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()
