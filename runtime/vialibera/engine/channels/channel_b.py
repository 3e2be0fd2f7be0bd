"""Channel B: the relay equations, recomputed only where a contact has changed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from vialibera.engine.channels.kernel import Kernel, Move
from vialibera.engine.channels.native import NativeKernel, library
from vialibera.engine.relays.network import Network


@dataclass(slots=True)
class Verdict:
    """What channel B made of a scan. It holds copies, since B may go on before A has followed."""

    accepted: bool
    moves: list[Move]
    states: bytearray
    outputs: bytes
    changed_outputs: list[int]
    coils: bytes
    # A mark on each display that may have changed.
    displays: bytearray


def marked(marks: bytearray, first: int = 0, end: int | None = None) -> Iterator[int]:
    while (first := marks.find(1, first, end)) >= 0:
        yield first
        first += 1


class ChannelB:
    def __init__(self, network: Network, bits: bytes, kernel: type[Kernel] | None = None) -> None:
        self._network = network
        self._kernel = (kernel or (NativeKernel if library() else Kernel))(network, bits)
        self.bits, self.coils = self._kernel.bits, self._kernel.coils
        self.holds, self.set_bits = self._kernel.holds, self._kernel.set_bits
        self.outputs = self.coils[network.first_output : network.first_display]
        self.moves: list[Move] = []
        self._next_machine = 0

    @property
    def is_due(self) -> bool:
        return self.coils.find(1, 0, self._network.first_output) >= 0

    def accepts(self, command_bit: int) -> bool:
        return self.holds(self._network.accepts[command_bit])

    def step_before(self, end: int) -> tuple[()]:
        """It never pauses, unlike A."""
        self.moves += self._kernel.step(self._next_machine, end)
        self._next_machine = end
        return ()

    def end_scan(self, accepted: bool) -> Verdict:
        network, touched, outputs = self._network, self._kernel.touched, self.outputs
        changed = [
            index
            for index in marked(touched, 0, len(outputs))
            if self.coils[network.first_output + index] != outputs[index]
        ]
        for index in changed:
            outputs[index] ^= 1
        displays = touched[len(outputs) :]
        touched[:] = bytes(len(touched))
        self._next_machine = 0
        states = self.bits[: network.firsts[-1]]
        coils = bytes(self.coils) if 1 in displays else b""
        return Verdict(accepted, self.moves, states, bytes(outputs), changed, coils, displays)
