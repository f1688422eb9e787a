"""Files of phases in another convention."""

import re

from qaa_opt.base.display import Cell
from qaa_opt.base.errors import InputError
from qaa_opt.base.notation import parse_angle
from qaa_opt.files.documents import (
    MAX_DOCUMENT_BYTES,
    load_document,
    looks_like_json,
    save_document,
)
from qaa_opt.files.phase_tables import (
    MAX_TEXT_ITERATIONS,
    OWN_HEADINGS,
    names_a_table,
    read_phase_table,
)
from qaa_opt.files.reading import ZIP_SIGNATURE, PathLike, decode, line_error, read_bytes
from qaa_opt.files.tables import write_csv
from qaa_opt.schedule import Schedule
from qaa_opt.theory.conventions import ForeignPhases, check_convention, from_convention

FORMAT = 1

_BRACKETED = re.compile(r"\s*(?:(?:np\.)?array\(\s*)?\[([^\[\]]*)\]\s*\)?\s*")
_HEADINGS = (("diffusion", "oracle"), *OWN_HEADINGS)
_FORMS = (
    "give a table headed diffusion,oracle or beta,gamma, a list in brackets, or one phase a line"
)


def save_phases(path: PathLike, phases: ForeignPhases | Schedule) -> None:
    """Write phases atomically: as a table if the name ends in .csv, and otherwise as JSON.

    Foreign phases carry the name of their convention, so that they cannot be read in another.
    """
    if isinstance(phases, Schedule):
        if names_a_table(path):
            write_csv(path, OWN_HEADINGS[0], phases.phases.T.tolist())
        else:
            phases.save(path)
    elif names_a_table(path):
        pairs = zip(phases.diffusion.tolist(), phases.oracle.tolist(), strict=True)
        ends = dict(zip(("first angle", "last angle"), phases.ends or (), strict=False))
        shared: dict[str, Cell] = {"convention": phases.convention, **ends}
        write_csv(path, [*_HEADINGS[0], *shared], ([*pair, *shared.values()] for pair in pairs))
    else:
        save_document(path, FORMAT, phases.summary())


def load_phases(path: PathLike, convention: str) -> Schedule:
    """Return the schedule in a file of phases that are written in `convention`.

    The file is one that `save_phases` wrote, a table with the columns `diffusion` and `oracle` or
    `beta` and `gamma`, or the interleaved phases: in brackets as Python and NumPy print them, or
    one to a line.
    """
    check_convention(convention)
    data = read_bytes(path, MAX_DOCUMENT_BYTES)
    if looks_like_json(data):
        phases = _from_document(path, data, convention)
    elif table := _from_table(path, data, convention):
        phases = table
    else:
        text = "" if data.startswith(ZIP_SIGNATURE) else decode(data, path)[0]
        phases = {"interleaved": _from_list(path, text)}
    try:
        return from_convention(convention, **phases)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_document(path: PathLike, data: bytes, convention: str) -> dict[str, list[float]]:
    content = load_document(path, FORMAT, "phase", assumed=1, data=data)
    if not {"convention", "diffusion", "oracle"} <= content.keys():
        raise InputError(
            f'{path}: lacks one of the keys "convention", "diffusion" and "oracle": '
            "if it is a schedule file, it needs no importing"
        )
    _check_stated(path, content["convention"], convention)
    return {key: content[key] for key in _HEADINGS[0]}


def _from_table(path: PathLike, data: bytes, convention: str) -> dict[str, list[float]] | None:
    if (found := read_phase_table(path, data, _HEADINGS)) is None:
        return None
    sheet, phases = found
    if sheet.has("convention"):
        for stated in filter(None, sheet.texts("convention")):
            _check_stated(path, stated, convention)
    return dict(zip(_HEADINGS[0], phases, strict=True))


def _check_stated(path: PathLike, stated: object, convention: str) -> None:
    if str(stated).strip().lower() != convention:
        raise InputError(
            f"{path}: is in the convention {stated!r:.40}, not {convention!r}: name the file's own"
        )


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
