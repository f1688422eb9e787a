"""Files that hold one circuit: OpenQASM 2, OpenQASM 3 or QPY, told apart by their content."""

import re
import warnings
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile

from qiskit import QuantumCircuit

from qaa_opt.base.checks import MAX_QUBITS
from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.base.notation import parse_range
from qaa_opt.files.openqasm.limits import check_gates
from qaa_opt.files.openqasm.reading import Registers, parse_qasm
from qaa_opt.files.qpy import QPY_SIGNATURE, parse_qpy
from qaa_opt.files.reading import PathLike, decode, read_bytes

MAX_CIRCUIT_BYTES = 16 * 2**20  # Leaves about 80 bytes for each of the most gates.

_QUBITS = re.compile(r"([^\W\d]\w*)(?:\[([^\[\]]*)\])?")


@dataclass(frozen=True)
class CircuitFile:
    """A circuit, with its qubits as its author numbered and named them.

    For a transpiled circuit that keeps its layout, those are the qubits before transpiling.
    """

    path: PathLike
    circuit: QuantumCircuit
    width: int
    registers: Registers

    @property
    def declared(self) -> list[int]:
        """All its qubits, or of a chip's physical ones, such as `$142`, those in use."""
        if self.registers or self.circuit.qregs or self.circuit.layout:
            return list(range(self.width))
        used = {qubit for step in self.circuit.data for qubit in step.qubits}
        return [place for place, qubit in enumerate(self.circuit.qubits) if qubit in used]

    def qubits(self, text: str) -> list[int]:
        """Return the qubits in a list such as `q`, `0,1,2`, `0..2` or `a,b[1]`, in its order."""
        found = [qubit for entry in text.split(",") for qubit in self._entry(entry.strip())]
        if len(set(found)) < len(found):
            repeated = Counter(found).most_common(1)[0][0]
            raise InputError(f"{text!r:.60} names qubit {repeated} twice: name each only once")
        return found

    def _entry(self, entry: str) -> list[int]:
        among, places = list(range(self.width)), entry.replace("$", "")
        if match := _QUBITS.fullmatch(entry):
            if match[1] not in self.registers:
                raise InputError(
                    f"{self.path} has no register {match[1]!r:.40}: give {self._choices()}"
                )
            among, places = self.registers[match[1]], match[2]
            if places is None:
                return among
        # A colon is left out, since Python excludes the end of 0:2 and OpenQASM includes it.
        if not re.fullmatch(r"\d+(\s*(\.\.|-)\s*\d+)?", places):
            raise InputError(f"{entry!r:.40} names no qubits: give {self._choices()}")
        first, last = parse_range(places)
        if last >= len(among):
            raise InputError(
                f"{entry!r:.40} is out of range in {self.path}: count from 0 to {len(among) - 1}"
            )
        return among[first : last + 1]

    def _choices(self) -> str:
        names = ", ".join(self.registers)
        indices = f"indices from 0 to {self.width - 1}, with commas between them"
        return f"a name ({names:.100}) or {indices}" if names else indices


def load_circuit(path: PathLike, *, oracle: bool = False) -> QuantumCircuit:
    """Read a circuit for a `Problem`, as the command line does.

    Unlike Qiskit's loaders, it reads other tools' OpenQASM too, and keeps wide NOTs whole.

    Args:
        path: A file of OpenQASM 2, OpenQASM 3 or QPY.
        oracle: Drop the resets that it begins with, and read rounded fractions of π as exact.

    Returns:
        A Qiskit circuit, with the file's registers in `qregs`.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "oracle.qasm")
        ...     _ = path.write_text("OPENQASM 3; qubit[2] q; ctrl @ z q[0], q[1];")
        ...     load_circuit(path).num_qubits
        2
    """
    return read_circuit(path, is_oracle=oracle).circuit


def read_circuit(
    path: PathLike, *, is_oracle: bool = False, as_spelled: bool = False
) -> CircuitFile:
    """Return the circuit in a file. What it does is checked where it becomes part of a problem.

    An oracle loses the resets that it begins with, and its rounded fractions of π become exact.
    With `as_spelled`, the wide NOTs of OpenQASM stay the many gates that the file has for them.
    """
    data = read_bytes(path, MAX_CIRCUIT_BYTES)
    if data.startswith(QPY_SIGNATURE):
        circuit = parse_qpy(path, data)
        width, registers = _before_transpiling(circuit)
    else:
        circuit, registers = parse_qasm(
            path, decode(data, path)[0], is_oracle=is_oracle, as_spelled=as_spelled
        )
        width = circuit.num_qubits
    if not 1 <= width <= MAX_QUBITS:
        raise InputError(
            f"{path}: has {width:,} qubits, but the limits are 1 to {MAX_QUBITS:,}: check that it "
            "is the right file"
        )
    try:
        check_gates(_unrolled_size(circuit))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if is_oracle and (resets := len(list(takewhile(lambda x: x.name == "reset", circuit.data)))):
        del circuit.data[:resets]
        warnings.warn(f"{path}: the resets at its start are ignored", InputWarning, stacklevel=2)
    return CircuitFile(path, circuit, width, registers)


def _before_transpiling(circuit: QuantumCircuit) -> tuple[int, Registers]:
    if (layout := circuit.layout) is None:
        places = {x.name: [circuit.find_bit(qubit).index for qubit in x] for x in circuit.qregs}
        return circuit.num_qubits, places
    width = len(layout.initial_index_layout(filter_ancillas=True))
    registers: Registers = {}
    # QPY drops a layout's registers, so only the qubits still know their own.
    for qubit, place in sorted(layout.input_qubit_mapping.items(), key=lambda pair: pair[1]):
        if place < width and (register := getattr(qubit, "_register", None)) is not None:
            registers.setdefault(register.name, []).append(place)
    return width, registers


def _unrolled_size(circuit: QuantumCircuit) -> int:
    size = len(circuit.data)
    for each in circuit.data:
        if each.is_control_flow():
            turns = len(each.params[0]) if each.name == "for_loop" else 1
            size += turns * sum(map(_unrolled_size, each.operation.blocks))
    return size
