"""The random ingredients of circuits."""

import numpy as np


def pick(rng, choices):
    """Return one name and its value from a dict."""
    name = list(choices)[rng.integers(len(choices))]
    return name, choices[name]


def bits(rng, count):
    return rng.integers(2, size=count).tolist()


def mask(rng, qubits):
    """Return which basis states are good: at least one, and not all."""
    return rng.permutation(2**qubits) < rng.integers(1, 2**qubits)


def state(rng, qubits):
    vector = rng.normal(size=2**qubits) + 1j * rng.normal(size=2**qubits)
    return vector / np.linalg.norm(vector)


def flag_permutation(good):
    """Return the matrix that flips the last qubit where the others are good."""
    size = 2 * len(good)
    return np.eye(size)[np.arange(size) ^ np.repeat(good, 2)]
