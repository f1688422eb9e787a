"""Deep schedules: failure, time and memory, each in a process of its own."""

import qaa_opt as qaa
from benchmarks.measuring import in_fresh_process, show


def main() -> None:
    cases = [
        (qaa.FixedPoint(1.6e-6, 6.4e-6), 1000),
        (qaa.FixedPoint(1.6e-8, 6.4e-8), 10_000),
        (qaa.Exact(2**-20), None),
        (qaa.Exact(2**-40), None),
    ]
    rows = []
    for target, iterations in cases:
        results, megabytes = in_fresh_process(_three_seeds, target, iterations)
        depth, failure, seconds = map(max, zip(*results, strict=True))
        rows.append([str(target), depth, failure, f"{seconds:.2f}", round(megabytes)])
    show(
        "Learning deep schedules from random phases, worst of 3 seeds",
        ["target", "K", "failure", "seconds", "peak MB"],
        rows,
    )


def _three_seeds(target: qaa.Exact | qaa.FixedPoint, iterations: int | None) -> list[tuple]:
    results = (qaa.train(target, iterations, init="random", seed=seed) for seed in range(3))
    return [(result.iterations, result.failure, result.seconds) for result in results]
