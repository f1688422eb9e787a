"""Learn phase schedules for quantum amplitude amplification.

Names are imported on first use, because torch and PennyLane take seconds to load.
"""

import importlib
from typing import TYPE_CHECKING, Any

from qaa_opt.version import __version__

if TYPE_CHECKING:
    from qaa_opt.circuits.operations import Amplify
    from qaa_opt.circuits.qnodes import qnode
    from qaa_opt.errors import InputError
    from qaa_opt.problems.problem import Problem
    from qaa_opt.schedule import Schedule
    from qaa_opt.subspace.autograd import amplitudes
    from qaa_opt.subspace.evolution import failure_probability

_HOMES = {
    "Amplify": "circuits.operations",
    "InputError": "errors",
    "Problem": "problems.problem",
    "Schedule": "schedule",
    "amplitudes": "subspace.autograd",
    "failure_probability": "subspace.evolution",
    "qnode": "circuits.qnodes",
}

__all__ = [
    "Amplify",
    "InputError",
    "Problem",
    "Schedule",
    "__version__",
    "amplitudes",
    "failure_probability",
    "qnode",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return __all__
