"""Simulated annealing over lists of depths: the planner's compiled inner loop.

A list is held as rungs, which are places on a ladder of allowed depths.
"""

import math

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.base.compiling import compiled
from qaa_opt.theory.rounds.costs import LEAST_SUCCESS
from qaa_opt.theory.rounds.goal import Indices

DRAWS_PER_MOVE = 6

_MOST_ROUNDS = 128  # Depths that grow by a third reach the deepest schedule in 56 rounds.
_GAIN_PER_ROUND = 1e-4  # A round that saves a smaller share of the calls only lengthens the list.

# The share of moves that insert, delete and swap rounds. The rest change depths, as most gains do.
_INSERT, _DELETE, _SWAP = 0.06, 0.12, 0.2
_LONGEST_STEP = 40.0  # In rungs, which is up to half a depth. Steps are log-uniform from 1.


@compiled
def anneal(
    start: Indices,
    costs: Floats,
    failures: Floats,
    factors: Floats,
    temperatures: Floats,
    draws: Floats,
) -> Indices:
    """Return the best list met on a random walk from `start`.

    Args:
        start: The rung of each round.
        costs: The calls of a round on each of R rungs, of shape (R,).
        failures: Its failure at each of M overlaps, of shape (R, M).
        factors: Of shape (2, M). With E the expected calls, the walk makes
            max(factors[0] E) + Σ factors[1] E small.
        temperatures: For each of N moves, the relative loss that is accepted one time in e.
        draws: Uniform random numbers, of shape (N, `DRAWS_PER_MOVE`).
    """
    scratch = np.empty((2, failures.shape[1]))
    current = best = start
    current_loss = best_loss = _loss(start, costs, failures, factors, scratch)
    for move in range(len(temperatures)):
        trial = _neighbour(current, len(costs), draws[move])
        loss = _loss(trial, costs, failures, factors, scratch)
        if loss < current_loss - temperatures[move] * math.log(1 - draws[move, -1]):
            current, current_loss = trial, loss
            if loss < best_loss:
                best, best_loss = trial, loss
    return best


@compiled
def _loss(
    rungs: Indices, costs: Floats, failures: Floats, factors: Floats, scratch: Floats
) -> float:
    calls, missed = scratch[0], scratch[1]
    for m in range(len(calls)):
        calls[m], missed[m] = 0.0, 1.0
    for rung in rungs:
        cost, failure = costs[rung], failures[rung]
        for m in range(len(calls)):
            calls[m] += cost * missed[m]
            missed[m] *= failure[m]
    mean = worst = 0.0
    for m in range(len(calls)):
        calls[m] /= max(1 - missed[m], LEAST_SUCCESS)
        mean += factors[1, m] * calls[m]
    for m in range(len(calls)):
        worst = max(worst, factors[0, m] * calls[m])
    return math.log(worst + mean) + _GAIN_PER_ROUND * len(rungs)


@compiled
def _neighbour(rungs: Indices, ladder: int, draws: Floats) -> Indices:
    kind, size = draws[0], len(rungs)
    place = int(draws[1] * size)
    inserts, deletes = (
        kind < _INSERT and size < _MOST_ROUNDS,
        _INSERT <= kind < _DELETE and size > 1,
    )
    trial = np.empty(size + inserts - deletes, dtype=np.intp)
    for k in range(len(trial)):
        trial[k] = rungs[k - (inserts and k > place) + (deletes and k >= place)]
    other = min(place + 1 + int(3 * draws[2] ** 2), size - 1)
    if _DELETE <= kind < _SWAP:
        trial[place], trial[other] = rungs[other], rungs[place]
    elif not deletes:
        trial[place] = _stepped(trial[place], ladder, draws[3])
        # At a worst case's corner no single change helps, so half of them come in pairs.
        if kind > (1 + _SWAP) / 2:
            trial[other] = _stepped(trial[other], ladder, draws[4])
    return trial


@compiled
def _stepped(rung: int, ladder: int, draw: float) -> int:
    step = int(min(2 + rung / 2, _LONGEST_STEP) ** abs(2 * draw - 1))
    return min(max(rung + (step if draw > 0.5 else -step), 0), ladder - 1)
