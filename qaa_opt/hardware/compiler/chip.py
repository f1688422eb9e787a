"""The working links between a backend's qubits."""

from collections.abc import Iterable, Sequence

import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, Target

from qaa_opt.base.errors import InputError
from qaa_opt.ibm.calibration import restrict

# IBM reports a link that is out of order as one with an error of 1.
_WORST_LINK_ERROR = 0.5
_EMBEDDING_STEPS = 100_000  # The search is exponential at worst; past this, swaps will do.


class Chip:
    """A backend's qubits as a graph, without the links that are out of order.

    Args:
        name: The backend's name, for messages.
        target: A backend's gates and their calibration.

    Examples:
        >>> from qaa_opt.ibm.backends import fake_backend
        >>> Chip("fake_manila", fake_backend("fake_manila").target).connected([0, 2])
        [0, 2, 1]
    """

    def __init__(self, name: str, target: Target) -> None:
        self.name = name
        self._target = restrict(target, range(target.num_qubits), _WORST_LINK_ERROR)
        coupling = self._target.build_coupling_map() or CouplingMap.from_full(target.num_qubits)
        self._graph = _graph(target.num_qubits, coupling.get_edges())

    def largest_region(self) -> list[int]:
        """Return the most qubits that are all connected."""
        return max(map(sorted, rx.connected_components(self._graph)), key=lambda part: len(part))

    def target_on(self, qubits: Sequence[int]) -> Target:
        """Return the gates and calibration of `qubits`, renumbered from 0.

        Args:
            qubits: Physical qubits, in their new order.

        Returns:
            A target to transpile for.
        """
        return restrict(self._target, qubits)

    def connected(self, qubits: Sequence[int]) -> list[int]:
        """Return `qubits`, followed by the few others that it takes to connect them.

        Args:
            qubits: Physical qubits.

        Returns:
            A connected region that starts with them.
        """
        region = list(qubits)
        while True:
            part = self._graph.subgraph(region)
            island, *others = ({part[i] for i in group} for group in rx.connected_components(part))
            if not others:
                return region
            paths = [
                path
                for start in sorted(island)
                for end, path in rx.dijkstra_shortest_paths(self._graph, start).items()
                if end in region and end not in island
            ]
            if not paths:
                raise InputError(
                    f"no working links on {self.name} join qubit {min(island)} to qubit "
                    f"{min(others[0])}: choose other qubits"
                )
            region += min(map(list, paths), key=lambda path: (len(path), path))[1:-1]

    def embed(self, circuit: QuantumCircuit, qubits: Sequence[int], bits: int) -> list[int] | None:
        """Return a place in `qubits` for each qubit of `circuit`, such that it needs no swaps.

        The first `bits` qubits of the circuit stay among the first `bits` places.

        Args:
            circuit: A circuit of gates on one or two qubits.
            qubits: The physical qubits on offer.
            bits: The width of the search register.

        Returns:
            Indices into `qubits`, or None if no such placement was found.
        """
        pairs = (step.qubits for step in circuit.data if len(step.qubits) == 2)
        wanted = _graph(len(qubits), ([circuit.find_bit(q).index for q in pair] for pair in pairs))
        place = {qubit: position for position, qubit in enumerate(qubits)}
        links = ((place[a], place[b]) for a, b in self._graph.edge_list() if {a, b} <= place.keys())
        mappings = rx.vf2_mapping(
            _graph(len(qubits), links),
            wanted,
            node_matcher=lambda a, b: (a < bits) == (b < bits),
            subgraph=True,
            induced=False,
            id_order=False,
            call_limit=_EMBEDDING_STEPS,
        )
        mapping = next(mappings, None)
        return None if mapping is None else sorted(mapping, key=mapping.__getitem__)


def _graph(size: int, edges: Iterable[Sequence[int]]) -> rx.PyGraph:
    graph: rx.PyGraph = rx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(size))
    graph.add_edges_from_no_data([(a, b) for a, b in edges])
    return graph
