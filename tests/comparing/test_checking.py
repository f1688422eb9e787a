import numpy as np
import pytest

import qaa_opt as qaa
from qaa_opt.comparing.checking import retry_costs
from tests.support import plain_failure


def summed_calls(depths, overlaps):
    """The expected calls as a long sum over rounds, each simulated step by step."""
    calls, missed = 0, 1
    for depth in depths * 40:
        calls = calls + missed * (depth + 1)
        missed = missed * plain_failure([np.pi] * depth, [np.pi] * depth, overlaps)
    return calls


def test_a_band_is_judged_at_its_worst_overlap():
    schedule, overlaps = qaa.analytic.ylc(0.004, 20), np.linspace(0.004, 0.5, 5000)
    costs = retry_costs(qaa.FixedPoint(0.004, 0.5), schedule)
    assert costs.planned == pytest.approx(summed_calls(costs.depths, overlaps).max(), rel=1e-3)
    assert costs.one_shot == pytest.approx(41 / (1 - qaa.theory.ylc_failure(0.004, 20)))


def test_a_prior_is_judged_by_its_mean():
    overlaps, weights = np.array([0.04, 0.01]), np.array([0.25, 0.75])
    costs = retry_costs(qaa.Prior(overlaps, weights), qaa.analytic.grover(0.01, 5))
    assert costs.planned == pytest.approx(weights @ summed_calls(costs.depths, overlaps))
    assert costs.one_shot == pytest.approx(weights @ summed_calls((5,), overlaps))
    assert costs.planned <= costs.one_shot


def test_rounds_are_not_offered_against_a_phase_error():
    target = qaa.FixedPoint(0.1, 0.2, qaa.PhaseError(oracle_offset=0.1))
    assert retry_costs(target, qaa.analytic.grover(0.1)) is None
