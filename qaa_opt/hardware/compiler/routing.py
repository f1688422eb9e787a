"""Adding the swaps that a block needs, so that it ends with every qubit where it began.

Blocks then join in any order, and what is inside one changes nothing in the next.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.transpiler import CouplingMap, PassManager, generate_preset_pass_manager
from qiskit.transpiler.passes import SabreLayout

from qaa_opt.backends.simulation import qubits_in_use
from qaa_opt.base.peeling import peeled
from qaa_opt.blocks import Block, Gate
from qaa_opt.hardware.compiler.chip import Chip, graph_of
from qaa_opt.hardware.compiler.gates import (
    LOGICAL_GATES,
    Link,
    append_block,
    block_of,
    inverted,
    links_of,
)

# Fixed, so that a run's seed changes its shots and not its circuits.
_TRANSPILER_SEED = 1
# Offered two entangling gates, Qiskit takes whichever Python's hash seed puts first.
_ROUTED_GATES = [name for name in LOGICAL_GATES if name != "cz"]
_TRIALS = 5  # Left open, SABRE's tries would depend on the number of cores.
_CACHED_ROUTERS = 16  # The shapes that one choice of a layout tries.


class Router:
    """Routes circuits over the links of a few places, and remembers each.

    Args:
        places: How many places there are.
        links: The pairs of them that can interact, the lower first. They join all the places.

    Examples:
        >>> circuit = QuantumCircuit(3)
        >>> _ = circuit.cz(0, 2)
        >>> set(links_of(Router(3, [(0, 1), (1, 2)]).route(circuit)))
        {(0, 1), (1, 2)}
    """

    def __init__(self, places: int, links: Sequence[Link]) -> None:
        self._places, self._links = places, links
        self._known: dict[tuple[Block, bool], Block] = {}

    def fits(self, block: Block) -> bool:
        """Whether `block` needs no swaps."""
        return set(links_of(block)) <= set(self._links)

    def route(self, circuit: QuantumCircuit, *, from_zero: bool = False) -> Block:
        """Return `LOGICAL_GATES` on the links that do what `circuit` does, up to a global phase.

        With `from_zero` every place starts in |0⟩, so that it is free where each begins.
        """
        if self.fits(block := block_of(circuit)):
            return block
        if (key := (block, from_zero)) not in self._known:
            self._known[key] = self._routed(circuit, from_zero)
        return self._known[key]

    def _routed(self, circuit: QuantumCircuit, from_zero: bool) -> Block:
        home = list(range(self._places))
        if from_zero:
            return inverted(self._transpiled(circuit.inverse(), home)[0])
        options = [self._there_and_back(circuit, home)]
        parts = peeled(list(circuit.data), [step.qubits for step in circuit.data], _undoes)
        outer, inner = (QuantumCircuit.from_instructions(x, qubits=circuit.qubits) for x in parts)
        if outer.num_nonlocal_gates():
            # Where a circuit uncomputes, running the routed gates backwards undoes their swaps too.
            going, reached = self._transpiled(outer, home)
            options.append(going + self._there_and_back(inner, reached) + inverted(going))
        return min(options, key=lambda block: len(links_of(block)))

    def _there_and_back(self, circuit: QuantumCircuit, start: list[int]) -> Block:
        block, end = self._transpiled(circuit, start)
        way_back = dict(zip(end, start, strict=True))
        graph = graph_of(self._places, self._links)
        swaps = rx.graph_token_swapper(graph, way_back, seed=_TRANSPILER_SEED)
        return block + tuple(Gate("cx", on) for a, b in swaps for on in ((a, b), (b, a), (a, b)))

    def _transpiled(self, circuit: QuantumCircuit, start: list[int]) -> tuple[Block, list[int]]:
        """Route a circuit whose qubits begin at `start`. Also return where they end."""
        placed = QuantumCircuit(self._places).compose(circuit, start[: circuit.num_qubits])
        routed = self._passes.run(placed)
        end = routed.layout.final_index_layout()
        return block_of(routed), [end[place] for place in start]

    @cached_property
    def _passes(self) -> PassManager:
        return generate_preset_pass_manager(
            optimization_level=2,
            basis_gates=_ROUTED_GATES,
            coupling_map=_coupling_map(self._links),
            initial_layout=list(range(self._places)),
            seed_transpiler=_TRANSPILER_SEED,
            qubits_initially_zero=False,
        )


@lru_cache(_CACHED_ROUTERS)
def _shared_router(places: int, links: tuple[Link, ...]) -> Router:
    return Router(places, links)


def router_on(chip: Chip, region: Sequence[int]) -> Router:
    """Return the router for some connected qubits. Regions of one shape share what it knows."""
    return _shared_router(len(region), tuple(chip.links_among(region)))


def sabre_regions(gates: Iterable[Gate], places: int, chip: Chip, tries: int) -> list[list[int]]:
    """Return layouts on which a circuit needs few swaps, from Qiskit's SABRE.

    Returns:
        For each, the qubit of every place, and then the other qubits that its swaps pass over.
    """
    circuit, qubits = QuantumCircuit(places), chip.largest_region()
    append_block(circuit, (gate for gate in gates if len(gate.wires) == 2))
    coupling, regions = _coupling_map(chip.links_among(qubits)), []
    for seed in range(tries):
        sabre = SabreLayout(coupling, seed=seed, swap_trials=_TRIALS, layout_trials=_TRIALS)
        routed = PassManager(sabre).run(circuit)
        layout = routed.layout.initial_index_layout()[:places]
        passed = sorted(qubits_in_use(routed) - set(layout))
        regions.append(chip.connected([qubits[index] for index in layout + passed]))
    return regions


def _coupling_map(links: Sequence[Link]) -> CouplingMap:
    return CouplingMap([pair for a, b in links for pair in ((a, b), (b, a))])


def _undoes(late: CircuitInstruction, early: CircuitInstruction) -> bool:
    one, other = early.operation, late.operation
    return early.qubits == late.qubits and (one.inverse() == other or one == other.inverse())
