"""A spinner while a large library loads or a kernel compiles, in whichever command that happens."""

import builtins
import sys
from typing import Any

from rich.live import Live
from rich.spinner import Spinner

from qaa_opt.base.progress import CONSOLE

# Each takes from half a second to several.
_SLOW = ("torch", "pennylane", "qiskit", "qiskit_aer", "qiskit_ibm_runtime", "numba", "matplotlib")
_waits: list[Live] = []


def spin_while_waiting() -> None:
    """From now on, show a spinner during slow imports and while Numba compiles."""
    plain_import = builtins.__import__

    def watched_import(name: str, *arguments: Any, **options: Any) -> Any:
        library = name.partition(".")[0]
        if library not in _SLOW or library in sys.modules:
            return plain_import(name, *arguments, **options)
        _begin(f"Loading {library}")
        try:
            module = plain_import(name, *arguments, **options)
        finally:
            _end()
        if library == "numba":
            _watch_compiling()
        return module

    builtins.__import__ = watched_import


def _watch_compiling() -> None:
    from numba.core import event

    class Compiling(event.Listener):
        def on_start(self, _: Any) -> None:
            _begin("Compiling the kernels, once")

        def on_end(self, _: Any) -> None:
            _end()

    event.register("numba:compile", Compiling())


def _begin(text: str) -> None:
    # A library may keep the streams that it finds while it loads, so they are not redirected.
    streams: dict[str, Any] = {"redirect_stdout": False, "redirect_stderr": False}
    _waits.append(Live(Spinner("dots", text), console=CONSOLE, transient=True, **streams))
    if len(_waits) == 1:
        _waits[0].start()


def _end() -> None:
    _waits.pop().stop()
