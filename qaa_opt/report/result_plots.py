"""Pictures of a training result."""

import numpy as np
from matplotlib.axes import Axes

from qaa_opt.errors import InputError
from qaa_opt.learn.result import Result
from qaa_opt.learn.targets import FixedPoint, Prior
from qaa_opt.report import style
from qaa_opt.report.failure_plots import failure, sensitivity
from qaa_opt.report.phase_plots import hoyer
from qaa_opt.theory import analytic, best_grover_depth

_LOWEST_SHOWN = 1e-32


def result(result: Result, ax: Axes | None = None) -> Axes:
    """Draw what says most about a result's target, beside YLC or Grover for comparison.

    That is `failure` for a band, a prior or several overlaps; `sensitivity` for one overlap with a
    phase error; `history` for a start other than |s⟩; and otherwise `hoyer`.
    """
    target, learned = _check_result(result).target, result.schedule
    least = target.least_overlap
    if len(target.overlaps) > 1 or (isinstance(target, FixedPoint | Prior) and not target.error):
        return failure([learned, analytic.ylc(least, len(learned))], target, ax)
    if target.error:
        grover = analytic.grover(least, min(len(learned), best_grover_depth(least)))
        return sensitivity([learned, grover], target, ax)
    return history(result, ax) if target.start else hoyer(learned, least, ax)


def history(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the failure after each optimiser step of the start that won, and the lower bound."""
    failures = np.maximum(_check_result(result).history, _LOWEST_SHOWN)
    ax = style.axes(ax)
    ax.plot(np.arange(1, len(failures) + 1), failures, color=style.BLUE, label="training grid")
    final = f"result\nfailure {result.failure:.3g}"
    ax.plot(len(failures), max(result.failure, _LOWEST_SHOWN), "o", color=style.VERMILION, label=final)
    if bound := result.lower_bound:
        ax.axhline(bound, color=style.INK, linewidth=1, label=f"bound\nfailure {bound:.3g}")
    ax.set(yscale="log", ylabel="failure probability")
    style.whole_steps(ax, "optimiser step")
    style.title(ax, f"Target: {result.target}")
    style.legend(ax)
    return ax


def _check_result(result: object) -> Result:
    if not isinstance(result, Result):
        raise InputError(f"the result is {result!r:.60}: give what `train` returns")
    return result
