"""No run is given the results of another job."""

import pytest

import qaa_opt as qaa

PROBLEM = qaa.Problem.from_marked("10")
GROVER = qaa.analytic.grover(1 / 4)
OPTIONS = {"device": "ibm_manila", "shots": 20, "yes": True}


@pytest.mark.parametrize(
    "change",
    [
        {"schedule": qaa.Schedule(GROVER.betas, GROVER.gammas - 1e-9)},
        {"schedule": qaa.Schedule(GROVER.betas - 1e-9, GROVER.gammas)},
        {"layout": [1, 0]},
        {"shots": 21},
        {"mitigate": True},
    ],
    ids=["gamma", "beta", "layout", "shots", "mitigate"],
)
def test_a_run_that_differs_in_one_thing_gets_its_own_job(ibm, change):
    first = {"schedule": GROVER, "problem": PROBLEM, "layout": [0, 1], **OPTIONS}
    qaa.run(**first)
    qaa.run(**first | change)
    assert list(ibm.jobs) == ["job1", "job2"]


def test_a_lost_reply_is_not_answered_with_an_earlier_runs_job(ibm):
    qaa.run(GROVER, PROBLEM, **OPTIONS)
    ibm.faults[2] = "lost reply"
    with pytest.raises(qaa.hardware.JobError):
        qaa.run(GROVER, qaa.Problem.from_marked("01"), record="second.json", **OPTIONS)
    assert qaa.hardware.collect("second.json").best.counts == {"01": 20}


def test_a_retry_whose_reply_is_lost_is_not_taken_for_the_job_that_failed(ibm):
    ibm.states["job1"], ibm.faults[2] = {"status": "Failed"}, "lost reply"
    for retry in (False, True):
        with pytest.raises(qaa.hardware.JobError):
            qaa.run(GROVER, PROBLEM, record="run.json", retry=retry, **OPTIONS)
    assert qaa.hardware.collect("run.json").best.counts == {"10": 20}
    assert list(ibm.jobs) == ["job1", "job2"]
