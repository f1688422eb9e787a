"""The mathematics of amplification, in NumPy: closed forms, checks, and the papers' models."""

from qaa_opt.theory.conventions import ForeignPhases, from_convention, to_convention
from qaa_opt.theory.depths import best_grover_depth, least_exact_depth, ylc_depth, ylc_failure
from qaa_opt.theory.hoyer_bounds import (
    equal_angle_amplitude_bound,
    equal_angle_failure_bound,
    phase_tolerance,
)
from qaa_opt.theory.hoyer_check import HoyerCheck, check_hoyer
from qaa_opt.theory.hoyer_condition import hoyer_beta, hoyer_gamma, turn_angle
from qaa_opt.theory.qaao import (
    greedy_step,
    is_qaao,
    qaao_coefficients,
    qaao_fraction,
    qaao_increment,
)
from qaa_opt.theory.qaao_check import QaaoCheck, check_qaao
from qaa_opt.theory.recursion import Recursion
from qaa_opt.theory.restart_loops import FixedRestartLoop, RandomRestartLoop
from qaa_opt.theory.states import trajectory
from qaa_opt.theory.stopping import Loop, compare_loops
from qaa_opt.theory.weak_loop import WeakLoop, collapse_angle, kappa_bound

__all__ = [
    "FixedRestartLoop",
    "ForeignPhases",
    "HoyerCheck",
    "Loop",
    "QaaoCheck",
    "RandomRestartLoop",
    "Recursion",
    "WeakLoop",
    "best_grover_depth",
    "check_hoyer",
    "check_qaao",
    "collapse_angle",
    "compare_loops",
    "equal_angle_amplitude_bound",
    "equal_angle_failure_bound",
    "from_convention",
    "greedy_step",
    "hoyer_beta",
    "hoyer_gamma",
    "is_qaao",
    "kappa_bound",
    "least_exact_depth",
    "phase_tolerance",
    "qaao_coefficients",
    "qaao_fraction",
    "qaao_increment",
    "to_convention",
    "trajectory",
    "turn_angle",
    "ylc_depth",
    "ylc_failure",
]
