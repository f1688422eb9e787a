"""How a target wants to be trained: the default rules for its phases, and a series of losses."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from qaa_opt.base.checks import Floats

Rule = Literal["free", "shared"] | float
Rules = Rule | Sequence[Rule] | Floats

# Past this depth a Hessian in every phase costs more than the steps that it saves.
MAX_NEWTON_ITERATIONS = 150


class Stage(NamedTuple):
    """One of the losses that a start passes through, each from where the last one ended.

    The loss is the `power`-norm of the failures, plus penalties with these weights on the square
    of a shared β and on steps that are no QAAO. The stage ends when the loss falls by less than
    the fraction `tolerance`.
    """

    power: int
    tolerance: float
    beta_weight: float = 0.0
    qaao_weight: float = 0.0


class Recipe(NamedTuple):
    """The stages, and the rules for phases that the user gives none for.

    Below a failure of `stalls_below` a random start makes slow progress, as all others would.
    """

    stages: Sequence[Stage]
    beta: Rules = "free"
    gamma: Rules = "free"
    stalls_below: float = 0.0


# One failure falls to 0 or to a smooth minimum, which Newton's method finds to the last digits.
ONE_FAILURE = (Stage(1, 1e-13),)
# A mean need only settle well within the 0.01% to which it is compared with its bound.
MEAN_FAILURE = (Stage(1, 1e-6),)
# The p-norm of n ripples is within log(n)/p of their worst. Early stages only lead the way.
WORST_FAILURE = tuple(
    Stage(4**k, tolerance) for k, tolerance in enumerate([1e-4] * 2 + [1e-5] * 5 + [1e-6])
)
