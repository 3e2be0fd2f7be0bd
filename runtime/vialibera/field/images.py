"""The input and output images of one request each, as bits of a whole number.

A cycle in which nothing changed costs one comparison a block, however many wires it has.
"""

from __future__ import annotations

from collections.abc import Collection

from vialibera.field.blocks import Block, set_bits

Changes = dict[str, bool | None]


def _report(block: Block, changed: int, value: int, into: Changes) -> None:
    for bit in set_bits(changed):
        for wire in block.wires[bit]:
            into[wire] = bool(value >> bit & 1)


class InputImage:
    def __init__(self, block: Block) -> None:
        self.block = block
        self._mask = block.mask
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
            _report(self.block, value ^ self._reported, value, into)
        self._reported, self._dropped = value, 0

    def report_all(self, into: Changes) -> None:
        _report(self.block, self._mask, self._latest, into)
        self._reported, self._dropped = self._latest, 0


class OutputImage:
    def __init__(self, block: Block, read_back: Collection[str]) -> None:
        self.block = block
        self.wanted = 0
        self._read_back_mask = sum(
            1 << bit for bit, wires in block.wires.items() if wires[0] in read_back
        )
        # Everything but what the device has confirmed off, with no on asked for since.
        self._maybe_on = block.mask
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
            _report(self.block, changed, self._maybe_on, into)
            self._reported = self._maybe_on

    def report_all(self, into: Changes) -> None:
        _report(self.block, self._read_back_mask, self._maybe_on, into)
        self._reported = self._maybe_on
