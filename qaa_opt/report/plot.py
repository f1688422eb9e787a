"""Plots. Each takes `ax`, Matplotlib axes or None for a new figure, and returns the axes."""

from typing import TYPE_CHECKING, Any

from qaa_opt.report.failure_plots import failure, sensitivity
from qaa_opt.report.figures import save_plot
from qaa_opt.report.loop_plot import stopping
from qaa_opt.report.phase_plots import hoyer, phases
from qaa_opt.report.result_plots import history, result
from qaa_opt.report.state_plots import bloch, steps

if TYPE_CHECKING:
    from qaa_opt.report.hardware_plot import evaluation

__all__ = [
    "bloch",
    "evaluation",
    "failure",
    "history",
    "hoyer",
    "phases",
    "result",
    "save_plot",
    "sensitivity",
    "steps",
    "stopping",
]


def __getattr__(name: str) -> Any:
    # The other plots should not wait for Qiskit.
    if name != "evaluation":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from qaa_opt.report.hardware_plot import evaluation

    return evaluation


def __dir__() -> list[str]:
    return __all__
