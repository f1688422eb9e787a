def check_the_tailored_circuit_leads_by_four_points(rows):
    others = [success for name, (success, _) in rows.items() if name != "tailored"]
    assert rows["tailored"][0] > max(others) + 0.04


def check_the_short_grover_circuit_is_as_good_as_any_schedule(rows):
    assert rows["Grover, short"][0] > max(rows["Grover"][0], rows["exact"][0] - 0.015)


def check_the_price_is_oracle_calls(rows):
    (tailored, calls), (short, fewer) = rows["tailored"], rows["Grover, short"]
    assert calls > fewer and tailored / calls < short / fewer


def check_the_marked_state_is_typical(rows, tailoring):
    assert tailoring.marked_states == 16
    assert abs(rows["tailored"][0] - tailoring.success_probability) < 0.02


def check_the_bars_of_guessing(evaluation, guessing):
    for run, drawn in zip(evaluation.runs, guessing, strict=False):
        assert abs(run.classical - drawn) < 1e-12
