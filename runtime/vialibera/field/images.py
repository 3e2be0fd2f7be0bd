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
        self._read_back_mask = sum(
            1 << bit for bit, wires in transfer.wires.items() if wires[0] in read_back
        )
        # Everything but what the device has confirmed off, with no on asked for since.
        self._maybe_on = transfer.mask
        self._on_since_write = 0
        self._reported = 0

    def set(self, bit: int, on: bool) -> None:
        if on:
            self.wanted |= 1 << bit
            self._maybe_on |= 1 << bit
            self._on_since_write |= 1 << bit
        else:
            self.wanted &= ~(1 << bit)

    def begin_write(self) -> None:
        self._on_since_write = self.wanted

    def confirm_write(self) -> None:
        self._maybe_on = self._on_since_write

    def report_changes(self, into: Changes) -> None:
        if changed := (self._maybe_on ^ self._reported) & self._read_back_mask:
            _report(self.transfer, changed, self._maybe_on, into)
            self._reported = self._maybe_on

    def report_all(self, into: Changes) -> None:
        _report(self.transfer, self._read_back_mask, self._maybe_on, into)
        self._reported = self._maybe_on
