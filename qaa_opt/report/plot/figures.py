"""Writing a plot to a file, with no display and no pyplot state."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from qaa_opt.base.errors import InputError
from qaa_opt.files.reading import PathLike
from qaa_opt.files.writing import check_writable, write_atomically
from qaa_opt.report.plot.style import FIGURE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
_DOTS_PER_INCH = 130  # Makes a figure 910 pixels wide, about a page's column of text.


def check_plot_path(path: PathLike) -> None:
    """Refuse a name that no plot can be written to, without loading Matplotlib."""
    check_writable(path)
    if _format(path) not in _FORMATS:
        endings = ", ".join(f".{name}" for name in _FORMATS)
        raise InputError(f"{path}: the ending of a plot names its format: use one of {endings}")


def save_plot(path: PathLike, draw: "Callable[[Axes], object]") -> None:
    """Draw a plot straight into a file, with no display and no pyplot figure left open.

    Args:
        path: The file to write, which is replaced in one step. Its ending chooses the format:
            `.png`, `.pdf`, `.svg`, `.eps`, `.jpg` or `.jpeg`.
        draw: A function that takes new Matplotlib axes and draws on them.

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
    from matplotlib.figure import Figure

    figure, picture = Figure(**FIGURE), io.BytesIO()
    draw(figure.add_subplot())
    figure.savefig(picture, format=_format(path), dpi=_DOTS_PER_INCH)
    write_atomically(path, picture.getvalue())


def _format(path: PathLike) -> str:
    return Path(path).suffix.lower().removeprefix(".")
