"""The whole time of a small command, against that of importing torch."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.measuring import median_seconds, show

_COMMAND = str(Path(sys.executable).with_name("qaa-opt"))
_LINES = {
    'python -c "import torch"': [sys.executable, "-c", "import torch"],
    **{
        f"qaa-opt {line}": [_COMMAND, *line.split()]
        for line in (
            "--help",
            "train exact --qubits 8",
            "optimal fixed-point --qubits 8 --solutions 1..4 --iterations 21",
        )
    },
}


def main() -> None:
    run = partial(subprocess.run, stdout=subprocess.DEVNULL, check=True)
    seconds = median_seconds(*(partial(run, line) for line in _LINES.values()), rounds=5)
    rows = [
        [name, f"{each:.2f}", f"{each / seconds[0]:.2f}"]
        for name, each in zip(_LINES, seconds, strict=True)
    ]
    show("Start-up, with the kernels compiled", ["command", "seconds", "times torch"], rows)
