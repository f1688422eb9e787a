"""`TrainableSchedule`: the phases as a torch module."""

import zlib
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import torch
from numpy.typing import ArrayLike

from qaa_opt.base.checks import (
    Floats,
    check_choice,
    check_integer,
    check_iterations,
    check_seed,
    is_problem,
)
from qaa_opt.base.errors import InputError
from qaa_opt.learn.layout import Layout
from qaa_opt.learn.rules import Rules, check_rules
from qaa_opt.schedule import Schedule, ScheduleLike, check_schedule
from qaa_opt.subspace.autograd import amplitudes

# The meaning of `weights` in a state dict.
FORMAT = 1


class TrainableSchedule(torch.nn.Module):
    """The phases of K iterations as a torch module. It is what `train` trains.

    Its one parameter, `weights`, is not the phases themselves. At a small overlap each phase turns
    the axis of all later steps, so the weights are those axes, which conditions a loss better by
    K². `betas` and `gammas` are computed from them on each access.

    Args:
        iterations: The depth K.
        beta: "free"; "shared" by all steps; "alternating" between two values; a frozen angle; a
            list of these with one for each step; or the first and a word for the rest.
        gamma: The same for the oracle's phases, or "beta" to tie each γ to the β of its step.
        init: "random" is noise around Grover's phases, and "grover" is those. A `Schedule`, a
            result or `(betas, gammas)` is taken as far as the rules allow.
        seed: Seeds the random start. By default torch's own generator does.
        batch: Hold so many independent schedules, along a first axis.

    Attributes:
        weights: The parameter, in float64, with shape `(P,)` or `(batch, P)`.

    Examples:
        >>> import qaa_opt as qaa
        >>> module, band = qaa.TrainableSchedule(3, seed=0), qaa.FixedPoint(0.1, 0.3)
        >>> optimizer = torch.optim.Adam(module.parameters(), lr=0.05)
        >>> for _ in range(300):
        ...     optimizer.zero_grad()
        ...     band.loss(module.betas, module.gammas).backward()
        ...     _ = optimizer.step()
        >>> band.failure(module.schedule()) < band.failure(qaa.analytic.ylc(0.1, 3)) / 2
        True
    """

    def __init__(
        self,
        iterations: int,
        beta: Rules | None = "free",
        gamma: Rules | None = "free",
        init: Literal["random", "grover"] | ScheduleLike = "random",
        seed: int | None = None,
        *,
        batch: int | None = None,
    ) -> None:
        rules = check_rules(beta, "beta"), check_rules(gamma, "gamma")
        layout = Layout(check_iterations(iterations), rules[0], rules[1])
        count = 1 if batch is None else check_integer(batch, "the batch", least=1)
        starts = np.array([layout.parameters(x) for x in _first_phases(layout, init, seed, count)])
        self._hold(layout, starts[0] if batch is None else starts)

    @classmethod
    def _around(cls, layout: Layout, parameters: Floats) -> Self:
        """Return a module whose weights share their memory with `parameters`."""
        module = cls.__new__(cls)
        module._hold(layout, parameters)
        return module

    def _hold(self, layout: Layout, parameters: Floats) -> None:
        super().__init__()
        self._layout = layout
        self.weights = torch.nn.Parameter(torch.from_numpy(parameters))

    @property
    def iterations(self) -> int:
        """The depth K."""
        return self._layout.iterations

    @property
    def betas(self) -> torch.Tensor:
        """The diffusion phases, with shape `(K,)` or `(batch, K)`."""
        return self.phases()[0]

    @property
    def gammas(self) -> torch.Tensor:
        """The oracle phases, likewise."""
        return self.phases()[1]

    def phases(self, weights: torch.Tensor | None = None) -> tuple[torch.Tensor, torch.Tensor]:
        """Return the betas and the gammas. A row that is all frozen needs no gradient.

        Args:
            weights: Others than the module's own, with shape `(…, P)`: those that a `TorchLayer`
                holds, or that a network puts out.
        """
        weights = self.weights if weights is None else weights
        if weights.shape[-1:] != (self._layout.size,):
            raise InputError(
                f"the weights have the shape {tuple(weights.shape)}, but these rules take "
                f"{self._layout.size} along the last axis: see module.weights.shape"
            )
        rows = []
        for base, entries in zip(self._layout.base, self._entries, strict=True):
            row = weights.new_tensor(base).expand(*weights.shape[:-1], -1)
            if entries.nnz:
                steps, columns = (torch.tensor(x, device=weights.device) for x in entries.coords)
                row = row.index_add(
                    -1, steps, weights.new_tensor(entries.data) * weights[..., columns]
                )
            rows.append(row)
        return rows[0], rows[1]

    def forward(self, overlaps: ArrayLike, *, paired: bool = False) -> torch.Tensor:
        """Return the probability of failure at each overlap, from the compiled kernel.

        Args:
            overlaps: A number or an array of any shape `S`, or a `Problem` that has one overlap.
            paired: Give each schedule of the batch its own overlap, and not all of them.

        Returns:
            A tensor of shape `S` or `(batch, *S)`, with the type and device of the weights.
        """
        given: Any = overlaps
        start = given.start if is_problem(given) else None
        values = given.overlap if is_problem(given) else given
        bad = amplitudes(*self.phases(), values, start=start, paired=paired)[1]
        return (bad.real**2 + bad.imag**2 + (start.floor if start else 0)).to(self.weights)

    def schedule(self, index: int | None = None) -> Schedule:
        """Return the phases as they are now, to check, save or run.

        Args:
            index: Which schedule of a batch.
        """
        weights = self.weights.detach().double().numpy(force=True)
        if weights.ndim == 1 and index is not None:
            raise InputError(f"the index is {index!r}, but the module has no batch: leave it out")
        if weights.ndim > 1 and index is None:
            raise InputError(f"the module holds {len(weights)} schedules: name one, as schedule(0)")
        return Schedule(*self._layout.phases(weights if index is None else weights[index]))

    def get_extra_state(self) -> torch.Tensor:
        """A state dict also holds its format, and a checksum of the rules behind its weights."""
        layout = self._layout
        rules = (layout.base, layout.matrix.indptr, layout.matrix.indices)
        checksum = zlib.crc32(np.concatenate(rules, None).astype("<f8").tobytes())
        # Byte by byte, so that it outlasts averaging state dicts and casting them to floats.
        return torch.tensor([FORMAT, *checksum.to_bytes(4)])

    def set_extra_state(self, state: torch.Tensor) -> None:
        if (version := round(state[0].item())) > FORMAT:
            raise InputError(f"the state dict has format {version}: upgrade qaa-opt")
        own = self.get_extra_state()
        if state.shape != own.shape or (state.cpu() - own).abs().max() > 1:
            raise InputError(
                "the state dict is of a module with other rules for its phases, so its weights "
                "mean other phases here: give this one the same iterations, beta and gamma"
            )

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *arguments: Any) -> None:
        # Torch would copy the weights first, and only then look at the extra state.
        if (state := state_dict.get(f"{prefix}_extra_state")) is not None:
            self.set_extra_state(state)
        super()._load_from_state_dict(state_dict, prefix, *arguments)

    def extra_repr(self) -> str:
        return f"iterations={self.iterations}, weights={tuple(self.weights.shape)}"

    @cached_property
    def _entries(self) -> list[Any]:
        matrix, steps = self._layout.matrix, self.iterations
        return [matrix[:steps].tocoo(), matrix[steps:].tocoo()]


def random_phases(layout: Layout, rng: np.random.Generator, spread: float = 1) -> Floats:
    """Return Grover's phases with noise, of `spread` radians over the whole schedule."""
    # Noise in free phases adds up as a random walk, and in a shared one in proportion.
    share = 1 / max(layout.iterations, 1)
    sizes = np.where(layout.shared, share, spread * np.sqrt(share))
    return np.pi + sizes * rng.normal(size=(2, layout.iterations))


def _first_phases(layout: Layout, init: Any, seed: int | None, count: int) -> list[Floats]:
    if not isinstance(init, str):
        if (schedule := check_schedule(init)).iterations != layout.iterations:
            raise InputError(
                f"the schedule to start from has {schedule.iterations:,} iterations, but the "
                f"module has {layout.iterations:,}: make them equal"
            )
        return [schedule.phases] * count
    check_choice(init, "init", ("random", "grover"))
    if init == "grover":
        return [np.full((2, layout.iterations), np.pi)] * count
    rng = np.random.default_rng(int(torch.randint(2**31, ())) if seed is None else check_seed(seed))
    return [random_phases(layout, rng) for _ in range(count)]
