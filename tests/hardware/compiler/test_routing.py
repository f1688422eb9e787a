"""A routed block does what its circuit does, and is the same in every process."""

import os
import subprocess
import sys

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator

from qaa_opt.hardware.compiler.gates import LOGICAL_GATES, append_block, links_of
from qaa_opt.hardware.compiler.routing import Router

LINE = [(0, 1), (1, 2), (2, 3)]
ROUTING = f"""
from qiskit.circuit.random import random_circuit
from qaa_opt.hardware.compiler.routing import Router
for seed in range(5):
    print(Router(4, {LINE}).route(random_circuit(4, 6, seed=seed)))
"""


@pytest.mark.parametrize("seed", range(5))
def test_a_routed_block_keeps_to_the_links_and_has_its_circuits_matrix(seed):
    circuit = random_circuit(4, 6, seed=seed)
    block = Router(4, LINE).route(circuit)
    assert set(links_of(block)) <= set(LINE)
    assert {gate.name for gate in block} <= set(LOGICAL_GATES)
    append_block(routed := QuantumCircuit(4), block)
    assert Operator(routed).equiv(circuit)


def test_routing_does_not_depend_on_pythons_hash_seed():
    def routed_with(seed):
        environment = os.environ | {"PYTHONHASHSEED": seed}
        return subprocess.check_output([sys.executable, "-c", ROUTING], env=environment, text=True)

    # Offered both CX and CZ, Qiskit 2.3 takes another under each of these.
    first, second = map(routed_with, "13")
    assert "cx" in first
    assert first == second
