"""A simulated device whose phases are off, to rehearse tuning on."""

from typing import Any

import pennylane as qml

from qaa_opt.base.checks import check_angle, check_seed
from qaa_opt.circuits.device import SubspaceDevice
from qaa_opt.circuits.operations import Amplify, DiffusionPhase, OraclePhase


class MiscalibratedDevice(SubspaceDevice):
    """`qaa.subspace`, but it adds `oracle_offset` to every γ and `diffusion_offset` to every β.

    Args:
        oracle_offset: The error of each oracle phase, in radians.
        diffusion_offset: The error of each diffusion phase, in radians.
        seed: Fixes simulated shots. None draws a fresh seed.

    Examples:
        >>> from math import pi
        >>> from qaa_opt import Problem, Schedule, run
        >>> device = MiscalibratedDevice(oracle_offset=pi / 2)
        >>> result = run(Schedule([pi], [pi]), Problem.from_marked("10"), device)
        >>> round(result.success_probability, 9)
        0.625
    """

    name = "qaa.miscalibrated"

    def __init__(
        self, *, oracle_offset: float = 0.0, diffusion_offset: float = 0.0, seed: int | None = None
    ) -> None:
        super().__init__(seed=check_seed(seed))
        self._offsets = (
            check_angle(diffusion_offset, "the diffusion offset"),
            check_angle(oracle_offset, "the oracle offset"),
        )

    def preprocess_transforms(self, execution_config: Any = None) -> Any:
        """Shift the phases, after the checks of `qaa.subspace`.

        Args:
            execution_config: PennyLane's settings for the execution.

        Returns:
            The pipeline that PennyLane applies before `execute`.
        """
        pipeline = super().preprocess_transforms(execution_config)
        pipeline.add_transform(_offset_phases, *self._offsets)
        return pipeline


@qml.transform
def _offset_phases(tape: qml.tape.QuantumScript, beta: float, gamma: float) -> Any:
    offsets = {Amplify: (beta, gamma), DiffusionPhase: (beta,), OraclePhase: (gamma,)}

    def shifted(op: Any) -> Any:
        if type(op) not in offsets:
            return op
        phases = (phase + offset for phase, offset in zip(op.data, offsets[type(op)], strict=True))
        return type(op)(*phases, problem=op.problem, wires=op.wires)

    with qml.QueuingManager.stop_recording():
        return [tape.copy(operations=list(map(shifted, tape.operations)))], lambda found: found[0]
