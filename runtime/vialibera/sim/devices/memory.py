"""One emulated device's memory, and the wires on its terminals."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from vialibera.field.addresses import Area
from vialibera.field.model import Device, Terminal
from vialibera.field.transfers import Span, set_bits

OnOutputs = Callable[[dict[str, bool]], None]

# Modules come in whole cards, so some cells past the last mapped one exist.
_CARD_CELLS = 16


class Memory:
    """Each area is one whole number, with bits numbered as in `Address.offset_from`."""

    def __init__(
        self, device: Device, terminals: Sequence[Terminal], on_outputs: OnOutputs
    ) -> None:
        self._on_outputs = on_outputs
        self._cells: dict[Area, int] = {}
        self._inputs: dict[str, tuple[Area, int]] = {}
        # The wires that hold each input bit off; more than one can, where a contact is shared.
        self._open_contacts: dict[tuple[Area, int], set[str]] = {}
        self._inverted = {each.wire.name for each in terminals if each.invert}
        self._outputs: dict[Area, dict[int, str]] = {}
        for word in (device.watchdog.send, device.watchdog.echo):
            if word is not None:
                self.provide(Span(word.area, word.index, word.cells))
        for terminal in terminals:
            address = terminal.address
            self.provide(Span(address.area, address.index, 1))
            if terminal.wire.direction == "in":
                self._inputs[terminal.wire.name] = address.area, address.offset_from(0)
            else:
                self._outputs.setdefault(address.area, {})[address.offset_from(0)] = (
                    terminal.wire.name
                )
        self._bits = dict.fromkeys(self._cells, 0)
        self._input_masks = dict.fromkeys(self._cells, 0)
        for area, bit in self._inputs.values():
            self._input_masks[area] |= 1 << bit
        self._output_masks = {
            area: sum(1 << bit for bit in wires) for area, wires in self._outputs.items()
        }
        self._frozen: dict[Area, int] | None = None
        self._energised = dict.fromkeys(self._outputs, 0)
        self._outputs_enabled = True

    def provide(self, span: Span) -> None:
        cells = -(-span.end // _CARD_CELLS) * _CARD_CELLS
        self._cells[span.area] = max(self._cells.get(span.area, 0), cells)

    def has_area(self, area: Area) -> bool:
        return area in self._cells

    def has(self, span: Span) -> bool:
        return span.end <= self._cells.get(span.area, 0)

    def set_input(self, wire: str, on: bool) -> None:
        area, bit = place = self._inputs[wire]
        holding_off = self._open_contacts.setdefault(place, set())
        if on:
            holding_off.discard(wire)
        else:
            holding_off.add(wire)
        level = (not holding_off) ^ (wire in self._inverted)
        self._bits[area] = self._bits[area] & ~(1 << bit) | level << bit

    def read(self, span: Span) -> bytes:
        bits = self._bits[span.area]
        if self._frozen is not None:
            inputs = self._input_masks[span.area]
            bits = bits & ~inputs | self._frozen[span.area] & inputs
        first, size = span.start * span.area.cell_bits, span.cells * span.area.cell_bits
        return (bits >> first & (1 << size) - 1).to_bytes(span.size_bytes, "little")

    def write(self, span: Span, data: bytes) -> None:
        """Store it; a bit wired as an input follows its contact whatever is written."""
        first, size = span.start * span.area.cell_bits, span.cells * span.area.cell_bits
        mask = (1 << size) - 1 << first & ~self._input_masks[span.area]
        value = int.from_bytes(data, "little") << first
        self._bits[span.area] = self._bits[span.area] & ~mask | value & mask

    def freeze_inputs(self, frozen: bool) -> None:
        self._frozen = dict(self._bits) if frozen else None

    def enable_outputs(self, enabled: bool) -> None:
        self._outputs_enabled = enabled
        self.drive_outputs()

    def clear_outputs(self) -> None:
        for area, mask in self._output_masks.items():
            self._bits[area] &= ~mask
        self.drive_outputs()

    def drive_outputs(self) -> None:
        """Bring the terminals into line with the memory."""
        changes = {}
        for area, wires in self._outputs.items():
            value = self._bits[area] & self._output_masks[area] if self._outputs_enabled else 0
            for bit in set_bits(value ^ self._energised[area]):
                changes[wires[bit]] = bool(value >> bit & 1)
            self._energised[area] = value
        if changes:
            self._on_outputs(changes)
