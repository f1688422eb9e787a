"""OpenQASM 3: the reference parser's tree is run, with loops and definitions written out."""

import math
import re
from collections import ChainMap
from collections.abc import Callable
from typing import Any

from antlr4 import CommonTokenStream, InputStream, PredictionMode
from antlr4.error.ErrorListener import ErrorListener
from openqasm3 import ast
from openqasm3.parser import QASMNodeVisitor, qasm3Lexer, qasm3Parser
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Clbit, Measure, Qubit, Reset, library

from qaa_opt.base.checks import MAX_QUBITS
from qaa_opt.base.errors import InputError
from qaa_opt.files.openqasm import gates
from qaa_opt.files.openqasm.gates import Known, Step
from qaa_opt.files.openqasm.limits import check_gates, check_limit
from qaa_opt.files.openqasm.values import Evaluator, Qubits, unread

_Scope = ChainMap[str, Any]


class Program:
    """Runs a program's text. `line` is where it has come to, for the error if one is raised."""

    def __init__(self, further: dict[str, Known], note: Callable[[str], None]) -> None:
        self.line: int | None = None
        self._note = note
        self._values = Evaluator()
        self._globals: _Scope = ChainMap()
        self._known = gates.THIRD_VERSION | further
        self._definitions: dict[str, Any] = {}
        self._registers: list[QuantumRegister] = []
        self._steps: list[Step] = []
        self._is_modified = False

    def read(self, text: str) -> tuple[QuantumCircuit, dict[str, list[int]]]:
        """Return the circuit, and the places of the qubits under each name."""
        # Without a blank, what follows a modifier would be taken for an annotation.
        text = re.sub(r"(ctrl|inv|\)) ?@", r"\1 @ ", text)
        # Qiskit defines a gate on no qubits, which the language does not allow.
        text, count = re.subn(r"gate global_phase\(\w+\) \{(\s*+)\}", r"\1", text)
        statements = self._parse(re.sub(r"\bglobal_phase\(", "gphase(", text) if count else text)
        # Braket's files have neither, and its U is Qiskit's.
        kinds = ast.Include | ast.QuantumGateDefinition
        self._is_standard = any(isinstance(each, kinds) for each in statements)
        self._run(statements, self._globals)
        names = {x: list(value) for x, value in self._globals.items() if isinstance(value, Qubits)}
        circuit = QuantumCircuit(*self._registers)
        if physical := sorted({int(digits) for digits in re.findall(r"\$(\d+)", text)}):
            if self._registers:
                raise InputError("has both declared qubits and physical ones: use one kind")
            check_limit(physical[-1] + 1, MAX_QUBITS, "qubits")
            circuit.add_bits([Qubit() for _ in range(physical[-1] + 1)])
        # Results are never used, so all measurements share one bit.
        circuit.add_bits([Clbit()] * any(isinstance(step.gate, Measure) for step in self._steps))
        gates.append_steps(circuit, self._steps, circuit.qubits)
        return circuit, names

    def _parse(self, text: str) -> Any:
        """Parse as `openqasm3.parse` does, which is slower, prints errors and loses their line."""

        def refuse(_: Any, __: Any, line: int, column: int, *___: Any) -> None:
            self.line, rest = line, text.split("\n")[line - 1][column:].strip()
            raise InputError(
                f"is not OpenQASM 3 at {repr(rest[:30]) if rest else 'its end'}: check it, and the "
                "semicolon before"
            )

        def parse(mode: Any) -> Any:
            lexer, listener = qasm3Lexer(InputStream(text)), ErrorListener()
            parser = qasm3Parser(CommonTokenStream(lexer))
            parser._interp.predictionMode, listener.syntaxError = mode, refuse
            for stage in (lexer, parser):
                stage.removeErrorListeners()
                stage.addErrorListener(listener)
            return QASMNodeVisitor().visitProgram(parser.program()).statements

        try:
            return parse(PredictionMode.SLL)
        except InputError:
            return parse(PredictionMode.LL)  # The quick mode can fail on a valid program.

    def _run(self, statements: list[Any], scope: _Scope) -> None:
        self._values.spend(1)
        for statement in statements:
            self.line = statement.span.start_line
            for annotation in getattr(statement, "annotations", ()):
                self._note(f"the annotation @{annotation.keyword:.40} is ignored")
            self._values.spend(1)
            self._do(statement, scope)
            check_gates(len(self._steps))

    def _do(self, statement: Any, scope: _Scope) -> None:
        values = self._values
        match statement:
            case ast.QuantumGate(modifiers, ast.Identifier(name), angles, operands):
                self._call(name, modifiers, angles, operands, scope)
            case ast.QuantumPhase(modifiers, angle, operands):
                self._call("gphase", modifiers, [angle], operands, scope)
            case ast.QuantumGateDefinition(name) | ast.SubroutineDefinition(name):
                _declare(self._definitions, name, statement)
            case ast.QubitDeclaration(name, size):
                first = sum(register.size for register in self._registers)
                count = values.whole(size, scope) if size else 1
                check_limit(first + count, MAX_QUBITS, "qubits")
                _declare(scope.maps[0], name, Qubits(range(first, first + count)))
                self._registers.append(QuantumRegister(count, name.name))
            case ast.AliasStatement(name, value):
                _declare(scope.maps[0], name, values.qubits(value, scope))
            case ast.ClassicalDeclaration(kind, name, x) | ast.ConstantDeclaration(kind, name, x):
                if is_measured := isinstance(x, ast.QuantumMeasurement):
                    self._on_each(Measure(), x.qubit, scope)
                value = None if is_measured or x is None else values.typed(kind, x, scope)
                _declare(scope.maps[0], name, value)
            case ast.QuantumMeasurementStatement(ast.QuantumMeasurement(qubits), target):
                self._on_each(Measure(), qubits, scope)
                if target:
                    name = getattr(target.name, "name", target.name)
                    next((names for names in scope.maps if name in names), {})[name] = None
            case ast.QuantumReset(qubits):
                self._on_each(Reset(), qubits, scope)
            case ast.ForInLoop(_, name, among, body):
                for value in values.value(among, scope):
                    self._run(body, scope.new_child({name.name: value}))
            case ast.BranchingStatement(condition, then, otherwise):
                holds = values.typed(ast.BoolType(), condition, scope)
                self._run(then if holds else otherwise, scope.new_child())
            case ast.Box(_, body) | ast.CompoundStatement(body):
                self._run(body, scope.new_child())
            case ast.ExpressionStatement(ast.FunctionCall(ast.Identifier(name), arguments)):
                self._call_subroutine(name, arguments, scope)
            case ast.Include() | ast.DelayInstruction() | ast.QuantumBarrier():
                pass
            case _:
                raise unread(statement)

    def _on_each(self, operation: Any, operand: Any, scope: _Scope) -> None:
        self._steps += [Step(operation, (place,)) for place in self._values.qubits(operand, scope)]

    def _call_subroutine(self, name: str, arguments: list[Any], scope: _Scope) -> None:
        found = self._definitions.get(name)
        if not isinstance(found, ast.SubroutineDefinition) or len(found.arguments) != len(
            arguments
        ):
            raise InputError(f"no subroutine {name!r:.40} takes these arguments: check the call")
        inner = self._globals.new_child()
        for parameter, node in zip(found.arguments, arguments, strict=True):
            if isinstance(parameter, ast.QuantumArgument):
                inner[parameter.name.name] = self._values.qubits(node, scope)
            else:
                inner[parameter.name.name] = self._values.typed(parameter.type, node, scope)
        self._run(found.body, inner)

    def _call(self, name: str, modifiers: Any, angles: Any, operands: Any, scope: _Scope) -> None:
        values = self._values
        numbers = [float(values.number(angle, scope)) for angle in angles]
        registers = [values.qubits(operand, scope) for operand in operands]
        # Controls commute with powers, so all of them can come last.
        controls: list[bool] = []
        powers = []
        for each in modifiers:
            if each.modifier.name.endswith("ctrl"):
                count = values.whole(each.argument, scope) if each.argument else 1
                if not 0 < count <= len(registers) - len(controls):
                    raise InputError(f"{count!r:.30} controls do not fit these qubits: check them")
                controls += [each.modifier.name == "ctrl"] * count
            else:
                powers.append(values.number(each.argument, scope) if each.argument else -1)
        was_modified = self._is_modified
        self._is_modified |= bool(controls) or any(power != -1 for power in powers)
        for qubits in _broadcast(registers):
            first, targets = len(self._steps), qubits[len(controls) :]
            self._apply(name, numbers, targets)
            if modifiers:
                steps, added = self._steps[first:], tuple(zip(qubits, controls, strict=False))
                for power in reversed(powers):
                    steps = gates.raised(steps, targets, power, values.spend)
                values.spend(len(steps) * len(qubits))
                self._steps[first:] = [x._replace(controls=added + x.controls) for x in steps]
            check_gates(len(self._steps))
        self._is_modified = was_modified

    def _apply(self, name: str, angles: list[float], qubits: tuple[int, ...]) -> None:
        own = self._definitions.get(name)
        if isinstance(own, ast.QuantumGateDefinition):
            _check_call(name, angles, qubits, len(own.arguments), len(own.qubits))
            given = [*angles, *(Qubits([place]) for place in qubits)]
            names, line = [each.name for each in own.arguments + own.qubits], self.line
            self._run(own.body, self._globals.new_child(dict(zip(names, given, strict=True))))
            self.line = line
            return
        if name not in self._known:
            raise InputError(f"gate {name!r:.40} is not defined: define it before it is called")
        known, qubits = self._known[name], () if name == "gphase" else qubits
        _check_call(name, angles, qubits, known.angles, known.qubits)
        self._steps.append(Step(known.make(*angles), qubits))
        phase = gates.STANDARD_PHASES[name](*angles) if name in gates.STANDARD_PHASES else 0
        if self._is_modified and math.remainder(phase, math.tau):
            self._steps += [Step(library.GlobalPhaseGate(phase), ())] * self._is_standard
            followed = "the standard" if self._is_standard else "Braket"
            self._note(
                f"under a control or a power, {name} has another phase in OpenQASM 3 than in "
                f"Qiskit and Braket: {followed} is followed"
            )


def _declare(names: Any, identifier: Any, value: Any) -> None:
    if identifier.name in names:
        raise InputError(f"{identifier.name!r:.40} is defined twice: rename one")
    names[identifier.name] = value


def _broadcast(registers: list[Qubits]) -> list[tuple[int, ...]]:
    """A gate on registers is one on their first qubits, one on their second, and so on."""
    if len(lengths := set(map(len, registers)) - {1}) > 1:
        raise InputError("the registers of one gate differ in size: name their qubits")
    turns = range(max(lengths, default=1))
    calls = [tuple(each[k % len(each)] for each in registers) for k in turns]
    if any(len(set(qubits)) < len(qubits) for qubits in calls):
        raise InputError("a gate is given one qubit twice: check its indices")
    return calls


def _check_call(name: str, angles: Any, qubits: Any, *wanted: int) -> None:
    if (len(angles), len(qubits)) != wanted:
        raise InputError(
            f"gate {name!r:.40} takes {wanted[0]} angles and {wanted[1]} qubits, but is given "
            f"{len(angles)} and {len(qubits)}: check the call"
        )
