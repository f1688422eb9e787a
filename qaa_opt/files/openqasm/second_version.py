"""OpenQASM 2, read by Qiskit once other tools' habits are put in its terms."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from qiskit import QuantumCircuit, qasm2

from qaa_opt.base.errors import InputError
from qaa_opt.files.openqasm.gates import SECOND_VERSION, Known
from qaa_opt.files.openqasm.limits import DEFINITION

# Qiskit takes no name that starts with a capital, and no register that is named like a gate.
PREFIX = "renamed__"
_CAPITALISED = re.compile(r"(?<![\w.])(?!(?:OPENQASM|U|CX)\b)(?=[A-Z_])")
_DEFINITION_OR_OPERAND = re.compile(rf"{DEFINITION.pattern}|\b\w++(?=\s*+(?:[\[,;]|->|==))")
# PennyLane writes this statement of OpenQASM 3, with or without qubits.
_GLOBAL_PHASE = re.compile(r"(?<![^;}])(\s*+)gphase\s*+(\([^;]*\))[^;\n()]*+;")


def read_second_version(
    text: str, further: dict[str, Known]
) -> tuple[QuantumCircuit, dict[str, list[int]]]:
    """Return the circuit with its definitions written out, and the places of its registers."""
    if huge := re.search(r"(?:\[|==|OPENQASM)[\s.]*+(?:\d+\.)?(\d{19})", text):
        raise InputError(f"{huge[1]}… is too large for an index or a version: correct it")
    if re.search(r"\bif\s*+\(", text):
        raise InputError("has a condition (if), but it must be unitary: remove that")
    text = _CAPITALISED.sub(PREFIX, re.sub(r"hqslib1(_dev)?\.inc", "qelib1.inc", text))
    known = [each for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if each.name not in SECOND_VERSION]
    known += [
        qasm2.CustomInstruction(_CAPITALISED.sub(PREFIX, name), *gate, builtin=True)
        for name, gate in (SECOND_VERSION | further).items()
    ]
    # Qiskit would put its own gate in the place of one that the file defines under the same name.
    defined = {name for name, _ in DEFINITION.findall(text)}
    known = [each for each in known if each.name not in defined]
    registers = re.findall(r"\b([qc])reg\s+(\w+)", text)
    if clashes := {name for _, name in registers} & (defined | {each.name for each in known}):
        text = _DEFINITION_OR_OPERAND.sub(lambda x: PREFIX * (x[0] in clashes) + x[0], text)
    if "gphase" not in defined and (first := re.search(r"\bqreg\s+(\w+)", text)):
        text = _GLOBAL_PHASE.sub(rf"\1gphase\2 {first[1]}[0];", text)
    circuit = qasm2.loads(text, include_path=(), custom_instructions=known)
    flat = circuit.copy_empty_like()
    for step in _written_out(circuit, circuit.qubits, defined):
        flat._append(step)
    places = {x.name: [flat.find_bit(qubit).index for qubit in x] for x in flat.qregs}
    return flat, {name.replace(PREFIX, ""): qubits for name, qubits in places.items()}


def _written_out(body: QuantumCircuit, qubits: Sequence[Any], defined: set[str]) -> Iterator[Any]:
    """Qiskit computes the angles in a definition on demand, so their faults show only here."""
    outer = dict(zip(body.qubits, qubits, strict=True))
    for step in body.data:
        on = [outer[qubit] for qubit in step.qubits]
        # The built-in U and CX have the names u and cx, which a file may define too.
        if step.name in defined and not step.is_standard_gate():
            yield from _written_out(step.operation.definition, on, defined)
        elif all(map(math.isfinite, step.params)):
            yield step.replace(qubits=on)
        else:
            raise InputError(f"{step.name:.40} has an angle that is not finite: correct it")
