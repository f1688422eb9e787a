"""`optimal`: the best schedule of a depth, constructed from its failure polynomial. No torch."""

import time
from dataclasses import replace
from functools import cache

import numpy as np

from qaa_opt.base.bisection import first_true
from qaa_opt.base.checks import check_count, check_failure
from qaa_opt.base.errors import InputError
from qaa_opt.learn.result import CONSTRUCTED, Result
from qaa_opt.learn.settings import Settings
from qaa_opt.learn.verdict import Verdict, labelled, with_depth_proof
from qaa_opt.targets.target import Target, check_depth, check_target
from qaa_opt.theory.optimum import MAX_DEPTH

# Rounding can leave the phases a hair above a limit that their bound meets. One more step cures it,
# or at a depth that floats cannot count, a share of 2⁻⁴⁰.
_SPARE_ITERATIONS = 2


def optimal(
    target: Target, iterations: int | None = None, *, max_failure: float | None = None
) -> Result:
    """Construct the schedule that fails least, with a proof that none of its depth fails less.

    An exchange algorithm finds the best failure polynomial, and the phases follow from its roots.
    Nothing is learned, and torch is not loaded.

    Args:
        target: A `FixedPoint`, `Prior`, `Coherent`, `Exact` or `MaxSuccess`, with no phase error.
        iterations: The depth K. `Exact` needs neither this nor `max_failure`.
        max_failure: In place of `iterations`: take the fewest that fail at most this often.

    Returns:
        The schedule, its true failure, the bound, and the `witness` that proves the bound.

    Examples:
        >>> import qaa_opt as qaa
        >>> result = optimal(qaa.FixedPoint(0.01, 0.04), max_failure=1e-9)
        >>> result.iterations, result.gap < 1e-4
        (40, True)
    """
    limit = None if max_failure is None else check_failure(max_failure)
    depth = None if iterations is None else check_count(iterations)
    check_depth(check_target(target, "FixedPoint"), depth, limit)
    settings = Settings(target, None, limit, "optimal")
    if not settings.may_construct:
        raise InputError(
            f"no construction is known for {target}: that needs a built-in failure from |s⟩, with "
            "no phase error, so use train"
        )
    return construct(settings, depth)


def construct(settings: Settings, iterations: int | None) -> Result:
    """Return the optimum at this depth, or for None at the least that meets the settings' goal."""
    began, goal = time.perf_counter(), settings.goal

    @cache
    def at(depth: int) -> Result:
        return _at_depth(settings, iterations, depth)

    if iterations is not None or goal is None:
        result = at(iterations or 0)
    else:
        least = settings.target.optimum.fewest(goal)
        # For several exact overlaps the bound is on their mean, and their worst may need more.
        most = (
            settings.target.optimum.most_depth(goal)
            if settings.target.goal
            else least + _SPARE_ITERATIONS + (least >> 40)
        )
        found = first_true(lambda depth: at(depth).converged, least, most)
        result = at(least if found is None else found)
        if found is not None:
            result = replace(result, status=with_depth_proof(result.status, found, least))
    return replace(result, seconds=time.perf_counter() - began)


def _at_depth(settings: Settings, asked: int | None, depth: int) -> Result:
    target = settings.target
    if (built := target.optimum.schedule(depth)) is None:
        raise _past_the_limits(settings, asked, depth)
    failure = target.failure(built)
    verdict = Verdict(settings, depth, failure, target.lower_bound(depth))
    schedule = labelled(built, CONSTRUCTED, settings, asked, failure)
    histories = {name: np.array([failure]) for name in ("history", "loss_history")}
    return verdict.result(schedule, init="optimal", loss=failure, starts=0, **histories)


def _past_the_limits(settings: Settings, asked: int | None, depth: int) -> InputError:
    target, goal = settings.target, settings.goal
    fault = f"{target} at K = {depth:,} is past"
    if asked is None:
        fault = f"{target} takes at least {depth:,} iterations to meet {goal:g}, which is past"
    remedy = "ask for less, or use YLC's formula"
    if turns := target.optimum.turns_needed(depth):
        remedy = f"train it with --turns {turns} (turns={turns}), which has no limit on the depth"
    limits = f"the limits of the construction, which reaches K = {MAX_DEPTH:,} at most"
    return InputError(f"{fault} {limits}: {remedy}")
