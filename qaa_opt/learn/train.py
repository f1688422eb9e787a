"""`train`: from a target to a learned schedule."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, Literal

import numpy as np
from threadpoolctl import ThreadpoolController

from qaa_opt.base.checks import (
    MAX_ITERATIONS,
    check_choice,
    check_count,
    check_failure,
    check_integer,
    check_seed,
)
from qaa_opt.base.errors import InputError, is_interrupt
from qaa_opt.base.progress import progress_bar
from qaa_opt.circuits import DeviceLike
from qaa_opt.files.reading import PathLike
from qaa_opt.learn import INITS
from qaa_opt.learn.bits import check_bits, check_steady_loss, deep_enough, with_bits
from qaa_opt.learn.constructing import construct
from qaa_opt.learn.loop import fit
from qaa_opt.learn.losses import power_norm
from qaa_opt.learn.outcome import Outcome
from qaa_opt.learn.plan import MAX_FREE_ITERATIONS
from qaa_opt.learn.progress import Progress, Stopped, TrainingStep
from qaa_opt.learn.restarts import is_worth_learning
from qaa_opt.learn.result import Interrupted, NotConverged, Result
from qaa_opt.learn.rules import Rules, check_rules
from qaa_opt.learn.settings import (
    Constraints,
    Effort,
    LossFunction,
    MakeOptimizer,
    MakeScheduler,
    Settings,
    Simulation,
)
from qaa_opt.learn.turns import TurnProgress, check_turns
from qaa_opt.learn.verdict import NEAR_OPTIMAL, with_depth_proof
from qaa_opt.schedule import Schedule, ScheduleLike, check_schedule
from qaa_opt.subspace import DEFAULT_DEVICE
from qaa_opt.subspace.curvature import second_order
from qaa_opt.targets.cases import Cases
from qaa_opt.targets.scale_model import MODEL_DEPTH
from qaa_opt.targets.target import Target, check_depth, check_target

# A learned schedule is kept over the constructed one if it is this close: just within 0.01%.
_AS_GOOD_AS_OPTIMAL = 9e-5


def train(
    target: Target,
    iterations: int | None = None,
    *,
    max_failure: float | None = None,
    beta: Rules | None = None,
    gamma: Rules | None = None,
    monotone: bool = False,
    seed: int | None = None,
    init: Literal["auto", "random", "analytic", "optimal"] | ScheduleLike = "auto",
    device: DeviceLike = DEFAULT_DEVICE,
    noise: Any = None,
    optimizer: MakeOptimizer | None = None,
    loss: LossFunction | None = None,
    restarts: int | None = None,
    max_steps: int | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
    strict: bool = True,
    scheduler: MakeScheduler | None = None,
    callback: Callable[[TrainingStep], bool | None] | None = None,
    bits: int | None = None,
    turns: int | None = None,
) -> Result:
    """Learn the phases (β_k, γ_k) that minimise a target's failure.

    Args:
        target: What the schedule should achieve, such as `Exact(1 / 256)`.
        iterations: The depth K. `Exact` needs neither this nor `max_failure`.
        max_failure: In place of `iterations`: take the fewest that fail at most this often.
        beta: The rules of `TrainableSchedule`: "free", "shared", "alternating", a frozen angle, or
            a list. Phases are free by default, but `Exact` at one overlap then looks for the exact
            schedule with the smallest shared β.
        gamma: The same for the oracle's phases, or "beta" to tie each γ to the β of its step.
        monotone: Make every step a QAAO, which raises the success, at the least overlap.
        seed: Seeds the random starts. One is drawn and recorded if none is given.
        init: "random" is noise around Grover's phases, with no closed form in it. "optimal" is
            what `optimal` constructs, "analytic" a formula, and a `Schedule` itself. "auto" learns
            from random phases where that is quick and reaches the bound, and otherwise starts from
            the optimum. The result's `init` says which won.
        device: A PennyLane simulator or its name. The default needs no QNode.
        noise: A `qml.NoiseModel`, for `default.mixed`. It may name gates, `Amplify` or its steps.
        optimizer: Makes a torch optimiser from parameters, as `torch.optim.Adam` does.
        loss: `loss(failures, betas, gammas)` is minimised instead. `failures` has an entry for
            each overlap of the target's grid, and a first axis of errors if it has a `PhaseError`.
            A loss with random draws is noticed, and is minimised on average, by Adam.
        restarts: The most random starts after the first.
        max_steps: The most optimiser steps in each start.
        progress: Show a progress bar on standard error.
        checkpoint: A file to resume from if it exists, and to write every few seconds.
        strict: Raise `NotConverged` rather than return a result that missed.
        scheduler: Makes a learning-rate scheduler from the `optimizer`. It is stepped after each
            step, and made anew with the optimiser for each stage of the loss.
        callback: Is given a `TrainingStep` after each step. If it returns True, training stops.
        bits: Make each phase a multiple of 2π/2^`bits`. What is learned is rounded, as by
            `round_phases`, and annealed. The failure is that of the rounded phases.
        turns: Keep Grover's phases but for β in at most so many iterations, and learn which ones.
            The depth then has no limit. The result is in `schedule.runs` and `schedule.turns`.

    Returns:
        The schedule, its true failure, and the bound that no schedule of its depth can beat.

    Raises:
        KeyboardInterrupt: On Ctrl-C. Its `result` has the best schedule so far.

    Examples:
        >>> import qaa_opt as qaa
        >>> result = train(qaa.Exact(1 / 256), seed=0)
        >>> result.iterations, round(float(result.schedule.betas[0]), 6), result.failure < 1e-12
        (13, 2.377429, True)
    """
    max_failure = None if max_failure is None else check_failure(max_failure)
    init = init if isinstance(init, str) else check_schedule(init)
    iterations = _check_depth(check_target(target, "Exact"), iterations, max_failure, init)
    if monotone and target.domain.start:
        raise InputError("a QAAO is defined for the start |s⟩: drop monotone, or the own start")
    functions = {"optimizer": optimizer, "loss": loss, "scheduler": scheduler, "callback": callback}
    for name, function in functions.items():
        if function is not None and not callable(function):
            raise InputError(f"the {name} is {function!r:.60}, but it must be a function or class")
    if scheduler and not optimizer:
        raise InputError("the default optimiser has no learning rate to schedule: add an optimizer")
    saved = None
    if checkpoint is not None:
        from qaa_opt.learn.checkpoint import Checkpoint

        saved = Checkpoint(checkpoint)
    settings = Settings(
        target=target,
        seed=check_seed(saved.seed if saved and seed is None else seed),
        max_failure=max_failure,
        init="random" if init == "auto" and saved and saved.began_at_random else init,
        loss=loss,
        constraints=Constraints(check_rules(beta, "beta"), check_rules(gamma, "gamma"), monotone),
        simulation=_simulation(target, device, noise),
        effort=Effort(
            optimizer,
            None if restarts is None else check_integer(restarts, "the number of restarts"),
            None if max_steps is None else check_integer(max_steps, "max_steps", least=1),
            scheduler,
        ),
    )
    if turns is not None:
        settings = replace(settings, turns=check_turns(turns, replace(settings, bits=bits)))
    if bits is not None:
        bits = check_bits(bits, settings.constraints)

    def rounded(result: Result) -> Result:
        return with_bits(result, replace(settings, bits=bits), iterations) if bits else result

    # The matrices are small enough that threads only cost time, and would change the rounding.
    with _warmed_up().limit(limits=1, user_api="blas"), progress_bar(progress) as bar:
        so_far = (TurnProgress if turns else Progress)(settings, iterations, saved, bar, callback)
        try:
            least, most = _depths_to_learn(settings, iterations, so_far)
            for depth in so_far.depths(least, most) if least <= most else ():
                starts = so_far.begin(depth)
                if bits:
                    check_steady_loss(starts)
                fit(starts, so_far.after_step)
            result = _conclusion(settings, iterations, so_far, least, most)
            so_far.save(result.schedule)
        except Stopped:
            so_far.save()
            return rounded(so_far.result(Outcome.STOPPED))
        except (KeyboardInterrupt, SystemError) as error:
            if not (is_interrupt(error) and so_far.tried):
                raise
            so_far.save()
            raise Interrupted(rounded(so_far.result(Outcome.INTERRUPTED))) from None
    # A checkpoint of format 1 holds "auto" to random phases. If they fall short, it is free again.
    if init != settings.init and result.outcome in (Outcome.STALLED, Outcome.OUT_OF_STEPS):
        asked = replace(settings, init=init)
        if asked.may_construct and target.lower_bound(result.iterations) is not None:
            result = construct(asked, iterations)
    result = rounded(result)
    if bits and max_failure:
        same: dict[str, Any] = vars(settings.effort) | vars(settings.constraints)
        same |= functions | {"seed": settings.seed, "init": init, "device": device, "noise": noise}
        try:
            result = deep_enough(
                result, lambda depth: rounded(train(target, depth, **same, strict=False))
            )
        except Interrupted as interrupt:
            raise Interrupted(rounded(interrupt.result)) from None
    if strict and not result.converged and result.outcome is not Outcome.STOPPED:
        raise NotConverged(result)
    return result


def _depths_to_learn(
    settings: Settings, iterations: int | None, so_far: Progress
) -> tuple[int, int]:
    """Return the least and the most depth to learn at. None lies between them if it is no use."""
    optimum, least = settings.target.optimum, iterations
    if least is None and settings.turns:
        least = so_far.off_the_clock(optimum.fewest, settings.goal, MODEL_DEPTH)
        return least, 3 * least + 8
    if least is None:
        least = so_far.off_the_clock(optimum.fewest, settings.goal)
    if settings.may_construct and (bound := so_far.bound(least)) is not None:
        deepest = MAX_ITERATIONS if len(settings.target.overlaps) == 1 else MAX_FREE_ITERATIONS
        learns = settings.init == "auto" and least <= deepest
        learns = learns and is_worth_learning(so_far.plan(least), bound)
        return least, least if learns else -1
    if iterations is None:
        return least, max(least, optimum.most_depth(settings.goal or 1))
    return least, least


def _conclusion(
    settings: Settings, iterations: int | None, so_far: Progress, least: int, most: int
) -> Result:
    """Return what was learned, or the constructed optimum if that is allowed and better."""
    starts = 0
    if so_far.tried:
        learned, (plan, best) = so_far.result(), so_far.best()
        if iterations is None and learned.converged:
            # Noise can help, so the noiseless bound proves nothing.
            proved = None if settings.simulation.noisy else least
            status = with_depth_proof(learned.status, learned.iterations, proved)
            learned = replace(learned, status=status)
        elif iterations is None and learned.outcome in (Outcome.MISSED_GOAL, Outcome.NOT_MONOTONE):
            missed = f"no depth tried from {least:,} to {most:,} meets {settings.goal:g}"
            remedy = plan.obstacle or "relax the target or its constraints"
            remedy = "give more turns" if settings.turns else remedy
            learned = replace(learned, status=f"not converged: {missed}; {remedy}")
        most_gap = NEAR_OPTIMAL if settings.is_hand_tuned else _AS_GOOD_AS_OPTIMAL
        is_optimal = learned.outcome is Outcome.CONVERGED and (learned.gap or 0) <= most_gap
        can_construct = settings.may_construct and so_far.bound(least) is not None
        if is_optimal or best.ending.is_broken or not can_construct:
            return learned
        starts = learned.starts
    return replace(construct(settings, iterations), starts=starts + 1, seconds=so_far.seconds)


def _check_depth(target: Target, iterations: Any, max_failure: Any, init: Any) -> int | None:
    if isinstance(init, Schedule):
        if max_failure is not None or iterations not in (None, init.iterations):
            raise InputError(
                f"the schedule to start from fixes the depth at {init.iterations:,}: leave out "
                "the iterations and the failure limit"
            )
        iterations = init.iterations
    else:
        check_choice(init, "init", INITS)
    iterations = None if iterations is None else check_count(iterations)
    check_depth(target, iterations, max_failure)
    return iterations


def _simulation(target: Target, device: DeviceLike, noise: Any) -> Simulation:
    name = str(getattr(device, "name", device))
    if name == DEFAULT_DEVICE and noise is None:
        return Simulation()
    if not target.scoring.is_probability:
        raise InputError(
            f"the target needs the complex amplitudes, which {name} does not give to training: "
            f"use {DEFAULT_DEVICE}, without noise"
        )
    if target.error and target.error.jitter:
        raise InputError(
            f"the mean over jitter comes from Bloch vectors, which {name} does not give to "
            f"training: use {DEFAULT_DEVICE}, or put qml.PhaseDamping in a noise model"
        )
    if (problem := target.problem) and (
        target.weights is not None or not np.allclose(target.overlaps, problem.overlap, atol=0)
    ):
        raise InputError(
            f"the target is {target}, but on {name} its problem's circuit runs at the one overlap "
            f"{problem.overlap:g}: give just that overlap, or leave out the problem"
        )
    from qaa_opt.circuits.training_circuits import failure_circuit

    return Simulation(name, failure_circuit(target.problem, device, noise), noise is not None)


@cache
def _warmed_up() -> ThreadpoolController:
    """Compile the kernels that every training uses, so that the clock does not see it."""
    evolution = Cases(np.array([0.5])).evolve(np.ones((2, 1)))
    evolution.failure_gradient(np.ones((2, 1, 1)))
    second_order(evolution, np.ones((1, 1)))
    power_norm(evolution.failure, 1)
    return ThreadpoolController()
