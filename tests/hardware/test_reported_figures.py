"""The figures beside a run's success: oracle calls, the classical baseline and the intervals."""

import json
from math import pi

import pytest
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qaa_opt as qaa


@pytest.mark.parametrize(
    ("gammas", "calls"), [([1.0, 2.0], 4), ([pi, 2.0], 3), ([pi, -pi], 2), ([0.0, pi], 1)]
)
def test_a_formula_pays_for_each_call_to_its_bit_flip_oracle(gammas, calls):
    schedule = qaa.Schedule([pi, pi], gammas)
    formula = qaa.run(schedule, qaa.Problem.from_expression("a & b & c & ~d"))
    marked = qaa.run(schedule, qaa.Problem.from_marked("1110"))
    assert (formula.oracle_calls, marked.oracle_calls) == (calls, 2)
    assert (formula.classical, marked.classical) == pytest.approx(((calls + 1) / 16, 3 / 16))


@pytest.mark.parametrize(("found", "verdict"), [(540, "tie"), (548, "beats")])
def test_a_lead_must_exceed_the_sampling_error_of_both_runs(tmp_path, found, verdict):
    # Near 1/2, 1,000 shots give ±0.031 for one run, and ±0.044 for the difference of two.
    path, grover = tmp_path / "run.json", qaa.analytic.grover(1 / 4)
    problem = qaa.Problem.from_marked("10")
    qaa.hardware.evaluate({"a": grover, "b": grover}, problem, shots=1000, record=path)
    record = json.loads(path.read_text())
    for trial, hits in zip(record["trials"], (found, 500), strict=True):
        trial.update(counts={"00": 1000 - hits, "10": hits}, success_probability=hits / 1000)
    path.write_text(json.dumps(record))
    assert verdict in str(qaa.hardware.collect(path)).split()


def test_each_readout_error_is_measured_in_its_own_qubits_place(tmp_path):
    path, backend, shots = tmp_path / "run.json", FakeManilaV2(), 5000
    options = {"layout": [1, 2], "mitigate": True, "shots": shots, "seed": 0, "record": path}
    qaa.run(qaa.analytic.grover(1 / 4), qaa.Problem.from_marked("10"), backend, **options)
    circuits = json.loads(path.read_text())["readout"]
    errors = [backend.target["measure"][(qubit,)].error for qubit in circuits[0]["qubits"]]
    assert abs(errors[0] - errors[1]) > 0.05
    for place, error in enumerate(errors):
        misread = sum(
            number
            for circuit in circuits
            for string, number in circuit["counts"].items()
            if int(string[place]) != circuit["prepared"]
        )
        assert misread / (2 * shots) == pytest.approx(error, abs=0.015)
