"""The text of an OpenQASM file: its comments, pragmas, includes and rounded angles."""

import math
import re
import warnings
from collections.abc import Callable
from decimal import Decimal

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator

from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.files.openqasm.gates import Known
from qaa_opt.files.openqasm.limits import check_limit, check_text
from qaa_opt.files.openqasm.second_version import PREFIX, read_second_version
from qaa_opt.files.openqasm.spelled_out import with_whole_gates
from qaa_opt.files.reading import PathLike, line_error

# The parser of OpenQASM 3 is written in Python, and takes seconds for these.
_MAX_STATEMENTS, _MAX_WORDS = 20_000, 500_000
_OTHER_FORMATS = "save it as OpenQASM 2 or QPY"

# The qubits under each name that a file declares, by their places in the circuit.
Registers = dict[str, list[int]]

# What a web page or a PDF makes of code.
_TYPESET = str.maketrans("\xa0−“”", ' -""')
_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|(\Z))', re.DOTALL)
_PRAGMA = re.compile(r"(?:#|(?<![^\n;{}]))[ \t]*+pragma\b(.*)")
_MATRIX = re.compile(r"braket\s+unitary\s*\(([^()]*)\)(.*?);?")
_BARRIER = re.compile(r"(?<![^;{}])(\s*+)barrier\b[\w \t,$[\]:]*+;")
_VERSION = re.compile(r"\bOPENQASM\s+(\d{1,9})", re.IGNORECASE)
_INCLUDE = re.compile(r"""\binclude\s*["']([^"'\n]*)["']""")
_LIBRARIES = ("qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc", "stdgates.inc")
_PLACE = re.compile(r"""['"]?(?:<input>:|L)?(\d+)[,:]C?\d+: (.*?)['"]?""", re.DOTALL)
_SHORT_NUMBER = re.compile(r"(?<![\w.])\d?\.\d{4,8}(?:e-\d\d?)?(?![\w.])")


def parse_qasm(
    path: PathLike, text: str, *, is_oracle: bool, as_spelled: bool
) -> tuple[QuantumCircuit, Registers]:
    """Return the circuit in the text of an OpenQASM 2 or 3 file, and its named qubits."""
    notes: dict[str, None] = {}
    text, matrices = _without_asides(path, text.translate(_TYPESET), notes.setdefault)
    if not (version := _VERSION.search(text)) and not re.search(r"\b(qreg|qubit)\b|\$\d", text):
        raise InputError(f"{path}: declares no qubits: give a circuit in OpenQASM 2 or 3, or QPY")
    is_second = version[1] == "2" if version else bool(re.search(r"lib1(_dev)?\.inc", text))
    program = None
    try:
        text, whole = (text, {}) if as_spelled else with_whole_gates(text, is_second)
        if not is_second:
            check_limit(
                text.count(";"), _MAX_STATEMENTS, "statements of OpenQASM 3", _OTHER_FORMATS
            )
            text = re.sub(r"[ \t]{2,}", " ", text)
            words = re.subn(r"\w{1,20}|[^ ]", "", text, count=_MAX_WORDS + 1)[1]
            check_limit(words, _MAX_WORDS, "words and signs of OpenQASM 3")
        check_text(text)
        text = _with_exact_angles(text, notes.setdefault) if is_oracle else text
        if is_second:
            found = read_second_version(text, whole)
        else:
            from qaa_opt.files.openqasm.third_version import Program

            program = Program(matrices | whole, notes.setdefault)
            found = program.read(text)
    except Exception as error:  # The parsers and the file's arithmetic raise errors of any type.
        raise _reading_error(path, error, program.line if program else None) from None
    for note in notes:
        warnings.warn(f"{path}: {note}", InputWarning, stacklevel=2)
    return found


def _without_asides(
    path: PathLike, text: str, note: Callable[[str], object]
) -> tuple[str, dict[str, Known]]:
    """Blank what is no gate, keeping the lines. Braket's matrices become calls of gates."""
    matrices: dict[str, Known] = {}

    def refuse(match: re.Match[str], cause: str) -> InputError:
        return line_error(path, match.string.count("\n", 0, match.start()) + 1, cause)

    def comment(match: re.Match[str]) -> str:
        if match[2] is not None:
            raise refuse(match, "this comment never ends: close it with */")
        return match[1] or " " + "\n" * match[0].count("\n")

    def pragma(match: re.Match[str]) -> str:
        command = " ".join(match[1].split())
        if called := _MATRIX.fullmatch(command):
            try:
                matrices[name := f"matrix_{len(matrices) + 1}_"] = _matrix_gate(called[1])
            except Exception:
                raise refuse(match, "this is no unitary matrix: give all its digits") from None
            return f"{name} {called[2]};"
        if re.match(r"braket\b(?! (result|verbatim)\b)", command, re.IGNORECASE):
            raise refuse(match, f"the pragma {command!r:.40} is no unitary gate: remove it")
        if not command.startswith("braket"):
            note("pragmas other than Braket's are ignored")
        return ""

    text = _BARRIER.sub(r"\1", _PRAGMA.sub(pragma, _COMMENT.sub(comment, text)))
    for match in _INCLUDE.finditer(text):
        if match[1] not in _LIBRARIES:
            cause = f"includes {match[1]!r:.60}, but only the standard libraries are read"
            raise refuse(match, f"{cause}: paste its gates into this file")
    return text, matrices


def _matrix_gate(text: str) -> Known:
    rows = re.findall(r"\[([^][]*)\]", text.replace(" ", "").replace("im", "j"))
    matrix = np.array([[complex(entry) for entry in row.split(",")] for row in rows])
    # Braket's first qubit is the highest bit of a row's number, and Qiskit's the lowest.
    gate = UnitaryGate(Operator(matrix).reverse_qargs())
    return Known(0, gate.num_qubits, lambda: gate)


def _with_exact_angles(text: str, note: Callable[[str], object]) -> str:
    """Read 3.14159 as π, and 0.3927 as π/8: an oracle that is only nearly right is refused."""
    changed = []

    def exact(match: re.Match[str]) -> str:
        number, last_digit = float(match[0]), 10.0 ** int(Decimal(match[0]).as_tuple().exponent)
        # Fractions of π this far apart are met by chance once in fifty times.
        spacing = math.pi / 2 ** math.floor(math.log2(math.pi / (100 * last_digit)))
        nearest = round(number / spacing) * spacing
        if not nearest or abs(nearest - number) >= last_digit:
            return match[0]
        multiple = f"{nearest / math.pi:g}"
        changed.append(f"{match[0]} is read as {'' if multiple == '1' else multiple}π")
        return f"{nearest:.17e}"

    # Beside π, a number is a multiple of it and no angle.
    parts = (
        x if re.search(r"pi\b|π|tau|τ", x) else _SHORT_NUMBER.sub(exact, x) for x in text.split(";")
    )
    text = ";".join(parts)
    if changed:
        note(
            f"its angles are rounded: {changed[0]}" + ", and others alike" * (len(set(changed)) > 1)
        )
    return text


def _reading_error(path: PathLike, error: Exception, line: int | None) -> InputError:
    cause = " ".join(str(error).replace(PREFIX, "").replace("\\'", "'").split())
    if isinstance(error, RecursionError):
        cause = "is nested too deeply, or a definition calls itself: write it out"
    elif isinstance(error, OverflowError):
        cause = "a number is too large: correct it"
    elif not isinstance(error, InputError):
        if match := _PLACE.fullmatch(cause):
            line, cause = int(match[1]), match[2]
        remedy = "correct it, or save the circuit with its gates written out"
        cause = f"{cause.rstrip('.') or type(error).__name__:.200}: {remedy}"
    return line_error(path, line, cause) if line else InputError(f"{path}: {cause}")
