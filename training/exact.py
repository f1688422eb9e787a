"""Learn a schedule that finds a marked string with certainty, and confirm it on a full circuit."""

import qaa_opt as qaa

problem = qaa.Problem.from_marked(["101101"])

# The depth is the least that can be exact. The phases start as random noise around Grover's.
result = qaa.train(qaa.Exact(problem.overlap), init="random", seed=0)
schedule = result.schedule
schedule.save("exact.json")
print(result, qaa.check_hoyer(schedule), sep="\n\n")

circuit = qaa.qnode(problem, device="lightning.qubit", output="failure")
grover = qaa.analytic.grover(problem.overlap)
print(f"\nFailure on lightning.qubit: {circuit(schedule.betas, schedule.gammas):.1e}")
print(f"Grover at its best depth:   {circuit(grover.betas, grover.gammas):.1e}")
