"""How large a case may be, and how small a failure floats can reach. Nothing here is compiled."""

import math

from qaa_opt.base.checks import Floats, check_iterations
from qaa_opt.base.errors import InputError
from qaa_opt.theory.depths import start_angle

# Time grows with the square of the depth, and is about a quarter of a minute here.
MAX_DEPTH = 20_000
MAX_OVERLAPS = 100_000

_MAX_PAIRS = 500_000_000  # Overlaps times iterations: a step then takes over a second.
_MAX_FREE_RIPPLES = 4000  # A square matrix of this size takes 128 MB, and a step holds three.
# Lowering q to 1e-16 draws fewer ripples than this below the largest overlap.
_DRAWN_RIPPLES = 64


def rounding_floor(iterations: int) -> float:
    """Return about the least failure that phases in float64 can be relied on to reach.

    Each phase is rounded by about 1e-16, and the errors add up as in a random walk.

    Args:
        iterations: The number of iterations `K`.

    Returns:
        A probability of failure.

    Examples:
        >>> f"{rounding_floor(1000):.0e}"
        '4e-29'
    """
    return 4e-32 * (iterations + 2)


def max_prior_depth(overlaps: Floats) -> int:
    """Return the most iterations for which `prior_optimum` takes a prior.

    Args:
        overlaps: The prior's overlaps in rising order, of shape `(M,)`.

    Returns:
        At least 4,000 and at most `MAX_DEPTH`, or −1 for more than `MAX_OVERLAPS` overlaps.

    Examples:
        >>> max_prior_depth([1e-6, 1e-3]), max_prior_depth([1e-6, 0.5])
        (20000, 7871)
    """
    if len(overlaps) > MAX_OVERLAPS:
        return -1
    length = (_MAX_FREE_RIPPLES - _DRAWN_RIPPLES) * math.pi / start_angle(overlaps[-1])
    deepest = max(int(min((length - 1) / 2, MAX_DEPTH)), _MAX_FREE_RIPPLES)
    return min(deepest, _MAX_PAIRS // len(overlaps))


def free_ripples(largest: float, iterations: int) -> int:
    """Return how many ripples may be lower than 1 in the optimum of a prior that ends at `largest`.

    A ripple that holds no overlap of the prior has the height 1.
    """
    below = (2 * iterations + 1) * start_angle(largest) / math.pi
    return min(iterations, int(below) + _DRAWN_RIPPLES)


def checked_depth(iterations: int, limit: int, subject: str) -> int:
    """Return `iterations` as an int, if the optimum of `subject` can be found at that depth."""
    depth = check_iterations(iterations)
    if depth > limit:
        raise InputError(
            f"the optimum of {subject} is found for at most {limit:,} iterations, not {depth:,}: "
            "ask for fewer, or use YLC's formula"
        )
    return depth
