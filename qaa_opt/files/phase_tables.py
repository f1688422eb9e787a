"""Tables with the two phases of an iteration in each row."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from qaa_opt.base.notation import parse_angle
from qaa_opt.files.reading import PathLike, line_error
from qaa_opt.files.spreadsheets import Sheet, find_sheet

MAX_TEXT_ITERATIONS = 1_000_000  # Text is parsed an entry at a time, which takes seconds here.

# The headings of the diffusion phase and of the oracle phase.
Headings = tuple[str, str]
OWN_HEADINGS = (("beta", "gamma"), ("β", "γ"))

_OTHER_UNIT = re.compile(r"(diffusion|oracle|beta|gamma|β|γ).*(deg|°|π|pi|turn|%)", re.IGNORECASE)
_STEP = re.compile(r"\d+|\d(\.\d+)?e\+\d+")  # A workbook's numbers come with an exponent.


def names_a_table(path: PathLike) -> bool:
    """Whether the name of an output asks for CSV."""
    return Path(path).suffix.lower() == ".csv"


def read_phase_table(
    path: PathLike, data: bytes, headings: Sequence[Headings]
) -> tuple[Sheet, list[list[float]]] | None:
    """Return the table under one of the `headings`, with its diffusion and its oracle phases."""

    def columns(sheet: Sheet) -> Sequence[str]:
        return next((pair for pair in headings if all(map(sheet.has, pair))), ())

    sheet = find_sheet(path, data, lambda sheet: bool(columns(sheet)), MAX_TEXT_ITERATIONS)
    if sheet is None:
        return None
    if not sheet.rows:
        raise line_error(path, sheet.header_line, "no phases stand below this header: add them")
    if any(map(_OTHER_UNIT.match, sheet.headings)):
        raise line_error(path, sheet.header_line, "the unit is not radians: convert the phases")
    _check_order(sheet)
    return sheet, sheet.numbers(*columns(sheet), parse=parse_angle)


def _check_order(sheet: Sheet) -> None:
    """Phases act in the order of the rows, which sorting a spreadsheet would change unnoticed."""
    if name := sheet.first_of("step", "iteration"):
        cells = zip(sheet.rows, sheet.texts(name), strict=True)
        steps = [(line, float(text)) for (line, _), text in cells if _STEP.fullmatch(text)]
        for (_, earlier), (line, step) in pairwise(steps):
            if step <= earlier:
                cause = f"{name} {step:g} follows {earlier:g}, but rows act in turn: sort them"
                raise line_error(sheet.path, line, cause)
