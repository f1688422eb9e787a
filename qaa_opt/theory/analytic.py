"""Every schedule that comes from a formula: `qaa.analytic.long(1 / 256)`.

Each function returns an ordinary `Schedule` of `K` iterations, with the diffusion phases β and the
oracle phases γ in radians. The overlap `a = sin²θ` is the probability of success before
amplification. A `Problem` with one overlap may stand for it, and an angle may be text such as
`"pi/3"`. A schedule is exact if it succeeds with certainty.
"""

from qaa_opt.theory.equal_phases import grover, long, moore
from qaa_opt.theory.fixed_point import pi3, ylc
from qaa_opt.theory.hoyer.bounds import hoyer_equal_angles
from qaa_opt.theory.hoyer.schedules import hoyer, hoyer_rotation
from qaa_opt.theory.qaao.schedules import kwon_bae, qaao_perturbed, qaao_random

__all__ = [
    "grover",
    "hoyer",
    "hoyer_equal_angles",
    "hoyer_rotation",
    "kwon_bae",
    "long",
    "moore",
    "pi3",
    "qaao_perturbed",
    "qaao_random",
    "ylc",
]
