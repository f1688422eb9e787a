"""A job goes to the instance that the user was shown, and is looked for there."""

import json
from pathlib import Path

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService

import qaa_opt as qaa
from tests.hardware.stand_in import INSTANCE, PAID

PROBLEM, GROVER = qaa.Problem.from_marked("10"), qaa.analytic.grover(1 / 4)
RUN = "grover.json --marked 10 --device ibm_manila --shots 20 --record r.json --yes"


@pytest.fixture(autouse=True)
def two_instances(ibm):
    ibm.instances = [PAID, INSTANCE]
    GROVER.save("grover.json")


@pytest.fixture
def name_instance(monkeypatch):
    """Set the account's instance, or with None leave the choice to the runtime."""

    def name(crn):
        monkeypatch.setenv("QISKIT_IBM_INSTANCE", crn or "")
        if crn is None:
            monkeypatch.delenv("QISKIT_IBM_INSTANCE")

    return name


def make_format_1():
    content = json.loads(Path("r.json").read_text())
    for job in content["jobs"]:
        del job["instance"], job["time_cap"]
    Path("r.json").write_text(json.dumps(content | {"format": 1}))


@pytest.mark.parametrize("fault", ["lost reply", "lost request"])
@pytest.mark.parametrize(("first", "then"), [(INSTANCE, PAID), (None, None), (PAID, None)])
def test_a_repeat_ends_with_one_job_on_the_instance_that_was_approved(
    ibm, cli, name_instance, fault, first, then
):
    name_instance(first)
    ibm.faults[1] = fault
    shown = " ".join(cli(f"run {RUN}").err.split())
    assert ("instance lab" if first == PAID else "plan open instance one") in shown
    name_instance(then)
    assert cli(f"run {RUN} --json").json["counts"] == {"10": 20}
    assert ibm.charged == [first or INSTANCE]
    assert "stand-in:" not in Path("r.json").read_text()


def test_a_backend_is_charged_to_its_own_instance_whatever_was_looked_up_since(ibm, capsys):
    service = QiskitRuntimeService()
    free = service.backend("ibm_manila", instance=INSTANCE)
    paid = service.backend("ibm_manila", instance=PAID)
    qaa.run(GROVER, PROBLEM, free, shots=20, yes=True)
    assert "plan open" in " ".join(capsys.readouterr().err.split())
    qaa.qnode(PROBLEM, free, shots=20)(GROVER.betas, GROVER.gammas)
    assert service.active_instance() == PAID
    qaa.run(GROVER, PROBLEM, paid, shots=21, yes=True)
    assert ibm.charged == [INSTANCE, INSTANCE, PAID]


@pytest.mark.parametrize("fault", [None, "lost reply"])
@pytest.mark.parametrize("is_released", [False, True])
def test_a_job_is_found_from_under_another_instance(ibm, cli, name_instance, fault, is_released):
    ibm.faults[1] = fault
    cli(f"submit {RUN}")
    if is_released:
        make_format_1()
    name_instance(PAID)
    assert cli(f"submit {RUN} --json").json["job_ids"] == ["job1"]
    assert cli("collect r.json --json").json["counts"] == {"10": 20}
    assert ibm.charged == [INSTANCE]


def test_a_released_record_is_not_sent_again_while_an_instance_cannot_be_asked(
    ibm, cli, name_instance
):
    ibm.faults[1] = "lost reply"
    cli(f"submit {RUN}")
    make_format_1()
    name_instance(PAID)
    ibm.outages["jobs", INSTANCE] = 503
    assert cli(f"submit {RUN}").status == 1
    assert ibm.charged == [INSTANCE]


@pytest.mark.parametrize("is_released", [False, True])
def test_another_account_is_told_so_and_not_to_collect_again(ibm, cli, name_instance, is_released):
    cli(f"submit {RUN}")
    if is_released:
        make_format_1()
    ibm.instances = [PAID]
    name_instance(PAID)
    outcome = cli("collect r.json")
    assert outcome.status == 1
    assert "sign in with the account that submitted it" in outcome.err


def test_a_retry_and_a_resumed_tuning_stay_on_their_instance(ibm, cli, name_instance):
    tune = "tune grover.json --marked 10 --device ibm_manila --budget 300 --steps 1 --out t.json"
    ibm.states["job1"], ibm.faults[2] = {"status": "Failed"}, "lost reply"
    assert (cli(f"run {RUN}").status, cli(f"{tune} --yes").status) == (1, 1)
    name_instance(PAID)
    assert (cli(f"run {RUN} --retry").status, cli(f"{tune} --yes").status) == (0, 0)
    assert ibm.charged == [INSTANCE] * 4


def test_an_outage_of_the_free_instance_does_not_move_a_job_to_the_paid_one(
    ibm, cli, name_instance
):
    name_instance(None)
    ibm.outages["backends", INSTANCE] = 500
    assert "HTTP 500" in cli(f"run {RUN}").err
    assert not ibm.jobs
