"""Find out whether a learned schedule beats Grover's under a device's noise."""

import qaa_opt as qaa

# Write "ibm_fez" or "ibm_least_busy" for a real device. The cost is shown before anything is sent,
# and if the script is stopped, running it again collects the same job.
DEVICE = "fake_fez"

problem = qaa.Problem.from_marked(["110"])
schedules = {
    "learned": qaa.train(qaa.Exact(problem.overlap), seed=0).schedule,
    "Grover": qaa.analytic.grover(problem.overlap),
}

# One job: both schedules, after each iteration, and two circuits that measure the readout errors.
result = qaa.hardware.evaluate(
    schedules,
    problem,
    DEVICE,
    shots=4000,
    seed=0,
    each_iteration=True,
    mitigate=True,
    record="evaluation.json",
)
print(result)
result.save_csv("evaluation.csv")
qaa.plot.save_plot("evaluation.png", lambda ax: qaa.plot.evaluation(result, ax))
