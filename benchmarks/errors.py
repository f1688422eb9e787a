"""Learning under errors in the phases, and through noise, against loops written by hand."""

import gc
import statistics
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pennylane as qml
import torch
from scipy import stats

import qaa_opt as qaa
from benchmarks.measuring import show

_LOW, _HIGH, _DEPTH, _SEEDS = 0.02, 0.06, 8, range(3)
_SIZE, _JITTER, _BITS = 0.1, 0.15, 3
_STEADY = "oracle_offset", "oracle_scale", "diffusion_offset", "diffusion_scale"
_OVERLAPS = np.linspace(_LOW, _HIGH, 21)
_MOST_PLAIN_STARTS = 20


def main() -> None:
    _phase_errors()
    _gate_noise()


def _phase_errors() -> None:
    box = np.array(list(product(np.linspace(-_SIZE, _SIZE, 5), repeat=2))).T[..., None]
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    drawn = np.array([0 * nodes, _SIZE * nodes])[..., None]
    cases: dict[str, tuple[dict[str, Any], Callable[..., Any], Callable[..., float]]] = {
        "both offsets": (
            {"oracle_offset": _SIZE, "diffusion_offset": _SIZE},
            lambda phases: _state_vector(phases[:, None] + torch.tensor(box)),
            _sampled_box,
        ),
        "a drawn offset": (
            {"oracle_offset": stats.norm(0, _SIZE)},
            lambda phases: (
                torch.tensor(weights / weights.sum())
                @ _state_vector(phases[:, None] + torch.tensor(drawn))
            ),
            partial(_sampled_mean, sizes=[0, _SIZE], steps=1),
        ),
        "jitter": (
            {"oracle_jitter": _JITTER, "diffusion_jitter": _JITTER},
            _bloch_vector,
            partial(_sampled_mean, sizes=[_JITTER] * 2, steps=_DEPTH),
        ),
    }
    rows = []
    for name, (errors, failures, sampled) in cases.items():
        target = qaa.FixedPoint(_LOW, _HIGH, qaa.PhaseError(**errors))
        rows.append([name, *_row(target, {}, partial(_lbfgs, failures), sampled)])
    exact = qaa.FixedPoint(_LOW, _HIGH)
    rows.append(
        [f"{_BITS} bits", *_row(exact, {"bits": _BITS}, _annealing, partial(_sampled_box, size=0))]
    )
    columns = ["error", "Grover", "failure", "sampled", "seconds", "plain loop", "its seconds"]
    four = qaa.FixedPoint(_LOW, _HIGH, qaa.PhaseError(**dict.fromkeys(_STEADY, _SIZE / 2)))
    _, seconds = _timed(partial(qaa.train, four, _DEPTH, seed=0))
    title = f"The band [{_LOW}, {_HIGH}] at K = {_DEPTH}, worst of {len(_SEEDS)} seeds"
    show(title, columns, rows, f"All four offsets and scales of {_SIZE / 2} take {seconds:.0f} s.")


def _row(target: qaa.Target, options: dict, plain: Callable, sampled: Callable) -> list[str]:
    """The plain loop starts again until it is within 1% of our failure, or has had its starts."""
    qaa.train(target, 2, seed=0, **options), plain(99)
    found = []
    for seed in _SEEDS:
        result, seconds = _timed(partial(qaa.train, target, _DEPTH, seed=seed, **options))
        best, spent = 1.0, 0.0
        for start in range(_MOST_PLAIN_STARTS):
            phases, took = _timed(partial(plain, 100 * seed + start))
            best, spent = min(best, target.failure(qaa.Schedule(*phases))), spent + took
            if best <= 1.01 * result.failure:
                break
        found.append([result.failure, sampled(result.schedule.phases), seconds, best, spent])
    grover = min(target.failure(qaa.analytic.grover(_LOW, k)) for k in range(_DEPTH + 1))
    return [f"{value:.3g}" for value in (grover, *np.max(found, axis=0))]


def _gate_noise() -> None:
    problem, rows = qaa.Problem.from_marked("101"), []
    is_wide = qml.BooleanFn(lambda gate: len(gate.wires) > 1, "is_wide")
    for name, condition in {
        "wide gate": is_wide,
        "diffusion": qml.noise.op_eq(qaa.DiffusionPhase),
    }.items():
        noise = qml.NoiseModel({condition: _depolarise})
        train = partial(qaa.train, qaa.MaxSuccess(problem), 2, device="default.mixed", noise=noise)
        ours = [
            _timed(lambda seed=seed, train=train: train(seed=seed).failure) for seed in range(5)
        ]
        plain = [_timed(partial(_through_qnode, problem, noise, seed)) for seed in range(5)]
        medians = (
            statistics.median(each) for both in (ours, plain) for each in zip(*both, strict=True)
        )
        rows.append([name, *(f"{value:.6g}" for value in medians)])
    columns = ["noise after each", "failure", "seconds", "plain L-BFGS", "its seconds"]
    show("Four phases on 3 noisy qubits, median of 5 seeds", columns, rows)


def _depolarise(gate: qml.operation.Operator, **_: Any) -> None:
    for wire in gate.wires:
        qml.DepolarizingChannel(0.02, wire)


def _through_qnode(problem: qaa.Problem, noise: qml.NoiseModel, seed: int) -> float:
    circuit = qaa.qnode(problem, "default.mixed", output="failure", noise=noise)
    return _minimised(lambda phases: circuit(*phases), _start(seed, 2), 100)


def _timed(job: Callable[[], Any]) -> tuple[Any, float]:
    gc.collect()  # A full collection takes as long as a job, and would fall on either by chance.
    began = time.perf_counter()
    return job(), time.perf_counter() - began


def _start(seed: int, depth: int = _DEPTH) -> torch.Tensor:
    noise = np.random.default_rng(seed).normal(size=(2, depth)) / depth**0.5
    return torch.tensor(np.pi + noise, requires_grad=True)


def _minimised(loss: Callable[..., torch.Tensor], phases: torch.Tensor, steps: int) -> float:
    seen = []

    def closure() -> torch.Tensor:
        phases.grad = None
        (value := loss(phases)).backward()
        seen.append(value.item())
        return value

    torch.optim.LBFGS([phases], max_iter=steps, line_search_fn="strong_wolfe").step(closure)
    return min(seen)


def _lbfgs(failures: Callable[..., torch.Tensor], seed: int) -> np.ndarray:
    phases = _start(seed)
    for p in (2, 16, 128, 1024):
        _minimised(lambda x, p=p: (p * failures(x).log()).flatten().logsumexp(0) / p, phases, 60)
    return phases.detach().numpy()


def _annealing(seed: int) -> np.ndarray:
    """Anneal 200 chains side by side, each changing one phase at a time."""
    rng, unit, chains = np.random.default_rng(seed), 2 * np.pi / 2**_BITS, np.arange(200)
    phases, worst = np.full((2, len(chains), _DEPTH), np.pi), np.ones(len(chains))
    for temperature in np.geomspace(0.6, 0.03, 600):
        trial, (row, step, sign) = (
            phases.copy(),
            rng.integers([[2], [_DEPTH], [2]], size=(3, len(chains))),
        )
        trial[row, chains, step] += unit * (2 * sign - 1)
        found = _state_vector(torch.tensor(trial)).amax(-1).numpy()
        taken = np.log(found / worst) < temperature * rng.exponential(size=len(chains))
        phases[:, taken], worst[taken] = trial[:, taken], found[taken]
    return phases[:, worst.argmin()]


def _state_vector(phases: torch.Tensor, overlaps: np.ndarray = _OVERLAPS) -> torch.Tensor:
    """From phases of shape (2, E, K) to failures of shape (E, M)."""
    good, bad = sine, cosine = torch.tensor(np.sqrt([overlaps, 1 - overlaps]) + 0j)
    for beta, gamma in torch.exp(-1j * phases).permute(2, 0, 1)[..., None]:
        good = good * gamma
        kick = (beta - 1) * (sine * good + cosine * bad)
        good, bad = good + sine * kick, bad + cosine * kick
    return bad.real**2 + bad.imag**2


def _bloch_vector(phases: torch.Tensor) -> torch.Tensor:
    across, up = torch.tensor(
        np.array([2 * np.sqrt(_OVERLAPS * (1 - _OVERLAPS)), 2 * _OVERLAPS - 1])
    )
    x, y, z = across, 0 * up, up
    for beta, gamma in torch.exp(1j * phases - _JITTER**2 / 2).T:
        flat = torch.complex(x, y) * gamma
        along = across * flat.real + up * z
        flat = torch.complex(up * flat.real - across * z, flat.imag) * beta
        x, y, z = across * along + up * flat.real, flat.imag, up * along - across * flat.real
    return (1 - z) / 2


def _sampled_box(phases: np.ndarray, size: float = _SIZE) -> float:
    errors = np.array(list(product(np.linspace(-size, size, 41), repeat=2))).T[..., None]
    overlaps = np.linspace(_LOW, _HIGH, 201)
    return _state_vector(torch.tensor(phases[:, None] + errors), overlaps).max().item()


def _sampled_mean(phases: np.ndarray, sizes: list[float], steps: int) -> float:
    noise = np.random.default_rng(0).normal(size=(2, 200_000, steps)) * np.reshape(sizes, (2, 1, 1))
    return _state_vector(torch.tensor(phases[:, None] + noise)).mean(0).max().item()
