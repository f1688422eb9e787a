"""Phases that are multiples of 2π/2^b: rounding that does not add up, and annealing from there."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from qaa_opt.base.bisection import first_true
from qaa_opt.base.checks import Floats, check_integer, check_seed, one_or_several
from qaa_opt.base.errors import InputError
from qaa_opt.blocks import is_near
from qaa_opt.learn.layout import Layout
from qaa_opt.learn.outcome import Outcome
from qaa_opt.learn.progress import Stopped
from qaa_opt.learn.restarts import Restarts
from qaa_opt.learn.result import Result
from qaa_opt.learn.rules import is_periodic
from qaa_opt.learn.settings import Constraints, Settings
from qaa_opt.learn.verdict import Verdict, labelled, with_depth_proof
from qaa_opt.schedule import Schedule, ScheduleLike, check_schedule, wrap_phase
from qaa_opt.targets.target import Target, check_target
from qaa_opt.theory.conventions import common_phase

# Float64 holds little more of a phase near π.
MAX_BITS = 48

# Annealing gets about a second: so many steps of the kernel, where preparing a phase costs 30.
_WORK = 1.2e9
_STEPS_PER_PHASE = 30
_MOST_CHAINS = 2000
# With so many rounds for each kind of move, a chain can leave its start and settle again.
_ROUNDS_PER_MOVE = 20
# The temperatures, in units of the logarithm of the failure.
_HOT, _COLD = 0.6, 0.03
# How many schedules are tried where each takes a call of the user's loss, or a noisy circuit.
_CALLS_OF_LOSS, _CALLS_OF_CIRCUIT = 4000, 40
_FINALISTS = 8

_Score = Callable[[Floats], Floats]


def round_phases(
    schedule: ScheduleLike, bits: int, target: Target | None = None, *, seed: int | None = 0
) -> Schedule:
    """Round a schedule to multiples of 2π/2^`bits`, so that the errors do not add up.

    What is rounded is the running sum of γ₁, −β₁, γ₂, …, which is the axis of each step. At a small
    overlap that is far better than rounding each phase. If every γ, or every β, is π, it stays so.

    Args:
        schedule: The phases to round.
        bits: From 1 to 48.
        target: If given, annealing then looks for the nearby multiples that fail least on it.
        seed: Seeds the annealing.

    Returns:
        The rounded schedule. Judge it again: `target.failure(rounded)`.

    Examples:
        >>> import qaa_opt as qaa
        >>> band = qaa.FixedPoint(2**-20, 2**-18)
        >>> rounded = round_phases(qaa.optimal(band, max_failure=1e-6), bits=10)
        >>> band.failure(rounded) < 1e-5
        True
    """
    schedule, bits = check_schedule(schedule), check_bits(bits, Constraints())
    phases = schedule.phases
    beta, gamma = (row if is_near(row, np.pi).all() else None for row in phases)
    layout = Layout(len(schedule), beta, gamma)
    facts = {
        key: schedule.metadata[key] for key in ("overlap", "target") if key in schedule.metadata
    }
    if target is None:
        rounded = _unit(bits) * _rounded(phases / _unit(bits), layout, np.array([0.5]))[0]
        if (phase := common_phase(schedule)) is not None:
            # Each step turns the whole state by half of its two phases.
            facts["phase"] = float(wrap_phase(phase - (rounded - phases).sum() / 2))
    else:
        settings = Settings(check_target(target, "FixedPoint"), check_seed(seed), bits=bits)
        rounded, failure, _ = _annealed(phases, layout, settings)
        facts |= {"target": target.record(len(schedule)), "failure": failure}
        if target.scoring.has_free_phase:
            facts["phase"] = target.scoring.peaks(target.domain, rounded).phase
    return Schedule(rounded[0], rounded[1], {"name": f"{schedule.name}, {bits} bits", **facts})


def check_bits(bits: Any, rules: Constraints) -> int:
    """Return a number of bits, if phases of that many can obey the `rules`."""
    bits = check_integer(bits, "the number of bits", least=1, most=MAX_BITS)
    if rules.monotone:
        raise InputError("rounding to bits may leave a step that is no QAAO: drop one of the two")
    for rule in (*one_or_several(rules.beta), *one_or_several(rules.gamma)):
        if isinstance(rule, float) and abs(wrap_phase(rule * 2**bits)) > 1e-12 * 2**bits:
            raise InputError(
                f"a phase is frozen at {rule:g}, which is no multiple of 2π/2^{bits}: freeze it at "
                f"{_unit(bits) * round(rule / _unit(bits)):.15g}, or give more bits"
            )
    return bits


def check_steady_loss(restarts: Restarts) -> None:
    """Refuse a loss with random draws, before any time goes into training."""
    if restarts.loss_is_random:
        raise InputError(
            "the loss gives different values for the same phases, so annealing would keep the "
            "luckiest: make the random draws once, outside the loss, or drop the bits"
        )


def with_bits(result: Result, settings: Settings, iterations: int | None) -> Result:
    """Return what annealing makes of a result of training, as the `settings` ask for it."""
    began, rules, depth = time.perf_counter(), settings.constraints, result.iterations
    layout = Layout(depth, rules.beta, rules.gamma)
    is_cut_short = result.outcome in (Outcome.STOPPED, Outcome.INTERRUPTED)
    phases, failure, loss = _annealed(result.schedule.phases, layout, settings, not is_cut_short)
    name = "refined" if result.is_constructed else result.schedule.name
    schedule = labelled(phases, name, settings, iterations, failure).with_metadata(init=result.init)
    ending = result.outcome if is_cut_short or result.outcome.is_broken else Outcome.CONVERGED
    return Verdict(settings, depth, failure, result.lower_bound, ending).result(
        schedule,
        loss=loss,
        seconds=result.seconds + time.perf_counter() - began,
        **{key: getattr(result, key) for key in ("init", "history", "loss_history", "starts")},
    )


def deep_enough(first: Result, at_depth: Callable[[int], Result]) -> Result:
    """Return the first result that meets its limit, as far as twice the depth of `first`."""
    least, results = first.iterations, {first.iterations: first}

    def meets(depth: int) -> bool:
        results[depth] = results.get(depth) or at_depth(depth)
        if results[depth].outcome is Outcome.STOPPED:
            raise Stopped
        return results[depth].converged

    try:
        found = first_true(meets, least, 2 * least + 4)
    except Stopped:
        return results.popitem()[1]
    seconds = sum(each.seconds for each in results.values())
    if found is None:
        best = min(results.values(), key=lambda each: each.failure)
        missed = f"no depth tried from {least:,} to {max(results):,} meets the limit"
        return replace(best, status=f"not converged: {missed}; give more bits", seconds=seconds)
    status = with_depth_proof(results[found].status, found, None)
    return replace(results[found], status=status, seconds=seconds)


def _unit(bits: int) -> float:
    return 2 * np.pi / 2**bits


def _rounded(phases: Floats, layout: Layout, dithers: Floats) -> Floats:
    """Round phases, in units of the lattice, once for each dither in [0, 1): (B, 2, K).

    Phases that are frozen or bound to others go to the nearest value. Each free one then makes the
    running sum of γ₁, −β₁, γ₂, … the nearest that it can be.
    """
    order, signs = layout.acting_order, np.resize([1.0, -1.0], phases.size)
    free, acting = layout.free.ravel()[order], signs * phases.ravel()[order]
    whole = np.tile(np.round(acting), (len(dithers), 1))
    behind = np.floor(np.cumsum(acting - whole[0])[free] + dithers[:, None])
    whole[:, free] += np.diff(behind, prepend=0)
    return (signs * whole)[:, np.argsort(order)].reshape(len(dithers), *phases.shape)


def _annealed(
    phases: Floats, layout: Layout, settings: Settings, anneals: bool = True
) -> tuple[Floats, float, float]:
    """Return the best phases on the lattice that were found, their true failure and their loss."""
    assert settings.bits is not None
    unit, rng = _unit(settings.bits), np.random.default_rng(settings.seed)
    score, judge, calls = _objective(settings, layout.iterations)
    # A move turns one axis, one shared value or one phase by one unit.
    singles = sparse.eye_array(phases.size, format="csr")[np.flatnonzero(layout.free)]
    moves = sparse.vstack([layout.matrix.T.sign(), singles], format="csr")
    count = int(np.clip(calls // (_ROUNDS_PER_MOVE * max(moves.shape[0], 1)), 1, _MOST_CHAINS))
    rounds = calls // count * (anneals and moves.shape[0] > 0)
    starts = _rounded(phases / unit, layout, np.append(0.5, rng.random(min(calls // 4, 32))))
    starts = np.concatenate([starts, [np.round(phases / unit)]])
    energies = score(unit * starts)
    chains = np.repeat(starts[None, energies.argmin()], count, axis=0)
    finalists = dict(zip(energies, starts, strict=True))
    energies = np.full(count, energies.min())
    # Too few rounds would end before the chains had cooled, so they only go downhill.
    heat = rounds >= _ROUNDS_PER_MOVE * moves.shape[0]
    for temperature in np.geomspace(_HOT, _COLD, rounds) * heat:
        steps = moves[rng.integers(moves.shape[0], size=count)].toarray().reshape(chains.shape)
        trials = chains + rng.choice([-1.0, 1.0], (count, 1, 1)) * steps
        found = score(unit * trials)
        taken = found < energies + temperature * rng.exponential(size=count)
        chains[taken], energies[taken] = trials[taken], found[taken]
        finalists[energies.min()] = chains[energies.argmin()].copy()
        # The worst chains start again from the best ones.
        if culled := count // 50:
            ranks = np.argsort(energies)
            chains[ranks[-culled:]], energies[ranks[-culled:]] = (
                chains[ranks[:culled]],
                energies[ranks[:culled]],
            )
    # The grid misses the tops of ripples, so the true figure decides among the best few.
    best = [
        unit * finalists[energy] for energy in sorted(finalists)[: min(_FINALISTS, 1 + calls // 50)]
    ]
    (loss, failure), won = min(((judge(each), each) for each in best), key=lambda pair: pair[0])
    return (
        np.where(layout.trainable & is_periodic(settings.target.error), wrap_phase(won), won),
        failure,
        loss,
    )


def _objective(
    settings: Settings, iterations: int
) -> tuple[_Score, Callable[[Floats], tuple[float, float]], int]:
    """Return the energy of a batch, the true (loss, failure) of one, and how many to try."""
    scoring, domain = settings.target.scoring, settings.target.domain.at_depth(iterations)
    cases = domain.grid_cases(iterations)
    circuit = settings.simulation.circuit if settings.simulation.noisy else None

    def failures(batch: Floats) -> Floats:
        if scoring.is_probability and not circuit:
            return cases.evolve(batch[:, None]).failure.reshape(len(batch), len(cases.factors), -1)
        import torch

        if circuit:
            # With a gradient, as in training, each phase takes the gates of any angle.
            applied = (torch.tensor(cases.applied(x), requires_grad=True) for x in batch)
            return np.array([torch.as_tensor(circuit(x, cases.overlaps)).tolist() for x in applied])
        betas, gammas = torch.tensor(batch).unbind(1)
        return cases.failures(betas, gammas, scoring.of_tensors).numpy(force=True)

    def losses(batch: Floats) -> Floats:
        if not settings.loss:
            return domain.pooled(failures(batch)).max(axis=(1, 2))
        import torch

        seen = torch.tensor(domain.for_loss(failures(batch)))
        pairs = zip(seen, torch.tensor(batch), strict=True)
        return np.array([settings.loss(each, *phases).item() for each, phases in pairs])

    def judge(phases: Floats) -> tuple[float, float]:
        failure = (
            max(float(domain.pooled(failures(phases[None])).max()), 0)
            if circuit
            else scoring.peaks(domain, phases).worst
        )
        return float(losses(phases[None])[0]) if settings.loss else failure, failure

    work = max(iterations, 1) * (len(cases) + 2 * _STEPS_PER_PHASE * len(cases.factors))
    calls = max(int(_WORK / work / (1 if scoring.is_probability and not cases.jitter else 3)), 1)
    calls = min(
        calls, _CALLS_OF_CIRCUIT if circuit else _CALLS_OF_LOSS if settings.loss else 1_000_000
    )
    return lambda batch: np.arcsinh(losses(batch) * 1e30), judge, calls
