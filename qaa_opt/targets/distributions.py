"""Reading SciPy's distributions and samples as weights on overlaps."""

import warnings
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from qaa_opt.base.checks import Floats, check_vector, overlap_of
from qaa_opt.base.errors import InputError, InputWarning
from qaa_opt.theory.quadrature import discretised

# For a depth, sorted overlaps and their weights.
Measure = Callable[[int], tuple[Floats, Floats]]

MAX_COUNTS = 10_000_000  # Their probabilities take about a second and 100 MB.
# A normal distribution's tail may reach past the ends, but more than this is a mistake of units.
_MOST_OUTSIDE = 0.01
_NEGLIGIBLE = 1e-16


def measure_of_distribution(distribution: Any, qubits: int | None) -> Measure:
    """Return the weights that a distribution of overlaps, or with `qubits` of counts, gives."""
    states, unit = _states(qubits)
    law = _with_classic_names(distribution)
    is_discrete = law.pmf is not None and law.pmf(law.ppf(0.5)) > 0
    outside = float(law.cdf(-1e-300) + law.sf(states))
    if not outside <= _MOST_OUTSIDE:
        remedy = "shift or truncate it" if qubits else "for numbers of solutions, give the qubits"
        raise InputError(
            f"the distribution has {outside:.1%} of its weight outside the {unit} from 0 to "
            f"{states:g}: {remedy}"
        )
    if outside > _NEGLIGIBLE:
        cause = f"has {outside:.2g} of its weight outside the {unit} from 0 to {states:g}"
        warnings.warn(f"the distribution {cause}, which is left out", InputWarning, stacklevel=3)
    if not is_discrete:
        return partial(discretised, law, states)
    values = _discrete_values(distribution, law, states)
    return partial(_fixed, values / states, law.pmf(values))


def measure_of_samples(samples: Any, qubits: int | None) -> Measure:
    """Return the weights that equally likely samples of overlaps, or of counts, give."""
    states, unit = _states(qubits)
    values, counts = np.unique(check_vector(samples, "the samples"), return_counts=True)
    if not len(values) or values[0] < 0 or values[-1] > states:
        span = f"run from {values[0]:g} to {values[-1]:g}" if len(values) else "are none"
        remedy = "" if qubits else ", or give the qubits with numbers of solutions"
        raise InputError(f"the samples {span}: give {unit} from 0 to {states:g}{remedy}")
    return partial(_fixed, values / states, counts.astype(float))


def name_of(distribution: Any, qubits: int | None) -> str:
    """Write a distribution as it was made, such as `beta(2, 200)`."""
    text = str(distribution) if hasattr(distribution, "icdf") else "a distribution"
    if hasattr(distribution, "dist"):
        values = [f"{value:g}" for value in distribution.args]
        values += [f"{key}={value:g}" for key, value in distribution.kwds.items()]
        text = f"{distribution.dist.name}({', '.join(values)})"
    return text if qubits is None else f"{text} solutions of 2^{qubits}"


def _fixed(overlaps: Floats, weights: Floats, _: int) -> tuple[Floats, Floats]:
    return overlaps[weights > 0], weights[weights > 0]


def _states(qubits: int | None) -> tuple[float, str]:
    return (1.0, "overlaps") if qubits is None else (1 / overlap_of(qubits), "numbers of solutions")


def _with_classic_names(distribution: Any) -> Any:
    """SciPy's newer classes call three of the functions otherwise."""
    other_names = {
        "ppf": "icdf",
        "isf": "iccdf",
        "sf": "ccdf",
        "cdf": "cdf",
        "pdf": "pdf",
        "pmf": "pmf",
    }
    found = {
        name: getattr(distribution, name, None) or getattr(distribution, other, None)
        for name, other in other_names.items()
    }
    law = SimpleNamespace(**found)
    try:
        is_one = np.ndim(median := law.ppf(0.5)) == 0 and np.isfinite(median)
    except TypeError:
        is_one = False
    if not is_one:
        raise InputError(
            f"the distribution is {distribution!r:.60}: give one of SciPy's with its parameters, "
            "such as scipy.stats.loguniform(1e-3, 1e-2)"
        )
    return law


def _discrete_values(distribution: Any, law: Any, states: float) -> Floats:
    listed = getattr(getattr(distribution, "dist", distribution), "xk", None)
    if listed is not None:
        values = listed + distribution.support()[0] - listed[0]
        return values[(values >= 0) & (values <= states)]
    least, most = np.nan_to_num([law.ppf(_NEGLIGIBLE), distribution.support()[1]], posinf=states)
    least, most, reach = max(least, 0), min(most, states), 1
    while least + reach < most and reach <= MAX_COUNTS and law.sf(least + reach) > _NEGLIGIBLE:
        reach *= 2
    if (count := min(reach, most - least) + 1) > MAX_COUNTS:
        raise InputError(
            f"the distribution spreads over more numbers of solutions than the limit of "
            f"{MAX_COUNTS:,}: give a continuous one in its place"
        )
    return least + np.arange(count)
