"""Evaluation on IBM backends, and choices that take their noise into account.

Names are imported on first use, because Qiskit takes seconds to load.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qaa_opt.circuits.backends import JobError
    from qaa_opt.hardware.depth_choice import DepthChoice, best_depth
    from qaa_opt.hardware.evaluation import collect, evaluate, submit
    from qaa_opt.hardware.miscalibration import MiscalibratedDevice
    from qaa_opt.hardware.noise import noise_model
    from qaa_opt.hardware.results import Evaluation, Run
    from qaa_opt.hardware.tuning import Tuning, tune

_HOMES = {
    "DepthChoice": "hardware.depth_choice",
    "Evaluation": "hardware.results",
    "JobError": "circuits.backends",
    "MiscalibratedDevice": "hardware.miscalibration",
    "Run": "hardware.results",
    "Tuning": "hardware.tuning",
    "best_depth": "hardware.depth_choice",
    "collect": "hardware.evaluation",
    "evaluate": "hardware.evaluation",
    "noise_model": "hardware.noise",
    "submit": "hardware.evaluation",
    "tune": "hardware.tuning",
}

__all__ = [
    "DepthChoice",
    "Evaluation",
    "JobError",
    "MiscalibratedDevice",
    "Run",
    "Tuning",
    "best_depth",
    "collect",
    "evaluate",
    "noise_model",
    "submit",
    "tune",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"qaa_opt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
