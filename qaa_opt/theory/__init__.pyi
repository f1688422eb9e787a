from . import analytic as analytic
from .conventions import (
    ForeignPhases as ForeignPhases,
    from_convention as from_convention,
    to_convention as to_convention,
)
from .depths import (
    best_grover_depth as best_grover_depth,
    least_exact_depth as least_exact_depth,
    ylc_depth as ylc_depth,
    ylc_failure as ylc_failure,
)
from .hoyer.bounds import (
    equal_angle_amplitude_bound as equal_angle_amplitude_bound,
    equal_angle_failure_bound as equal_angle_failure_bound,
    phase_tolerance as phase_tolerance,
)
from .hoyer.check import HoyerCheck as HoyerCheck, check_hoyer as check_hoyer
from .hoyer.condition import (
    hoyer_beta as hoyer_beta,
    hoyer_gamma as hoyer_gamma,
    turn_angle as turn_angle,
)
from .loops.restarts import (
    FixedRestartLoop as FixedRestartLoop,
    RandomRestartLoop as RandomRestartLoop,
)
from .loops.stopping import Loop as Loop, compare_loops as compare_loops
from .loops.weak import (
    WeakLoop as WeakLoop,
    collapse_angle as collapse_angle,
    kappa_bound as kappa_bound,
)
from .qaao.check import QaaoCheck as QaaoCheck, check_qaao as check_qaao
from .qaao.increments import (
    greedy_step as greedy_step,
    is_qaao as is_qaao,
    qaao_coefficients as qaao_coefficients,
    qaao_fraction as qaao_fraction,
    qaao_increment as qaao_increment,
)
from .recursion import Recursion as Recursion
from .states import trajectory as trajectory
