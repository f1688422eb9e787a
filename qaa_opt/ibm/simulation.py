"""Running transpiled circuits here, under a backend's calibrated noise."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import IBMBackend
from qiskit_ibm_runtime.fake_provider.fake_backend import FakeBackendV2

from qaa_opt.base.errors import InputError
from qaa_opt.ibm.calibration import noise_on
from qaa_opt.ibm.sampler import send_job

# Gates × amplitudes that they update, for one circuit: some minutes on one core.
MAX_SIMULATION_WORK = 10**11
MAX_SIMULATED_QUBITS = 26  # A state vector of 1 GiB.


def simulate_job(
    backend: Any, circuits: Sequence[QuantumCircuit], shots: int, seed: Any, **options: Any
) -> Any:
    """Run circuits here as one job, under the backend's calibrated noise. Nothing is sent.

    Args:
        backend: Qiskit's backend object.
        circuits: Circuits that are transpiled for the backend.
        shots: Shots a circuit.
        seed: An integer, or a sequence of them, that fixes the shots.
        **options: The Sampler's options.

    Returns:
        A local job, with the interface of the runtime's.

    Examples:
        >>> circuit = QuantumCircuit(1)
        >>> circuit.measure_all()
        >>> simulate_job(AerSimulator(), [circuit], 5, seed=0).result()[0].join_data().get_counts()
        {'0': 5}
    """
    if isinstance(backend, IBMBackend | FakeBackendV2):
        for circuit in circuits:
            check_simulable(circuit, shots)
        qubits = set().union(*map(qubits_in_use, circuits))
        backend = AerSimulator(noise_model=noise_on(backend, qubits))
    # The runtime ignores a seed of 0, and Aer's neighbouring seeds share most of their shots.
    scrambled = int(np.random.default_rng(seed).integers(1, 2**31))
    return send_job(backend, circuits, shots, **options, simulator={"seed_simulator": scrambled})


def check_simulable(circuit: QuantumCircuit, shots: int) -> None:
    """Refuse a circuit whose noisy simulation would not end in reasonable time.

    Args:
        circuit: A transpiled circuit.
        shots: Shots a circuit.
    """
    width = len(qubits_in_use(circuit))
    # Aer evolves a density matrix, or a state vector for each shot, whichever is smaller.
    work = circuit.size() * 2**width * min(2**width, shots)
    if work > MAX_SIMULATION_WORK or width > MAX_SIMULATED_QUBITS:
        raise InputError(
            f"simulating noise on {width} qubits and {circuit.size():,} gates for {shots:,} shots "
            f"is past the limit of {MAX_SIMULATED_QUBITS} qubits and {MAX_SIMULATION_WORK:.0e} "
            "amplitude updates: use fewer shots, iterations or qubits"
        )


def qubits_in_use(circuit: QuantumCircuit) -> set[int]:
    """Return the indices of the qubits that any instruction touches.

    Args:
        circuit: Any Qiskit circuit.

    Returns:
        Their positions in the circuit.

    Examples:
        >>> circuit = QuantumCircuit(5)
        >>> _ = circuit.cx(1, 3)
        >>> qubits_in_use(circuit)
        {1, 3}
    """
    return {circuit.find_bit(q).index for q in {q for step in circuit.data for q in step.qubits}}
