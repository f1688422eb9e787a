"""From a request to a record of transpiled jobs, and what those will cost."""

import base64
import io
import uuid
import zlib
from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit, qpy, transpile
from qiskit.exceptions import QiskitError

from qaa_opt.base.errors import InputError
from qaa_opt.hardware.compiler.compiling import Compiler, choose_compiler, measured_qubits
from qaa_opt.hardware.jobs.records import Job, Readout, Record
from qaa_opt.hardware.request import Request
from qaa_opt.hardware.simulators import new_record
from qaa_opt.ibm.backends import split_into_jobs
from qaa_opt.ibm.calibration import restrict
from qaa_opt.ibm.simulation import MAX_SIMULATED_QUBITS, check_simulable

MAX_SOLUTIONS = 100_000  # The record lists each one, which then takes a few megabytes.

# IBM's rule of thumb is 2 s to load a job, and then each shot's circuit and repetition delay.
_LOADING_SECONDS = 2.0
_REPETITION_DELAY = 250e-6


def compiler_for(request: Request) -> Compiler:
    """Return the compiler that suits the request's deepest schedule.

    Args:
        request: A request for a backend. A real one connects now.

    Returns:
        The compiler for all of its circuits.
    """
    width = len(request.problem.all_wires)
    backend = request.destination.as_backend().open(width)
    if not request.sends_jobs and width > MAX_SIMULATED_QUBITS:
        raise InputError(
            f"the problem needs {width} qubits with its work wires, but the limit for simulating "
            f"the noise of {backend.name} is {MAX_SIMULATED_QUBITS}: use a smaller problem"
        )
    if request.layout and max(request.layout) >= backend.num_qubits:
        raise InputError(
            f"the layout names qubit {max(request.layout)}, but {backend.name} has the qubits 0 to "
            f"{backend.num_qubits - 1}: choose among those"
        )
    deepest: Any = max(request.schedules.values(), key=len)
    return choose_compiler(backend, request.problem, deepest, request.layout)


def plan(request: Request, compiler: Compiler) -> Record:
    """Return a record whose jobs are ready to send.

    Args:
        request: What to run, and where.
        compiler: The construction and the qubits to use.

    Returns:
        A record with the transpiled circuits, split into jobs.
    """
    backend, placement, shots = compiler.backend, compiler.placement, request.shots or 0
    record = new_record(request, backend.name, "qiskit", "qiskit-aer", "qiskit-ibm-runtime")
    record.construction, record.layout = placement.construction.name, list(placement.layout)
    record.solutions = None if request.all_marked else _solutions(request)
    if request.simulate:
        record.notes.append(f"Simulated from the calibration of {backend.name}; no job was sent.")
    circuits = [compiler.compile(case.problem, case.schedule) for case in request.cases]
    for trial, circuit in zip(record.trials, circuits, strict=True):
        trial.two_qubit_gates, trial.depth = circuit.num_nonlocal_gates(), circuit.depth()
        trial.qubits = measured_qubits(circuit)
        if not request.sends_jobs:
            check_simulable(circuit, shots)
    if request.mitigate:
        measured = sorted({qubit for trial in record.trials for qubit in trial.qubits or ()})
        record.readout = [Readout(bit, measured) for bit in (0, 1)]
        circuits += [_readout_circuit(readout, backend) for readout in record.readout]
    for part in split_into_jobs(len(circuits), shots):
        batch = circuits[part.start : part.stop]
        seconds = _estimated_seconds(batch, shots, backend)
        record.jobs.append(Job(new_tag(), part.start, part.stop, seconds, _packed(batch)))
    return record


def new_tag() -> str:
    """Return a job tag that no other job has."""
    return f"qaa-opt-{uuid.uuid4().hex}"


def circuits_of(job: Job) -> list[QuantumCircuit]:
    """Return the circuits that were planned for `job`.

    Args:
        job: A job of a record.

    Returns:
        Its transpiled circuits, in order.
    """
    try:
        return qpy.load(io.BytesIO(zlib.decompress(base64.b64decode(job.qpy))))
    except (ValueError, zlib.error, QiskitError):
        raise InputError(
            f"the record's circuits for the job {job.tag} cannot be read: restore the record"
        ) from None


def _packed(circuits: Sequence[QuantumCircuit]) -> str:
    buffer = io.BytesIO()
    qpy.dump(circuits, buffer)
    return base64.b64encode(zlib.compress(buffer.getvalue())).decode()


def _solutions(request: Request) -> list[str]:
    if (count := request.problem.oracle.count) > MAX_SOLUTIONS:
        raise InputError(
            f"the problem has {count:,} solutions, but a run record lists at most "
            f"{MAX_SOLUTIONS:,}: use a smaller problem on a backend"
        )
    return request.problem.solutions()


def _readout_circuit(readout: Readout, backend: Any) -> QuantumCircuit:
    bits = len(readout.qubits)
    circuit = QuantumCircuit(bits, bits, name="readout")
    if readout.prepared:
        circuit.x(range(bits))
    circuit.measure(range(bits), range(bits)[::-1])
    native = transpile(
        circuit, basis_gates=restrict(backend.target, readout.qubits).operation_names
    )
    return QuantumCircuit(backend.num_qubits, bits, name="readout").compose(native, readout.qubits)


def _estimated_seconds(circuits: Sequence[QuantumCircuit], shots: int, backend: Any) -> float:
    delay = getattr(backend, "default_rep_delay", None) or _REPETITION_DELAY
    try:
        duration = sum(circuit.estimate_duration(backend.target) for circuit in circuits)
    except QiskitError:
        duration = 0.0
    return _LOADING_SECONDS + shots * (len(circuits) * delay + duration)
