import numpy as np
import pennylane as qml
import pytest

from qaa_opt import InputError, Schedule, analytic, theory
from qaa_opt.theory.conventions import CONVENTIONS
from qaa_opt.theory.phase_files import load_phases, save_phases
from tests.support import dense_iterations

SCHEDULE = Schedule([0.4, -2.0, 5.0], [1.1, 3.0, -0.6])
AXIS, GOOD = np.array([0.8, 0.6]), np.array([False, True])
OURS = dense_iterations(SCHEDULE.betas, SCHEDULE.gammas, AXIS, GOOD)


@pytest.mark.parametrize("convention", ["hoyer", "biham", "moore"])
def test_the_papers_operators(convention):
    phases, total = theory.to_convention(SCHEDULE, convention), np.eye(2)
    for diffusion, oracle in zip(phases.diffusion, phases.oracle, strict=True):
        reflect = (1 - np.exp(1j * diffusion)) * np.outer(AXIS, AXIS) - np.eye(2)
        total = reflect @ np.diag(np.exp(1j * oracle * GOOD)) @ total
    np.testing.assert_allclose(total, -OURS, atol=1e-14)


def test_pennylanes_gates():
    phases = theory.to_convention(SCHEDULE, "pennylane")

    def circuit():
        for diffusion, oracle in zip(phases.diffusion, phases.oracle, strict=True):
            qml.PhaseShift(oracle, 0)
            qml.Reflection(qml.RY(2 * np.arcsin(0.6), 0), diffusion)

    np.testing.assert_allclose(qml.matrix(circuit, wire_order=[0])(), -OURS, atol=1e-14)


def test_pyqsps_fixed_point_phases_are_ylc():
    # FPSearch().generate(2, delta=0.1), worked out from its formula.
    schedule = theory.from_convention(
        "pyqsp", interleaved=[-1.94220800, -0.54489131, -0.54489131, -1.94220800]
    )
    ylc = analytic.ylc(0.287386, 2)
    differences = np.array([schedule.betas - ylc.betas, schedule.gammas - ylc.gammas])
    np.testing.assert_allclose(np.exp(1j * differences), 1, atol=1e-5)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_round_trips_lose_nothing(convention, tmp_path):
    phases = theory.to_convention(SCHEDULE, convention)
    save_phases(tmp_path / "phases.json", phases)
    assert load_phases(tmp_path / "phases.json", convention) == SCHEDULE
    assert theory.from_convention(convention, interleaved=phases.interleaved) == SCHEDULE


@pytest.mark.parametrize(
    "content",
    [
        b"[1.5, -2, 0.25, 3e0]",
        b"[ 1.5  -2.\n  0.25  3.  ]\n",
        b"array([1.5, -2., 0.25, 3.])",
        b"# from savetxt\n1.5\r\n-2\r\n\r\n1/4\r\n3\r\n",
        b"diffusion,oracle\n-2,1.5\n3,0.25\n",
        b"My phases\n\nstep;Oracle (rad);Diffusion\n1;1,5;-2\n2;0,25;3\n",
        "oracle\tdiffusion\n1.5\t−2\n0.25\t3\n".encode("utf-16"),
    ],
)
def test_files_as_people_save_them(content, tmp_path):
    (tmp_path / "phases").write_bytes(content)
    assert load_phases(tmp_path / "phases", "kwon-bae") == Schedule([-2, 3], [1.5, 0.25])


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ("", "no phases"),
        ("diffusion,oracle\n", "no phases"),
        ("1\n2\n3\n", "even number"),
        ("1,5\n2,5\n", "line 1"),
        ("[1 2\n ... 3 4]", "line 2"),
        ("[[1, 2], [3, 4]]", "not one angle"),
        ("diffusion (deg),oracle (deg)\n90,90\n", "radians"),
        ("diffusion,oracle\n1,\n", "line 2"),
        ('{"format": 1, "betas": [1], "gammas": [1]}', "needs no importing"),
        ('{"format": 1, "convention": "moore", "diffusion": [1], "oracle": [1]}', "'moore'"),
        ('{"format": 1, "convention": "hoyer", "diffusion": [1], "oracle": []}', "equal length"),
    ],
)
def test_unclear_files_are_refused(content, phrase, tmp_path):
    (tmp_path / "phases").write_text(content)
    with pytest.raises(InputError, match=phrase):
        load_phases(tmp_path / "phases", "hoyer")


@pytest.mark.parametrize(
    "phases", [{}, {"oracle": [1]}, {"diffusion": [1], "oracle": [1], "interleaved": [1, 1]}]
)
def test_phases_come_in_exactly_one_form(phases):
    with pytest.raises(InputError, match="give both"):
        theory.from_convention("hoyer", **phases)
