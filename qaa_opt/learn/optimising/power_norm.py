"""The p-norm of failures and its gradient, compiled because NumPy's would outlast the kernel."""

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.base.compiling import compiled

# Added to every value, so that a failure of 0 can be divided by.
LEAST_VALUE = 1e-100
# A smaller power counts for nothing, and its square would be slow subnormal arithmetic.
_NEGLIGIBLE = 1e-100


@compiled
def power_norm(values: Floats, power: int) -> tuple[float, float, Floats]:
    """Return the largest value, mean(values^p)^(1/p) and its gradient, for p a power of 2."""
    flat = values.ravel() + LEAST_VALUE
    worst = 0.0
    for index in range(len(flat)):
        worst = flat[index] if flat[index] > worst else worst
    powers = flat / worst
    for _ in range(round(np.log2(power))):
        for index in range(len(powers)):
            powers[index] = powers[index] ** 2 if powers[index] > _NEGLIGIBLE else 0.0
    total = 0.0
    for index in range(len(powers)):
        total += powers[index]
    norm = worst * (total / len(flat)) ** (1 / power)
    return worst, norm, (norm / total * powers / flat).reshape(values.shape)
