"""What a result says of itself is true: its start, its depth, its status and its certificate."""

import numpy as np
import pennylane as qml
import pytest

import qaa_opt as qaa
from tests.support import plain_failure


def test_an_exact_schedule_is_learned_from_a_random_start_and_not_from_a_formula():
    results = [qaa.train(qaa.Exact(1 / 256), init="random", seed=seed) for seed in range(3)]
    after_one_step = [result.history[0] for result in results]
    assert len(set(after_one_step)) == 3
    assert min(after_one_step) > 1e-4
    assert max(result.failure for result in results) < 1e-12


def test_an_unlikely_small_overlap_does_not_set_the_depth():
    # One Grover iteration is exact at 1/4, and the other overlap may fail altogether.
    prior = qaa.Prior([1 / 1024, 1 / 4], [0.01, 0.99])
    result = qaa.train(prior, max_failure=0.02, seed=0)
    assert result.iterations == 1
    failures = plain_failure(result.schedule.betas, result.schedule.gammas, prior.overlaps)
    assert failures @ [0.01, 0.99] <= 0.02


def test_a_depth_is_called_the_fewest_possible_only_where_the_bound_proves_it():
    target = qaa.MaxSuccess(1 / 64)
    free = qaa.train(target, max_failure=0.01, seed=0)
    frozen = qaa.train(target, max_failure=0.01, beta=1.5, seed=0)
    assert np.cos(11 * np.arcsin(1 / 8)) ** 2 > 0.01
    assert free.iterations == 6 < frozen.iterations
    assert "any schedule can" in free.status
    assert "any schedule can" not in frozen.status
    assert "the bound allows 6" in frozen.status


def test_the_gap_is_a_fraction_of_the_bound():
    result = qaa.train(qaa.MaxSuccess(1 / 64), 5, beta=1.0, seed=0)
    bound = np.cos(11 * np.arcsin(1 / 8)) ** 2
    assert result.failure > 2 * bound
    assert result.gap == pytest.approx((result.failure - bound) / bound)


def test_a_limit_that_is_narrowly_missed_is_missed():
    # With γ = π every schedule fails half the time at this overlap.
    result = qaa.train(qaa.MaxSuccess(1 / 2), max_failure=0.499, gamma=np.pi, seed=0, strict=False)
    assert result.failure == pytest.approx(0.5)
    assert not result.converged


@pytest.mark.parametrize(("depth", "converged"), [(2, True), (5, False)])
def test_monotone_training_has_not_converged_while_a_step_loses_success(depth, converged):
    # Grover's iterations overshoot after the third.
    frozen = {"beta": np.pi, "gamma": np.pi}
    result = qaa.train(qaa.MaxSuccess(1 / 16), depth, monotone=True, strict=False, **frozen)
    assert result.converged == converged


def test_under_noise_there_is_no_bound_and_the_certificate_says_why():
    flips = qml.noise.partial_wires(qml.DepolarizingChannel, 0.02)
    noise = qml.NoiseModel({qml.noise.wires_in([0]): flips})
    target = qaa.MaxSuccess(qaa.Problem.from_marked("10"))
    options = {"device": "default.mixed", "noise": noise, "max_steps": 2, "strict": False}
    result = qaa.train(target, 1, seed=0, restarts=0, **options)
    assert (result.lower_bound, result.gap) == (None, None)
    assert "noise" in result.certificate


def test_under_noise_no_depth_is_called_the_fewest_possible():
    damping = qml.noise.partial_wires(qml.AmplitudeDamping, 0.5)
    noise = qml.NoiseModel({qml.noise.op_eq(qml.Hadamard): damping})
    target = qaa.MaxSuccess(qaa.Problem.from_marked("00"))
    options = {"device": "default.mixed", "noise": noise, "restarts": 0, "max_steps": 10, "seed": 0}
    # Each qubit decays to 0 with 3/4, so even no iteration meets the limit.
    assert qaa.train(target, 0, **options).failure == pytest.approx(1 - 0.75**2)
    assert qaa.train(target, max_failure=0.5, **options).status.endswith("fewest iterations found")


@pytest.mark.parametrize(
    "rules", [{"beta": 2.0, "gamma": ["free", "shared"]}, {"beta": "shared", "gamma": 2.0}]
)
def test_a_phase_frozen_away_from_pi_is_matched_at_depth(rules):
    overlap, depth = 1e-5, 160
    result = qaa.train(qaa.MaxSuccess(overlap), depth, **rules, seed=0)
    # By Høyer, a step with the phase 2 turns by at most 2 √a sin 1.
    best = np.cos(np.sqrt(overlap) * (1 + 2 * depth * np.sin(1))) ** 2
    schedule = result.schedule
    assert plain_failure(schedule.betas, schedule.gammas, overlap) == pytest.approx(best, rel=0.01)
    assert schedule.name == ("learned" if result.init == "random" else "refined")


def test_training_starts_from_a_result_or_a_pair_as_from_their_schedule():
    band = qaa.FixedPoint(0.1, 0.3)
    first = qaa.train(band, 3, seed=0, max_steps=8, init="random", strict=False)
    starts = first, first.schedule, (first.schedule.betas, first.schedule.gammas)
    assert len({qaa.train(band, init=start, seed=0).failure for start in starts}) == 1
