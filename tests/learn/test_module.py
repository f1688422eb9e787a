import copy
import io
import math
import pickle

import numpy as np
import pennylane as qml
import pytest
import torch

import qaa_opt as qaa
from qaa_opt.learn.layout import Layout
from qaa_opt.learn.rules import obeys
from tests.support import plain_failure

BAND = qaa.FixedPoint(0.1, 0.3)
BETAS = ["free", "shared", "alternating", 1.0, ["free", "shared"], [0.5, "alternating"]]
GAMMAS = [*BETAS, "beta", ["free", "beta"], ["beta", "shared"]]


def minimise(module, loss, steps=300, rate=0.05):
    optimizer = torch.optim.Adam(module.parameters(), lr=rate)
    for _ in range(steps):
        optimizer.zero_grad()
        loss().backward()
        optimizer.step()


@pytest.mark.parametrize("gamma", GAMMAS, ids=str)
@pytest.mark.parametrize("beta", BETAS, ids=str)
def test_weights_span_just_the_phases_that_the_rules_allow(beta, gamma):
    module, layout = qaa.TrainableSchedule(5, beta, gamma, seed=0), Layout(5, beta, gamma)
    with torch.no_grad():
        module.weights.copy_(torch.tensor(np.random.default_rng(1).normal(size=layout.size)))
    phases = torch.stack([module.betas, module.gammas]).detach().numpy()
    assert phases == pytest.approx(module.schedule().phases)
    assert obeys(phases, beta, gamma)
    assert len(np.unique(phases[layout.trainable].round(9))) == layout.size
    assert not layout.size or np.linalg.matrix_rank(layout.matrix.toarray()) == layout.size
    again = qaa.TrainableSchedule(5, beta, gamma, init=module.schedule())
    assert again.schedule().phases == pytest.approx(phases)


def test_tied_and_alternating_phases_are_what_they_say():
    schedule = qaa.TrainableSchedule(5, "alternating", "beta", seed=0).schedule()
    first, second = schedule.betas[:2]
    assert first != second
    assert schedule.phases == pytest.approx(np.array([[first, second, first, second, first]] * 2))
    assert not obeys(qaa.analytic.hoyer(1 / 64).phases, None, "beta")


def test_training_with_tied_phases_finds_longs_schedule():
    result = qaa.train(qaa.Exact(1 / 256), beta="shared", gamma="beta", seed=0, init="random")
    longs = 2 * math.asin(16 * math.sin(math.pi / 54))
    assert result.schedule.phases == pytest.approx(np.full((2, 13), longs), abs=1e-6)
    assert not result.hoyer.satisfied and "not necessary" in str(result)


def test_a_qnode_trained_from_random_phases_meets_hoyers_condition():
    circuit = qaa.qnode(qaa.Problem.from_marked("110"), output="failure")
    module = qaa.TrainableSchedule(2, beta=1.0, seed=0)
    assert not qaa.check_hoyer(module.schedule(), 1 / 8).satisfied
    minimise(module, lambda: circuit(module.betas, module.gammas), rate=0.1)
    assert qaa.check_hoyer(module, 1 / 8).satisfied


def test_a_batch_is_crossed_or_paired_with_the_overlaps():
    module, overlaps = qaa.TrainableSchedule(4, seed=0, batch=3), np.array([0.1, 0.2, 0.7])
    expected = np.array([plain_failure(*module.schedule(i).phases, overlaps) for i in range(3)])
    assert module(overlaps).detach().numpy() == pytest.approx(expected)
    assert module(overlaps, paired=True).detach().numpy() == pytest.approx(expected.diagonal())
    slopes = [
        torch.autograd.grad(each.sum(), module.weights)[0].numpy()
        for each in (module(overlaps).diagonal(), module(overlaps, paired=True))
    ]
    assert slopes[0] == pytest.approx(slopes[1])
    with pytest.raises(qaa.InputError, match="holds 3 schedules"):
        module.schedule()
    with pytest.raises(qaa.InputError, match="do not broadcast"):
        module([0.1, 0.2], paired=True)


def test_it_is_stored_copied_and_converted_as_any_module():
    module, stored = qaa.TrainableSchedule(4, gamma="pi", seed=0), io.BytesIO()
    torch.save(torch.nn.Sequential(module).state_dict(), stored)
    other = qaa.TrainableSchedule(4, gamma="pi", seed=1)
    torch.nn.Sequential(other).load_state_dict(torch.load(io.BytesIO(stored.getvalue())))
    copies = [other, copy.deepcopy(module), pickle.loads(pickle.dumps(module))]
    before = module.schedule()
    minimise(module.to(torch.float32), lambda: module(0.01), steps=2)
    assert all(each.schedule() == before for each in copies) and module.schedule() != before
    assert module(0.01).dtype == module.betas.dtype == torch.float32
    assert module.schedule().bit_flip_calls == 4


def test_weights_of_other_rules_are_refused_and_change_nothing():
    module = qaa.TrainableSchedule(4, beta="pi", seed=0)
    before = module.schedule()
    with pytest.raises(qaa.InputError, match="other rules"):
        module.load_state_dict(qaa.TrainableSchedule(4, gamma="pi").state_dict())
    assert module.schedule() == before


def test_torchs_seed_fixes_the_start():
    with torch.random.fork_rng():
        starts = [(torch.manual_seed(x), qaa.TrainableSchedule(3).schedule())[1] for x in (1, 1, 2)]
    assert starts[0] == starts[1] != starts[2]


def test_in_a_torch_layer():
    module, problem = qaa.TrainableSchedule(2, seed=0), qaa.Problem.from_marked("11")

    @qml.qnode(qml.device("default.qubit"))
    def circuit(inputs, weights):
        problem.prepare()
        qaa.Amplify(*module.phases(weights), problem)
        qml.RY(inputs[..., 0], 2)
        return qml.expval(qml.Projector([1, 1, 0], [0, 1, 2]))

    shapes, first = {"weights": module.weights.shape}, {"weights": module.weights}
    layer = qml.qnn.TorchLayer(circuit, shapes, first)
    minimise(layer, lambda: -layer(torch.zeros(3, 1, dtype=torch.float64)).mean(), 40, 0.1)
    assert qaa.failure_probability(module.phases(layer.weights), 0.25) < 0.02


@pytest.mark.parametrize(
    "target",
    [
        BAND,
        qaa.Prior([0.1, 0.2], [1, 3]),
        qaa.MaxSuccess(0.01, qaa.PhaseError(oracle_scale=0.05)),
        qaa.Coherent(0.2, 0.3),
    ],
    ids=str,
)
def test_a_targets_loss_leads_to_what_train_reaches(target):
    module = qaa.TrainableSchedule(3, seed=0, batch=4)
    minimise(module, lambda: target.loss(module.betas, module.gammas).log().sum())
    losses = target.loss(module.betas, module.gammas, power=math.inf)
    best = module.schedule(int(losses.argmin()))
    assert losses.min().item() == pytest.approx(target.failure(best), rel=0.1)
    assert target.failure(best) < 1.25 * qaa.train(target, 3, seed=0).failure


def test_a_callback_logs_without_changing_the_result_and_stops_only_on_true():
    seen = []
    result = qaa.train(BAND, 3, seed=0, callback=lambda now: (seen.append(now), 7)[1])
    assert result.schedule == qaa.train(BAND, 3, seed=0).schedule
    assert [now.loss for now in seen] == result.loss_history.tolist()
    assert isinstance(seen[0].module, qaa.TrainableSchedule)
    assert (result.loss, result.hoyer) == (result.failure, None)
    stopped = qaa.train(BAND, 3, seed=0, callback=lambda now: np.bool_(now.step == 2))
    assert (stopped.outcome, len(stopped.history)) == (qaa.Outcome.STOPPED, 2)
    assert stopped.failure == pytest.approx(BAND.failure(stopped.schedule))


def test_a_result_has_the_loss_that_was_minimised():
    result = qaa.train(qaa.MaxSuccess(0.01), 3, seed=0, loss=lambda f, b, g: f.sum() + b.sum() ** 2)
    assert result.loss == pytest.approx(result.failure + result.schedule.betas.sum() ** 2)
    assert result.loss_history[-1] == pytest.approx(result.loss, rel=1e-6)


def test_a_loss_with_random_draws_is_minimised_on_average():
    overlaps, draws = np.linspace(0.02, 0.06, 21), np.random.default_rng(0)

    def jittered(_, betas, gammas, count=64):
        noise = torch.tensor(draws.normal(0, 0.15, (2, count, 8)))
        return (
            qaa.amplitudes(betas + noise[0], gammas + noise[1], overlaps)[1].abs().square().mean()
        )

    result = qaa.train(qaa.Prior(overlaps), 8, seed=0, loss=jittered)
    true = jittered(None, *torch.tensor(result.schedule.phases), 50_000).item()
    # The least is 0.0577, and the optimum without jitter has 0.0608.
    assert true < 0.059 and result.loss == pytest.approx(true, rel=0.03)
    with pytest.raises(qaa.InputError, match="different values for the same phases"):
        qaa.train(qaa.Prior(overlaps), 8, seed=0, loss=jittered, optimizer=torch.optim.LBFGS)


def test_a_target_still_answers_to_the_members_that_it_had():
    assert BAND.least_overlap == 0.1 and BAND.construct(3).shape == (2, 3)
    assert BAND.at_depth(3).witness(3) == pytest.approx(qaa.optimal(BAND, 3).witness)
    assert not hasattr(BAND, "no_such_member")


@pytest.mark.parametrize(
    "change", [lambda x: (x + x + x) / 3, lambda x: 0.9 * x + 0.1 * x, lambda x: x.bfloat16()]
)
def test_a_state_dict_may_be_averaged_or_cast(change):
    module, other = (qaa.TrainableSchedule(4, seed=seed) for seed in (0, 1))
    state = {key: change(value) for key, value in module.state_dict().items()}
    other.load_state_dict(state)
    assert torch.allclose(other.weights, module.weights, rtol=0.01)
    with pytest.raises(qaa.InputError, match="other rules"):
        qaa.TrainableSchedule(8, beta=1.0).load_state_dict(state)
