"""Learn phase schedules for quantum amplitude amplification.

Names are imported on first use, because torch and PennyLane take seconds to load.
"""

import importlib
from typing import TYPE_CHECKING, Any

from qaa_opt.version import __version__

if TYPE_CHECKING:
    from qaa_opt import hardware, theory
    from qaa_opt.circuits.operations import Amplify
    from qaa_opt.circuits.qnodes import qnode
    from qaa_opt.errors import InputError
    from qaa_opt.hardware.exporting import export, to_qiskit
    from qaa_opt.hardware.running import run
    from qaa_opt.learn.comparison import compare
    from qaa_opt.learn.phase_error import PhaseError
    from qaa_opt.learn.result import NotConverged, Result
    from qaa_opt.learn.sweeps import sweep
    from qaa_opt.learn.targets import Exact, FixedPoint, MaxSuccess, Prior
    from qaa_opt.learn.training import train
    from qaa_opt.learn.weak_loop import train_loop
    from qaa_opt.problems.problem import Problem
    from qaa_opt.report import plot
    from qaa_opt.schedule import Schedule
    from qaa_opt.searching import search
    from qaa_opt.subspace.autograd import amplitudes
    from qaa_opt.subspace.evolution import failure_probability
    from qaa_opt.theory import analytic
    from qaa_opt.theory.hoyer_check import check_hoyer
    from qaa_opt.theory.qaao_check import check_qaao

_HOMES = {
    "Amplify": "circuits.operations",
    "Exact": "learn.targets",
    "FixedPoint": "learn.targets",
    "InputError": "errors",
    "MaxSuccess": "learn.targets",
    "NotConverged": "learn.result",
    "PhaseError": "learn.phase_error",
    "Prior": "learn.targets",
    "Problem": "problems.problem",
    "Result": "learn.result",
    "Schedule": "schedule",
    "amplitudes": "subspace.autograd",
    "check_hoyer": "theory.hoyer_check",
    "check_qaao": "theory.qaao_check",
    "compare": "learn.comparison",
    "export": "hardware.exporting",
    "failure_probability": "subspace.evolution",
    "qnode": "circuits.qnodes",
    "run": "hardware.running",
    "search": "searching",
    "sweep": "learn.sweeps",
    "to_qiskit": "hardware.exporting",
    "train": "learn.training",
    "train_loop": "learn.weak_loop",
}
_NAMESPACES = {
    "analytic": "theory.analytic",
    "hardware": "hardware",
    "plot": "report.plot",
    "theory": "theory",
}

__all__ = [
    "Amplify",
    "Exact",
    "FixedPoint",
    "InputError",
    "MaxSuccess",
    "NotConverged",
    "PhaseError",
    "Prior",
    "Problem",
    "Result",
    "Schedule",
    "__version__",
    "amplitudes",
    "analytic",
    "check_hoyer",
    "check_qaao",
    "compare",
    "export",
    "failure_probability",
    "hardware",
    "plot",
    "qnode",
    "run",
    "search",
    "sweep",
    "theory",
    "to_qiskit",
    "train",
    "train_loop",
]


def __getattr__(name: str) -> Any:
    if name in _NAMESPACES:
        value = importlib.import_module(f"{__name__}.{_NAMESPACES[name]}")
    elif name in _HOMES:
        value = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return __all__
