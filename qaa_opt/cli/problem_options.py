"""The options that name a problem: marked states, a formula, or circuits in files."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qaa_opt.base.errors import InputError, InputWarning, TooLarge
from qaa_opt.cli.paths import input_option

if TYPE_CHECKING:
    from qaa_opt.files.circuits import CircuitFile
    from qaa_opt.problems.formulas.formula import Formula
    from qaa_opt.problems.problem import Problem

PROBLEM_FLAGS = "--marked, --cnf, --expression and --oracle"
# Up to here a sign flip is tried in a moment, so a forgotten --flag can be pointed out.
_MOST_BITS_TRIED_AT_ONCE = 16

Marked = Annotated[
    list[str] | None, typer.Option(metavar="BITS,…", help="Marked bitstrings, such as 110,011.")
]
Cnf = Annotated[Path | None, input_option("A DIMACS CNF file, which may be compressed.")]
Expression = Annotated[
    str | None, typer.Option(metavar="TEXT", help="A formula such as '(a | ~b) & (b ^ c)'.")
]
MaxWires = Annotated[
    int | None, typer.Option(metavar="N", help="Wires that a formula may take, to save gates.")
]
OracleFile = Annotated[
    Path | None, input_option("An oracle in OpenQASM or QPY: a sign flip, unless it has a --flag.")
]
SearchQubits = Annotated[
    list[str] | None,
    typer.Option(
        metavar="QUBITS", help="The oracle's register to search, or indices; else all but the flag."
    ),
]
Flag = Annotated[
    str | None, typer.Option(metavar="QUBIT", help="The qubit that the oracle flips on a solution.")
]
Good = Annotated[
    str | None,
    typer.Option(
        metavar="CLASS", help="A sign flip's good states: minority, majority, or one of them."
    ),
]
PreparationFile = Annotated[
    Path | None, input_option("The circuit that prepares the state; else a Hadamard on each qubit.")
]


def optional_problem(
    marked: Marked = None,
    cnf: Cnf = None,
    expression: Expression = None,
    max_wires: MaxWires = None,
    oracle: OracleFile = None,
    search: SearchQubits = None,
    flag: Flag = None,
    good: Good = None,
    preparation: PreparationFile = None,
) -> "Problem | None":
    """Return the problem that the options describe, or None if none of them is given."""
    for name, value in {"--search": search, "--flag": flag, "--good": good}.items():
        if value is not None and oracle is None:
            raise InputError(f"{name} describes an oracle in a file: add --oracle FILE, or drop it")
    if max_wires is not None and cnf is None and expression is None:
        raise InputError("--max-wires is for a formula: add --cnf or --expression, or drop it")
    sources = sum(each is not None for each in (marked, cnf, expression, oracle))
    if not sources and preparation is None:
        return None
    if sources != 1:
        raise InputError(f"name the problem with exactly one of {PROBLEM_FLAGS}")
    # The input is read first, so that a mistake in it does not wait for PennyLane to load.
    build: Callable[..., Problem]
    if oracle is not None:
        build = partial(_from_oracle_file, oracle, search, flag, good, preparation)
    elif marked is not None:
        from qaa_opt.problems.bits import check_bitstrings

        build = partial(_from_marked, check_bitstrings(marked), preparation)
    else:
        build = partial(_from_formula, _read_formula(cnf, expression or ""), max_wires, preparation)
    problem = build(as_spelled=False)
    if oracle or preparation:
        problem.identified_by = partial(_as_spelled, build)
    return problem


def _as_spelled(build: Callable[..., "Problem"]) -> "Problem | None":
    """Which gates stay whole changes with the releases, but a paid job must be found again."""
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        return build(as_spelled=True)
    return None


def _read_formula(cnf: Path | None, expression: str) -> "Formula":
    from qaa_opt.files.dimacs import read_cnf
    from qaa_opt.problems.formulas.expressions import parse_expression
    from qaa_opt.problems.formulas.formula import Formula

    return parse_expression(expression) if cnf is None else Formula.from_clauses(*read_cnf(cnf))


def _from_marked(strings: tuple[str, ...], preparation: Path | None, as_spelled: bool) -> "Problem":
    from qaa_opt.problems.problem import Problem

    wires = list(range(len(strings[0])))
    return Problem.from_marked(
        strings, preparation=_preparation(preparation, wires, len(wires), as_spelled)
    )


def _from_formula(
    formula: "Formula", max_wires: int | None, preparation: Path | None, as_spelled: bool
) -> "Problem":
    from qaa_opt.problems.formulas.oracle import FormulaOracle
    from qaa_opt.problems.problem import Problem

    wires = list(range(len(formula.variables)))
    return Problem(
        FormulaOracle(formula, max_wires), _preparation(preparation, wires, len(wires), as_spelled)
    )


def _from_oracle_file(
    path: Path,
    search: list[str] | None,
    flag: str | None,
    good: str | None,
    prepared: Path | None,
    as_spelled: bool,
) -> "Problem":
    if flag is not None and good is not None:
        raise InputError("--good is for a sign flip, but --flag says what is good: drop one")
    from qaa_opt.files.circuits import read_circuit

    file = read_circuit(path, is_oracle=True, as_spelled=as_spelled)
    flags = [] if flag is None else _qubits(file, "--flag", flag)
    if len(flags) > 1:
        raise InputError(f"--flag {flag} is {len(flags)} qubits: give one, by index or as name[0]")
    if search is None:
        wires = [qubit for qubit in file.declared if qubit not in flags]
        names = [name for name, qubits in file.registers.items() if set(qubits) - set(flags)]
        if len(names) > 1:
            searched = f"all of {', '.join(names):.40} are searched"
            warnings.warn(f"{searched}: give --search if some are work qubits", InputWarning, 2)
    else:
        wires = _qubits(file, "--search", ",".join(search))
    if flags and flags[0] in wires:
        raise InputError(f"qubit {flags[0]} is both the flag and searched: drop it from --search")
    preparation = _preparation(prepared, wires, file.width, as_spelled)
    from qaa_opt.problems.problem import Problem

    if flags:
        return Problem.from_bit_flip_oracle(
            file.circuit, wires, flag_wire=flags[0], preparation=preparation
        )
    problem = Problem.from_phase_oracle(file.circuit, wires, good=good, preparation=preparation)
    if len(wires) <= _MOST_BITS_TRIED_AT_ONCE:
        try:
            with suppress(TooLarge):
                problem.solutions()
        except InputError as error:
            raise InputError(
                f"{path}: if it flips a qubit, name that with --flag; otherwise {error}"
            ) from None
    return problem


def _qubits(file: "CircuitFile", option: str, text: str) -> list[int]:
    try:
        return file.qubits(text)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def _preparation(path: Path | None, wires: list[int], width: int, as_spelled: bool) -> Any:
    """Read a preparation for the searched `wires`, of a problem that numbers `width` qubits."""
    if path is None:
        return None
    from qaa_opt.files.circuits import read_circuit

    file = read_circuit(path, as_spelled=as_spelled)
    if max(wires) < file.width <= width or file.width == len(wires) == file.circuit.num_qubits:
        return file.circuit
    sizes = " or ".join(map(str, sorted({len(wires), width})))
    raise InputError(
        f"{path}: has {file.width} qubits, but the problem needs a preparation on {sizes}: check "
        "the file, and which qubits are searched"
    )
