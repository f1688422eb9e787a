"""QPY files, read by Qiskit and mended where its reader would give back another circuit.

Qiskit 2.3 writes the open controls of `mcx` and `mcp`, but closes them when it reads the file. It
also takes an `AncillaRegister` for a classical one.
"""

import io
import re
import struct
import warnings
from functools import partial
from typing import Any
from unittest.mock import patch

from qiskit import QuantumCircuit, qpy
from qiskit.circuit.library import MCXGate
from qiskit.qpy import formats
from qiskit.qpy.binary_io import circuits as reader

from qaa_opt.base.errors import InputError
from qaa_opt.base.version import QISKIT_UPGRADE
from qaa_opt.files.reading import PathLike

QPY_SIGNATURE = b"QISKIT"

# Just before the signature, a format version and a major version of Qiskit.
_PAYLOAD = re.compile(rb"(?=QISKIT[\x01-\x1f][\x00-\x08])")
_CLOSED_ON_READING = {"MCPhaseGate", "MCU1Gate", "MCXGate", "MCXGrayCode", "MCXRecursive"}
_FIRST_VERSION_WITH_CONTROLS = 5
_REMEDY = "save it as OpenQASM, or transpile it to standard gates first"


def parse_qpy(path: PathLike, data: bytes) -> QuantumCircuit:
    """Return the one circuit in the content of a QPY file."""
    if (version := int.from_bytes(data[len(QPY_SIGNATURE) :][:1])) > qpy.QPY_VERSION:
        raise InputError(
            f"{path}: is QPY {version}, but this Qiskit reads up to {qpy.QPY_VERSION}: dump it "
            f"with version={qpy.QPY_VERSION}, or run: {QISKIT_UPGRADE}"
        )
    try:
        circuits = _load(data)
    except Exception as error:  # A damaged file fails wherever the damage is met.
        raise InputError(
            f"{path}: is not QPY that can be read safely ({' '.join(str(error).split()):.200}): "
            f"{_REMEDY}"
        ) from None
    if len(circuits) != 1:
        raise InputError(f"{path}: holds {len(circuits):,} circuits: save the one that you mean")
    if not _keeps_open_controls():
        raise InputError(f"{path}: this Qiskit misreads open controls in QPY: use OpenQASM")
    return circuits[0]


def _load(data: bytes) -> list[QuantumCircuit]:
    mended: dict[str, Any] = {
        name: partial(mender, getattr(reader, name, None)) for name, mender in _MENDERS.items()
    }
    with patch.multiple(reader, create=True, **mended), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Qiskit warns of a file from any later release.
        # Dumping twice to one file leaves a second payload, which Qiskit would pass over.
        payloads = filter(None, _PAYLOAD.split(data))
        return [circuit for payload in payloads for circuit in qpy.load(io.BytesIO(payload))]


def _read_instruction(original: Any, file: Any, circuit: Any, *rest: Any, **named: Any) -> Any:
    """Read as Qiskit does, and hold the gate to its header. It goes into `circuit`, if any."""
    start = file.tell()
    returned = original(file, circuit, *rest, **named)
    _, _, version, *_ = rest
    if version < _FIRST_VERSION_WITH_CONTROLS:
        return returned
    header, name = _header_at(file, start)
    gate = returned if circuit is None else circuit.data[-1].operation
    # Which kind of chain it was is not in the file.
    if name == "MCXVChain" or (circuit is not None and gate.num_qubits != header.num_qargs):
        raise ValueError(f"the format leaves out a part of its {name}")
    if name in _CLOSED_ON_READING and gate.ctrl_state != header.ctrl_state:
        gate = gate.to_mutable()
        gate.ctrl_state = header.ctrl_state
        if circuit is not None:
            circuit.data[-1] = circuit.data[-1].replace(operation=gate)
    return gate if circuit is None else returned


def _read_registers(original: Any, file: Any, count: int) -> dict[str, dict[str, Any]]:
    """Read as Qiskit does, one at a time. Each begins with its kind, and "a" is for ancillas."""
    registers: dict[str, dict[str, Any]] = {"q": {}, "c": {}}
    for _ in range(count):
        kind = "q" if file.read(1) in b"qa" else "c"
        file.seek(-1, io.SEEK_CUR)
        found = original(file, 1)
        registers[kind] |= found["q"] | found["c"]
    return registers


_MENDERS: dict[str, Any] = {
    "_read_instruction": _read_instruction,
    "_read_registers_v4": _read_registers,
}


def _header_at(file: Any, start: int) -> tuple[Any, str]:
    end = file.tell()
    file.seek(start)
    packed = file.read(formats.CIRCUIT_INSTRUCTION_V2_SIZE)
    header = formats.CIRCUIT_INSTRUCTION_V2(
        *struct.unpack(formats.CIRCUIT_INSTRUCTION_V2_PACK, packed)
    )
    name = file.read(header.name_size).decode()
    file.seek(end)
    return header, name


def _keeps_open_controls() -> bool:
    """The mending rests on a private function, so it is tried on the installed Qiskit."""
    circuit = QuantumCircuit(4)
    circuit.append(MCXGate(3, ctrl_state=1), circuit.qubits)
    qpy.dump(circuit, buffer := io.BytesIO())
    return _load(buffer.getvalue())[0].data[0].operation.ctrl_state == 1
