def check_each_step_of_the_story_gains(band, grover, ylc, own, result):
    failures = [band.failure(each) for each in (grover, ylc, own, result.schedule)]
    assert failures == sorted(failures, reverse=True)
    assert result.gap < 1e-3


def check_the_schedule_works_on_a_circuit(run, result):
    assert run.success_probability > 1 - 3 * result.failure
