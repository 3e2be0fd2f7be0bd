"""The free variables of one scan, and the scans they stand for.

With all of them off, the station is at rest: wires fresh, no command, and only the timers that
let it settle running out. So the fewer a counterexample has on, the plainer its story.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from vialibera.engine import Command
from vialibera.engine.relays.circuit import Circuit
from vialibera.engine.relays.elements import Element
from vialibera.railway import ROLES, Logic

_SETTLING_TIMERS = ("clear", "startup")

# An instance's key, and the timer's name.
TimerName = tuple[str, str]


@dataclass(frozen=True)
class Stimulus:
    """What the outside does in one scan."""

    # Inputs, read-backs and links that are not at rest.
    wires: Mapping[str, bool | None] = field(default_factory=dict)
    # These run out, if they are running.
    expiring: Collection[TimerName] = ()
    command: Command | None = None


def at_rest(logic: Logic) -> dict[str, bool | None]:
    variables, wires = logic.variables, logic.station.wires
    rest: dict[str, bool | None] = {name: wires[name].rest for name in variables.inputs}
    return (
        rest | dict.fromkeys(variables.confirmed_off, False) | dict.fromkeys(variables.links, True)
    )


class _Selector:
    """A number in binary, so that exactly one choice is made by construction."""

    def __init__(self, circuit: Circuit, choices: int) -> None:
        self._circuit = circuit
        self.digits = [circuit.new_variable() for _ in range(choices.bit_length())]

    def equals(self, number: int) -> int:
        matches = [digit ^ (~number >> place & 1) for place, digit in enumerate(self.digits)]
        half = len(matches) // 2
        all_of = self._circuit.all_of
        return all_of((all_of(matches[:half]), all_of(matches[half:])))

    def read(self, on: Collection[int]) -> int:
        return sum(1 << place for place, digit in enumerate(self.digits) if digit >> 1 in on)

    def write(self, number: int) -> Iterator[int]:
        return (digit >> 1 for place, digit in enumerate(self.digits) if number >> place & 1)


class Stimuli:
    def __init__(self, logic: Logic, circuit: Circuit) -> None:
        self._logic = logic
        self._rest = at_rest(logic)
        variables = logic.variables
        first = len(circuit.gates)
        # The literal of each of the logic's bits that comes from outside.
        self.literals: dict[int, int] = {}
        self._stale = {name: circuit.new_variable() for name in self._rest}
        self._inverted = {name: circuit.new_variable() for name in variables.inputs}
        for name, (value, fresh) in variables.inputs.items():
            self.literals[fresh] = self._stale[name] ^ 1
            reading = self._inverted[name] ^ bool(self._rest[name])
            self.literals[value] = circuit.all_of((self.literals[fresh], reading))
        for name, bit in (variables.confirmed_off | variables.links).items():
            self.literals[bit] = self._stale[name] ^ 1

        self.expiring = {
            (instance.key, timer): circuit.new_variable() ^ (timer in _SETTLING_TIMERS)
            for instance in variables.instances
            for timer in instance.machine.timers
        }
        # Numbered from 1; every other number is a scan with no command.
        self._commands = [
            (element, event)
            for kind, chart in logic.charts.by_kind.items()
            for element in logic.elements[kind].values()
            for event in chart.commands
        ]
        self._command = _Selector(circuit, len(self._commands))
        self.given = {
            element.variables["command", event]: self._command.equals(number)
            for number, (element, event) in enumerate(self._commands, 1)
        }
        self._role = _Selector(circuit, len(ROLES))
        self.roles = {role: self._role.equals(number) for number, role in enumerate(ROLES[:-1])}
        self.roles[ROLES[-1]] = circuit.any_of(self.roles.values()) ^ 1
        self.nodes = [n for n in range(first, len(circuit.gates)) if not circuit.gates[n]]

    def read(self, on: Collection[int]) -> Stimulus:
        """The scan in which the variable nodes `on` are on."""
        wires: dict[str, bool | None] = {
            name: not self._rest[name] for name, bit in self._inverted.items() if bit >> 1 in on
        }
        wires |= {name: None for name, bit in self._stale.items() if bit >> 1 in on}
        expiring = [name for name, bit in self.expiring.items() if (bit >> 1 in on) != bit & 1]
        command = None
        if 0 < (number := self._command.read(on)) <= len(self._commands):
            role = ROLES[min(self._role.read(on), len(ROLES) - 1)]
            command = self._logic.parse(self._typed(*self._commands[number - 1]), role)
        return Stimulus(wires, expiring, command)

    def write(self, stimulus: Stimulus) -> Iterator[int]:
        """The variable nodes that are on in that scan."""
        for name, value in stimulus.wires.items():
            if value != self._rest[name]:
                is_read = value is not None and name in self._inverted
                yield (self._inverted if is_read else self._stale)[name] >> 1
        expiring = set(stimulus.expiring)
        yield from (
            bit >> 1 for name, bit in self.expiring.items() if (name in expiring) != bit & 1
        )
        if command := stimulus.command:
            addressed = self._logic.element(command.kind, command.name), command.event
            yield from self._command.write(self._commands.index(addressed) + 1)
            yield from self._role.write(ROLES.index(command.role))

    def _typed(self, element: Element, event: str) -> str:
        typed = self._logic.charts.by_kind[element.kind].commands[event].typed
        return " ".join(
            element.name if word == element.kind.upper() else word.split("|")[0] for word in typed
        )
