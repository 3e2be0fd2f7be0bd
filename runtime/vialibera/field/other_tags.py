"""The tags of a PLC that are not the station's, and that its outputs would overwrite."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from vialibera.field.addresses import Address, AddressError, Area, Family, parse_address, parse_word
from vialibera.field.model import Device, Terminal
from vialibera.field.tag_lists import OPERAND
from vialibera.field.wiring import Entry
from vialibera.files import Problem

_TYPES_BY_BITS = {
    1: "bool bit",
    8: "byte char sint usint",
    16: "word int uint wchar date s5time",
    32: "dword dint udint real time tod time_of_day",
    64: "lword lint ulint lreal ltime ltod ltime_of_day ldt dt date_and_time",
    96: "dtl",
}
_BITS = {name: bits for bits, names in _TYPES_BY_BITS.items() for name in names.split()}
_BITS_BY_LETTER = {"B": 8, "W": 16, "D": 32, "L": 64}
_ARRAY = re.compile(r"array\[(-?[0-9]{1,9})\.\.(-?[0-9]{1,9})\]of(\w+)")
_STRING = re.compile(r"(w?)string(?:\[([0-9]{1,5})\])?")
_LONGEST_STRING = 254
# With `P` before or `:P` after it, an address is the terminal itself and not its image.
_S7_WIDE = re.compile(r"%?P?([IEQAM]|DB[0-9]+(?:\.DB|,))([BWDL])([0-9]+)")
_S7_WRITABLE = re.compile(r"%?(?:P?[QAM]|DB *[0-9]+[.,])", re.IGNORECASE)


class _Extent(NamedTuple):
    area: Area
    first: int
    # None for a type whose size the list does not tell, such as a structure.
    cells: int | None


def bits_of(data_type: str) -> int | None:
    compact = "".join(data_type.split()).casefold()
    if (array := _ARRAY.fullmatch(compact)) and array[3] in _BITS:
        return max(int(array[2]) - int(array[1]) + 1, 1) * _BITS[array[3]]
    if string := _STRING.fullmatch(compact):
        return (int(string[2] or _LONGEST_STRING) + 2) * (16 if string[1] else 8)
    return _BITS.get(compact)


def _extent(tag: Entry, family: Family) -> _Extent:
    compact = "".join(tag.address.split()).upper().removesuffix(":P")
    typed_bits = bits_of(tag.data_type)
    if family == "s7" and (wide := _S7_WIDE.fullmatch(compact)):
        letter = "X" if wide[1].startswith("DB") else ""
        start = parse_address(f"{wide[1]}{letter}{wide[3]}.0", family)
        bits = max(_BITS_BY_LETTER[wide[2]], typed_bits or 0)
        return _Extent(start.area, start.index, bits // 8)
    start, least_bits = _start(compact, family)
    if typed_bits is None and tag.data_type:
        return _Extent(start.area, start.index, None)
    bits = start.bit + max(least_bits, typed_bits or 0)
    return _Extent(start.area, start.index, -(-bits // start.area.cell_bits))


def _start(address: str, family: Family) -> tuple[Address, int]:
    if family == "modbus":
        with suppress(AddressError):
            register = parse_word(address, family)
            return Address(register.area, register.index), 16
    return parse_address(address, family), 1


class OtherTags:
    """Outputs are written a whole byte or register at a time, whoever else has a bit in it."""

    def __init__(
        self, tags: Iterable[Entry], terminals: Iterable[Terminal], devices: Mapping[str, Device]
    ) -> None:
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []
        # For each device and area, what is written to each cell.
        self._written: dict[tuple[str, Area], dict[int, str]] = defaultdict(dict)
        for terminal in terminals:
            if terminal.wire.direction == "out":
                cells = self._written[terminal.device, terminal.address.area]
                cells.setdefault(terminal.address.index, terminal.wire.name)
        for name, device in devices.items():
            if send := device.watchdog.send:
                beat = range(send.index, send.index + send.cells)
                self._written[name, send.area] |= dict.fromkeys(beat, "the heartbeat")
        self._in_order = {key: sorted(cells) for key, cells in self._written.items()}
        for tag in tags:
            if tag.device in devices:
                self._check(tag, devices[tag.device])

    def _check(self, tag: Entry, device: Device) -> None:
        called = f"the tag {tag.wire or 'with no name'} at {tag.address[:40]}"
        try:
            extent = _extent(tag, device.family)
        except AddressError as error:
            # Timers and blocks are operands too, and lie in no byte.
            if not OPERAND.fullmatch(tag.address) or _S7_WRITABLE.match(tag.address):
                cause = f"{called} cannot be placed, and may lie among the outputs: {error.cause}"
                self.warnings.append(tag.problem(cause))
            return
        send = device.watchdog.send
        # The PLC's program needs a name for the word that it echoes.
        if send and extent == (send.area, send.index, send.cells):
            return
        written = self._in_order.get((device.name, extent.area), [])
        at = bisect_left(written, extent.first)
        if at == len(written):
            return
        owner = self._written[device.name, extent.area][written[at]]
        cell = "byte" if device.family == "s7" else extent.area.name
        if written[at] < extent.first + (extent.cells or 1):
            cause = f"{called} shares a {cell} with {owner}, and the runtime overwrites all of it"
            fix = "move it, or take it off the list if it only names the station's own outputs"
            self.problems.append(tag.problem(cause, fix))
        elif extent.cells is None:
            cause = f"{called} is of type {tag.data_type[:40]}, whose size the list does not tell"
            fix = f"if it is over {written[at] - extent.first} {cell}s, {owner} overwrites it"
            self.warnings.append(tag.problem(cause, fix))
