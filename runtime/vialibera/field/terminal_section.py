"""Checks wiring against the station and the devices: every wire once, every address once."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from vialibera.field.addresses import Address, AddressError, parse_address
from vialibera.field.device_section import DeviceSection
from vialibera.field.model import Terminal, family_of, is_word
from vialibera.field.other_tags import OtherTags, bits_of
from vialibera.field.tag_lists import OPERAND
from vialibera.field.wiring import Entry, Wiring
from vialibera.files import Document, Problem, did_you_mean
from vialibera.railway import Wire

_MOST_PROBLEMS = 200
# Finding the nearest of 15,000 names takes a tenth of a second or more.
_MOST_SUGGESTIONS = 10


class _Names:
    """Finds a name as typed, or else by letter case and separators if that leaves no doubt."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = set(names)
        self._loose: dict[str, str | None] | None = None

    def find(self, typed: str) -> str | None:
        if typed in self._exact:
            return typed
        if self._loose is None:
            self._loose = {}
            for name in self._exact:
                key = self._key(name)
                self._loose[key] = None if key in self._loose else name
        return self._loose.get(self._key(typed))

    @staticmethod
    def _key(name: str) -> str:
        return re.sub(r"[\s._]+", ".", name.casefold())


class TerminalSection:
    def __init__(
        self, document: Document, wires: Mapping[str, Wire], devices: DeviceSection
    ) -> None:
        wiring = Wiring(document, devices.protocols)
        self.problems = list(wiring.problems)
        self.warnings: list[Problem] = []
        self._wires = wires
        self._devices = devices
        self._device_names = _Names(devices.protocols)
        self._entries: dict[str, Entry] = {}
        self._terminals: dict[str, Terminal] = {}
        self._by_address: dict[tuple[str, Address], Terminal] = {}
        self._first_in_cell: dict[tuple[str, Address], Terminal] = {}
        self._suggestions_left = _MOST_SUGGESTIONS
        strangers = self._place(wiring.entries)
        unmapped = [n for n, wire in wires.items() if n not in self._entries and not is_word(wire)]
        for entry in strangers:
            if not entry.is_tag:
                fix = self._nearest(entry.wire, unmapped or wires)
                if not fix and entry.file != document.file and OPERAND.fullmatch(entry.address):
                    fix = "if this is a PLC's tag list, head its addresses Logical Address"
                self.problems.append(entry.problem(f"the station has no wire {entry.wire}", fix))
        others = OtherTags(self._tags(strangers), self._terminals.values(), devices.devices)
        self.problems += others.problems
        self.warnings += others.warnings[:_MOST_PROBLEMS]
        if wiring.complete:
            tags = [entry.wire for entry in strangers if entry.is_tag]
            self.problems += (self._unmapped(document, name, tags) for name in unmapped)
        if (surplus := len(self.problems) - _MOST_PROBLEMS) > 0:
            cause = f"{surplus} more faults in the wiring are not shown"
            self.problems[_MOST_PROBLEMS:] = [document.problem(("wires",), cause)]
        self.terminals = {name: self._terminals[name] for name in wires if name in self._terminals}

    def _tags(self, entries: Iterable[Entry]) -> Iterable[Entry]:
        tags = (entry for entry in entries if entry.is_tag)
        return (replace(tag, device=self._device_names.find(tag.device) or "") for tag in tags)

    def _nearest(self, word: str, names: Iterable[str]) -> str | None:
        self._suggestions_left -= 1
        return did_you_mean(word, names, cutoff=0.75) if self._suggestions_left >= 0 else None

    def _unmapped(self, document: Document, name: str, tags: list[str]) -> Problem:
        kind = "input" if self._wires[name].direction == "in" else "output"
        near_tag = self._nearest(name, tags) if tags else None
        fix = f"no tag has that name; {near_tag}" if near_tag else "give it a device and an address"
        if tags and not name.isascii():
            fix += "; a list with such letters must be saved as Unicode or Windows-1252"
        return document.problem(("wires",), f"the {kind} {name} is not mapped", fix)

    def _place(self, entries: Iterable[Entry]) -> list[Entry]:
        """Give each entry its terminal; return those that name no wire of the station."""
        names, strangers = _Names(self._wires), []
        for entry in entries:
            name = names.find(entry.wire)
            if name is None:
                strangers.append(entry)
            elif name in self._entries:
                cause = f"{name} is mapped twice (first {self._where(name, entry)})"
                self.problems.append(entry.problem(cause))
            else:
                self._entries[name] = entry
                if not entry.faulty and (problem := self._connect(self._wires[name], entry)):
                    self.problems.append(problem)
        return strangers

    def _where(self, wire: str, seen_from: Entry) -> str:
        entry = self._entries[wire]
        return f"on line {entry.line}" + (
            "" if entry.file == seen_from.file else f" of {entry.file}"
        )

    def _connect(self, wire: Wire, entry: Entry) -> Problem | None:
        if is_word(wire):
            return entry.problem(f"{wire.name} travels on the link to the neighbour", "remove it")
        if not entry.device or not entry.address:
            return entry.problem(f"{wire.name} has no {'address' if entry.device else 'device'}")
        if (bits_of(entry.data_type) or 1) > 1:
            return entry.problem(f"{wire.name} is of type {entry.data_type}", "make it a Bool")
        device = self._device_names.find(entry.device)
        if device is None:
            known = self._devices.protocols
            fix = did_you_mean(entry.device, known) or f"the devices are {', '.join(known)}"
            cause = f"{wire.name}: there is no device {entry.device}"
            return entry.problem(cause, fix) if known else None
        protocol = self._devices.protocols[device]
        if protocol is None:
            return None
        try:
            address = parse_address(entry.address, family_of(protocol))
            terminal = Terminal(wire, device, address, entry.shared, entry.invert)
            self._check_direction(terminal)
            self._check_reserved(terminal)
            self._check_range(terminal)
            self._claim(terminal, entry)
        except AddressError as error:
            return entry.problem(f"{wire.name}: {error.cause}", error.fix)
        self._terminals[wire.name] = terminal
        if terminal.invert:
            cause = f"{wire.name} is inverted, so a broken wire or a dead card reads as on"
            fix = "it is safe only if the module gives 1 for an open terminal: pull the wire"
            self.warnings.append(entry.problem(cause, fix))
        return None

    def _check_direction(self, terminal: Terminal) -> None:
        if terminal.wire.direction == "out" and terminal.invert:
            raise AddressError("an output cannot be inverted: a watchdog would switch it on")
        if terminal.wire.direction == "out" and not terminal.address.area.writable:
            is_s7 = self._devices.protocols[terminal.device] == "s7"
            fix = "use Q, M or a data block" if is_s7 else "use a coil (00001) or a bit of 40001"
            raise AddressError(f"it is an output, but {terminal.address} can only be read", fix)

    def _check_reserved(self, terminal: Terminal) -> None:
        device, address = self._devices.devices.get(terminal.device), terminal.address
        if device is None:
            return
        for word in (device.watchdog.send, device.watchdog.echo):
            if word and word.area == address.area and 0 <= address.index - word.index < word.cells:
                raise AddressError(f"{address} is part of the heartbeat's word {word}")
        if terminal.wire.direction == "out":
            for step in device.watchdog.profile.steps:
                if step.index == address.index and (step.coil is None) == (
                    address.area.cell_bits > 1
                ):
                    raise AddressError(f"{address} belongs to the device's watchdog")

    def _check_range(self, terminal: Terminal) -> None:
        if (device := self._devices.devices.get(terminal.device)) is None:
            return
        profile, address = device.watchdog.profile, terminal.address
        side = "inputs" if terminal.wire.direction == "in" else "outputs"
        ranges = getattr(profile, side)
        if ranges and not any(address in each for each in ranges):
            offered = [each for each in ranges if each.area == address.area] or ranges
            raise AddressError(
                f"{address} is outside the {side} of {Path(device.watchdog.name).name}, and may"
                " be a second address of another terminal, or a setting",
                f"use {', '.join(map(str, offered))}, or a further device",
            )

    def _claim(self, terminal: Terminal, entry: Entry) -> None:
        address = terminal.address
        other = self._by_address.setdefault((terminal.device, address), terminal)
        if other is not terminal:
            both_inputs = other.wire.direction == terminal.wire.direction == "in"
            if both_inputs and other.shared and terminal.shared:
                if other.invert != terminal.invert:
                    raise AddressError(
                        f"it shares a contact with {other.wire.name}, but not invert"
                    )
                return
            raise AddressError(
                f"the address {address} of {terminal.device} is used twice: also by"
                f" {other.wire.name} {self._where(other.wire.name, entry)}",
                "if one contact does feed both, mark both shared: true" if both_inputs else None,
            )
        cell = terminal.device, Address(address.area, address.index)
        other = self._first_in_cell.setdefault(cell, terminal)
        if other.wire.direction != terminal.wire.direction:
            whole = "register" if address.area.cell_bits == 16 else "byte"
            raise AddressError(
                f"{address} shares its {whole} with {other.wire.name}, and outputs are written"
                f" a whole {whole} at a time",
                f"keep inputs and outputs in separate {whole}s",
            )
