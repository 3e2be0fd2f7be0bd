"""The input and output images of one request each, as bits of a whole number.

A cycle in which nothing changed costs one comparison a transfer, however many wires it has.
"""

from __future__ import annotations

from collections.abc import Collection

from vialibera.field.transfers import Transfer, set_bits

Changes = dict[str, bool | None]


def _report(transfer: Transfer, changed: int, value: int, into: Changes) -> None:
    for bit in set_bits(changed):
        for wire in transfer.wires[bit]:
            into[wire] = bool(value >> bit & 1)


class InputImage:
    def __init__(self, transfer: Transfer) -> None:
        self.transfer = transfer
        self._mask = transfer.mask
        self._latest = 0
        self._reported = 0
        # Wires seen off since the last report. Off is always the restrictive meaning, so it is
        # reported even if a later read has already found the wire on again.
        self._dropped = 0

    def store(self, value: int) -> None:
        value ^= self.transfer.inverted
        self._latest = value & self._mask
        self._dropped |= self._reported & ~value

    def report_changes(self, into: Changes) -> None:
        value = self._latest & ~self._dropped
        if value != self._reported:
            _report(self.transfer, value ^ self._reported, value, into)
        self._reported, self._dropped = value, 0

    def report_all(self, into: Changes) -> None:
        _report(self.transfer, self._mask, self._latest, into)
        self._reported, self._dropped = self._latest, 0


class OutputImage:
    def __init__(self, transfer: Transfer, read_back: Collection[str]) -> None:
        self.transfer = transfer
        self.wanted = 0
        # What the logic has switched on, and the scan still holds back.
        self.awaited = 0
        self._read_back_mask = sum(
            1 << bit for bit, wires in transfer.wires.items() if wires[0] in read_back
        )
        self.mask = transfer.mask
        self._reported = 0
        # What the device last confirmed; what it may hold otherwise; what reads on all the same.
        self.confirmed, self.unsure, self.stuck = 0, self.mask, 0
        # For the read-back: bits lately changed, seen to stay on, and on in a write that was lost.
        self.changed = self.held = self.lost = 0
        # The heartbeat's word as last written.
        self.beat = 0

    @property
    def maybe_on(self) -> int:
        return self.confirmed | self.unsure | self.stuck

    def wires_at(self, bits: int) -> tuple[str, ...]:
        return tuple(self.transfer.wires[bit][0] for bit in set_bits(bits))

    def set(self, bit: int, on: bool) -> bool:
        """Says whether that is a change."""
        was, others = self.wanted, ~(1 << bit)
        self.wanted, self.awaited = was & others | on << bit, self.awaited & others
        return self.wanted != was

    def to_change(self, drives: bool) -> int:
        return self.confirmed ^ self.wanted * drives | self.unsure | self.stuck

    def begin_write(self, value: int, part: int) -> None:
        self.unsure |= (value ^ self.confirmed) & part

    def confirm_write(self, value: int, part: int) -> None:
        changed = (value ^ self.confirmed) & part
        self.confirmed ^= changed
        self.changed |= changed
        self.held &= ~changed
        self.unsure &= ~part

    def report_changes(self, into: Changes) -> None:
        """The logic is told off only of what is confirmed off, with no on asked for since."""
        value = self.maybe_on | self.wanted | self.awaited
        if changed := (value ^ self._reported) & self._read_back_mask:
            _report(self.transfer, changed, value, into)
            self._reported = value

    def report_all(self, into: Changes) -> None:
        self._reported = self.maybe_on | self.wanted | self.awaited
        _report(self.transfer, self._read_back_mask, self._reported, into)
