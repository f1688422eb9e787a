"""Learn an exact and a fixed-point schedule from random phases, and confirm both on 8 qubits."""

import qaa_opt as qaa

MARKED = ["10110010", "00011101", "11100001", "01010110"]


def failure_on_state_vector(schedule: qaa.Schedule, solutions: int) -> float:
    problem = qaa.Problem.from_marked(MARKED[:solutions])
    circuit = qaa.qnode(problem, device="default.qubit", output="failure")
    return float(circuit(schedule.betas, schedule.gammas))


exact = qaa.train(qaa.Exact(1 / 256), init="random", seed=0)
print(exact, qaa.check_hoyer(exact.schedule), sep="\n\n")
failure = failure_on_state_vector(exact.schedule, solutions=1)
print(f"On default.qubit it fails with {failure:.1e}.\n")
assert failure <= 1e-12

band = qaa.train(qaa.FixedPoint(1 / 256, 4 / 256), iterations=21, init="random", seed=0)
ylc = qaa.analytic.ylc(1 / 256, iterations=21)
print(band, "\nFailure on default.qubit, beside Yoder, Low and Chuang's formula:", sep="\n")
for solutions in range(1, len(MARKED) + 1):
    learned, formula = (failure_on_state_vector(each, solutions) for each in (band.schedule, ylc))
    print(f"  {solutions} of 256 marked: learned {learned:.2e}, formula {formula:.2e}")
    assert learned <= band.failure + 1e-12
