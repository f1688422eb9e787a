"""What a search in rounds costs, in calls to a bit-flip oracle.

A round of K Grover iterations costs K + 1 calls, one of them to check what was measured. At the
overlap a = sin²θ it fails with cos²((2K + 1)θ). A round of depth 0 is a guess.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from qaa_opt.base.checks import Floats

# The least chance that rounding can tell from none. It keeps a hopeless plan's cost finite.
LEAST_SUCCESS = 1e-16

# For small θ, the angle x = (2K + 1)θ with the least cost x / sin²x. It solves tan x = 2x.
_CHEAPEST_TURN = 1.16556


def angles_of(overlaps: ArrayLike) -> Floats:
    """Return θ for each overlap a = sin²θ."""
    values = np.asarray(overlaps, dtype=np.float64)
    return np.arctan2(np.sqrt(values), np.sqrt(1 - values))


def round_failure(depth: ArrayLike, angles: Floats) -> Floats:
    """Return the probability that a round of this depth fails, at each angle θ."""
    return np.cos((2 * np.asarray(depth) + 1) * angles) ** 2


def expected_calls(depths: Sequence[int], angles: Floats) -> Floats:
    """Return the mean calls until a solution, if the list of depths is run again and again.

    Args:
        depths: The iterations in each round.
        angles: θ for each overlap, of any shape.

    Returns:
        The calls, in the shape of `angles`.

    Examples:
        >>> expected_calls([0], angles_of([1 / 4, 1 / 10])).round(9)  # guessing
        array([ 4., 10.])
    """
    calls, missed = np.zeros_like(angles), np.ones_like(angles)
    for depth in depths:
        calls += missed * (depth + 1)
        missed *= round_failure(depth, angles)
    return calls / np.maximum(1 - missed, LEAST_SUCCESS)


def cheapest_depth(angle: float) -> int:
    """Return about the depth that is cheapest to repeat at the angle θ."""
    return round(max(_CHEAPEST_TURN / angle - 1, 0) / 2)


def known_count_calls(angles: Floats) -> Floats:
    """Return the mean calls of one who knows the overlap, and repeats the best round for it.

    Args:
        angles: θ for each overlap, of any shape.

    Returns:
        The least of (K + 1) / sin²((2K + 1)θ) over K, in the shape of `angles`.

    Examples:
        >>> known_count_calls(angles_of([1, 1 / 4, 1 / 256])).round(2)
        array([ 1.  ,  2.  , 11.62])
    """
    below = np.floor((_CHEAPEST_TURN / angles - 1) / 2)
    depths = (np.maximum(below + step, 0) for step in (-1, 0, 1, 2))
    costs = [(k + 1) / np.maximum(np.sin((2 * k + 1) * angles) ** 2, LEAST_SUCCESS) for k in depths]
    return np.min(costs, axis=0)


def rounds_to_give_up(
    depths: Sequence[int], angles: Floats, max_failure: float
) -> tuple[int, float]:
    """Return how many failed rounds justify the answer "no solution", and its chance of error.

    Args:
        depths: The iterations in each round. The list is run again and again.
        angles: θ for each overlap that is possible if there is a solution, of shape (M,).
        max_failure: The most that all those rounds may fail, at any of the overlaps.

    Returns:
        The fewest such rounds, and the largest probability that they all fail.

    Examples:
        >>> rounds, failure = rounds_to_give_up([0], angles_of([1 / 2, 3 / 4]), 0.01)
        >>> rounds, round(failure * 2**7, 9)
        (7, 1.0)
    """
    in_one_pass = np.ones_like(angles)
    for depth in depths:
        in_one_pass *= round_failure(depth, angles)
    worst = min(float(in_one_pass.max()), 1 - LEAST_SUCCESS)
    passes = math.ceil(math.log(max_failure) / math.log(worst)) - 1 if worst else 0
    missed, rounds = in_one_pass**passes, passes * len(depths)
    for depth in depths:
        missed *= round_failure(depth, angles)
        rounds += 1
        if missed.max() <= max_failure:
            break
    return rounds, float(missed.max())
