"""OpenQASM 2 and 3 as Qiskit, PennyLane, Cirq and Braket write them, read by Qiskit's importers."""

import re
from collections import Counter
from typing import Any

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Gate

from qaa_opt.base.checks import MAX_QUBITS
from qaa_opt.base.errors import InputError
from qaa_opt.files.reading import PathLike, line_error

MAX_FILE_GATES = 200_000  # With all definitions written out. An oracle is run many times over.
MAX_QASM3_STATEMENTS = 20_000  # Its parser is written in Python, and takes seconds for these.

# The qubits under each name that a file declares, by their places in the circuit.
Registers = dict[str, list[int]]

_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?\*/', re.DOTALL)
_PRAGMA = re.compile(r"^[ \t]*#?pragma\b.*", re.MULTILINE)
_VERSION = re.compile(r"\bOPENQASM\s+(\d{1,9})", re.IGNORECASE)
_INCLUDE = re.compile(r"""\binclude\s*["']([^"'\n]*)["']""")
_DEFINITION = re.compile(r"\bgate\s+(\w+)[^{};]*\{([^{}]*)\}")
_REGISTER = re.compile(r"\b[qc]reg\s+(\w+)")
_DEFINITION_OR_OPERAND = re.compile(rf"{_DEFINITION.pattern}|\b\w+(?=\s*(?:[\[,;]|->|==))")
_INDEX = re.compile(r"(?:\[\s*(?=\d+\s*\])|\$)(\d+)")
_PLACE = re.compile(r"""['"]?(?:<input>:|L)?(\d+)[,:]C?\d+: (.*?)['"]?""", re.DOTALL)
_STANDARD_LIBRARIES = ("qelib1.inc", "stdgates.inc")
# PennyLane writes this statement of OpenQASM 3 into OpenQASM 2, with or without qubits.
_GLOBAL_PHASE = re.compile(r"\bgphase\s*(\([^;]*\))[^;\n]*;")
# Braket includes no library, and has names of its own for standard gates.
_BRAKET_GATES = {
    "i": "id",
    "si": "sdg",
    "ti": "tdg",
    "v": "sx",
    "cnot": "cx",
    "ccnot": "ccx",
    "phaseshift": "p",
    "cphaseshift": "cp",
}


def parse_qasm(path: PathLike, text: str) -> tuple[QuantumCircuit, Registers]:
    """Return the circuit in the text of an OpenQASM 2 or 3 file, and its named qubits."""
    # Blanking keeps the line numbers.
    text = _COMMENT.sub(lambda x: x[1] or " " + "\n" * x[0].count("\n"), text)
    text = _PRAGMA.sub("", text)
    if not (version := _VERSION.search(text)) and not re.search(r"\b(qreg|qubit)\b|\$\d", text):
        raise InputError(f"{path}: declares no qubits: give a circuit in OpenQASM 2 or 3, or QPY")
    _check_limits(path, text)
    is_second = version[1] == "2" if version else "qelib1.inc" in text
    try:
        return _second_version(text) if is_second else _third_version(path, text)
    except InputError:
        raise
    except Exception as error:  # The importers let errors of any type through.
        raise _reading_error(path, str(error) or type(error).__name__) from None


def registers_of(circuit: QuantumCircuit) -> Registers:
    """Return the places of each register's qubits."""
    return {each.name: [circuit.find_bit(qubit).index for qubit in each] for each in circuit.qregs}


def too_many_gates(path: PathLike) -> InputError:
    """Return the error for a circuit past the limit."""
    return InputError(
        f"{path}: has more than the limit of {MAX_FILE_GATES:,} gates once its definitions and "
        "loops are written out: give a smaller circuit"
    )


def _check_limits(path: PathLike, text: str) -> None:
    """Refuse what would keep an importer busy, or make it read other files."""
    for match in _INDEX.finditer(text):
        if float(match[1]) > MAX_QUBITS:
            cause = f"{match[1]:.20} is past the limit of {MAX_QUBITS:,} qubits: use fewer"
            raise line_error(path, _line_of(match), cause)
    for match in _INCLUDE.finditer(text):
        if match[1] not in _STANDARD_LIBRARIES:
            cause = f"includes {match[1]!r:.60}, but only the standard libraries are read"
            raise line_error(path, _line_of(match), f"{cause}: paste its gates into this file")
    sizes: dict[str, int] = {}
    for name, body in [*_DEFINITION.findall(text), ("", _DEFINITION.sub("", text))]:
        calls = Counter(re.findall(r"\w+", body))
        sizes[name] = body.count(";") + sum(sizes.get(x, 0) * count for x, count in calls.items())
        if sizes[name] > MAX_FILE_GATES:
            raise too_many_gates(path)


def _second_version(text: str) -> tuple[QuantumCircuit, Registers]:
    # Qiskit would put its own gate in the place of one that the file defines under the same name.
    defined = {name for name, _ in _DEFINITION.findall(text)}
    known = [each for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if each.name not in defined]
    # Qiskit writes a register x beside the gate x, but does not read that.
    gates = defined | {each.name for each in known}
    renamed = {name: f"{name}_register_" for name in _REGISTER.findall(text) if name in gates}
    text = _DEFINITION_OR_OPERAND.sub(lambda x: renamed.get(x[0], x[0]), text)
    if "gphase" not in defined and (first := re.search(r"\bqreg\s+(\w+)", text)):
        text = _GLOBAL_PHASE.sub(rf"gphase\1 {first[1]}[0];", text)
        known.append(qasm2.CustomInstruction("gphase", 1, 1, _global_phase, builtin=True))
    circuit = qasm2.loads(text, include_path=(), custom_instructions=known)
    own_names = {new: old for old, new in renamed.items()}
    return circuit, {own_names.get(x, x): places for x, places in registers_of(circuit).items()}


def _global_phase(angle: float) -> Gate:
    """PennyLane's `GlobalPhase`, whose sign is the opposite of that in OpenQASM 3."""
    return QuantumCircuit(1, global_phase=-angle, name="gphase").to_gate()


def _third_version(path: PathLike, text: str) -> tuple[QuantumCircuit, Registers]:
    from openqasm3 import ast
    from qiskit_qasm3_import import convert

    if text.count(";") > MAX_QASM3_STATEMENTS:
        raise InputError(
            f"{path}: has more than the limit of {MAX_QASM3_STATEMENTS:,} statements for "
            "OpenQASM 3: save it as QPY or OpenQASM 2"
        )
    program = _syntax_tree(path, text)
    definitions = [x for x in program.statements if isinstance(x, ast.QuantumGateDefinition)]
    for definition in definitions:
        _keep_order_of_parameters(definition)
    if not any(isinstance(each, ast.Include) for each in program.statements):
        _supply_library(program, {each.name.name for each in definitions})
    circuit = convert(program)
    registers, place = registers_of(circuit), 0
    # The importer renames some registers, and keeps no name for a single qubit.
    for each in program.statements:
        if isinstance(each, ast.QubitDeclaration):
            own = circuit.find_bit(circuit.qubits[place]).registers[:1] if each.size else []
            registers[each.qubit.name] = registers.pop(own[0][0].name) if own else [place]
            place += len(registers[each.qubit.name])
    return circuit, registers


def _syntax_tree(path: PathLike, text: str) -> Any:
    """Parse as `openqasm3.parse` does, which is slower, prints its errors and loses their line."""
    from antlr4 import CommonTokenStream, InputStream, PredictionMode
    from antlr4.error.ErrorListener import ErrorListener
    from openqasm3.parser import QASMNodeVisitor, qasm3Lexer, qasm3Parser

    class Refusal(ErrorListener):
        def syntaxError(self, _: Any, __: Any, line: int, column: int, *___: Any) -> None:
            rest = text.split("\n")[line - 1][column:].strip()
            cause = f"is not OpenQASM 3 at {repr(rest[:30]) if rest else 'its end'}"
            raise line_error(path, line, f"{cause}: check it, and the semicolon before")

    def parse(mode: Any) -> Any:
        lexer = qasm3Lexer(InputStream(text))
        parser = qasm3Parser(CommonTokenStream(lexer))
        parser._interp.predictionMode = mode
        for stage in (lexer, parser):
            stage.removeErrorListeners()
            stage.addErrorListener(Refusal())
        return QASMNodeVisitor().visitProgram(parser.program())

    try:
        return parse(PredictionMode.SLL)
    except InputError:
        return parse(PredictionMode.LL)  # The quick mode can fail on a valid program.


def _keep_order_of_parameters(definition: Any) -> None:
    """The importer binds a gate's parameters alphabetically, and counts only those in use."""
    from openqasm3 import ast

    gate = definition.name.name
    names = {old.name: f"_{gate}_{k:06}" for k, old in enumerate(definition.arguments)}
    for node in _nodes(definition.arguments, definition.body):
        if isinstance(node, ast.QuantumGate | ast.QuantumPhase):
            angles = node.arguments if isinstance(node, ast.QuantumGate) else [node.argument]
            for each in _nodes(angles):
                if isinstance(each, ast.Identifier):
                    each.name = names.get(each.name, each.name)
    for argument in definition.arguments:
        argument.name = names[argument.name]
        zero = ast.BinaryExpression(ast.BinaryOperator["*"], ast.FloatLiteral(0.0), argument)
        definition.body.append(ast.QuantumPhase([], zero, []))


def _supply_library(program: Any, defined: set[str]) -> None:
    """Include the standard gates, if the file calls any that it does not define."""
    from openqasm3 import ast

    calls = [each.name for each in _nodes(program) if isinstance(each, ast.QuantumGate)]
    if undefined := [call for call in calls if call.name not in {"U", *defined}]:
        program.statements.insert(0, ast.Include("stdgates.inc"))
        for call in undefined:
            call.name = _BRAKET_GATES.get(call.name, call.name)


def _nodes(*roots: Any) -> list[Any]:
    """Every node of these syntax trees, or lists of them."""
    from openqasm3.ast import QASMNode

    found = []
    for root in roots:
        if isinstance(root, list):
            found += _nodes(*root)
        elif isinstance(root, QASMNode):
            found += [root, *_nodes(*vars(root).values())]
    return found


def _reading_error(path: PathLike, message: str) -> InputError:
    remedy = "correct it, or save the circuit with its gates written out"
    if match := _PLACE.fullmatch(message):
        cause = " ".join(match[2].replace("\\'", "'").split()).rstrip(".")
        return line_error(path, int(match[1]), f"{cause:.200}: {remedy}")
    return InputError(f"{path}: cannot be read ({' '.join(message.split()):.200}): {remedy}")


def _line_of(match: re.Match[str]) -> int:
    return match.string.count("\n", 0, match.start()) + 1
