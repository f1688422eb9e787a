import numpy as np
import pytest
from scipy import integrate, stats

import qaa_opt as qaa
from qaa_opt.targets.catalogue import target_from_record
from tests.support import plain_failure


def random_schedule(depth):
    return qaa.Schedule(*np.pi + 0.3 * np.random.default_rng(depth).normal(size=(2, depth)))


@pytest.mark.parametrize("depth", [2, 150])
@pytest.mark.parametrize(
    "law",
    [
        stats.loguniform(1e-6, 0.3),
        stats.beta(0.5, 0.5),
        stats.triang(0.3, 0.1, 0.2),
        stats.beta(2, 900),
    ],
    ids=["loguniform", "poles", "kink", "tail"],
)
def test_the_mean_is_that_of_a_fine_rule_on_the_quantiles(law, depth):
    schedule, steps = random_schedule(depth), np.linspace(-3, 3, 12_001)
    # The tanh-sinh rule, which is blind to what the quantiles do at their ends.
    shares = (1 + np.tanh(np.pi / 2 * np.sinh(steps))) / 2
    slope = np.pi / 4 * np.cosh(steps) / np.cosh(np.pi / 2 * np.sinh(steps)) ** 2
    failures = plain_failure(schedule.betas, schedule.gammas, law.ppf(shares))
    expected = integrate.trapezoid(failures * slope, steps)
    assert qaa.Prior.from_distribution(law).failure(schedule) == pytest.approx(expected, rel=2e-6)


def test_an_optimum_cannot_hide_its_failure_between_the_nodes():
    prior = qaa.Prior.from_distribution(stats.uniform(0.01, 0.03))
    result = qaa.optimal(prior, 50)
    places, shares = np.polynomial.legendre.leggauss(60)
    failures = plain_failure(result.schedule.betas, result.schedule.gammas, 0.025 + 0.015 * places)
    assert result.failure == pytest.approx(shares @ failures / 2, rel=1e-5, abs=0)
    assert result.failure < 1e-10
    recorded = target_from_record(result.schedule.metadata["target"])
    assert recorded.failure(result.schedule) == pytest.approx(result.failure, abs=0, rel=1e-9)


def test_a_log_uniform_prior_is_learned_and_its_depth_is_found():
    prior = qaa.Prior.from_distribution(stats.loguniform(1e-3, 1e-2))
    assert qaa.train(prior, 30, seed=0).failure == pytest.approx(1.27831e-2, rel=1e-4)
    assert qaa.optimal(prior, max_failure=1.28e-2).iterations == 30


@pytest.mark.filterwarnings("ignore::qaa_opt.InputWarning")
@pytest.mark.parametrize(
    "law", [stats.poisson(3), stats.randint(1, 4000), stats.Binomial(n=9, p=0.5)]
)
def test_a_distribution_of_counts(law):
    schedule, counts = random_schedule(20), np.arange(4097)
    expected = law.pmf(counts) @ plain_failure(schedule.betas, schedule.gammas, counts / 4096)
    prior = qaa.Prior.from_distribution(law, qubits=12)
    assert prior.failure(schedule) == pytest.approx(expected, rel=1e-10)


def test_any_number_of_samples():
    samples, schedule = np.random.default_rng(0).beta(2, 50, 150_000), random_schedule(9)
    expected = plain_failure(schedule.betas, schedule.gammas, samples).mean()
    assert qaa.Prior.from_samples(samples).failure(schedule) == pytest.approx(expected, rel=1e-10)


def test_weight_on_no_solution_is_part_of_every_failure():
    with pytest.warns(qaa.InputWarning, match="beyond help"):
        prior = qaa.Prior.from_solutions({0: 2, 1: 1, 2: 1}, qubits=6)
    for result in (qaa.optimal(prior, 9), qaa.train(prior, 9, seed=0)):
        assert result.failure == pytest.approx(0.5 + 4.15192e-4 / 2, rel=1e-7)
        assert result.gap < 1e-6 and "beyond help" in " ".join(str(result).split())
    assert qaa.optimal(prior, max_failure=0.5003).iterations == 9
    with pytest.raises(qaa.InputError, match="beyond help"):
        qaa.train(prior, max_failure=0.4)


def test_a_list_of_counts_is_equally_likely():
    assert qaa.Prior.from_solutions([1, 2.0], qubits=6).weights.tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("make", "phrase"),
    [
        (lambda: qaa.Prior.from_distribution(stats.poisson(3)), "give the qubits"),
        (lambda: qaa.Prior.from_distribution(stats.beta), "with its parameters"),
        (lambda: qaa.Prior.from_distribution([0.1, 0.2]), "SciPy"),
        (lambda: qaa.Prior.from_samples([1, 2, 3]), "give the qubits"),
        (lambda: qaa.Prior([0.0]), "must lie in"),
    ],
)
def test_refusals(make, phrase):
    with pytest.raises(qaa.InputError, match=phrase):
        make()
