def check_the_circuit_keeps_the_promise_of_training(errors, results):
    for error, result in zip(errors["Coherent, learned"], results, strict=True):
        assert error <= result.failure + 1e-12


def check_learning_is_level_at_first_and_then_far_ahead(errors, truncation):
    ours, *theirs = errors.values()
    leads = [min(others) / mine for mine, *others in zip(ours, *theirs, strict=True)]
    assert all(0.5 < lead < 2 for lead in leads[:2])
    assert min(leads[2:]) > 1000
    assert ours[2] < truncation / 100 < ours[1]
