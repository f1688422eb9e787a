"""The one place where circuits go to the runtime's Sampler, always in job mode."""

from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit_ibm_runtime import SamplerV2


def send_job(backend: Any, circuits: Sequence[QuantumCircuit], shots: int, **options: Any) -> Any:
    """Hand circuits to the Sampler as one job. On a real backend this spends device time.

    Args:
        backend: Qiskit's backend object.
        circuits: Circuits that are transpiled for the backend.
        shots: Shots a circuit.
        **options: The Sampler's options, such as `environment={"job_tags": [tag]}`.

    Returns:
        The runtime's job, without waiting for it.
    """
    return SamplerV2(mode=backend, options=options).run(list(circuits), shots=shots)
