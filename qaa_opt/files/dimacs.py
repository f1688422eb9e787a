"""DIMACS CNF files, with the XOR clauses of CryptoMiniSat."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

from qaa_opt.base.checks import MAX_QUBITS
from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.files.reading import PathLike, line_error, read_text

MAX_CNF_BYTES = 16 * 2**20  # Leaves about 80 bytes for each of the most clauses.
MAX_VARIABLES = MAX_QUBITS  # Each variable is a qubit.
MAX_CLAUSES = 200_000  # Each becomes several gates, all of which are held in memory.

_LINE = re.compile(r"^.*$", re.MULTILINE)
_WORD = re.compile(r'[^\s,;"]+')
_LITERAL = re.compile(r"[+-]?\d{1,18}")
_XOR_START = re.compile(rf"x({_LITERAL.pattern})?")
_COMMENT_STARTS = ("c", "#", "%", "//")
_HEADER = re.compile(r"p x?cnf \d{1,18} \d{1,18}")


@dataclass(frozen=True)
class XorClause:
    """Holds where an odd number of its literals do. It is written `x1 -2 3 0`."""

    literals: tuple[int, ...]


Clause = tuple[int, ...] | XorClause
_Lines = Iterator[tuple[int, list[str]]]


@dataclass
class _Body:
    """The clauses, and the lines that a wrong count in the header casts doubt on."""

    clauses: list[Clause] = field(default_factory=list)
    lone_zeros: list[int] = field(default_factory=list)
    open_ends: list[int] = field(default_factory=list)


def read_cnf(path: PathLike) -> tuple[int, list[Clause]]:
    """Return the number of variables and the clauses. The literal −3 is "not x3"."""
    lines = _lines(read_text(path, max_bytes=MAX_CNF_BYTES))
    header_line, variables, declared = _read_header(path, lines)
    body = _read_body(path, lines, variables)
    found = len(body.clauses)
    # Some programs count the XOR clauses in the header, and some do not.
    if declared in (found, sum(isinstance(clause, tuple) for clause in body.clauses)):
        return variables, body.clauses
    mismatch = f"the header declares {declared:,} clauses, but there are {found:,}"
    if body.lone_zeros and found - len(body.lone_zeros) == declared:
        _warn(path, body.lone_zeros[0], "a 0 ends no clause, and the header counts none: skipped")
        return variables, [clause for clause in body.clauses if clause]
    if body.lone_zeros:
        cause = f"a lone 0 is a clause that nothing satisfies, and {mismatch}: correct either"
        raise line_error(path, body.lone_zeros[0], cause)
    if found < declared and body.open_ends:
        cause = f"ends without a 0, and {mismatch}: end each clause with 0, or correct the header"
        raise line_error(path, body.open_ends[0], cause)
    if not found:
        raise line_error(path, header_line, f"{mismatch}: check that the file is whole")
    _warn(path, header_line, f"{mismatch}: using those")
    return variables, body.clauses


def _lines(text: str) -> _Lines:
    """Yield the words of each line that is more than a comment."""
    for number, match in enumerate(_LINE.finditer(text), start=1):
        words = _WORD.findall(match[0].lower().replace("−", "-").replace("–", "-"))
        if words != ["%"]:
            comment = next((i for i, x in enumerate(words) if x.startswith(_COMMENT_STARTS)), None)
            # The c of "p cnf" starts no comment.
            words = words if words[:1] == ["p"] else words[:comment]
        if words:
            yield number, words


def _read_header(path: PathLike, lines: _Lines) -> tuple[int, int, int]:
    remedy = "write `p cnf VARIABLES CLAUSES` above the clauses"
    for line, words in lines:
        if words[-1] == "0" and all(_LITERAL.fullmatch(x.removeprefix("x") or "1") for x in words):
            raise line_error(path, line, f"a clause comes before any header: {remedy}")
        if words[0] != "p":
            continue
        if not _HEADER.fullmatch(" ".join(words[:4])):
            raise line_error(path, line, f"{' '.join(words)!r:.60} is not a CNF header: {remedy}")
        if words[4:] and not words[4].startswith(_COMMENT_STARTS):
            raise line_error(path, line, f"{words[4]!r:.30} follows the header: start a new line")
        variables, declared = int(words[2]), int(words[3])
        if not 1 <= variables <= MAX_VARIABLES or declared > MAX_CLAUSES:
            cause = (
                f"declares {variables:,} variables and {declared:,} clauses, but the limits are "
                f"1 to {MAX_VARIABLES:,} and {MAX_CLAUSES:,}: give a formula within them"
            )
            raise line_error(path, line, cause)
        return line, variables, declared
    raise InputError(f"{path}: has no DIMACS header: {remedy}")


def _read_body(path: PathLike, lines: _Lines, variables: int) -> _Body:
    body = _Body()
    pending: list[int] = []
    is_xor = False
    for line, words in lines:
        if words == ["%"]:
            _check_nothing_follows(path, lines)
            break
        for word in words:
            if _XOR_START.fullmatch(word):
                if pending or is_xor:
                    cause = f"{word!r:.30} is inside a clause: write x only to start an XOR clause"
                    raise line_error(path, line, cause)
                is_xor, word = True, word[1:]
                if not word:
                    continue
            if literal := _literal(path, line, word, variables):
                pending.append(literal)
                continue
            if is_xor and not pending:
                raise line_error(path, line, "an XOR clause has no literals: add some, or drop it")
            if not pending:
                body.lone_zeros.append(line)
            body.clauses.append(XorClause(tuple(pending)) if is_xor else tuple(pending))
            pending, is_xor = [], False
            if len(body.clauses) > MAX_CLAUSES:
                cause = f"is past the limit of {MAX_CLAUSES:,} clauses: give a smaller formula"
                raise line_error(path, line, cause)
        if pending or is_xor:
            body.open_ends.append(line)
    if is_xor and not pending:
        raise line_error(path, body.open_ends[-1], "ends with a lone x: check that it is whole")
    if pending:
        body.clauses.append(XorClause(tuple(pending)) if is_xor else tuple(pending))
        _warn(path, body.open_ends.pop(), "the last clause has no closing 0: taken as complete")
    return body


def _literal(path: PathLike, line: int, word: str, variables: int) -> int:
    if not _LITERAL.fullmatch(word):
        cause = f"{word!r:.30} is not a literal: write whole numbers, and start a comment with c"
        raise line_error(path, line, "a second header: give one formula" if word == "p" else cause)
    if abs(literal := int(word)) > variables:
        cause = (
            f"the literal {literal} is out of range, as the header declares {variables} "
            "variables: correct the literal or the header"
        )
        raise line_error(path, line, cause)
    return literal


def _check_nothing_follows(path: PathLike, lines: _Lines) -> None:
    """SATLIB's files end with a line `%` and a line `0`."""
    for line, words in lines:
        if words != ["0"]:
            raise line_error(path, line, "follows the % that ends the formula: remove either")


def _warn(path: PathLike, line: int, cause: str) -> None:
    warnings.warn(str(line_error(path, line, cause)), InputWarning, stacklevel=2)
