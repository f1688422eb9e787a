"""NOTs and signs with many controls, which Qiskit's exporters spell in thousands of rotations.

Read as they stand, they would be costed and compiled as those rotations. A name proves nothing, so
a definition is taken for the gate only if it is, word for word, what Qiskit writes for that gate.
"""

import math
import re
from collections import Counter
from functools import cache, partial

from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Gate, library

from qaa_opt.base.fingerprint import fingerprint
from qaa_opt.files.openqasm.gates import Known
from qaa_opt.files.openqasm.limits import DEFINITION

# Qiskit takes seconds to spell a gate on this many qubits.
_MOST_QUBITS = 64
_HEADING = re.compile(r"\s*gate\s+(mcx|mcphase)(?:_\d+)*\b\s*(\(\w+\))?([\w\s,]*)\{")
_WORD = re.compile(r"[\w.]+|\S")


def with_whole_gates(text: str, is_second: bool) -> tuple[str, dict[str, Known]]:
    """Blank such definitions, keeping the lines, and return the gates that take their place."""
    if not re.search(r"\bgate\s+mc(x|phase)", text):
        return text, {}
    meanings, statements = _meanings(text), text.count(";")
    whole = {}
    for match in DEFINITION.finditer(text):
        if heading := _HEADING.match(match[0]):
            kind, width = heading[1], heading[3].count(",") + 1
            # A shorter file cannot hold Qiskit's spelling, which then need not be made.
            may_fit = 3 <= width <= _MOST_QUBITS and width**2 <= statements
            if may_fit and meanings[match[1]] == _spelling(kind, width, is_second):
                whole[match[1]] = Known(int(bool(heading[2])), width, partial(_gate, kind, width))
    blanked = DEFINITION.sub(lambda x: "\n" * x[0].count("\n") if x[1] in whole else x[0], text)
    return blanked, whole


def _gate(kind: str, width: int, *_: float) -> Gate:
    """Qiskit writes the angle into the definition, which then ignores its argument."""
    return library.MCXGate(width - 1) if kind == "mcx" else library.MCPhaseGate(math.pi, width - 1)


@cache
def _spelling(kind: str, width: int, is_second: bool) -> str | None:
    circuit = QuantumCircuit(width)
    circuit.append(_gate(kind, width), circuit.qubits)
    return _meanings((qasm2 if is_second else qasm3).dumps(circuit)).get(kind)


def _meanings(text: str) -> dict[str, str]:
    """Return a digest of each definition and of those that it calls, whatever their names."""
    counts = Counter(name for name, _ in DEFINITION.findall(text))
    meanings = dict.fromkeys(counts, "not yet defined")
    for match in DEFINITION.finditer(text):
        words = [meanings.get(word, word) for word in _WORD.findall(match[0])[2:]]
        meanings[match[1]] = fingerprint(" ".join(words)) * counts[match[1]]
    return meanings
