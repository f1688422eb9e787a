"""Rules for phases: free, shared between steps, or frozen at an angle."""

import warnings
from typing import Any

import numpy as np

from qaa_opt.base.checks import Floats, check_angle, one_or_several
from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.schedule import SPECIAL_PHASE_TOLERANCE, wrap_phase
from qaa_opt.targets.phase_error import PhaseError
from qaa_opt.targets.recipe import Rules

_WORDS = ("free", "shared")
# Formulas give their equal phases to about this precision.
_SAME_PHASE = 1e-9
# 3.14 and 3.142 are meant as π, and 3.1 may not be.
_MEANT_AS_PI = 2e-3


def check_rules(rules: Any, name: str) -> Any:
    """Return the rules with every angle as a float, and warn of an angle that looks like a slip."""
    if rules is None:
        return None
    listed = [
        x if isinstance(x, str) and x in _WORDS else _frozen(x, name) for x in one_or_several(rules)
    ]
    for angle in {x for x in listed if isinstance(x, float)}:
        if abs(angle) > 2 * np.pi + _MEANT_AS_PI:
            slip = "more than a turn: angles are in radians, so write pi for 180°"
        elif name == "gamma" and SPECIAL_PHASE_TOLERANCE < abs(np.pi - abs(angle)) < _MEANT_AS_PI:
            slip = "not quite π, which doubles the calls to a bit-flip oracle: write pi"
        else:
            continue
        warnings.warn(f"{name} is {angle:.12g}, {slip}", InputWarning, stacklevel=3)
    return listed if np.iterable(rules) and not isinstance(rules, str) else listed[0]


def obeys(
    phases: Floats, beta: Rules | None, gamma: Rules | None, error: PhaseError | None = None
) -> bool:
    """Return whether phases of shape (2, K) have the frozen and shared values that rules ask.

    A whole turn makes no difference, except to a phase that `error` scales.
    """
    for index, (row, rules) in enumerate(zip(phases, (beta, gamma), strict=True)):
        try:
            free, shared, wanted = expand_rules(
                "free" if rules is None else rules, len(row), "a rule"
            )
        except InputError:
            return False  # The rules list another number of steps.
        wanted[shared] = row[shared][:1]
        is_scaled = error is not None and error.is_scale and error.row == index
        apart = row - wanted if is_scaled else wrap_phase(row - wanted)
        if np.abs(apart[~free]).max(initial=0) > _SAME_PHASE:
            return False
    return True


def expand_rules(rules: Any, iterations: int, name: str) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Return for each step whether its phase is free, whether it is shared, and its base value."""
    single = isinstance(rules, str) or not np.iterable(rules)
    listed = [rules] if single else list(rules)
    words = [rule if isinstance(rule, str) and rule in _WORDS else None for rule in listed]
    if not single and len(listed) != iterations and not (len(listed) == 2 and words[1]):
        raise InputError(
            f"{name} has {len(listed)} entries, but there are {iterations} iterations: give one "
            'for each, or the first and a word for the rest, as in ["free", "shared"]'
        )
    values = [np.pi if word else rule for rule, word in zip(listed, words, strict=True)]
    entry = np.minimum(np.arange(iterations), len(listed) - 1)
    free, shared = (np.array([word == kind for word in words], bool) for kind in ("free", "shared"))
    return free[entry], shared[entry], np.array(values, dtype=np.float64)[entry]


def _frozen(rule: Any, name: str) -> float:
    try:
        return check_angle(rule, name)
    except InputError:
        raise InputError(
            f'{name} is {rule!r:.40}, but it must be "free", "shared" or radians'
        ) from None
