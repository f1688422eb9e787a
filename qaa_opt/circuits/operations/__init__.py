"""G(β, γ) as PennyLane operations, and the projector that measures success."""

from qaa_opt.circuits.operations.projector import OutcomeProjector
from qaa_opt.circuits.operations.steps import Amplify, DiffusionPhase, OraclePhase, Step

__all__ = ["Amplify", "DiffusionPhase", "OraclePhase", "OutcomeProjector", "Step"]
