"""The Sampler's options: from our own arguments, and from a user's `qiskit.remote` device."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from qaa_opt.base.errors import InputError

DECOUPLING_SEQUENCES = ("XX", "XpXm", "XY4")

# The options that change what a job measures, and so tell one run from another.
_MEASURING = ("dynamical_decoupling", "twirling", "execution", "experimental")
# Our own compiler is seeded too, which is all that this option is for.
_MET_ANYWAY = "seed_transpiler"


@dataclass(frozen=True)
class DeviceOptions:
    """What a `qiskit.remote` device asks of circuits that qaa-opt compiles and sends itself.

    Attributes:
        layout: Its `initial_layout`.
        seed: Its `simulator={"seed_simulator": ...}`.
        time_cap: Its `max_execution_time`, in seconds.
        measuring: The Sampler's options that change the results, such as twirling.
        environment: Those that do not: the tags and the log level of its jobs.
    """

    layout: Any = None
    seed: int | None = None
    time_cap: int | None = None
    measuring: Mapping[str, Any] = field(default_factory=dict)
    environment: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, device: Any) -> Self:
        """Read a device's options, and refuse any that would be lost.

        Args:
            device: The plugin's device, or None.

        Returns:
            Its options.
        """
        if device is None:
            return cls()
        options, compiling = sampler_options_of(device), dict(device._transpile_args)
        layout = compiling.pop("initial_layout", None)
        simulator, environment = options.get("simulator", {}), options.get("environment", {})
        lost = [name for name in compiling if name != _MET_ANYWAY]
        lost += [name for name in simulator if name != "seed_simulator"]
        lost += ["compile_backend"] * (device.compile_backend is not device.backend)
        # IBM deletes a private job's results as they are read, so a crash would lose them.
        lost += ["private"] * bool(environment.get("private"))
        if lost:
            raise InputError(
                f"the device has the option {lost[0]}, which does not apply where qaa-opt compiles "
                "and records the circuits itself: drop it, or use qaa.qnode, which keeps it"
            )
        if isinstance(layout, Mapping) or hasattr(layout, "get_physical_bits"):
            raise InputError("the device's initial_layout is a mapping: give a list of qubits")
        measuring = {name: options[name] for name in _MEASURING if name in options}
        seed, time_cap = simulator.get("seed_simulator"), options.get("max_execution_time")
        return cls(layout, seed, time_cap, measuring, environment)


def sampler_options_of(device: Any) -> dict[str, Any]:
    """Return the Sampler's options that are set on a plugin's device, checked by the runtime.

    Args:
        device: A `qiskit.remote` device.

    Returns:
        Nested dictionaries, without the shots and without what is left at its default.
    """
    from qiskit_ibm_runtime.options import SamplerOptions

    if device.session is not None:
        raise InputError("the device has a session, but circuits run in job mode: drop that")
    given = {name: value for name, value in device._kwargs.items() if name != "default_shots"}
    try:
        options = _changed(asdict(SamplerOptions(**given)), asdict(SamplerOptions()))
    except ValueError as error:
        faults: list[Any] = getattr(error, "errors", list)()
        cause = f"{faults[0]['loc'][0]}: {faults[0]['msg'].lower()}" if faults else error
        raise InputError(
            f"the device has an option that IBM's Sampler does not take ({cause}): correct it"
        ) from None
    if options.get("execution", {}).get("meas_type", "classified") != "classified":
        raise InputError("the device's meas_type gives no bits to count: drop that option")
    return options


def with_suppression(
    options: Mapping[str, Any], decoupling: str | None, twirling: bool
) -> dict[str, Any]:
    """Return the Sampler's options with dynamical decoupling and Pauli twirling switched on.

    Args:
        options: Options to start from.
        decoupling: The pulse sequence for idle qubits, or None to leave decoupling as it is.
        twirling: Whether to twirl two-qubit gates and measurements, or else leave that as it is.

    Returns:
        New options.

    Examples:
        >>> with_suppression({}, "XY4", False)
        {'dynamical_decoupling': {'enable': True, 'sequence_type': 'XY4'}}
    """
    asked: dict[str, dict[str, Any]] = {}
    if decoupling:
        asked["dynamical_decoupling"] = {"enable": True, "sequence_type": decoupling}
    if twirling:
        asked["twirling"] = {"enable_gates": True, "enable_measure": True}
    return {**options, **{name: options.get(name, {}) | part for name, part in asked.items()}}


def suppression_in(options: Mapping[str, Any]) -> list[str]:
    """Name the ways of suppressing errors that the Sampler's options switch on.

    Args:
        options: The Sampler's options.

    Returns:
        Words for a note.

    Examples:
        >>> suppression_in(with_suppression({}, "XX", True))
        ['XX decoupling', 'gate twirling', 'measurement twirling']
    """
    decoupling, twirling = options.get("dynamical_decoupling", {}), options.get("twirling", {})
    switches = {
        f"{decoupling.get('sequence_type', 'XX')} decoupling": decoupling.get("enable"),
        "gate twirling": twirling.get("enable_gates"),
        "measurement twirling": twirling.get("enable_measure"),
    }
    return [name for name, is_on in switches.items() if is_on]


def _changed(options: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    return {
        name: _changed(value, default) if isinstance(default, dict) else value
        for name, value in options.items()
        if value != (default := defaults.get(name))
    }
