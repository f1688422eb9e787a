"""`train`: from a target to a learned schedule."""

import warnings
from functools import cache
from typing import Any, Literal

import numpy as np
import torch
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from threadpoolctl import ThreadpoolController

from qaa_opt.base.checks import (
    check_choice,
    check_failure,
    check_integer,
    check_iterations,
    check_seed,
)
from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.files.reading import PathLike
from qaa_opt.learn.checkpoint import Checkpoint
from qaa_opt.learn.optimising.layout import Rules
from qaa_opt.learn.optimising.power_norm import power_norm
from qaa_opt.learn.optimising.terms import Loss
from qaa_opt.learn.plan import MakeOptimizer, Plan, Request
from qaa_opt.learn.result import Interrupted, NotConverged, Result
from qaa_opt.learn.trainer import Run
from qaa_opt.schedule import Schedule
from qaa_opt.subspace import DEFAULT_DEVICE
from qaa_opt.subspace.curvature import second_order
from qaa_opt.subspace.interpolation import Interpolation
from qaa_opt.targets.cases import Cases
from qaa_opt.targets.standard import Exact
from qaa_opt.targets.target import Target, check_target
from qaa_opt.theory.depths import check_exact_depth

_LEAST_LEARNED_ON_A_BAND = 1e-10


def train(
    target: Target,
    iterations: int | None = None,
    *,
    max_failure: float | None = None,
    beta: Rules | None = None,
    gamma: Rules | None = None,
    monotone: bool = False,
    seed: int | None = None,
    init: Literal["random", "analytic"] | Schedule = "random",
    device: Any = DEFAULT_DEVICE,
    noise: Any = None,
    optimizer: MakeOptimizer | None = None,
    loss: Loss | None = None,
    restarts: int | None = None,
    max_steps: int | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
    strict: bool = True,
) -> Result:
    """Learn the phases (β_k, γ_k) that minimise the target's failure.

    Give `iterations`, or `max_failure` for the fewest that meet it. `Exact` needs neither.

    - `beta`, `gamma`: "free", "shared", a frozen angle, a list of these with one for each step, or
      the first and a word for the rest. Both are free by default, but `Exact` at one overlap then
      looks for the exact schedule with the smallest shared β.
    - `monotone`: make every step a QAAO at the target's least overlap.
    - `init`: "random" is noise around Grover's phases; "analytic" is the best formula.
    - `device`: a PennyLane simulator or its name; `noise`: a `qml.NoiseModel` for default.mixed.
    - `optimizer`: makes a `torch.optim` optimiser from parameters, as `torch.optim.Adam` does.
    - `loss(failures, betas, gammas)`: minimised instead. `failures` has one entry for each
      overlap of the target's grid, and a first axis of errors if the target has a `PhaseError`.
    - `restarts`: the most random starts after the first; `max_steps`: optimiser steps in each.
    - `checkpoint`: a file to resume from if it exists, and to write every few seconds.
    - `strict`: raise `NotConverged`, and do not return a result that missed.

    Ctrl-C raises a `KeyboardInterrupt` whose `result` has the best schedule so far.

    >>> result = train(Exact(1 / 256), seed=0)
    >>> result.iterations, round(float(result.schedule.betas[0]), 6), result.failure < 1e-12
    (13, 2.377429, True)
    """
    iterations = _check_depth(target, iterations, max_failure, init)
    if monotone and target.start:
        raise InputError("a QAAO is defined for the start |s⟩: drop monotone, or the own start")
    for name, function in (("optimizer", optimizer), ("loss", loss)):
        if function is not None and not callable(function):
            raise InputError(f"the {name} is {function!r:.60}, but it must be a function or class")
    saved = None if checkpoint is None else Checkpoint(checkpoint)
    request = Request(
        target=target,
        max_failure=None if max_failure is None else check_failure(max_failure),
        beta=beta,
        gamma=gamma,
        monotone=monotone,
        seed=check_seed(saved.seed if saved and seed is None else seed),
        init=init,
        device=getattr(device, "name", device),
        circuit=_circuit(target, device, noise),
        noisy=noise is not None,
        optimizer=optimizer,
        loss=loss,
        restarts=None if restarts is None else check_integer(restarts, "the number of restarts"),
        max_steps=None if max_steps is None else check_integer(max_steps, "max_steps", least=1),
    )
    if iterations is not None:
        Plan(request, iterations)
    if target.is_band and init == "random" and (request.goal or 1) < _LEAST_LEARNED_ON_A_BAND:
        warnings.warn(
            f"the failure limit is {request.goal:g}, but on a band training stalls near "
            f"{_LEAST_LEARNED_ON_A_BAND:g}: the init 'analytic' reaches any limit",
            InputWarning,
            stacklevel=2,
        )
    # The matrices are small enough that threads only cost time, and would change the rounding.
    with _warmed_up().limit(limits=1, user_api="blas"), _progress_bar(progress) as bar:
        run = Run(request, iterations, saved, bar)
        try:
            result = run.finish()
        except KeyboardInterrupt:
            if (so_far := run.interrupted()) is None:
                raise
            raise Interrupted(so_far) from None
    if strict and not result.converged:
        raise NotConverged(result)
    return result


def _check_depth(target: Any, iterations: Any, max_failure: Any, init: Any) -> int | None:
    check_target(target, "Exact")
    if isinstance(init, Schedule):
        if max_failure is not None or iterations not in (None, init.iterations):
            raise InputError(
                f"the schedule to start from fixes the depth at {init.iterations:,}: leave out "
                "the iterations and the failure limit"
            )
        iterations = init.iterations
    else:
        check_choice(init, "init", ("random", "analytic"))
    if isinstance(target, Exact):
        if max_failure is not None:
            raise InputError("an exact target takes no failure limit: use MaxSuccess with it")
        if iterations is not None and not target.start:
            check_exact_depth(target.least_overlap, iterations)
    elif (iterations is None) == (max_failure is None):
        raise InputError(
            "give either the number of iterations or the failure limit, one of the two"
        )
    return None if iterations is None else check_iterations(iterations)


def _circuit(target: Target, device: Any, noise: Any) -> Any:
    if getattr(device, "name", device) == DEFAULT_DEVICE and noise is None:
        return None
    from qaa_opt.circuits.training_circuits import failure_circuit

    return failure_circuit(target.problem, device, noise)


def _progress_bar(shown: bool) -> Progress:
    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    return Progress(*columns, console=Console(stderr=True), transient=True, disable=not shown)


@cache
def _warmed_up() -> ThreadpoolController:
    """Compile the kernels and let torch finish its imports, so that the clock sees neither."""
    evolution = Cases(np.array([0.5])).evolve(np.ones((2, 1)))
    evolution.failure_gradient(np.ones((2, 1, 1)))
    Interpolation(np.array([0.25, 0.5]), 4).gather(np.ones((2, 1, 2)))
    second_order(evolution, np.ones((1, 1)))
    power_norm(evolution.failure, 1)
    torch.optim.SGD([torch.zeros(1)]).step()
    return ThreadpoolController()
