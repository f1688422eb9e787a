"""Fitting text and tables to the width of a terminal."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

WIDTH = 80
_GAP = "  "  # Before each column, so it also indents the table.
_NARROWEST_PROSE = 20  # Cells that wrap more tightly are harder to read than a table in parts.


@dataclass(frozen=True)
class Column:
    """The text of a heading and of the cells below it. Numbers align right, and never wrap."""

    heading: str
    cells: Sequence[str]
    numeric: bool

    @property
    def full_width(self) -> int:
        """The width at which nothing wraps."""
        return max(map(len, [self.heading, *self.cells]))

    @property
    def cell_width(self) -> int:
        """The width at which only the heading wraps."""
        return max(map(len, [*self.heading.split(), *self.cells]), default=0)

    @property
    def least_width(self) -> int:
        """The width below which the column is no longer readable."""
        if self.numeric:
            return self.cell_width
        words = [word for text in (self.heading, *self.cells) for word in text.split()]
        return min(self.cell_width, max([_NARROWEST_PROSE, *map(len, words)]))


def wrapped(text: str) -> str:
    """Break long lines between words. A path or a bitstring stays whole, so it can be copied."""
    return "\n".join(part for line in text.split("\n") for part in _lines(line, WIDTH))


def lay_out(columns: Sequence[Column]) -> list[str]:
    """Return the lines of a table, in several parts if its columns do not fit side by side."""
    if len(columns) <= 2 or _fits(columns):
        return _part(columns)
    key, *rest = columns
    if len(set(key.cells)) < len(key.cells):
        # The first column does not tell the rows apart, so the parts are joined by row numbers.
        key, rest = Column("row", [str(k + 1) for k in range(len(key.cells))], True), [*columns]
    parts = [[key, rest[0]]]
    for column in rest[1:]:
        if _fits([*parts[-1], column]):
            parts[-1].append(column)
        else:
            parts.append([key, column])
    return [line for part in parts for line in ("", *_part(part))][1:]


def _fits(columns: Sequence[Column]) -> bool:
    return sum(len(_GAP) + column.least_width for column in columns) <= WIDTH


def _widths(columns: Sequence[Column]) -> list[int]:
    """Narrow the columns that have the most to spare: first by their headings, then by cells."""
    widths = [column.full_width for column in columns]
    for floors in ([x.cell_width for x in columns], [x.least_width for x in columns]):
        for _ in range(sum(widths) + len(_GAP) * len(widths) - WIDTH):
            spare = [width - floor for width, floor in zip(widths, floors, strict=True)]
            if max(spare) <= 0:
                break
            widths[spare.index(max(spare))] -= 1
    return widths


def _part(columns: Sequence[Column]) -> list[str]:
    widths = _widths(columns)

    def row(texts: Sequence[str]) -> list[str]:
        cells = [
            [line.rjust(width) if x.numeric else line.ljust(width) for line in _lines(text, width)]
            for x, text, width in zip(columns, texts, widths, strict=True)
        ]
        return [
            "".join(_GAP + x.ljust(width) for x, width in zip(line, widths, strict=True)).rstrip()
            for line in zip_longest(*cells, fillvalue="")
        ]

    rows = list(zip(*(column.cells for column in columns), strict=True))
    if any(column.heading for column in columns):
        rows[:0] = [tuple(x.heading for x in columns), tuple("-" * width for width in widths)]
    return [line for texts in rows for line in row(texts)]


def _lines(text: str, width: int) -> list[str]:
    if len(text) <= width:
        return [text]
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False) or [""]
