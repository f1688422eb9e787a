"""Writing a plot to a file, with no display and no pyplot state."""

import io
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qaa_opt.base.checks import check_real, check_vector
from qaa_opt.base.errors import InputError
from qaa_opt.files.reading import PathLike
from qaa_opt.files.writing import check_writable, write_atomically
from qaa_opt.report.plot.style import FIGURE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
_DOTS_PER_INCH = 200  # Makes a figure 1,400 pixels wide, which is sharp on any screen.
_LEAST_DPI = 20  # Below it, the smallest letters have no pixels.
_MOST_PIXELS = 200_000_000  # Nearly a gigabyte while it is drawn.

# Matplotlib's default is Type 3 fonts, which many journals refuse. 42 is TrueType.
_FONTS: dict[Any, int] = {"pdf.fonttype": 42, "ps.fonttype": 42}


def check_plot_path(path: PathLike) -> None:
    """Refuse a name that no plot can be written to, without loading Matplotlib."""
    check_writable(path)
    if _format(path) not in _FORMATS:
        endings = ", ".join(f".{name}" for name in _FORMATS)
        raise InputError(f"{path}: the ending of a plot names its format: use one of {endings}")


def save_plot(
    path: PathLike,
    draw: "Callable[[Axes], object] | Axes | Figure",
    *,
    dpi: float | None = None,
    size: tuple[float, float] | None = None,
) -> None:
    """Write a plot to a file that a journal will take: PDF and EPS files hold no Type 3 fonts.

    Args:
        path: The file to write, which is replaced in one step. Its ending chooses the format:
            `.png`, `.pdf`, `.svg`, `.eps`, `.jpg` or `.jpeg`.
        draw: A function that takes new Matplotlib axes and draws on them, which needs no display
            and leaves no pyplot figure open. Or a figure that is already drawn, or its axes.
        dpi: Pixels per inch; 200 if not given.
        size: The width and height in inches of the figure that a function draws on; (7, 4) if not
            given.

    Examples:
        >>> import qaa_opt as qaa
        >>> import os, tempfile
        >>> schedule = qaa.analytic.ylc(0.1, 3)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     qaa.plot.save_plot(f"{folder}/ylc.svg", lambda ax: qaa.plot.phases(schedule, ax))
        ...     os.listdir(folder)
        ['ylc.svg']
    """
    check_plot_path(path)
    import matplotlib

    figure, picture = _figure_of(draw, size), io.BytesIO()
    dpi = _DOTS_PER_INCH if dpi is None else check_real(dpi, "the dpi")
    most = math.sqrt(_MOST_PIXELS / figure.get_size_inches().prod())
    if not _LEAST_DPI <= dpi <= most:
        raise InputError(
            f"the dpi is {dpi:g}, but at this size it must be from {_LEAST_DPI} to "
            f"{int(most):,}: try 300"
        )
    if callable(draw):
        draw(figure.add_subplot())
    with matplotlib.rc_context(_FONTS):
        figure.savefig(picture, format=_format(path), dpi=dpi)
    write_atomically(path, picture.getvalue())


def _figure_of(draw: Any, size: Any) -> "Figure":
    from matplotlib.figure import Figure

    if callable(draw):
        inches = check_vector(FIGURE["figsize"] if size is None else size, "size")
        if len(inches) != 2 or inches.min() <= 0:
            raise InputError(f"the size is {size!r:.60}: give inches, such as (3.4, 3)")
        return Figure((inches[0], inches[1]), layout=FIGURE["layout"])
    figure = getattr(
        getattr(draw, "figure", None), "figure", None
    )  # Twice, for a subfigure's axes.
    if not isinstance(figure, Figure):
        raise InputError(f"draw is {draw!r:.60}: give a function of the axes, or a figure")
    if size is not None:
        raise InputError("a figure that is already drawn has its size: leave out `size`")
    return figure


def _format(path: PathLike) -> str:
    return Path(path).suffix.lower().removeprefix(".")
