"""Simulated annealing over the networks of a circuit of one depth, by the cheap model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

import numpy as np

from qaa_opt.base.checks import Floats
from qaa_opt.hardware.tailoring.design.estimates import Estimator, Layer
from qaa_opt.hardware.tailoring.design.fitting import fit
from qaa_opt.hardware.tailoring.design.networks import Editor, Network
from qaa_opt.hardware.tailoring.steps import Step

# Temperatures, in errors of one two-qubit gate. A cool anneal keeps to the family of its start,
# and a hot one reaches longer networks, so each draws its own.
_FIRST_TEMPERATURES = (0.7, 1.2, 2.5)
_LAST_TEMPERATURE = 0.05
_SPREAD = 0.5  # Radians, of a new angle. At 0 the gradient often vanishes by symmetry.


class Design(NamedTuple):
    """A choice of networks, with angles that suit them.

    Attributes:
        layers: The steps without their angles.
        angles: For each step, γ and then the angle of each parity from 1 up. Shape (K, 2ⁿ).
        ideal: The success without noise.
        estimate: The success by the cheap model of the noise.
    """

    layers: tuple[Layer, ...]
    angles: Floats
    ideal: float
    estimate: float

    def steps(self, qubits: int) -> list[Step]:
        """Return the steps of a `TailoredCircuit`."""
        wrapped = np.remainder(self.angles + math.pi, 2 * math.pi) - math.pi
        return [
            Step(row[0] if learns_gamma else math.pi, network.spelled_out(qubits, row))
            for (network, learns_gamma), row in zip(self.layers, wrapped.tolist(), strict=True)
        ]


@dataclass
class Walker:
    """Goes from design to design on one set of qubits.

    Attributes:
        estimator: The cheap model of the noise there.
        editor: The changes that their links allow.
        random: The source of every choice.
    """

    estimator: Estimator
    editor: Editor
    random: Random

    def start(self, depth: int) -> Design:
        """Return `depth` steps with random angles, and the same few random gates in each."""
        loops = [self.editor.loop(self.random) for _ in range(self.random.randint(0, 2))]
        layer = Layer(Network(sum(loops, ())), learns_gamma=self.random.random() < 0.5)
        angles = np.array([self._drawn(2**self.estimator.qubits) for _ in range(depth)])
        angles[:, 0] += math.pi
        return self._fitted([layer] * depth, angles, 0.0)

    def anneal(self, design: Design, moves: int) -> Iterator[Design]:
        """Yield the design in hand after each of `moves` moves, as the temperature falls."""
        guess = 2.0**-self.estimator.qubits
        cooling = np.geomspace(self.random.choice(_FIRST_TEMPERATURES), _LAST_TEMPERATURE, moves)
        for temperature in cooling * self.estimator.gate_error:
            # Metropolis's rule, with the threshold drawn first so that a fit can be given up early.
            needed = guess + (design.estimate - guess) * self.random.random() ** temperature
            if (found := self.neighbour(design, needed)).estimate >= needed:
                design = found
            yield design

    def neighbour(self, design: Design, needed: float, in_detail: bool = False) -> Design:
        """Return a design one move away, fitted in full only if its estimate can reach `needed`.

        `in_detail` adds moves of single rotations, whose cost the cheap model does not see.
        """
        weights = {self._edit: 5, self._edit_alike: 2, self._add_loop: 2, self._drop_link: 1}
        weights |= {self._copy: 1, self._shake: 1, self._switch_gamma: 1}
        if in_detail:
            weights |= {self._mute: 2, self._delay: 2}
        (move,) = self.random.choices(list(weights), list(weights.values()))
        layers, angles = list(design.layers), design.angles.copy()
        move(layers, angles, self.random.randrange(len(layers)))
        return self._fitted(layers, angles, needed)

    def _fitted(self, layers: Sequence[Layer], angles: Floats, needed: float) -> Design:
        estimator = self.estimator
        summaries = [estimator.summary(layer) for layer in layers]
        errors = estimator.errors(summaries)
        is_free = np.array([summary.is_free for summary in summaries])
        angles = angles * is_free
        is_new = is_free & (angles == 0)
        angles[is_new] = self._drawn(int(is_new.sum()))
        angles[~is_free[:, 0], 0] = math.pi
        if (ideal_needed := estimator.ideal_for(needed, errors)) > 1:
            return Design(tuple(layers), angles, 0.0, 0.0)
        fixed = np.array([summary.fixed for summary in summaries])
        ideal = fit(angles, is_free, fixed, estimator.signs, ideal_needed)
        return Design(tuple(layers), angles, ideal, estimator.success(ideal, errors))

    # Each move changes `layers` and `angles` in place, at the step k or around it.

    def _edit(self, layers: list[Layer], angles: Floats, k: int) -> None:
        is_last = k == len(layers) - 1
        _put(layers, k, self.editor.changed(layers[k].network, is_last, self.random))

    def _edit_alike(self, layers: list[Layer], angles: Floats, k: int) -> None:
        old = layers[k].network
        new = self.editor.changed(old, False, self.random)
        for j, layer in enumerate(layers):
            if layer.network.gates == old.gates:
                _put(layers, j, new)

    def _add_loop(self, layers: list[Layer], angles: Floats, k: int) -> None:
        loop = self.editor.loop(self.random)
        for j in self._around(k, len(layers)):
            network = layers[j].network
            _put(layers, j, replace(network, gates=loop + network.gates))

    def _drop_link(self, layers: list[Layer], angles: Floats, k: int) -> None:
        dropped = {frozenset(gate.wires) for gate in self.editor.loop(self.random)}
        for j in self._around(k, len(layers)):
            network = layers[j].network
            kept = tuple(gate for gate in network.gates if frozenset(gate.wires) not in dropped)
            if self.editor.allows(shorter := replace(network, gates=kept), j == len(layers) - 1):
                _put(layers, j, shorter)

    def _copy(self, layers: list[Layer], angles: Floats, k: int) -> None:
        if self.editor.allows(layers[k].network, is_last=False):
            j = self.random.randrange(len(layers))
            layers[j], angles[j] = layers[k], angles[k]

    def _shake(self, layers: list[Layer], angles: Floats, k: int) -> None:
        for j in self._around(k, len(layers)):
            angles[j, 1:] = 2 * self._drawn(angles.shape[1] - 1)

    def _switch_gamma(self, layers: list[Layer], angles: Floats, k: int) -> None:
        learns_gamma = not layers[k].learns_gamma
        for j in self._around(k, len(layers)):
            layers[j] = layers[j]._replace(learns_gamma=learns_gamma)
            angles[j, 0] += self._drawn(1)[0]

    def _mute(self, layers: list[Layer], angles: Floats, k: int) -> None:
        network = layers[k].network
        _put(layers, k, replace(network, muted=network.muted ^ self._a_parity(layers[k])))

    def _delay(self, layers: list[Layer], angles: Floats, k: int) -> None:
        network = layers[k].network
        _put(layers, k, replace(network, late=network.late ^ self._a_parity(layers[k])))

    def _a_parity(self, layer: Layer) -> set[int]:
        turned = np.flatnonzero(self.estimator.summary(layer).is_free[1:]) + 1
        return {self.random.choice([*turned.tolist(), *sorted(layer.network.muted)] or [0])}

    def _around(self, k: int, depth: int) -> range:
        """Return a random run of steps that holds k: a gate often pays only if it is in several."""
        return range(self.random.randint(0, k), self.random.randint(k + 1, depth))

    def _drawn(self, count: int) -> Floats:
        return np.array([self.random.gauss(0, _SPREAD) for _ in range(count)])


def _put(layers: list[Layer], k: int, network: Network) -> None:
    layers[k] = layers[k]._replace(network=network)
