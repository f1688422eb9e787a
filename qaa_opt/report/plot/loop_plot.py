"""When loops stop."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from qaa_opt.report.labels import overlap_text
from qaa_opt.report.methods import method_looks
from qaa_opt.report.plot import style
from qaa_opt.theory.loops.stopping import Loop, shared_overlap

_LOWEST_SHOWN = 0.01  # The curves end where the table's column "99% within" does.
_MOST_POINTS = 2000  # Over two for each pixel, so no visible step is missed.


def stopping(loops: Loop | Iterable[Loop], ax: Axes | None = None) -> Axes:
    """Draw the exact probability that each loop is still running, until 99% of runs have ended.

    Args:
        loops: One `theory.Loop`, or several for the same overlap.
        ax: The Matplotlib axes to draw on. By default a new pyplot figure is made.

    Returns:
        The axes.

    Examples:
        >>> import qaa_opt as qaa
        >>> loops = [qaa.theory.WeakLoop(0.01), qaa.theory.FixedRestartLoop(0.01)]
        >>> qaa.plot.stopping(loops).get_ylabel()
        'probability of still running'
    """
    several = list(loops) if isinstance(loops, Iterable) else [loops]
    overlap = shared_overlap(several)
    ax = style.axes(ax)
    last = max(int(loop.quantile(1 - _LOWEST_SHOWN)) for loop in several) + 1
    counts = np.unique(np.linspace(0, last, _MOST_POINTS).astype(np.int64))
    for loop, look in zip(several, method_looks([loop.name] for loop in several), strict=True):
        label = f"{loop.name}\nmean {loop.mean_iterations:,.1f}"
        running = np.maximum(loop.survival(counts), _LOWEST_SHOWN / 10)
        ax.step(counts, running, where="post", label=label, **look)
    ax.set(yscale="log", ylabel="probability of still running", ylim=(_LOWEST_SHOWN, 1.1))
    ax.set_xlim(0, last)
    style.whole_steps(ax, "iterations")
    return style.finish(ax, f"Running until success, ρ = {overlap_text(overlap)}")
