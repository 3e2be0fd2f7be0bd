"""Packs a device's wires into the fewest requests."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from vialibera.field.addresses import Area, Word
from vialibera.field.model import Device, Terminal

# By the bits in a cell. The S7 figures fit the smallest PDU, 240 bytes, so that the library never
# splits a transfer and each is one snapshot.
_MOST_S7_BYTES_READ = 222
_MOST_CELLS_WRITTEN = {1: 1968, 16: 123, 8: 204}
# On a serial line a gap longer than this takes more time than another request would.
_LONGEST_SERIAL_GAP_BYTES = 24
# A request, the frame of its reply, and the pauses after both.
_SERIAL_OVERHEAD_BYTES = 24


class Span(NamedTuple):
    area: Area
    start: int
    cells: int

    @property
    def end(self) -> int:
        return self.start + self.cells

    @property
    def size_bytes(self) -> int:
        return self.area.bytes_for(self.cells)

    def cut(self, most_cells: int) -> list[Span]:
        starts = range(self.start, self.end, most_cells)
        return [Span(self.area, start, min(most_cells, self.end - start)) for start in starts]


@dataclass(frozen=True)
class Transfer:
    """One request. Bits are numbered as in `Address.offset_from`."""

    span: Span
    # The stretches of `span` that the map names; a read may bridge the gaps between them.
    runs: tuple[Span, ...]
    wires: Mapping[int, tuple[str, ...]]
    # The byte at which the heartbeat's word starts, if this transfer carries it.
    heartbeat_at: int | None
    # The inputs whose bit is 0 when they are on.
    inverted: int = 0

    @property
    def mask(self) -> int:
        return sum(1 << bit for bit in self.wires)


def most_cells_read(device: Device) -> dict[int, int]:
    return {
        1: device.most_bits_per_read,
        16: device.most_registers_per_read,
        8: _MOST_S7_BYTES_READ,
    }


def plan_reads(device: Device, terminals: Iterable[Terminal]) -> list[Transfer]:
    inputs = [terminal for terminal in terminals if terminal.wire.direction == "in"]
    gap_bytes = _LONGEST_SERIAL_GAP_BYTES if device.is_rtu else 256
    transfers = _plan(
        inputs, device.watchdog.echo, most_cells_read(device), gap_bytes * device.read_gaps
    )
    # The echo vouches only for what is read with it or after it.
    return sorted(transfers, key=lambda transfer: transfer.heartbeat_at is None)


def plan_writes(device: Device, terminals: Iterable[Terminal]) -> list[Transfer]:
    """A write never bridges a gap: those cells may be absent, or somebody else's outputs."""
    outputs = [terminal for terminal in terminals if terminal.wire.direction == "out"]
    most_bits = device.watchdog.profile.most_bits_per_write
    transfers = _plan(outputs, device.watchdog.send, {**_MOST_CELLS_WRITTEN, 1: most_bits}, 0)
    # The heartbeat vouches only for what is written with it or before it.
    return sorted(transfers, key=lambda transfer: transfer.heartbeat_at is not None)


def serial_time_s(device: Device, transfers: Iterable[Transfer]) -> float:
    """The least time that these requests and their replies occupy the device's serial line."""
    spans = [transfer.span for transfer in transfers]
    size_bytes = sum(span.size_bytes + _SERIAL_OVERHEAD_BYTES for span in spans)
    return size_bytes * device.character_s + len(spans) * device.pause_ms / 1000


def _plan(
    terminals: Sequence[Terminal], word: Word | None, most_cells: Mapping[int, int], gap_bytes: int
) -> Iterator[Transfer]:
    beat = Span(word.area, word.index, word.cells) if word else None
    by_cell: dict[Span, list[Terminal]] = {beat: []} if beat else {}
    for terminal in terminals:
        cell = Span(terminal.address.area, terminal.address.index, 1)
        by_cell.setdefault(cell, []).append(terminal)
    for cells in _groups(sorted(by_cell), most_cells, gap_bytes):
        span = _spanning(cells)
        wires: dict[int, tuple[str, ...]] = {}
        inverted = 0
        for terminal in (terminal for cell in cells for terminal in by_cell[cell]):
            bit = terminal.address.offset_from(span.start)
            wires[bit] = (*wires.get(bit, ()), terminal.wire.name)
            inverted |= terminal.invert << bit
        runs = tuple(map(_spanning, _groups(cells, most_cells, 0)))
        offsets = (span.area.bytes_for(cell.start - span.start) for cell in cells if cell == beat)
        yield Transfer(span, runs, wires, next(offsets, None), inverted)


def _groups(cells: list[Span], most_cells: Mapping[int, int], gap_bytes: int) -> list[list[Span]]:
    groups: list[list[Span]] = []
    for cell in cells:
        if (
            groups
            and cell.area == groups[-1][0].area
            and cell.end - groups[-1][0].start <= most_cells[cell.area.cell_bits]
            and cell.area.bytes_for(cell.start - groups[-1][-1].end) <= gap_bytes
        ):
            groups[-1].append(cell)
        else:
            groups.append([cell])
    return groups


def _spanning(cells: list[Span]) -> Span:
    return Span(cells[0].area, cells[0].start, cells[-1].end - cells[0].start)


def set_bits(value: int) -> Iterator[int]:
    while value:
        lowest = value & -value
        yield lowest.bit_length() - 1
        value ^= lowest
