import numpy as np
import pytest
from scipy import stats

import qaa_opt as qaa
from tests.support import plain_failure

BAND = qaa.FixedPoint(0.02, 0.06)


def is_on_lattice(schedule, bits):
    steps = schedule.phases * 2**bits / (2 * np.pi)
    return np.allclose(steps, steps.round(), rtol=0, atol=1e-9)


def test_three_bits_are_learned_and_their_own_failure_is_reported():
    result = qaa.train(BAND, 8, bits=3, seed=0)
    worst = plain_failure(*result.schedule.phases, np.linspace(0.02, 0.06, 2001)).max()
    assert is_on_lattice(result.schedule, 3) and result.outcome is qaa.Outcome.SETTLED
    assert result.failure == pytest.approx(worst, rel=1e-4) and worst < 0.016


def test_the_running_sum_beats_rounding_each_phase():
    band = qaa.FixedPoint(2**-20, 2**-18)
    exact, unit = qaa.optimal(band, max_failure=1e-6).schedule, 2 * np.pi / 2**10
    rounded = qaa.round_phases(exact, 10)
    assert is_on_lattice(rounded, 10)
    assert (
        band.failure(rounded)
        < 2e-6
        < 0.1
        < band.failure(tuple(unit * (exact.phases / unit).round()))
    )


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr("qaa_opt.learn.bits._WORK", 1e7)
    monkeypatch.setattr("qaa_opt.learn.bits._CALLS_OF_LOSS", 400)


@pytest.mark.usefixtures("briefly")
class TestWithOtherOptions:
    def test_rules_hold(self):
        schedule = qaa.train(
            BAND, 6, beta="alternating", gamma="beta", bits=4, seed=0, restarts=0
        ).schedule
        assert is_on_lattice(schedule, 4) and schedule.betas == pytest.approx(schedule.gammas)
        assert schedule.betas[2:] == pytest.approx(schedule.betas[:-2])
        flips = qaa.train(BAND, 6, gamma="pi", seed=0, restarts=0).schedule
        assert qaa.round_phases(flips, 4, BAND).bit_flip_calls == 6

    def test_a_limit_is_met_by_the_rounded_phases(self):
        result = qaa.train(BAND, max_failure=7e-3, bits=3, seed=0)
        assert is_on_lattice(result.schedule, 3) and BAND.failure(result.schedule) <= 7e-3

    def test_the_callback_and_ctrl_c_reach_the_deeper_tries(self):
        def interrupt(now):
            if now.module.iterations > least:
                raise KeyboardInterrupt

        least = qaa.optimal(BAND, max_failure=0.03).iterations
        options = {"max_failure": 0.03, "bits": 1, "seed": 0, "init": "random", "restarts": 0}
        result = qaa.train(BAND, callback=lambda now: now.module.iterations > least, **options)
        assert result.outcome is qaa.Outcome.STOPPED and is_on_lattice(result.schedule, 1)
        with pytest.raises(KeyboardInterrupt) as caught:
            qaa.train(BAND, callback=interrupt, **options)
        assert is_on_lattice(caught.value.result.schedule, 1)

    @pytest.mark.parametrize("anneals", [False, True])
    def test_a_coherent_schedule_keeps_its_common_phase(self, anneals):
        target = qaa.Coherent(0.1, 0.3)
        learned = qaa.train(target, 4, seed=0, restarts=0, strict=False).schedule
        rounded = qaa.round_phases(learned, 6, target if anneals else None)
        good, _ = qaa.amplitudes(*rounded.phases, np.linspace(0.1, 0.3, 21))
        off = np.angle(good.numpy() * np.exp(-1j * rounded.metadata["phase"]))
        assert -0.2 < off.min() < 0 < off.max() < 0.2

    def test_the_command_does_not_anneal_away_a_loss(self, cli):
        learned = qaa.train(BAND, 3, seed=0, loss=lambda f, b, g: (b - 0.8).square().sum())
        learned.schedule.save("a.json")
        assert cli("round-phases a.json --bits 4 --out b.json --json").json["failure"] is None
        assert qaa.Schedule.load("b.json").betas == pytest.approx([0.8] * 3, abs=2 * np.pi / 2**4)

    def test_the_command_rounds_although_a_histogram_of_errors_is_not_stored(self, cli):
        error = qaa.PhaseError(oracle_offset=stats.rv_discrete(values=([-0.1, 0.1], [0.5, 0.5])))
        record = qaa.MaxSuccess(0.1, error=error).record()
        qaa.Schedule([1.0], [2.0], {"target": record}).save("a.json")
        assert "only the mean" in " ".join(cli("round-phases a.json --bits 4").out.split())

    def test_an_exact_target_says_that_it_missed(self):
        with pytest.raises(qaa.NotConverged, match="more bits"):
            qaa.train(qaa.Exact(0.03), bits=3, seed=0)

    def test_a_loss_of_ones_own_is_what_is_annealed(self):
        result = qaa.train(BAND, 3, bits=3, seed=0, loss=lambda f, b, g: (b - 0.8).square().sum())
        assert result.schedule.betas == pytest.approx([np.pi / 4] * 3)
        assert result.loss == pytest.approx(3 * (0.8 - np.pi / 4) ** 2)

    def test_formulas_are_compared_with_as_many_bits(self):
        assert all(
            is_on_lattice(x, 3) for x in qaa.compare(BAND, 4, bits=3, seed=0).schedules.values()
        )

    def test_the_command_rounds_for_the_recorded_target(self, cli):
        qaa.optimal(BAND, 8).schedule.save("a.json")
        printed = cli("round-phases a.json --bits 4 --out b.json --json").json
        assert is_on_lattice(rounded := qaa.Schedule.load("b.json"), 4)
        assert printed["failure"] == pytest.approx(BAND.failure(rounded))


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"bits": 0}, "bits"),
        ({"bits": 3, "beta": 1.0}, "no multiple"),
        ({"bits": 3, "monotone": True}, "QAAO"),
    ],
)
def test_refusals(options, phrase):
    with pytest.raises(qaa.InputError, match=phrase):
        qaa.train(BAND, 3, **options)


def test_a_loss_with_random_draws_is_refused_before_the_first_step():
    steps, draws = [], np.random.default_rng(0)

    def loss(failures, betas, gammas):
        return failures.mean() + draws.random()

    with pytest.raises(qaa.InputError, match="would keep the luckiest"):
        qaa.train(qaa.FixedPoint(0.1, 0.3), 3, bits=3, loss=loss, callback=steps.append)
    assert not steps
