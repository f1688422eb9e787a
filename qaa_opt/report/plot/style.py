"""What all plots share: their colours, their size and their axes."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qaa_opt.base.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.ticker import Locator

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, VERMILION = COLOURS[:2]
INK, GREY, SHADE = "#000000", "#777777", "#EBEBEB"
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

FIGURE: dict[str, Any] = {"figsize": (7.0, 4.0), "layout": "constrained"}

_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_GRID = "#DDDDDD"  # Opaque, like every colour here, since PostScript has no transparency.
_NARROWEST_WITH_LEGEND_BESIDE = 3.2  # Inches. A legend takes 1.5, and would leave too little.
_AXIS_LABELS_HEIGHT = 0.48  # Inches below the axes, for the ticks and the label.
_LETTERS_PER_INCH = 14  # Of a title.
_SHORTEST_TITLE_LINE = 30  # Enough for a name and an overlap, however narrow the axes.
_MOST_FULL_MARKERS = 100  # More markers of 5 points would not fit side by side.


def axes(ax: "Axes | None") -> "Axes":
    """Return `ax` with a light grid, or for None the axes of a new pyplot figure."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(**FIGURE).add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax is {ax!r:.60}: give one Matplotlib axes, or None for a new figure")
    ax.grid(color=_GRID, linewidth=0.5)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def line_style(index: int) -> dict[str, Any]:
    """Return a colour and dashes for a curve, so that curves differ in grey print too."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def mixed(colour: str, other: str, share: float) -> str:
    """Return `colour` with a share of `other` mixed in."""
    from matplotlib.colors import to_hex, to_rgb

    red, green, blue = (
        (1 - share) * own + share * added
        for own, added in zip(to_rgb(colour), to_rgb(other), strict=True)
    )
    return to_hex((red, green, blue))


def legend(ax: "Axes") -> None:
    """Put the legend where it hides no data: to the right of the axes, or below narrow ones."""
    if _inches_across(ax) < _NARROWEST_WITH_LEGEND_BESIDE:
        legend_below(ax, columns=2)
    elif ax.get_legend_handles_labels()[0]:
        look: dict[str, Any] = {"frameon": False, "fontsize": "small", "handlelength": 2.6}
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), **look)


def legend_below(ax: "Axes", columns: int = 1) -> None:
    """Put the legend under the label of the horizontal axis."""
    from matplotlib.transforms import ScaledTranslation

    if ax.get_legend_handles_labels()[0]:
        down = ScaledTranslation(0, -_AXIS_LABELS_HEIGHT, ax.figure.dpi_scale_trans)
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=ax.transAxes + down,
            borderaxespad=0,
            columnspacing=1,
            ncols=columns,
            frameon=False,
            fontsize="small",
        )


def plain(text: object) -> str:
    """Return a user's text in a form that Matplotlib shows as it is."""
    escaped = str(text).replace("$", r"\$")
    # A legend leaves out every label that starts with an underscore.
    return f"\N{ZERO WIDTH SPACE}{escaped}" if escaped.startswith("_") else escaped


def title(ax: "Axes", text: str) -> None:
    """Give the axes a title in the size of the labels, which leaves room for long ones."""
    room = max(int(_inches_across(ax) * _LETTERS_PER_INCH), _SHORTEST_TITLE_LINE)
    ax.set_title(plain(textwrap.fill(text, room)), loc="left", fontsize="medium")


def finish(ax: "Axes", text: str) -> "Axes":
    """Give the axes their title and legend, and return them."""
    title(ax, text)
    legend(ax)
    return ax


def whole_steps(ax: "Axes", label: str) -> None:
    """Label the horizontal axis, and tick it at whole numbers only."""
    ax.set_xlabel(label)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=6)


def few_ticks() -> "Locator":
    """Return a locator of round values that leaves room for long numbers."""
    from matplotlib.ticker import MaxNLocator

    return MaxNLocator(nbins=5, steps=[1, 2, 5, 10])


def split(ax: "Axes", widths: Sequence[float]) -> list["Axes"]:
    """Divide the place of `ax` into columns. It keeps the first; return new axes for the others."""
    from matplotlib.gridspec import GridSpec

    if (place := ax.get_subplotspec()) is not None:
        columns = place.subgridspec(1, len(widths), width_ratios=widths)
        ax.set_subplotspec(columns[0])
        return [axes(ax.figure.add_subplot(columns[k])) for k in range(1, len(widths))]
    left, bottom, right, top = ax.get_position().extents
    grid = GridSpec(1, len(widths), None, left, bottom, right, top, 0.5, width_ratios=widths)
    boxes = [grid[index].get_position(ax.figure.figure) for index in range(len(widths))]
    ax.set_position(boxes[0])
    return [axes(ax.figure.add_axes(box.bounds)) for box in boxes[1:]]


def dots(index: int, count: int) -> dict[str, Any]:
    """Return the style of `count` unjoined points. A later series does not hide the first."""
    few = count <= _MOST_FULL_MARKERS
    return {
        "color": COLOURS[index],
        "linestyle": "",
        "marker": "ox"[index],
        "markersize": 5 if few else (3, 1)[index],
        "rasterized": not few,
    }


def _inches_across(ax: "Axes") -> float:
    return ax.bbox.width / ax.figure.dpi
