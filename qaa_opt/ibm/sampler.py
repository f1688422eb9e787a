"""The one place where circuits go to the runtime's Sampler, always in job mode."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qaa_opt.ibm.calibration import Calibration, dead_links
from qaa_opt.ibm.instances import crn_of, using
from qaa_opt.ibm.messages import JobError

# From 0.52 the plain name is a Sampler that sends another kind of job. This one's jobs can be
# collected by every runtime that we support, whichever of them sent it.
try:
    from qiskit_ibm_runtime.server_side import SamplerV2
except ImportError:
    from qiskit_ibm_runtime import SamplerV2

_REPETITION_DELAY = 250e-6  # Seconds between shots on most devices, for one that does not say.


def send_job(backend: Any, circuits: Sequence[QuantumCircuit], shots: int, **options: Any) -> Any:
    """Spend device time: send circuits as one job, charged to the backend's own instance.

    Args:
        backend: An `IBMBackend`.
        circuits: Circuits that are transpiled for the backend.
        shots: Shots a circuit.
        **options: The Sampler's options, such as `environment={"job_tags": [tag]}`.

    Returns:
        The runtime's job, without waiting for it.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The SamplerV2 class is deprecated", DeprecationWarning)
        sampler = SamplerV2(mode=backend, options=options)
    with using(backend.service, crn_of(backend)):
        return sampler.run(list(circuits), shots=shots)


def device_seconds(
    backend: Any, circuits: Sequence[QuantumCircuit], shots: int, options: Mapping[str, Any]
) -> list[float]:
    """Estimate each circuit's device time: its duration and the pause after it, for every shot.

    Args:
        backend: Qiskit's backend object.
        circuits: Circuits that are transpiled for the backend.
        shots: Shots a circuit.
        options: The Sampler's options, which may set the pause.

    Returns:
        The seconds of each circuit.
    """
    default = getattr(backend, "default_rep_delay", None) or _REPETITION_DELAY
    pause, calibration = (
        options.get("execution", {}).get("rep_delay", default),
        Calibration(backend),
    )
    return [shots * (pause + calibration.duration(circuit)) for circuit in circuits]


def working_target(backend: Any) -> Target:
    """Return a backend's gates, less those on links that are out of order.

    Args:
        backend: Qiskit's backend object.

    Returns:
        A target for Qiskit's transpiler.
    """
    whole, works = backend.target, Calibration(backend).works
    target = Target(num_qubits=whole.num_qubits, dt=whole.dt)
    for name, places in whole.items():
        if None not in places:
            kept = {at: data for at, data in places.items() if len(at) == 1 or works(name, at)}
            target.add_instruction(whole.operation_from_name(name), kept, name=name)
    return target


def check_links(backend: Any, circuits: Sequence[QuantumCircuit], remedy: str) -> None:
    """Refuse circuits that use a link which is out of order, since they would give only noise.

    Args:
        backend: An `IBMBackend` with today's calibration.
        circuits: Circuits that are transpiled for the backend.
        remedy: What the user should do, which ends the error's message.
    """
    if dead := dead_links(backend, circuits):
        raise JobError(
            f"the link between qubits {dead[0][0]} and {dead[0][1]} of {backend.name} is out of "
            f"order today, so the circuits that use it were not sent: {remedy}"
        )
