"""Priors: a table with the columns `overlap,weight` or `solutions,weight`, as text or .xlsx."""

import numpy as np

from qaa_opt.base.checks import Floats, check_overlap, overlap_of
from qaa_opt.base.errors import InputError
from qaa_opt.files.reading import PathLike, line_error, read_bytes
from qaa_opt.files.spreadsheets import Sheet, find_sheet

MAX_PRIOR_BYTES = 16 * 2**20  # Leaves about 160 bytes for each of the most rows.
MAX_PRIOR_ROWS = 100_000  # Each is an overlap that every step of training must evaluate.

# Beside a column of weights, one of probabilities may well be something else, so the first counts.
_WEIGHT_HEADINGS = ("weight", "probability", "probabilities", "prob")


def read_prior(path: PathLike, qubits: int | None = None) -> tuple[Floats, Floats]:
    """Return a file's overlaps and their weights, which sum to 1. Rows of weight 0 are left out.

    Counts of solutions need `qubits`. In a file that has both columns, giving it picks the counts.
    A row for no solution is returned with the overlap 0.
    """
    if qubits is not None:
        overlap_of(qubits)
    sheet = find_sheet(path, read_bytes(path, MAX_PRIOR_BYTES), _is_prior, MAX_PRIOR_ROWS)
    if sheet is None:
        raise InputError(
            f"{path}: no line names the columns of a prior: put overlap,weight or "
            "solutions,weight above the numbers"
        )
    weight_column = str(sheet.first_of(*_WEIGHT_HEADINGS))
    values, weights = sheet.numbers(_value_column(sheet, qubits), weight_column)
    _check_one_scale(sheet, sheet.texts(weight_column), weights)
    kept = []
    for (line, _), value, weight in zip(sheet.rows, values, weights, strict=True):
        try:
            if weight < 0:
                raise InputError(f"the weight is {weight:g}, but it cannot be negative: correct it")
            if weight > 0:
                kept.append((_overlap(value, qubits), weight))
        except InputError as error:
            raise line_error(path, line, str(error)) from None
    if not kept:
        cause = "no row below this header has a positive weight: add one"
        raise line_error(path, sheet.header_line, cause)
    overlaps, shares = np.array(kept).T.copy()
    if not overlaps.any():
        cause = "all the weight is on having no solution, so there is nothing to amplify: add a row"
        raise line_error(path, sheet.header_line, cause)
    # Scaling by a power of two is exact, and keeps the sum of huge weights finite.
    shares = np.ldexp(shares, -np.frexp(shares.max())[1])
    return overlaps, shares / shares.sum()


def _is_prior(sheet: Sheet) -> bool:
    return bool(sheet.first_of(*_WEIGHT_HEADINGS) and sheet.first_of("overlap", "solutions"))


def _value_column(sheet: Sheet, qubits: int | None) -> str:
    if qubits is None and not sheet.has("overlap"):
        cause = "counts solutions, but not among how many states: give the qubits (--qubits N)"
    elif qubits is not None and not sheet.has("solutions"):
        cause = "gives overlaps, so the number of qubits would be ignored: leave it out"
    else:
        return "overlap" if qubits is None else "solutions"
    raise line_error(sheet.path, sheet.header_line, f"the table {cause}")


def _check_one_scale(sheet: Sheet, texts: list[str], weights: list[float]) -> None:
    """Beside 50%, a weight of 30 is far more likely a slip than sixty times as much."""
    if any("%" in text for text in texts):
        for (line, _), text, weight in zip(sheet.rows, texts, weights, strict=True):
            if weight > 1 and "%" not in text:
                cause = f"the weight {text!r} stands among percentages: write % on all or on none"
                raise line_error(sheet.path, line, cause)


def _overlap(value: float, qubits: int | None) -> float:
    if value == 0:
        return 0.0
    if qubits is None:
        return check_overlap(value)
    return overlap_of(qubits, int(value) if value.is_integer() else value)
