"""Searching for the physical qubits on which a circuit needs no swaps and errs least."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from qaa_opt.hardware.compiler.gates import Link

# Partial layouts kept. That is all of them for a tree of ten qubits in a heavy-hex lattice, and
# takes a few milliseconds a qubit.
_BEAM = 2000


def cheapest_layouts(
    qubit_costs: NDArray[np.float64],
    link_costs: NDArray[np.float64],
    uses: Mapping[Link, float],
    count: int,
) -> list[list[int]]:
    """Return the cheapest layouts that put every linked pair of places on a link of the chip.

    A place is a qubit of the circuit. A layout grows by one place at a time, and only the cheapest
    partial layouts are kept: a beam search.

    Args:
        qubit_costs: Shape (places, qubits): the cost of a place on a qubit, or infinity.
        link_costs: Shape (qubits, qubits): the cost of one gate on a pair, or infinity.
        uses: The number of two-qubit gates on each pair of places.
        count: The most layouts to return.

    Returns:
        For each layout the qubit of every place, the cheapest first. None may exist.

    Examples:
        >>> line = np.array([[np.inf, 5, np.inf], [5, np.inf, 1], [np.inf, 1, np.inf]])
        >>> cheapest_layouts(np.zeros((3, 3)), line, {(0, 1): 9, (1, 2): 2}, 1)
        [[2, 1, 0]]
    """
    neighbours: list[dict[int, float]] = [{} for _ in qubit_costs]
    for (first, second), gates in uses.items():
        neighbours[first][second] = neighbours[second][first] = gates
    degrees = np.isfinite(link_costs).sum(axis=1)
    order = _growing_order(neighbours)
    partial, costs = np.empty((1, 0), dtype=int), np.zeros(1)
    for done, place in enumerate(order):
        own = np.where(degrees >= len(neighbours[place]), qubit_costs[place], np.inf)
        grown = costs[:, None] + own
        for column, earlier in enumerate(order[:done]):
            if earlier in neighbours[place]:
                grown += neighbours[place][earlier] * link_costs[partial[:, column]]
        np.put_along_axis(grown, partial, np.inf, axis=1)
        rows, qubits = np.nonzero(np.isfinite(grown))
        kept = np.argsort(grown[rows, qubits], kind="stable")[:_BEAM]
        rows, qubits = rows[kept], qubits[kept]
        partial, costs = np.column_stack([partial[rows], qubits]), grown[rows, qubits]
    return partial[:count, np.argsort(order)].tolist()


def _growing_order(neighbours: list[dict[int, float]]) -> list[int]:
    """The most constrained and the busiest places come first, so that dead ends show early."""
    order: list[int] = []

    def urgency(place: int) -> tuple[int, int, float]:
        linked = neighbours[place]
        return len(linked.keys() & order), len(linked), sum(linked.values())

    while waiting := [place for place in range(len(neighbours)) if place not in order]:
        order.append(max(waiting, key=urgency))
    return order
