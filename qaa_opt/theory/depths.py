"""The angles of a search, and how many iterations it takes."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from qaa_opt.base.checks import (
    MAX_ITERATIONS,
    Floats,
    OverlapLike,
    check_count,
    check_failure,
    check_integer,
    check_overlap,
)
from qaa_opt.base.errors import InputError

# A count that is whole but for rounding (a = 1/4 gives 1 + 2e-16) must not cost another step.
_ROUNDING = 1e-13
_MOST_STEPS = 1e300  # Past any limit, yet finite: infinity has no ceiling.


def start_angle(overlap: float) -> float:
    """Return θ, where a = sin²θ."""
    return math.atan2(math.sqrt(overlap), math.sqrt(1 - overlap))


def angle_to_go(overlap: float) -> float:
    """Return π/2 − θ, at full precision near a = 1 too."""
    return math.atan2(math.sqrt(1 - overlap), math.sqrt(overlap))


def sine_of_grover_turn(overlap: float) -> float:
    """Return sin 2θ."""
    return 2 * math.sqrt(overlap * (1 - overlap))


def grover_turn(overlap: float) -> Floats:
    """Return Grover's iteration on (good, bad): the rotation by 2θ."""
    cosine, sine = 1 - 2 * overlap, sine_of_grover_turn(overlap)
    return np.array([[cosine, sine], [-sine, cosine]])


def steps_to_cover(distance: float, stride: float) -> int:
    """Return ⌈distance / stride⌉, forgiving rounding errors."""
    return math.ceil(min(distance / stride, _MOST_STEPS) * (1 - _ROUNDING))


def least_exact_depth(overlap: OverlapLike) -> int:
    """Return the fewest iterations that can find a good state with certainty.

    The state starts at the angle θ from the bad states and must reach π/2. No iteration turns it by
    more than 2θ (Høyer, Sec. III), so

        K = ⌈π/(4θ) − 1/2⌉

    Args:
        overlap: The probability of success before amplification, `a = sin²θ`, in `(0, 1]`.

    Returns:
        The number of iterations `K`.

    Examples:
        >>> import qaa_opt as qaa
        >>> [qaa.theory.least_exact_depth(a) for a in (1, 1 / 4, 1 / 256)]
        [0, 1, 13]

    References:
        Høyer, [Phys. Rev. A 62, 052304 (2000)](https://doi.org/10.1103/PhysRevA.62.052304).
    """
    overlap = check_overlap(overlap)
    steps = steps_to_cover(angle_to_go(overlap), 2 * start_angle(overlap))
    return _to_the_last_digit(steps, lambda mp: mp.pi / 4 / mp.asin(mp.sqrt(overlap)) - 0.5)


def best_grover_depth(overlap: OverlapLike) -> int:
    """Return the number of iterations after which Grover's algorithm should stop.

    That is the first peak of its probability of success (Moore, Theorem 4):

        P = sin²((2K + 1)θ)

    It is not always the familiar `⌊π/(4√a)⌋`, which gives 2 in the example.

    Args:
        overlap: The probability of success before amplification, `a = sin²θ`, in `(0, 1]`.

    Returns:
        The `K` at the first peak, or the smaller of two that succeed equally often.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.theory.best_grover_depth(19 / 128)
        1

    References:
        Moore, *Notes on amplitude amplification* (2020).
    """
    overlap = check_overlap(overlap)
    steps = steps_to_cover(math.pi, 4 * start_angle(overlap))
    return _to_the_last_digit(steps, lambda mp: mp.pi / 4 / mp.asin(mp.sqrt(overlap))) - 1


def ylc_failure(min_overlap: float, iterations: int) -> float:
    """Return the worst failure of the fixed-point search `analytic.ylc` at a given depth.

    The search of Yoder, Low and Chuang fails, at any overlap `a ≥ w`, with a probability of at most

        δ² = 1 / cosh²((2K + 1) artanh √w)

    Args:
        min_overlap: The least probability of success before amplification, `w`, in `(0, 1]`.
        iterations: The number of iterations `K`.

    Returns:
        The probability `δ²`.

    Examples:
        >>> import qaa_opt as qaa
        >>> round(qaa.theory.ylc_failure(1 / 256, 21), 5)
        0.01823

    References:
        Yoder, Low and Chuang, [arXiv:1409.3305](https://arxiv.org/abs/1409.3305) (2014).
    """
    length = 2 * check_integer(iterations, "the number of iterations") + 1
    decay = math.exp(-2 * length * _ylc_rate(min_overlap))
    return 4 * decay / (1 + decay) ** 2


def ylc_depth(min_overlap: float, max_failure: float) -> int:
    """Return the depth that the fixed-point search `analytic.ylc` needs for a failure limit.

    The search of Yoder, Low and Chuang fails with at most `δ²`, at any overlap `a ≥ w`, once

        2K + 1 ≥ arcosh(1/δ) / artanh √w

    Args:
        min_overlap: The least probability of success before amplification, `w`, in `(0, 1]`.
        max_failure: The largest acceptable probability of failure, `δ²`, in `(0, 1)`.

    Returns:
        The least such number of iterations `K`.

    Examples:
        >>> import qaa_opt as qaa
        >>> qaa.theory.ylc_depth(1 / 256, 0.01)
        24

    References:
        Yoder, Low and Chuang, [arXiv:1409.3305](https://arxiv.org/abs/1409.3305) (2014).
    """
    limit, least = check_failure(max_failure), check_overlap(min_overlap, "the least overlap")
    steps = steps_to_cover(math.acosh(1 / math.sqrt(limit)), _ylc_rate(least))
    length = _to_the_last_digit(
        steps, lambda mp: mp.asech(mp.sqrt(limit)) / mp.atanh(mp.sqrt(least))
    )
    return length // 2


def check_depth(depth: int, cause: str) -> int:
    """Refuse a depth that is too great to write out, before anything of that size is built."""
    if depth > MAX_ITERATIONS:
        raise InputError(
            f"{cause} takes {depth:.3g} iterations, but a schedule holds at most "
            f"{MAX_ITERATIONS:,} one by one: choose a larger overlap or larger steps, or train a "
            "few turns (--turns, or turns=)"
        )
    return depth


def check_exact_depth(overlap: float, iterations: int | None) -> int:
    """Return `iterations`, or the least exact depth for None. Refuse a depth below that."""
    least = least_exact_depth(overlap)
    if iterations is None:
        return least
    iterations = check_count(iterations)
    if iterations < least:
        raise InputError(
            f"a depth of {iterations:,} cannot be exact at the overlap {overlap:g}: "
            f"the least is {least:,} iterations"
        )
    return iterations


def _to_the_last_digit(steps: int, formula: Callable[[Any], Any]) -> int:
    """Return `steps`, or where floats may have miscounted them, ⌈`formula(mpmath)`⌉."""
    if steps <= MAX_ITERATIONS:
        return steps
    import mpmath

    with mpmath.workprec(steps.bit_length() + 64):
        return int(mpmath.ceil(formula(mpmath)))


def _ylc_rate(min_overlap: float) -> float:
    min_overlap = check_overlap(min_overlap, "the least overlap")
    if min_overlap == 1:
        return math.inf
    # This is artanh √w, which keeps its digits where w is so close to 1 that √w loses them.
    return math.log1p(math.sqrt(min_overlap)) - math.log1p(-min_overlap) / 2
