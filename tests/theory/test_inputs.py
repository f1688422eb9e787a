"""Every way of writing a value gives what the plain float gives."""

import inspect
import math
from fractions import Fraction

import numpy as np
import pytest
import torch

import qaa_opt as qaa
from qaa_opt import analytic, theory

SCHEDULE = qaa.Schedule([1.0, 2.0], [3.0, 0.5])
PLAIN = {
    **dict.fromkeys(["overlap", "min_overlap"], 0.25),
    **dict.fromkeys(["beta", "gamma", "angle", "deviation", "polar", "azimuth"], math.pi / 3),
    **dict.fromkeys(["iterations", "level", "seed", "samples"], 3),
    **dict.fromkeys(["extra_failure", "threshold"], 0.125),
    "schedule": SCHEDULE,
}
SPELLINGS = {
    "fractions": {0.25: Fraction(1, 4), 0.125: Fraction(1, 8), 3: Fraction(3)},
    "tensors": {x: torch.tensor(x, dtype=torch.float64) for x in (0.25, 0.125, 3, math.pi / 3)},
    "words": {0.25: qaa.Problem.from_marked("10"), math.pi / 3: "pi/3", 3: 3.0},
}
FUNCTIONS = [
    *(getattr(analytic, name) for name in analytic.__all__),
    *(theory.check_hoyer, theory.check_qaao, theory.trajectory, theory.ylc_failure),
    *(theory.hoyer_beta, theory.hoyer_gamma, theory.turn_angle, theory.phase_tolerance),
    *(theory.equal_angle_amplitude_bound, theory.equal_angle_failure_bound, theory.kappa_bound),
    *(theory.is_qaao, theory.qaao_increment, theory.qaao_fraction, theory.greedy_step),
    *(theory.least_exact_depth, theory.best_grover_depth, theory.WeakLoop, theory.FixedRestartLoop),
]


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_any_spelling(function, spelling):
    plain = {x: PLAIN[x] for x in inspect.signature(function).parameters if x in PLAIN}
    if function is analytic.hoyer:
        del plain["iterations"]
    spelled = {
        name: (x.betas, x.gammas) if x is SCHEDULE else SPELLINGS[spelling].get(x, x)
        for name, x in plain.items()
    }
    found, expected = function(**spelled), function(**plain)
    assert str(found) == str(expected)
    assert getattr(found, "metadata", None) == getattr(expected, "metadata", None)


def test_depths_as_floats():
    loop = theory.WeakLoop(0.01)
    assert loop.survival(np.array([1.0, 20.0])).tolist() == loop.survival([1, 20]).tolist()
    with pytest.raises(qaa.InputError, match="whole number"):
        loop.survival([1.5])


def test_a_problem_that_one_overlap_does_not_describe():
    with pytest.raises(qaa.InputError, match="start of its own"):
        qaa.check_hoyer(SCHEDULE, qaa.Problem.from_marked("1", start=[0.6, 0.8]))
