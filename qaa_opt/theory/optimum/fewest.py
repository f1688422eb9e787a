"""The fewest iterations whose bound meets a goal, found in few solves."""

import math
from collections.abc import Callable

from qaa_opt.base.errors import InputError

_TRUSTED_SECANTS = 4  # A band needs no more. After them, every second step halves the bracket.


def fewest_iterations(
    bound_at: Callable[[int], float], goal: float, least: int, guess: float, most: int
) -> int:
    """Return the first depth from `least` whose bound is at most `goal`, or else `most`.

    The secant method works on acosh(1/√bound), which grows in step with the depth for a band.
    """
    seen = [(-0.5, 0.0)]
    solves = 0
    while least < most:
        depth = math.ceil(min(max(guess, least), most - 1))
        bound = bound_at(depth)
        least, most = (least, depth) if bound <= goal else (depth + 1, most)
        solves += 1
        guess = min(math.sqrt((least + 1) * (most + 1)) - 1, 4 * least + 4)
        if bound > 0:
            seen.append((depth, progress(bound)))
            (earlier, before), (_, now) = seen[-2:]
            is_trusted = solves < _TRUSTED_SECANTS or solves % 2
            if is_trusted and (slope := (now - before) / (depth - earlier)) > 0:
                secant = depth + (progress(goal) - now) / slope
                guess = min(secant, 4 * least + 4) if least - 2 < secant < most + 1 else guess
    return most


def progress(failure: float) -> float:
    """Return acosh(1/√`failure`)."""
    return math.acosh(max(failure**-0.5, 1.0))


def out_of_reach(subject: str, goal: float, limit: int) -> InputError:
    """Return the refusal of a goal that takes more than `limit` iterations."""
    return InputError(
        f"a failure of {goal:g} takes more than {limit:,} iterations, the most for which the "
        f"optimum of {subject} is found: allow more failure, or use YLC's formula or, unless the "
        "output must be coherent, train a few turns (--turns, or turns=)"
    )
