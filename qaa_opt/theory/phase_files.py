"""Files of phases in another convention."""

import re

from qaa_opt.base.errors import InputError
from qaa_opt.base.notation import parse_angle
from qaa_opt.files.documents import MAX_DOCUMENT_BYTES, load_document, save_document
from qaa_opt.files.reading import PathLike, line_error, read_text
from qaa_opt.files.spreadsheets import find_sheet
from qaa_opt.schedule import Schedule
from qaa_opt.theory.conventions import ForeignPhases, check_convention, from_convention

FORMAT = 1
MAX_TEXT_ITERATIONS = 1_000_000  # Text is parsed an entry at a time, which takes seconds here.

_BRACKETED = re.compile(r"\s*(?:(?:np\.)?array\(\s*)?\[([^\[\]]*)\]\s*\)?\s*")
_OTHER_UNIT = re.compile("(diffusion|oracle).*(deg|°|π|pi|turn)", re.IGNORECASE)
_FORMS = "give a table with the columns diffusion,oracle, a list in brackets, or one phase a line"


def save_phases(path: PathLike, phases: ForeignPhases) -> None:
    """Write the phases as JSON with the name of their convention, atomically."""
    save_document(path, FORMAT, phases.summary())


def load_phases(path: PathLike, convention: str) -> Schedule:
    """Return the schedule in a file of phases that are written in `convention`.

    The file is one that `save_phases` wrote, a table with the columns `diffusion` and `oracle`, or
    the interleaved phases: in brackets as Python and NumPy print them, or one to a line.
    """
    check_convention(convention)
    text = read_text(path, max_bytes=MAX_DOCUMENT_BYTES)
    if text.lstrip().startswith("{"):
        phases = _from_document(path, convention)
    else:
        phases = _from_table(path, text) or {"interleaved": _from_list(path, text)}
    try:
        return from_convention(convention, **phases)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_document(path: PathLike, convention: str) -> dict[str, list[float]]:
    content = load_document(path, FORMAT, "phase")
    if not {"convention", "diffusion", "oracle"} <= content.keys():
        raise InputError(
            f'{path}: lacks one of the keys "convention", "diffusion" and "oracle": '
            "if it is a schedule file, it needs no importing"
        )
    if str(content["convention"]).strip().lower() != convention:
        raise InputError(
            f"{path}: is in the convention {content['convention']!r:.40}, not {convention!r}: "
            "name the file's own"
        )
    return {key: content[key] for key in ("diffusion", "oracle")}


def _from_table(path: PathLike, text: str) -> dict[str, list[float]] | None:
    names = "diffusion", "oracle"
    sheet = find_sheet(path, text, lambda sheet: all(map(sheet.has, names)), MAX_TEXT_ITERATIONS)
    if sheet is None:
        return None
    if not sheet.rows:
        raise line_error(path, sheet.header_line, "no phases stand below this header: add them")
    if any(map(_OTHER_UNIT.match, sheet.headings)):
        raise line_error(path, sheet.header_line, "the unit is not radians: convert the phases")
    return dict(zip(names, sheet.numbers(*names), strict=True))


def _from_list(path: PathLike, text: str) -> list[float]:
    text = re.sub("#.*", "", text)
    if not text.strip():
        raise InputError(f"{path}: holds no phases: {_FORMS}")
    bracketed = _BRACKETED.fullmatch(text)
    first_line = 1 + (text.count("\n", 0, bracketed.start(1)) if bracketed else 0)
    phases: list[float] = []
    for line, content in enumerate((bracketed[1] if bracketed else text).split("\n"), first_line):
        # Outside brackets, two numbers on a line could be columns in either order, or 1,5 for 1.5.
        for entry in filter(str.strip, re.split(r"[,\s]+", content) if bracketed else [content]):
            try:
                phases.append(parse_angle(entry))
            except InputError:
                cause = f"{entry.strip()!r:.40} is not one angle in radians: {_FORMS}"
                raise line_error(path, line, cause) from None
        if len(phases) > 2 * MAX_TEXT_ITERATIONS:
            cause = f"is past the limit of {MAX_TEXT_ITERATIONS:,} iterations: use from_convention"
            raise line_error(path, line, cause)
    return phases
