"""Channel B: the relay equations, recomputed only where a contact has changed.

Each gate counts its inputs that are off, and is on while that count is zero. A change costs one
addition for each gate that reads it, and goes on only through gates that turn over.
"""

from __future__ import annotations

from collections.abc import Iterable

from vialibera.engine.channels.agenda import Agenda, Move
from vialibera.engine.nesting import Nesting
from vialibera.engine.relays.equations import Equations
from vialibera.engine.relays.network import Network
from vialibera.engine.relays.variables import Variables


class ChannelB:
    def __init__(
        self, variables: Variables, equations: Equations, network: Network, bits: bytes
    ) -> None:
        self._variables = variables
        self._equations = equations
        self._network = network
        self._gates = equations.circuit.gates
        self._is_on = Nesting().bounded(self._work_out)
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
        return self._is_on(node) != literal & 1

    def _work_out(self, gate: int) -> bool:
        return all(map(self.holds, self._gates[gate]))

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
