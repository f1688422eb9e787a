"""Pictures of a result."""

import numpy as np
from matplotlib.axes import Axes

from qaa_opt.base.checks import MAX_ITERATIONS
from qaa_opt.base.errors import InputError
from qaa_opt.comparing.counts import counted_formulas
from qaa_opt.learn.result import CONSTRUCTED, Result
from qaa_opt.report.labels import target_text, tuned_label
from qaa_opt.report.methods import method_look
from qaa_opt.report.plot import style
from qaa_opt.report.plot.error_plots import against_target, error_map, has_several_errors
from qaa_opt.report.plot.failure_plots import ROUNDING, failure_name
from qaa_opt.report.plot.phase_plots import hoyer
from qaa_opt.schedule import Schedule
from qaa_opt.targets.baselines import best_formulas
from qaa_opt.theory import analytic

# Past this depth, trying every formula can take minutes.
_DEEPEST_COMPARISON = 200
_LEAST_ROOM = 2  # Keeps a history that hardly moves from being magnified into a large gap.


def result(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the plot that says most about a trained or constructed schedule, given its target.

    That is `failure` for a band, a prior or several overlaps, and `sensitivity` for one overlap
    with a phase error. Both add the optimal schedule where one can be constructed, and the formula
    that does best on the target, or past 200 iterations simply `analytic.ylc` or `analytic.grover`.
    It is `error_map` for several errors, `history` for a problem with a start state of its own, and
    otherwise `hoyer`.

    Args:
        result: What `train` or `optimal` returns.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.

    Returns:
        The axes.

    Examples:
        >>> import qaa_opt as qaa
        >>> trained = qaa.train(qaa.Exact(1 / 8), seed=0)
        >>> qaa.plot.result(trained).get_xlabel()
        'β, diffusion phase (rad)'
    """
    target, own = _check_result(result).target, result.schedule
    if has_several_errors(target):
        return error_map(own, target, ax)
    if len(target.overlaps) > 1 or target.error:
        shown = [own, *_optimum(result), _rival(result)]
        return against_target({tuned_label(each, target): each for each in shown}, target, ax)
    return (
        history(result, ax) if target.domain.start else hoyer(own, target.domain.least_overlap, ax)
    )


def history(result: Result, ax: Axes | None = None) -> Axes:
    """Draw how the failure fell during training, with the lower bound if there is one.

    The curve is the failure on the training grid after each optimiser step, for the start that won.
    The dot at its end is the true failure of the result. A constructed result has only the dot.

    Args:
        result: What `train` returns.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.

    Returns:
        The axes.

    Examples:
        >>> import qaa_opt as qaa
        >>> trained = qaa.train(qaa.Exact(1 / 8), seed=0)
        >>> qaa.plot.history(trained).get_xlabel()
        'optimiser step'
    """
    failures = np.maximum(_check_result(result).history, ROUNDING)
    ax, colour = style.axes(ax), method_look(result.schedule.name)["color"]
    if not result.is_constructed:
        ax.plot(np.arange(1, len(failures) + 1), failures, color=colour, label="training grid")
    kind = "constructed,\nwith no training" if result.is_constructed else "result"
    final = f"{kind}\nfailure {result.failure:.3g}"
    ax.plot(len(failures), max(result.failure, ROUNDING), "o", color=colour, label=final)
    if bound := result.lower_bound:
        ax.axhline(bound, color=style.INK, linewidth=1, label=f"bound\nfailure {bound:.3g}")
    ax.set(yscale="log", ylabel=failure_name(result.target))
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, failures.min() / _LEAST_ROOM), max(high, failures.max() * _LEAST_ROOM))
    style.whole_steps(ax, "optimiser step")
    return style.finish(ax, f"Target: {target_text(result.target)}")


def _optimum(result: Result) -> list[Schedule]:
    """Return the constructed optimum, unless the result is that or the target has none."""
    target = result.target
    if result.is_constructed or target.error:
        return []
    phases = target.optimum.phases(result.iterations)
    return [] if phases is None else [Schedule(phases[0], phases[1], {"name": CONSTRUCTED})]


def _rival(result: Result) -> Schedule:
    target, depth = result.target, result.iterations
    if depth <= _DEEPEST_COMPARISON:
        entries = best_formulas(target, depth, None, lambda _: True)
        return min(entries, key=lambda entry: entry.failure).schedule
    if depth > MAX_ITERATIONS:
        return counted_formulas(target, depth, None)[0].schedule
    if len(target.overlaps) > 1:
        return analytic.ylc(target.domain.least_overlap, depth)
    return analytic.grover(target.domain.least_overlap)


def _check_result(result: object) -> Result:
    if not isinstance(result, Result):
        raise InputError(f"the result is {result!r:.60}: give what `train` returns")
    return result
