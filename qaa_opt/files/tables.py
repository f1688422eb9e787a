"""Writing CSV tables that read the same in a spreadsheet and in a program."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from qaa_opt.base.display import Cell, Row
from qaa_opt.files.reading import PathLike
from qaa_opt.files.writing import write_atomically

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_NUMBER_OR_DATE = re.compile(r"\s*[.,]?\d[\d\s.,:/%-]*(e[+-]?\d+)?\s*", re.IGNORECASE)


def write_csv(path: PathLike, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """Write a table atomically: numbers at full precision, and None as an empty cell.

    Text that a spreadsheet would run as a formula (`=1+1`), or turn into a number or a date (the
    bitstring `011`), is written after an apostrophe.
    """
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_as_written, columns))
    writer.writerows(map(_as_written, row) for row in rows)
    text = buffer.getvalue()
    # Without a byte-order mark Excel reads a legacy code page, which matters only beyond ASCII.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))


def _as_written(cell: Cell) -> Cell:
    if isinstance(cell, str) and (_FORMULA.match(cell) or _NUMBER_OR_DATE.fullmatch(cell)):
        return f"'{cell}"
    return cell
