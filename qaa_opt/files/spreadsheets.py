"""Reading tables as spreadsheets save them: any separator, either decimal mark, a title on top."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from qaa_opt.base.errors import InputError
from qaa_opt.base.notation import parse_number
from qaa_opt.files.reading import ZIP_SIGNATURE, PathLike, decode, line_error
from qaa_opt.files.workbooks import worksheet_texts

MAX_TITLE_LINES = 200  # Each is tried as the header, so a file that has none is refused quickly.
_LONGEST_HEADING = 100  # Far past any name that we look for; it bounds the work on a huge cell.

# A space stands for any run of blanks, as in a table that is aligned by hand.
_SEPARATORS = ",;\t| "
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$|%$")
_RULE = re.compile(r":?-{3,}:?|={3,}")
_GROUPED = {
    decimal: re.compile(rf"\+?[1-9]\d{{0,2}}([{group}'’ ]\d{{3}})+([{decimal}]\d*)? ?%?")
    for decimal, group in (".,", ",.")
}


@dataclass(frozen=True)
class Sheet:
    """The rows below a header, each with its line in the file."""

    path: PathLike
    separator: str
    header_line: int
    headings: list[str]
    rows: list[tuple[int, list[str]]]

    def has(self, name: str) -> bool:
        """Whether a column has this name."""
        return _plain(name) in map(_plain, self.headings)

    def first_of(self, *names: str) -> str | None:
        """Return the first of these names that a column has."""
        return next(filter(self.has, names), None)

    def texts(self, name: str) -> list[str]:
        """Return a column's cells. A `%` in its heading applies to each of them."""
        found = [i for i, heading in enumerate(self.headings) if _plain(heading) == _plain(name)]
        if len(found) > 1:
            cause = f"{len(found)} columns are named {name}: rename all but one"
            raise line_error(self.path, self.header_line, cause)
        cells = [row[found[0]] if found[0] < len(row) else "" for _, row in self.rows]
        if "%" in self.headings[found[0]]:
            return [f"{cell.removesuffix('%')}%" if cell else "" for cell in cells]
        return cells

    def numbers(
        self, *names: str, parse: Callable[[str], float] = parse_number
    ) -> list[list[float]]:
        """Return some columns as numbers. Together they show which decimal mark is in use."""
        columns = [self.texts(name) for name in names]
        marks = _decimal_marks(cell for column in columns for cell in column)
        return [
            [
                self._number(cell, marks, name, line, parse)
                for cell, (line, _) in zip(column, self.rows, strict=True)
            ]
            for name, column in zip(names, columns, strict=True)
        ]

    def _number(
        self, cell: str, marks: str, name: str, line: int, parse: Callable[[str], float]
    ) -> float:
        if not cell:
            raise line_error(self.path, line, f"the {name} cell is empty: fill it or drop the row")
        readings = {mark: text for mark in ".," if (text := _with_point(cell, mark)) is not None}
        if len(set(readings.values())) > 1:
            # Semicolons come from the countries where 1.234 may be a whole number.
            mark = marks or ("." if "." in cell and self.separator != ";" else "")
            if mark not in readings:
                either = " or ".join(sorted(readings.values()))
                cause = f"{name} {cell!r} may be {either}: write no thousands separator"
                raise line_error(self.path, line, f"{cause}, or a fourth decimal")
            readings = {mark: readings[mark]}
        try:
            return parse(next(iter(readings.values()), cell))
        except InputError as error:
            raise line_error(self.path, line, f"{name} {error}") from None


def find_sheet(
    path: PathLike, data: bytes, is_wanted: Callable[[Sheet], bool], max_rows: int
) -> Sheet | None:
    """Return the table below the first line that, taken as a header, `is_wanted`.

    `data` is the content of a text file, or of a workbook with such a table on one worksheet.
    """
    if not data.startswith(ZIP_SIGNATURE):
        return _find_in_text(path, decode(data, path)[0], is_wanted, max_rows)
    found = {
        name: sheet
        for name, text in worksheet_texts(data, path).items()
        if (sheet := _find_in_text(path, text, is_wanted, max_rows))
    }
    if len(found) > 1:
        raise InputError(
            f"{path}: the worksheets {' and '.join(map(repr, found)):.80} each hold such a table: "
            "save the one that you mean as a file of its own"
        )
    return next(iter(found.values()), None)


def _find_in_text(
    path: PathLike, text: str, is_wanted: Callable[[Sheet], bool], max_rows: int
) -> Sheet | None:
    # NFKC would turn the exponent of 2⁸ into a digit of 28.
    lines = unicodedata.normalize("NFKC", re.sub("[⁰¹²³⁴-⁹⁻]+", r"^\g<0>", text)).split("\n")
    for index, line in enumerate(lines[:MAX_TITLE_LINES]):
        for separator in _SEPARATORS:
            headings = [cell.strip() for cell in _split(line.lstrip("#"), separator)]
            sheet = Sheet(path, separator, index + 1, headings, [])
            if not is_wanted(sheet):
                continue
            # A title such as "solutions and weight" is prose; a header has numbers below it.
            if separator == " " and not _starts_aligned_table(headings, lines[index + 1 :]):
                continue
            for row in _rows(sheet, lines[index + 1 :]):
                if len(sheet.rows) == max_rows:
                    cause = f"the table is past the limit of {max_rows:,} rows: merge close values"
                    raise line_error(path, row[0], cause)
                sheet.rows.append(row)
            return sheet
    return None


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _starts_aligned_table(headings: list[str], below: list[str]) -> bool:
    first = next((line.split() for line in below if re.search(r"\w", line)), [])
    return len(first) == len(headings) and sum(cell[0] in "0123456789." for cell in first) >= 2


def _rows(sheet: Sheet, lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    named = len(_trimmed(sheet.headings))
    for line, cells in _records(sheet, lines):
        filled = [cell for cell in cells if cell]
        is_data = filled and cells != _trimmed(sheet.headings) and not _RULE.fullmatch(filled[0])
        if not is_data or _plain(filled[0]) in ("total", "sum"):
            continue
        spills = len(cells) > len(sheet.headings) or any(x[:1].isdigit() for x in cells[named:])
        if spills and sheet.separator in ", ":
            cause = (
                f"has {len(cells)} cells, but the header has {named}: name every column, and "
                "write decimal points or separate the cells with semicolons"
            )
            raise line_error(sheet.path, line, cause)
        yield line, cells


def _records(sheet: Sheet, lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    padding = re.compile(rf'(?<=") +(?=[{sheet.separator}]|$)')
    kept = ("" if line.lstrip().startswith("# ") else line for line in lines)
    if sheet.separator == " ":
        kept = (" ".join(line.split()) for line in kept)
    else:
        kept = (padding.sub("", line) for line in kept)
    reader = csv.reader(kept, delimiter=sheet.separator, skipinitialspace=True, strict=True)
    line = sheet.header_line + 1
    try:
        for cells in reader:
            yield line, _trimmed([cell.strip() for cell in cells])
            line = sheet.header_line + reader.line_num + 1
    except csv.Error as error:
        raise line_error(sheet.path, line, f"is not CSV ({error}): check its quotes") from None


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _plain(heading: str) -> str:
    """A heading without its case, unit and plural."""
    return _UNIT.sub("", heading[:_LONGEST_HEADING]).strip(" :").casefold().removesuffix("s")


def _with_point(cell: str, decimal: str) -> str | None:
    """Rewrite a number that has this decimal mark; None if it cannot have it."""
    if _GROUPED[decimal].fullmatch(cell):
        return re.sub(rf"[^\d%{decimal}]", "", cell).replace(",", ".")
    return None if ("," if decimal == "." else ".") in cell else cell.replace(",", ".")


def _decimal_marks(cells: Iterable[str]) -> str:
    """The decimal marks of those cells that can be read in only one way."""
    marks = set()
    for cell in cells:
        possible = [mark for mark in ".," if _with_point(cell, mark) is not None]
        if len(possible) == 1:
            marks.update(possible)
    return "".join(marks)
