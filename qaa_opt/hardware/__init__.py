"""Evaluation on IBM backends, and choices that take their noise into account.

Names are imported on first use, because Qiskit takes seconds to load.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qaa_opt.circuits.backends import JobError
    from qaa_opt.hardware.evaluation import collect, evaluate, submit
    from qaa_opt.hardware.results import Evaluation, Run

_HOMES = {
    "Evaluation": "hardware.results",
    "JobError": "circuits.backends",
    "Run": "hardware.results",
    "collect": "hardware.evaluation",
    "evaluate": "hardware.evaluation",
    "submit": "hardware.evaluation",
}

__all__ = [
    "Evaluation",
    "JobError",
    "Run",
    "collect",
    "evaluate",
    "submit",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"qaa_opt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
