"""The mathematics of amplification, in NumPy: closed forms, checks, and the papers' models."""

from qaa_opt.theory.depths import best_grover_depth, least_exact_depth, ylc_depth, ylc_failure
from qaa_opt.theory.hoyer_check import HoyerCheck, check_hoyer
from qaa_opt.theory.hoyer_condition import hoyer_beta, hoyer_gamma, turn_angle
from qaa_opt.theory.qaao_check import QaaoCheck, check_qaao

__all__ = [
    "HoyerCheck",
    "QaaoCheck",
    "best_grover_depth",
    "check_hoyer",
    "check_qaao",
    "hoyer_beta",
    "hoyer_gamma",
    "least_exact_depth",
    "turn_angle",
    "ylc_depth",
    "ylc_failure",
]
