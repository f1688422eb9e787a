"""The calls that wrote the files in `files/`, and that a user would now repeat."""

# Each was run to its end, and also interrupted half-way, with `--checkpoint`.
TRAININGS = {
    "exact": "train exact --qubits 8",
    "band": "train fixed-point --min-overlap 1/32 --max-overlap 4/32 --iterations 5",
    "limit": "train fixed-point --min-overlap 1/32 --max-overlap 4/32 --max-failure 0.01",
    "prior": "train prior prior.csv --qubits 5 --iterations 4",
    "options": "train max-success --overlap 1/64 --iterations 4 --fix-beta pi --restarts 2 "
    "--oracle-offset 0.1 --init analytic --seed 7",
}

SIMULATIONS = {
    "exact": "run schedule.json --marked 110",
    "noisy": "run schedule.json --marked 110 --device fake_manila --shots 200 --seed 0 --mitigate",
}

_ON_A_DEVICE = "schedule.json --device ibm_manila --shots 50"
# The arguments of `submit` and `run`. Only "default-name" leaves the record's name to the library.
JOBS = {
    "queued": f"{_ON_A_DEVICE} --marked 110 --record run.json",
    "lost-reply": f"{_ON_A_DEVICE} --marked 110 --record run.json",
    "collected": f"{_ON_A_DEVICE} --marked 110 --record run.json --each-iteration --mitigate",
    "default-name": f"{_ON_A_DEVICE} --marked 110",
    "formula": f"{_ON_A_DEVICE} --expression 'a & b & ~c' --record run.json",
}

_TUNE = "tune schedule.json --marked 110 --device ibm_manila --budget 900 --steps 2 --only gamma"
# The reply to the second of three jobs was lost, except in "finished".
TUNINGS = {
    "finished": f"{_TUNE} --record tuning --out tuned.json",
    "half-way": f"{_TUNE} --record tuning --out tuned.json",
    "default-name": f"{_TUNE} --out tuned.json",
}
