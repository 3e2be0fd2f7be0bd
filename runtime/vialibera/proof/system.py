"""One scan of channel B as a single circuit, from the state before it to the state after it.

It is made by running channel B's own equations on symbols in place of bits.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import product

from vialibera.engine.relays.circuit import FALSE, TRUE, Circuit
from vialibera.engine.relays.variables import Instance
from vialibera.engine.timers import timed_state
from vialibera.proof.bits import copy_cone
from vialibera.proof.stimuli import Stimuli
from vialibera.railway import Logic

# The name of every seam at which a property's own latch ends.
MEMORY = "memory"


class System:
    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        variables, equations = logic.variables, logic.equations
        # The logic's state bits keep their numbers. Properties add latches of their own.
        self.circuit = circuit = Circuit(variables.state_end)
        self.stimuli = stimuli = Stimuli(logic, circuit)
        # Each latch's node, and the literal that it takes after the scan.
        self.next: dict[int, int] = {}
        # Literals by the logic's own bits: wires, timers and accepted commands.
        self.sensed = dict(stimuli.literals)
        # By a timer's bit: it starts, or starts again, in this scan.
        self.starts: dict[int, int] = {}
        # The nodes at which a machine or a command ends: by its element's name, then by its own.
        self.seams: dict[str, dict[str, list[int]]] = defaultdict(dict)
        # The name of the element that each such node, and each latch, belongs to.
        self.owners: dict[int, str] = {}

        for instance in variables.instances:
            for timer, states in instance.machine.timers.items():
                running = [2 * (instance.first + leaf) for s in states for leaf in s.leaves]
                expired = circuit.any_of(running), stimuli.expiring[instance.key, timer]
                self.sensed[instance.timer_bit(timer)] = circuit.all_of(expired)
        run = _SymbolicRun(equations.circuit, circuit)
        run.assign({bit: 2 * bit for bit in range(variables.state_end)} | self.sensed)

        for index in range(variables.command_stage):
            self._step(run, index, variables.instances[index])
        run.assign({bit: stimuli.roles[role] for role, bit in variables.roles.items()})
        accepted = {
            bit: circuit.all_of((stimuli.given[bit], run.value(guard)))
            for bit, guard in equations.accepts.items()
        }
        self.sensed |= accepted
        for kind, chart in logic.charts.by_kind.items():
            for element, event in product(logic.elements[kind].values(), chart.commands):
                bit = element.variables["command", event]
                self.owners[stimuli.given[bit] >> 1] = element.name
                self._add_seam(element.name, event, accepted[bit])
        commanded = circuit.any_of(stimuli.given.values())
        roles = {
            b: circuit.all_of((commanded, stimuli.roles[r])) for r, b in variables.roles.items()
        }
        run.assign(accepted | roles)
        for index in range(variables.command_stage, len(variables.instances)):
            self._step(run, index, variables.instances[index])
        run.assign(dict.fromkeys((*accepted, *variables.roles.values()), FALSE))
        self.outputs = {name: run.value(literal) for name, literal in equations.outputs.items()}

    def add_latch(self, node: int, after: int, owner: str, name: str) -> None:
        self.next[node] = after
        self.owners[node] = owner
        self._add_seam(owner, name, after)

    def _add_seam(self, owner: str, name: str, literal: int) -> None:
        if self.circuit.gates[literal >> 1]:
            self.owners.setdefault(literal >> 1, owner)
            self.seams[owner].setdefault(name, []).append(literal >> 1)

    def _step(self, run: _SymbolicRun, index: int, instance: Instance) -> None:
        circuit, equations = self.circuit, self.logic.equations
        moves = run.value(equations.moves[index])
        arrivals = defaultdict(list)
        taken = []
        none_before = moves
        for transition, guard in zip(
            instance.machine.transitions, equations.enabled[index], strict=True
        ):
            enabled = run.value(guard)
            target = instance.first + transition.target.leaves[0]
            taken.append(circuit.all_of((none_before, enabled)))
            arrivals[target].append(taken[-1])
            none_before = circuit.all_of((none_before, enabled ^ 1))
        after = {
            bit: circuit.any_of((circuit.all_of((2 * bit, moves ^ 1)), *arrivals[bit]))
            for bit in range(instance.first, instance.end)
        }
        owner = instance.element.owner.name
        for bit, literal in after.items():
            self.add_latch(bit, literal, owner, instance.machine.name)
        for timer in instance.machine.timers:
            self.starts[instance.timer_bit(timer)] = self._starting(instance, timer, taken)
        run.assign(after)

    def _starting(self, instance: Instance, timer: str, taken: list[int]) -> int:
        machine, causes = instance.machine, []
        for transition, literal in zip(machine.transitions, taken, strict=True):
            if entered := timed_state(machine, timer, transition.target.leaves[0]):
                inside = () if transition.restart else entered.leaves
                elsewhere = [2 * (instance.first + leaf) + 1 for leaf in inside]
                causes.append(self.circuit.all_of((literal, *elsewhere)))
        return self.circuit.any_of(causes)

    def after_restart(self) -> dict[int, int]:
        """The state bits that a start would make of those before the scan."""
        bits: dict[int, int] = {}
        for instance in self.logic.variables.instances:
            states = instance.machine.states
            kept = [instance.first + states[name].leaves[0] for name in instance.machine.retained]
            bits |= {bit: 2 * bit for bit in kept}
            bits[instance.first] = self.circuit.all_of(
                2 * b + 1 for b in kept if b != instance.first
            )
        return bits

    def one_scan_later(self, literals: list[int]) -> list[int]:
        """Formulas over the latches, said of the state after the scan."""
        known = dict(self.next)
        copy_cone(self.circuit, self.circuit.cone(literals), self.circuit, known)
        return [known[literal >> 1] ^ (literal & 1) for literal in literals]


class _SymbolicRun:
    """The equations' nodes as literals of another circuit, redone where a variable has changed."""

    def __init__(self, source: Circuit, target: Circuit) -> None:
        self._source = source
        self._target = target
        self._values: list[int | None] = [None] * len(source.gates)
        self._values[: source.variable_count] = [FALSE] * source.variable_count
        self._users: dict[int, list[int]] = defaultdict(list)

    def assign(self, literals: dict[int, int]) -> None:
        values = self._values
        outdated: list[int] = []
        for bit, literal in literals.items():
            if values[bit] != literal:
                values[bit] = literal
                outdated += self._users.pop(bit, ())
        for node in outdated:
            if values[node] is not None:
                values[node] = None
                outdated += self._users.pop(node, ())

    def value(self, literal: int) -> int:
        if literal <= TRUE:
            return literal
        known = self._values[literal >> 1]
        if known is None:
            known = self._work_out(literal >> 1)
        return known ^ (literal & 1)

    def _work_out(self, root: int) -> int:
        """With a stack of its own, since gates nest as deeply as a route is long."""
        values, gates = self._values, self._source.gates
        stack: list[tuple[int, list[int]]] = [(root, [])]
        while True:
            node, found = stack[-1]
            for part in gates[node][len(found) :]:
                if (known := values[part >> 1]) is None:
                    stack.append((part >> 1, []))
                    break
                found.append(known ^ (part & 1))
            else:
                known = values[node] = self._target.all_of(found)
                for part in gates[node]:
                    self._users[part >> 1].append(node)
                stack.pop()
                if not stack:
                    return known
