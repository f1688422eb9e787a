"""What all plots share: their colours, their size and their axes."""

from typing import TYPE_CHECKING, Any

from qaa_opt.base.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, VERMILION = COLOURS[:2]
INK, GREY, SHADE = "#000000", "#777777", "#EBEBEB"
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

FIGURE: dict[str, Any] = {"figsize": (7.0, 4.0), "layout": "constrained"}

_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MOST_FULL_MARKERS = 100  # More markers of 5 points would not fit side by side.


def axes(ax: "Axes | None") -> "Axes":
    """Return `ax` with a light grid, or for None the axes of a new pyplot figure."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(**FIGURE).add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax is {ax!r:.60}: give one Matplotlib axes, or None for a new figure")
    ax.grid(color=GREY, alpha=0.2, linewidth=0.5)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def line_style(index: int) -> dict[str, Any]:
    """Return a colour and dashes for a curve, so that curves differ in grey print too."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def legend(ax: "Axes") -> None:
    """Put the legend to the right of the axes, where it hides no data."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small")


def plain(text: object) -> str:
    """Return a user's text in a form that Matplotlib does not read as mathematics."""
    return str(text).replace("$", r"\$")


def title(ax: "Axes", text: str) -> None:
    """Give the axes a title in the size of the labels, which leaves room for long ones."""
    ax.set_title(plain(text), loc="left", fontsize="medium")


def finish(ax: "Axes", text: str) -> "Axes":
    """Give the axes their title and legend, and return them."""
    title(ax, text)
    legend(ax)
    return ax


def whole_steps(ax: "Axes", label: str) -> None:
    """Label the horizontal axis, and tick it at whole numbers only."""
    ax.set_xlabel(label)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=6)


def dots(index: int, count: int) -> dict[str, Any]:
    """Return the style of `count` unjoined points. A later series does not hide the first."""
    few = count <= _MOST_FULL_MARKERS
    return {
        "color": COLOURS[index],
        "linestyle": "",
        "marker": "ox"[index],
        "markersize": 5 if few else 1.5,
        "rasterized": not few,
    }
