"""The plugin's `qiskit.remote`, made safe for any wire labels and thrifty with jobs."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pennylane as qml
from pennylane_qiskit.converter import circuit_to_qiskit
from pennylane_qiskit.remote import RemoteDevice

from qaa_opt.base.errors import InputError
from qaa_opt.ibm.backends import announce, split_into_jobs, talking_to
from qaa_opt.ibm.sampler import send_job
from qaa_opt.ibm.simulation import simulate_job
from qaa_opt.problems.gates import Wires


class BackendDevice(RemoteDevice):
    """Runs a batch of circuits, such as a gradient's, as one Sampler job.

    The plugin sends a job for each circuit, takes wire labels for qubit numbers, ignores a seed of
    0, and returns samples grouped by outcome.

    Args:
        wires: The labels of all wires in use.
        backend: Qiskit's backend object.
        seed: Fixes the transpiler's choices and simulated shots.
        sends_jobs: Whether jobs go to IBM's service, or are simulated here.
        **options: The plugin's options for the transpiler and the Sampler.
    """

    name = "qiskit.remote"

    def __init__(
        self, wires: Wires, backend: Any, seed: int | None, sends_jobs: bool, **options: Any
    ) -> None:
        self._rng, self._sends_jobs = np.random.default_rng(seed), sends_jobs
        options.setdefault("seed_transpiler", int(self._rng.integers(2**31)))
        super().__init__(list(wires), backend, **options)

    @classmethod
    def in_place_of(
        cls, device: RemoteDevice, wires: Wires, seed: int | None, sends_jobs: bool
    ) -> Self:
        """Take over the backend, seed and settings of the plugin's device.

        Args:
            device: The user's `qiskit.remote` device.
            wires: The labels of all wires in use.
            seed: A seed in place of the device's own.
            sends_jobs: Whether jobs go to IBM's service, or are simulated here.

        Returns:
            A new device.
        """
        if device.session is not None:
            raise InputError("the device has a session, but circuits run in job mode: drop that")
        if seed is None:
            seed = device._kwargs.get("simulator", {}).get("seed_simulator")
        options = {"compile_backend": device.compile_backend, **device._transpile_args}
        return cls(wires, device.backend, seed, sends_jobs, **options, **_sampler_settings(device))

    def execute(
        self, circuits: Sequence[qml.tape.QuantumScript], execution_config: Any = None
    ) -> Any:
        """Run a batch of tapes in as few jobs as IBM's limit allows, and wait for them.

        Args:
            circuits: Tapes with shots.
            execution_config: PennyLane's settings for the execution.

        Returns:
            For each tape, a tuple with the result of each measurement.
        """
        numbers = {wire: number for number, wire in enumerate(self.wires)}
        compiled = self.compile_circuits(
            [circuit_to_qiskit(_renumbered(tape, numbers), len(numbers)) for tape in circuits]
        )
        shots = max(tape.shots.total_shots for tape in circuits)
        outcomes = [
            result.join_data()
            for part in split_into_jobs(len(compiled), shots)
            for result in self._results([compiled[i] for i in part], shots)
        ]
        return [self._measured(*pair) for pair in zip(circuits, outcomes, strict=True)]

    def _results(self, circuits: Sequence[Any], shots: int) -> Any:
        seed, settings = int(self._rng.integers(2**63)), _sampler_settings(self)
        if not self._sends_jobs:
            return simulate_job(self.backend, circuits, shots, seed, **settings).result()
        with talking_to(self.service, "`qaa.run` keeps a record from which jobs are resumed"):
            job = send_job(self.backend, circuits, shots, **settings)
            announce(f"Submitted job {job.job_id()} to {self.backend.name}.")
            return job.result()

    def _measured(self, tape: qml.tape.QuantumScript, outcomes: Any) -> tuple[Any, ...]:
        samples = outcomes.to_bool_array(order="little")[: tape.shots.total_shots].astype(np.int64)
        return tuple(m.process_samples(samples, self.wires) for m in tape.measurements)


def _sampler_settings(device: RemoteDevice) -> dict[str, Any]:
    return {k: v for k, v in device._kwargs.items() if k not in ("default_shots", "simulator")}


def _renumbered(tape: qml.tape.QuantumScript, numbers: dict[Any, int]) -> qml.tape.QuantumScript:
    (mapped,), _ = qml.map_wires(tape, numbers)
    return mapped
