"""Draw the pictures in this folder.

band.png, for the README, shows what knowing a band gains and what it costs beyond it.
comparison.png is what the first example of plots.md draws.
"""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

import qaa_opt as qaa

STATES, FEWEST, MOST, ITERATIONS = 256, 1, 4, 21
SOLUTIONS = np.geomspace(0.7, 13, 3000)
BLUE, VERMILION, GREEN, SHADE = "#0072B2", "#D55E00", "#009E73", "#EBEBEB"

band = qaa.FixedPoint(FEWEST / STATES, MOST / STATES)
compared = qaa.compare(band, ITERATIONS, init="random", seed=0)
ours, ylc, grover = (compared.schedules[name] for name in ("learned", "YLC", "Grover"))


def draw(ax: Axes) -> None:
    curves = [
        (grover, f"Grover\nat its best, {len(grover)} iterations", GREEN, ":", 1.6),
        (ylc, f"Yoder, Low and Chuang's formula\n{len(ylc)} iterations", VERMILION, "--", 1.6),
        (ours, f"qaa-opt, the best possible\n{len(ours)} iterations", BLUE, "-", 2.6),
    ]
    ax.axvspan(FEWEST, MOST, color=SHADE)
    for schedule, name, colour, dashes, width in curves:
        failures = qaa.failure_probability(schedule, SOLUTIONS / STATES)
        ax.plot(SOLUTIONS, failures, dashes, color=colour, linewidth=width, label=name)
        worst = band.failure(schedule)
        ax.hlines(worst, FEWEST, MOST, color=colour, linewidth=0.6)
        percent = f"{100 * worst:.2g}%"
        ax.text(3, 1.08 * worst, percent, color=colour, weight="bold", ha="center", va="bottom")

    gain = band.failure(ylc) / band.failure(ours)
    heading = {"y": 1.5, "ha": "center", "va": "bottom"}
    promise = f"The gain: in the range that you name,\nthe worst case is {gain:.0f} times lower"
    ax.text(np.sqrt(FEWEST * MOST), s=promise, **heading)
    ax.text(7.3, s="The price: beyond that range\nit can fail every time", **heading)

    ax.set(xscale="log", yscale="log", xlim=SOLUTIONS[[0, -1]], ylim=(1e-4, 6))
    ax.set_xlabel("overlap: the chance of success before amplification")
    ax.set_ylabel("chance of failure after it")
    ax.set_xticks(counts := [1, 2, 4, 8, 12], [f"{count}/{STATES}" for count in counts])
    ax.set_yticks([1e-4, 1e-3, 1e-2, 0.1, 1], ["0.01%", "0.1%", "1%", "10%", "100%"])
    ax.minorticks_off()
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines["left"].set_bounds(1e-4, 1)
    ax.figure.legend(loc="outside lower center", ncols=3, frameon=False, reverse=True, fontsize=9)


if __name__ == "__main__":
    qaa.plot.save_plot(Path(__file__).with_name("band.png"), draw, dpi=160, size=(7.6, 4.3))
    qaa.plot.save_plot(
        Path(__file__).with_name("comparison.png"), partial(qaa.plot.comparison, compared), dpi=160
    )
