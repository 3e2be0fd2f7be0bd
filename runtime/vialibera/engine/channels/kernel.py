"""Channel B's inner loops in Python. `kernel.c` is their twin, and a test holds the two equal.

Each gate counts its contacts that are open, and is on while that count is zero. A change costs one
addition for each gate that reads it, and goes on only through gates that turn over.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

from vialibera.engine.nesting import Nesting
from vialibera.engine.relays.network import Network


class Move(NamedTuple):
    """A transition taken: the instance's and the transition's index, and the leaf it left."""

    instance: int
    transition: int
    source: int


class Kernel:
    def __init__(self, network: Network, variables: bytes) -> None:
        self._network = network
        # The variables, then the gates.
        self.bits = bytearray(variables).ljust(len(network.kept_current), b"\0")
        self.coils = bytearray(len(network.coil_literals))
        # By output and display: one of its coils has turned. The caller clears these.
        self.touched = bytearray(len(network.coils_at) - 1)
        self._open_contacts = array("i", [0]) * len(self.bits)
        self._start()

    def _start(self) -> None:
        network, bits = self._network, self.bits
        at, open_contacts, nodes = network.readers_at, self._open_contacts, len(bits)
        self._is_on = Nesting().bounded(self._work_out)
        # Every gate comes after the nodes that it reads.
        for node in compress(range(nodes), network.kept_current):
            if node >= network.variable_count:
                bits[node] = not open_contacts[node]
            for contact in network.readers[at[node] : at[node + 1]]:
                if bits[node] == contact & 1 and contact >> 1 < nodes:
                    open_contacts[contact >> 1] += 1
        self.coils[:] = bytes(map(self.holds, network.coil_literals))

    def holds(self, literal: int) -> bool:
        node = literal >> 1
        if self._network.kept_current[node]:
            return self.bits[node] != literal & 1
        return self._is_on(node) != literal & 1

    def _work_out(self, gate: int) -> bool:
        at = self._network.inputs_at
        return all(map(self.holds, self._network.inputs[at[gate] : at[gate + 1]]))

    def set_bits(self, changes: Iterable[tuple[int, int]]) -> None:
        bits, open_contacts = self.bits, self._open_contacts
        # Gates whose count has reached or left zero. The last loop extends it as it reads it.
        waiting: list[int] = []
        for bit, value in changes:
            if bits[bit] != value:
                self._turn(bit, value, waiting)
        for gate in waiting:
            if bits[gate] != (value := not open_contacts[gate]):
                self._turn(gate, value, waiting)

    def _turn(self, node: int, value: int, waiting: list[int]) -> None:
        network, open_contacts, nodes = self._network, self._open_contacts, len(self.bits)
        self.bits[node] = value
        for contact in network.readers[network.readers_at[node] : network.readers_at[node + 1]]:
            reader, is_closed = contact >> 1, value ^ contact & 1
            if reader < nodes:
                open_contacts[reader] = count = open_contacts[reader] + 1 - 2 * is_closed
                if count + is_closed == 1:
                    waiting.append(reader)
            else:
                self.coils[reader - nodes] = is_closed
                if (shown := reader - nodes - network.first_output) >= 0:
                    self.touched[network.part_of[shown]] = 1

    def step(self, machine: int, end: int) -> list[Move]:
        """Each machine from this one on that would move takes its first enabled transition."""
        network, moves = self._network, []
        while (machine := self.coils.find(1, machine, end)) >= 0:
            first, last = network.enabled_at[machine : machine + 2]
            taken = [*map(self.holds, network.enabled[first:last])].index(True)
            source = self.bits.index(1, *network.firsts[machine : machine + 2])
            moves.append(Move(machine, taken, source - network.firsts[machine]))
            self.set_bits(((source, 0), (network.targets[first + taken], 1)))
            machine += 1
        return moves
