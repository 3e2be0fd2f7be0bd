"""The compiled baseline: the relay equations as C, all of them evaluated in every scan.

As in a soft PLC, equal networks share one function block, and each instance has its own operands.
One straight line of a million gates would take the compiler many minutes.
"""

from __future__ import annotations

import ctypes
import shutil
import subprocess
from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from vialibera.bench.figures import NotMeasured
from vialibera.engine.channels.comparison import BitChanges, Request
from vialibera.railway import Logic

_NEVER = 2**31 - 1

_SOURCE = """\
typedef unsigned char bit;
typedef const int *block(bit *restrict v, const int *restrict a, int command);
{functions}
static block *const blocks[] = {{{names}}};
void run(bit *v, const int *a, int length, int command) {{
    for (const int *end = a + length; a < end;) a = blocks[*a](v, a + 1, command);
}}
"""


class _Rung(NamedTuple):
    """Literals to evaluate, and C that acts on them: `{n}` is a literal, `a[n]` a cell."""

    literals: Sequence[int]
    action: str
    cells: Sequence[int]
    # The variables that the action may change.
    writes: range = range(0)


def find_compiler() -> str | None:
    return shutil.which("gcc")


class Compiled:
    """It runs one channel only, and works out no words or alarms."""

    def __init__(self, logic: Logic, bits: bytes, compiler: str, folder: Path) -> None:
        nodes = len(logic.equations.circuit.gates)
        # The variables, the gates that more than one rung reads, and the outputs.
        self._cells = bytearray(bits).ljust(nodes + len(logic.equations.outputs), b"\0")
        self._first_output = nodes
        blocks = _Blocks(logic.equations.circuit.gates)
        self._stages = [blocks.program(rungs) for rungs in _stages(logic, nodes)]
        self.gates_per_scan = blocks.gates
        source, library = folder / "relays.c", folder / "relays.so"
        source.write_text(blocks.source())
        command = [compiler, "-O2", "-shared", "-fPIC", "-o", str(library), str(source)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise NotMeasured(f"{compiler} failed: {done.stderr[:300]}")
        self._run = ctypes.CDLL(str(library)).run
        self._run.argtypes = (ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int, ctypes.c_int)
        self._view = (ctypes.c_char * len(self._cells)).from_buffer(self._cells)

    def scan(self, changes: BitChanges, request: Request | None) -> bytearray:
        cells = self._cells
        early, commands, late, outputs = (program.buffer_info() for program in self._stages)
        # Bit 0 is always off, so it stands for no command and no role.
        command, role = (request.bit, request.role_bit) if request else (0, 0)
        for bit, value in changes:
            cells[bit] = value
        self._run(self._view, *early, 0)
        cells[role] = bool(request)
        self._run(self._view, *commands, command)
        self._run(self._view, *late, 0)
        cells[role] = cells[command] = 0
        self._run(self._view, *outputs, 0)
        return cells[self._first_output :]


def _stages(logic: Logic, first_output: int) -> Iterator[list[_Rung]]:
    equations, variables = logic.equations, logic.variables
    machines = []
    for index, instance in enumerate(variables.instances):
        targets = [step.target.leaves[0] for step in instance.machine.transitions]
        choice = "".join(f"{{{n}}} ? {leaf} : " for n, leaf in enumerate(targets, 1))
        leaves = range(instance.first, instance.end)
        clear = f"__builtin_memset(v + a[0], 0, {len(leaves)})"
        action = f"if ({{0}}) {{{{ int to = {choice}0; {clear}; v[a[0] + to] = 1; }}}}"
        literals = (equations.moves[index], *equations.enabled[index])
        machines.append(_Rung(literals, action, (instance.first,), leaves))
    yield machines[: variables.command_stage]
    accept = "v[a[0]] = (a[0] == command) & {0};"
    yield [_Rung((literal,), accept, (bit,)) for bit, literal in equations.accepts.items()]
    yield machines[variables.command_stage :]
    outputs = enumerate(equations.outputs.values(), first_output)
    yield [_Rung((literal,), "v[a[0]] = {0};", (cell,)) for cell, literal in outputs]


class _Blocks:
    def __init__(self, gates: Sequence[tuple[int, ...]]) -> None:
        self._gates = gates
        self._numbers: dict[str, int] = {}
        self.gates = 0

    def source(self) -> str:
        head = "static const int *b{}(bit *restrict v, const int *restrict a, int command)"
        functions = (f"{head.format(n)} {{\n{body}\n}}" for body, n in self._numbers.items())
        names = ", ".join(f"b{number}" for number in self._numbers.values())
        return _SOURCE.format(functions="\n".join(functions), names=names)

    def program(self, rungs: list[_Rung]) -> array[int]:
        """For each rung, the number of its block and then its operands."""
        owned, shared = self._schedule(rungs)
        program = array("i")
        for rung, nodes in zip(rungs, owned, strict=True):
            body, operands = self._block(rung, nodes, shared)
            program.append(self._numbers.setdefault(body, len(self._numbers)))
            program.extend(operands)
            self.gates += len(nodes)
        return program

    def _schedule(self, rungs: list[_Rung]) -> tuple[list[list[int]], set[int]]:
        """The gates that each rung evaluates, and those whose result a later rung takes over.

        A gate is evaluated again only after a machine that it reads has had its turn.
        """
        gates = self._gates
        writer = {bit: number for number, rung in enumerate(rungs) for bit in rung.writes}
        holds_until, evaluated_in = [-1] * len(gates), [-1] * len(gates)
        owned: list[list[int]] = []
        shared: set[int] = set()

        def need(node: int, now: int) -> int:
            if not gates[node]:
                written = writer.get(node, -1)
                return written if written >= now else _NEVER
            if holds_until[node] < now:
                holds_until[node] = min([need(literal >> 1, now) for literal in gates[node]])
                evaluated_in[node] = now
                owned[now].append(node)
            elif evaluated_in[node] != now:
                shared.add(node)
            return holds_until[node]

        for number, rung in enumerate(rungs):
            owned.append([])
            for literal in rung.literals:
                need(literal >> 1, number)
        return owned, shared

    def _block(self, rung: _Rung, nodes: list[int], shared: set[int]) -> tuple[str, list[int]]:
        operands, names = list(rung.cells), {0: "0"}
        lines: list[str] = []

        def cell(node: int) -> str:
            operands.append(node)
            return f"v[a[{len(operands) - 1}]]"

        def define(node: int, value: str) -> None:
            names[node] = f"x{len(names)}"
            lines.append(f"bit {names[node]} = {value};")

        def read(literal: int) -> str:
            node = literal >> 1
            if node not in names:
                define(node, cell(node))
            return f"({names[node]} ^ 1)" if literal & 1 else names[node]

        for node in nodes:
            define(node, " & ".join([read(literal) for literal in self._gates[node]]))
            if node in shared:
                lines.append(f"{cell(node)} = {names[node]};")
        lines.append(rung.action.format(*[read(literal) for literal in rung.literals]))
        lines.append(f"return a + {len(operands)};")
        return "\n".join(lines), operands
