"""What the tests of sweeps share."""

from unittest import mock

from qaa_opt.sweeps import running as sweeps
from qaa_opt.sweeps.cells import train_cell


def in_this_process():
    """Train cells without workers, each of which takes seconds to load torch."""
    return mock.patch.object(
        sweeps, "train_in_processes", lambda cells, _: ((x, train_cell(x)) for x in cells)
    )
