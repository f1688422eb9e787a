"""A schedule's circuit for other tools: a Qiskit circuit, OpenQASM 2 and 3, and QPY."""

import io
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3, qpy, transpile

from qaa_opt.base.checks import Floats, check_choice
from qaa_opt.base.errors import InputError
from qaa_opt.files.reading import PathLike
from qaa_opt.files.writing import check_writable, write_atomically
from qaa_opt.hardware.compiler.phase_gates import fully_connected
from qaa_opt.hardware.compiler.synthesis import Synthesis, special_value
from qaa_opt.problems.problem import Problem, check_problem
from qaa_opt.schedule import Schedule, check_schedule

FORMATS = ("qasm2", "qasm3", "qpy")

MAX_EXPORTED_GATES = 2_000_000  # Tens of megabytes of OpenQASM, past which readers struggle.

# Gates that both qelib1.inc and stdgates.inc define, so that any reader knows them.
_PORTABLE_GATES = ["h", "x", "y", "z", "s", "sdg", "t", "tdg", "rx", "ry", "rz", "cx", "cz", "ccx"]


def to_qiskit(schedule: Schedule, problem: Problem, *, measure: bool = True) -> QuantumCircuit:
    """Return the start state and the iterations in standard gates, global phase included.

    Qubit i is `problem.all_wires[i]`, so Qiskit's state vectors list the bits in reverse. Of n
    search wires, wire i is measured into classical bit n − 1 − i, so counts read as marked.

    Args:
        schedule: The phases of the K iterations.
        problem: What is searched.
        measure: Whether to measure the search register at the end.

    Returns:
        A circuit of gates that every OpenQASM reader knows.

    Examples:
        >>> circuit = to_qiskit(Schedule([1.0], [2.0]), Problem.from_marked("110"))
        >>> circuit.num_qubits, circuit.count_ops()["cx"]
        (3, 12)
    """
    check_schedule(schedule)
    check_problem(problem)
    synthesis = Synthesis(problem, fully_connected(len(problem.wires)))

    def circuit(steps: Schedule) -> QuantumCircuit:
        built = synthesis.circuit(_angles(steps.betas), _angles(steps.gammas), measure=measure)
        return transpile(
            built, basis_gates=_PORTABLE_GATES, optimization_level=0, qubits_initially_zero=False
        )

    start = circuit(schedule[:0]).size()
    gates = start + len(schedule) * (circuit(Schedule([1.0], [1.0])).size() - start)
    if gates > MAX_EXPORTED_GATES:
        raise InputError(
            f"{len(schedule):,} iterations take about {gates:,} gates, but the limit of an export "
            f"is {MAX_EXPORTED_GATES:,}: export a part, such as schedule[:10]"
        )
    return circuit(schedule)


def export(
    schedule: Schedule,
    problem: Problem,
    path: PathLike,
    format: str | None = None,
    *,
    measure: bool = True,
) -> None:
    """Write the circuit of `to_qiskit`, atomically. A suffix such as `.qpy` can give the format.

    Args:
        schedule: The phases of the K iterations.
        problem: What is searched.
        path: The file to write.
        format: "qasm2", "qasm3" or "qpy"; by default the path's suffix.
        measure: Whether to measure the search register at the end.

    Examples:
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     export(Schedule([1.0], [2.0]), Problem.from_marked("10"), f"{folder}/c.qasm2")
        ...     Path(folder, "c.qasm2").read_text().splitlines()[0]
        'OPENQASM 2.0;'
    """
    suffix = Path(path).suffix.lower()[1:]
    if format is None and suffix not in FORMATS:
        raise InputError(f"{path}: the name shows no format: choose --format {', '.join(FORMATS)}")
    chosen = check_choice(format or suffix, "the format", FORMATS)
    if suffix in FORMATS and suffix != chosen:
        raise InputError(f"{path}: the name says {suffix}, but the format is {chosen}: change one")
    check_writable(path)
    circuit = to_qiskit(schedule, problem, measure=measure)
    if chosen == "qpy":
        buffer = io.BytesIO()
        qpy.dump(circuit, buffer)
        write_atomically(path, buffer.getvalue())
    elif chosen == "qasm2":
        write_atomically(path, qasm2.dumps(circuit) + "\n")
    else:
        # Otherwise angles near a fraction of π are rounded to it.
        write_atomically(path, qasm3.dumps(circuit, disable_constants=True))


def _angles(phases: Floats) -> list[float]:
    return [float(x) if (special := special_value(x)) is None else special for x in phases]
