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
_DOTS_PER_INCH = 130


def check_plot_path(path: PathLike) -> None:
    """Refuse a name that no plot can be written to, without loading Matplotlib."""
    check_writable(path)
    if _format(path) not in _FORMATS:
        endings = ", ".join(f".{name}" for name in _FORMATS)
        raise InputError(f"{path}: the ending of a plot names its format: use one of {endings}")


def save_plot(path: PathLike, draw: "Callable[[Axes], object]") -> None:
    """Call `draw` on new axes and write them atomically, in the format that `path` ends in."""
    check_plot_path(path)
    from matplotlib.figure import Figure

    figure, picture = Figure(**FIGURE), io.BytesIO()
    draw(figure.add_subplot())
    figure.savefig(picture, format=_format(path), dpi=_DOTS_PER_INCH)
    write_atomically(path, picture.getvalue())


def _format(path: PathLike) -> str:
    return Path(path).suffix.lower().removeprefix(".")
