"""Channel B: the relay equations, recomputed only where a contact has changed.

Each gate counts its inputs that are off, and is on while that count is zero. A change costs one
addition for each gate that reads it, and goes on only through gates that turn over.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain

from vialibera.engine.channels.agenda import Agenda, Move
from vialibera.engine.relays.equations import Equations
from vialibera.engine.relays.variables import Variables


class Network:
    """For each literal, the gates that read it; for each node, its watchers. It never changes."""

    def __init__(self, equations: Equations) -> None:
        circuit = equations.circuit
        self.output_literals = list(equations.outputs.values())
        # Watchers are numbered: machines, then outputs, then displays.
        self.first_output = len(equations.moves)
        self.first_display = self.first_output + len(self.output_literals)
        single = (*equations.moves, *self.output_literals)
        watched: list[tuple[int, ...]] = [(literal >> 1,) for literal in single]
        watched += [
            tuple({literal >> 1 for literal in display.words + display.alarms})
            for display in equations.displays
        ]
        self.watchers_at, self.watchers = _fan_out(watched, len(circuit.gates))

        # Other gates, those of commands above all, are worked out when asked for.
        self.kept_current = circuit.cone(2 * node for nodes in watched for node in nodes)
        self.kept_current[: circuit.variable_count] = b"\1" * circuit.variable_count
        kept = zip(circuit.gates, self.kept_current, strict=True)
        inputs = [gate if is_kept else () for gate, is_kept in kept]
        self.readers_at, self.readers = _fan_out(inputs, 2 * len(circuit.gates))


def _fan_out(rows: Sequence[Sequence[int]], keys: int) -> tuple[array[int], array[int]]:
    """`at` and `numbers`: the rows that hold a key are `numbers[at[key] : at[key + 1]]`.

    Flat arrays take a tenth of the memory of a tuple for each key.
    """
    counts = [0] * (keys + 1)
    for key in chain.from_iterable(rows):
        counts[key] += 1
    at = array("i", accumulate(counts))
    numbers = array("i", [0]) * at[-1]
    for number, row in enumerate(rows):
        for key in row:
            at[key] = place = at[key] - 1
            numbers[place] = number
    return at, numbers


class ChannelB:
    def __init__(
        self, variables: Variables, equations: Equations, network: Network, bits: bytes
    ) -> None:
        self._variables = variables
        self._equations = equations
        self._network = network
        self._gates = equations.circuit.gates
        # The variables, then the gates.
        self.bits = values = bytearray(bits) + bytearray(len(self._gates) - len(bits))
        self._inputs_off = [0] * len(values)
        for node in range(len(bits), len(values)):
            if network.kept_current[node]:
                off = 0
                for literal in self._gates[node]:
                    off += values[literal >> 1] == literal & 1
                self._inputs_off[node] = off
                values[node] = not off

        self.outputs = bytearray(map(self.holds, network.output_literals))
        self.agenda = Agenda()
        for index, literal in enumerate(equations.moves):
            if self.holds(literal):
                self.agenda.add(index)
        self.moves: list[Move] = []
        self._disturbed: set[int] = set()

    def holds(self, literal: int) -> bool:
        node = literal >> 1
        if self._network.kept_current[node]:
            return self.bits[node] != literal & 1
        return all(map(self.holds, self._gates[node])) != literal & 1

    def accepts(self, command_bit: int) -> bool:
        return self.holds(self._equations.accepts[command_bit])

    def set_bits(self, changes: Iterable[tuple[int, int]]) -> None:
        values, inputs_off = self.bits, self._inputs_off
        network = self._network
        readers, readers_at = network.readers, network.readers_at
        watchers, watchers_at = network.watchers, network.watchers_at
        # Literals that have just become true. The loop below extends the list as it reads it.
        risen = []
        for bit, value in changes:
            if values[bit] != value:
                values[bit] = value
                risen.append(2 * bit + 1 - value)
        woken: list[int] = []
        for literal in risen:
            node, fallen = literal >> 1, literal ^ 1
            if watchers_at[node] != watchers_at[node + 1]:
                woken += watchers[watchers_at[node] : watchers_at[node + 1]]
            for gate in readers[readers_at[fallen] : readers_at[fallen + 1]]:
                inputs_off[gate] += 1
                if values[gate]:
                    values[gate] = 0
                    risen.append(2 * gate + 1)
            for gate in readers[readers_at[literal] : readers_at[literal + 1]]:
                inputs_off[gate] = off = inputs_off[gate] - 1
                if not off:
                    values[gate] = 1
                    risen.append(2 * gate)
        moves = self._equations.moves
        for number in woken:
            if number >= network.first_output:
                self._disturbed.add(number)
            elif values[moves[number] >> 1] != moves[number] & 1:
                self.agenda.add(number)

    def step_before(self, end: int) -> None:
        holds, equations = self.holds, self._equations
        for index in self.agenda.before(end):
            if not holds(equations.moves[index]):
                continue
            instance = self._variables.instances[index]
            taken = next(at for at, on in enumerate(equations.enabled[index]) if holds(on))
            source = instance.leaf(self.bits)
            target = instance.machine.transitions[taken].target.leaves[0]
            self.moves.append(Move(index, taken, source))
            if source != target:
                self.set_bits(((instance.first + source, 0), (instance.first + target, 1)))
            if holds(equations.moves[index]):
                self.agenda.add(index)

    def end_scan(self) -> tuple[list[int], list[int]]:
        """The indices of the outputs that changed, and of the displays that may have."""
        network = self._network
        outputs, displays = [], []
        for number in sorted(self._disturbed):
            if number >= network.first_display:
                displays.append(number - network.first_display)
                continue
            index = number - network.first_output
            if self.holds(network.output_literals[index]) != self.outputs[index]:
                self.outputs[index] ^= 1
                outputs.append(index)
        self._disturbed.clear()
        self.agenda.end_scan()
        return outputs, displays
