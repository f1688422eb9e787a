"""`train`: from a target to a learned schedule."""

from dataclasses import replace
from functools import cache
from typing import Any, Literal

import numpy as np
from threadpoolctl import ThreadpoolController

from qaa_opt.base.checks import (
    check_choice,
    check_failure,
    check_integer,
    check_iterations,
    check_seed,
)
from qaa_opt.base.errors import InputError, is_interrupt
from qaa_opt.base.progress import progress_bar
from qaa_opt.circuits import DeviceLike
from qaa_opt.files.reading import PathLike
from qaa_opt.learn import INITS
from qaa_opt.learn.constructing import construct
from qaa_opt.learn.driver import Driver
from qaa_opt.learn.optimising.power_norm import power_norm
from qaa_opt.learn.optimising.rules import check_rules
from qaa_opt.learn.outcome import Outcome
from qaa_opt.learn.plan import Plan
from qaa_opt.learn.result import Interrupted, NotConverged, Result
from qaa_opt.learn.settings import (
    Constraints,
    Effort,
    Loss,
    MakeOptimizer,
    MakeScheduler,
    Settings,
    Simulation,
)
from qaa_opt.schedule import Schedule, ScheduleLike, check_schedule
from qaa_opt.subspace import DEFAULT_DEVICE
from qaa_opt.subspace.curvature import second_order
from qaa_opt.targets.cases import Cases
from qaa_opt.targets.recipe import Rules
from qaa_opt.targets.target import Target, check_target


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
    loss: Loss | None = None,
    restarts: int | None = None,
    max_steps: int | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
    strict: bool = True,
    scheduler: MakeScheduler | None = None,
) -> Result:
    """Learn the phases (β_k, γ_k) that minimise a target's failure.

    Args:
        target: What the schedule should achieve, such as `Exact(1 / 256)`.
        iterations: The depth K. `Exact` needs neither this nor `max_failure`.
        max_failure: In place of `iterations`: take the fewest that fail at most this often.
        beta: "free", "shared", a frozen angle, a list of these with one for each step, or the
            first and a word for the rest. Phases are free by default, but `Exact` at one overlap
            then looks for the exact schedule with the smallest shared β.
        gamma: The same, for the oracle's phases.
        monotone: Make every step a QAAO, which raises the success, at the least overlap.
        seed: Seeds the random starts. One is drawn and recorded if none is given.
        init: "random" is noise around Grover's phases, with no closed form in it. "optimal" is
            what `optimal` constructs, "analytic" a formula, and a `Schedule` itself. "auto" learns
            from random phases where that is quick and reaches the bound, and otherwise starts from
            the optimum. The result's `init` says which won.
        device: A PennyLane simulator or its name. The default needs no QNode.
        noise: A `qml.NoiseModel`, for `default.mixed`.
        optimizer: Makes a torch optimiser from parameters, as `torch.optim.Adam` does.
        loss: `loss(failures, betas, gammas)` is minimised instead. `failures` has an entry for
            each overlap of the target's grid, and a first axis of errors if it has a `PhaseError`.
        restarts: The most random starts after the first.
        max_steps: The most optimiser steps in each start.
        progress: Show a progress bar on standard error.
        checkpoint: A file to resume from if it exists, and to write every few seconds.
        strict: Raise `NotConverged` rather than return a result that missed.
        scheduler: Makes a learning-rate scheduler from the `optimizer`. It is stepped after each
            step, and made anew with the optimiser for each stage of the loss.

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
    if monotone and target.start:
        raise InputError("a QAAO is defined for the start |s⟩: drop monotone, or the own start")
    for name, function in (("optimizer", optimizer), ("loss", loss), ("scheduler", scheduler)):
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
    if iterations is not None and not settings.may_construct:
        Plan(settings, iterations).check_limits()
    # The matrices are small enough that threads only cost time, and would change the rounding.
    with _warmed_up().limit(limits=1, user_api="blas"), progress_bar(progress) as bar:
        driver = Driver(settings, iterations, saved, bar)
        try:
            result = driver.finish()
        except (KeyboardInterrupt, SystemError) as error:
            if not is_interrupt(error) or (so_far := driver.interrupted()) is None:
                raise
            raise Interrupted(so_far) from None
    # Where a first release's checkpoint kept "auto" to random phases, it may still fall back.
    if init != settings.init and result.outcome in (Outcome.STALLED, Outcome.OUT_OF_STEPS):
        asked = replace(settings, init=init)
        if asked.may_construct and target.lower_bound(result.iterations) is not None:
            result = construct(asked, iterations)
    if strict and not result.converged:
        raise NotConverged(result)
    return result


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
    iterations = None if iterations is None else check_iterations(iterations)
    target.check_depth(iterations, max_failure)
    return iterations


def _simulation(target: Target, device: DeviceLike, noise: Any) -> Simulation:
    name = str(getattr(device, "name", device))
    if name == DEFAULT_DEVICE and noise is None:
        return Simulation()
    if target.uses_amplitudes:
        raise InputError(
            f"the target needs the complex amplitudes, which {name} does not give to training: "
            f"use {DEFAULT_DEVICE}, without noise"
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
