"""Emulated Modbus modules: requests in, replies out, and each vendor's watchdog.

The vendors' behaviour is modelled here apart from the profiles that drive it, so that a wrong
profile fails against it.
"""

from __future__ import annotations

import struct
from collections.abc import Mapping
from typing import ClassVar

from vialibera.field.addresses import (
    COILS,
    DISCRETE_INPUTS,
    HOLDING_REGISTERS,
    INPUT_REGISTERS,
    Area,
)
from vialibera.field.model import Device
from vialibera.field.transfers import Span
from vialibera.sim.devices.controller import Controller
from vialibera.sim.devices.memory import Memory
from vialibera.sim.devices.units import Unit

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE = 1, 2, 3, 4

# By function code: the area, and the most cells in one request.
_READS = {
    1: (COILS, 2000),
    2: (DISCRETE_INPUTS, 2000),
    3: (HOLDING_REGISTERS, 125),
    4: (INPUT_REGISTERS, 125),
}
_SINGLE_WRITES = {5: COILS, 6: HOLDING_REGISTERS}
_WRITES = {15: (COILS, 1968), 16: (HOLDING_REGISTERS, 123)}
_COIL_VALUES = {0x0000: b"\x00", 0xFF00: b"\x01"}


class _RefusalError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


def exception_reply(request: bytes, code: int) -> bytes:
    return bytes([request[0] | 0x80, code])


class Module(Unit):
    """A module whose watchdog is external, or follows a profile that has no model here."""

    # The watchdog's holding registers at power-on.
    SETTINGS: ClassVar[Mapping[int, int]] = {}

    def __init__(self, device: Device, memory: Memory) -> None:
        super().__init__(device, memory)
        self._settings = self._settings_at_power_on()

    def _settings_at_power_on(self) -> dict[Span, int]:
        if self.SETTINGS:
            return {Span(HOLDING_REGISTERS, at, 1): value for at, value in self.SETTINGS.items()}
        profile = self.device.watchdog.profile
        return {
            Span(HOLDING_REGISTERS if step.coil is None else COILS, step.index, 1): (
                step.value or 0 if step in profile.verify else 0
            )
            for step in profile.steps
        }

    def power_cycle(self) -> None:
        super().power_cycle()
        self._settings = self._settings_at_power_on()

    def answer(self, request: bytes) -> bytes:
        self._check_watchdog()
        try:
            if request[0] not in (*_READS, *_SINGLE_WRITES, *_WRITES):
                raise _RefusalError(ILLEGAL_FUNCTION)
            if len(request) < 5:
                raise _RefusalError(ILLEGAL_VALUE)
            function, start, quantity = struct.unpack_from(">BHH", request)
            if function in _READS:
                data = self._read(function, self._span(_READS[function], start, quantity))
                return bytes([function, len(data)]) + data
            if function in _SINGLE_WRITES:
                span = Span(_SINGLE_WRITES[function], start, 1)
                data = _COIL_VALUES.get(quantity, b"") if span.area == COILS else request[3:]
            else:
                span, data = self._span(_WRITES[function], start, quantity), request[6:]
            if len(data) != span.size_bytes:
                raise _RefusalError(ILLEGAL_VALUE)
            self._write(function, span, data)
            return request[:5]
        except _RefusalError as refusal:
            return exception_reply(request, refusal.code)

    @staticmethod
    def _span(table: tuple[Area, int], start: int, quantity: int) -> Span:
        if not 1 <= quantity <= table[1]:
            raise _RefusalError(ILLEGAL_VALUE)
        return Span(table[0], start, quantity)

    def _settings_in(self, span: Span) -> list[Span]:
        """The span's cells if they are all the watchdog's, and otherwise none."""
        if Span(span.area, span.start, 1) not in self._settings:
            return []
        if span.area == COILS and span.cells > 1:
            return []
        cells = [Span(span.area, at, 1) for at in range(span.start, span.end)]
        return cells if all(cell in self._settings for cell in cells) else []

    def _read(self, function: int, span: Span) -> bytes:
        if cells := self._settings_in(span):
            return b"".join(self._setting(cell).to_bytes(cell.size_bytes) for cell in cells)
        if not self.memory.has(span):
            raise _RefusalError(ILLEGAL_ADDRESS)
        self._on_process_request(function, span)
        return self.memory.read(span)

    def _write(self, function: int, span: Span, data: bytes) -> None:
        if cells := self._settings_in(span):
            for at, cell in enumerate(cells):
                value = int.from_bytes(data[2 * at : 2 * at + 2])
                self._on_setting(cell.start, value)
                self._settings[cell] = value
            return
        if not self.memory.has(span):
            raise _RefusalError(ILLEGAL_ADDRESS)
        self._on_process_request(function, span)
        self.memory.write(span, data)
        self._on_stored()

    def _on_stored(self) -> None:
        self.memory.drive_outputs()

    def _register(self, at: int) -> int:
        return self._settings[Span(HOLDING_REGISTERS, at, 1)]

    def _setting(self, cell: Span) -> int:
        return self._settings[cell]

    def _on_setting(self, at: int, value: int) -> None:
        """Called before a setting is stored; may refuse it."""

    def _on_process_request(self, function: int, span: Span) -> None:
        """Called before inputs or outputs are read or written; may refuse that."""
        if function not in _READS:
            self._feed_by_cyclic_writes()


class ModbusPlc(Module, Controller):
    def answer(self, request: bytes) -> bytes:
        self._run_program()
        reply = super().answer(request)
        self._run_program()
        return reply

    def _on_process_request(self, function: int, span: Span) -> None:
        if function not in _READS:
            self._on_write()

    def _on_stored(self) -> None:
        """Its program drives the terminals."""


class BeckhoffModule(Module):
    _TIME_MS, _RESET, _READS_FEED = 0x1120, 0x1121, 0x1122
    SETTINGS: ClassVar[Mapping[int, int]] = {_TIME_MS: 1000, _RESET: 0, _READS_FEED: 1}

    def _on_setting(self, at: int, value: int) -> None:
        if at == self._TIME_MS and (self.watchdog_runs or self.tripped):
            raise _RefusalError(DEVICE_FAILURE)
        if at == self._RESET and (self._register(at), value) == (0xBECF, 0xAFFE):
            self.tripped = False

    def _on_process_request(self, function: int, span: Span) -> None:
        is_write = function not in _READS
        if is_write and self.tripped:
            raise _RefusalError(DEVICE_FAILURE)
        feeds = is_write or (self.watchdog_runs and self._register(self._READS_FEED))
        if feeds and self._register(self._TIME_MS):
            self._feed(self._register(self._TIME_MS) / 1000)


class WagoModule(Module):
    _TIME, _FEEDING_FUNCTIONS, _TRIGGER = 0x1000, 0x1001, 0x1003
    _STATUS, _RESTART, _STOP = 0x1006, 0x1007, 0x1008
    SETTINGS: ClassVar[Mapping[int, int]] = dict.fromkeys(range(_TIME, _STOP + 1), 0)
    _TIME_UNIT_S = 0.1
    _MOST_BITS_WRITTEN = 800
    _MIRROR_AT = 0x0200

    def _unmirrored(self, span: Span) -> Span:
        """In every table, the outputs appear again from 512 on."""
        is_bits = span.area.cell_bits == 1
        if not 0 <= span.start - self._MIRROR_AT < (0x200 if is_bits else 0x100):
            return span
        area = COILS if is_bits else HOLDING_REGISTERS
        return Span(area, span.start - self._MIRROR_AT, span.cells)

    def _read(self, function: int, span: Span) -> bytes:
        return super()._read(function, self._unmirrored(span))

    def _write(self, function: int, span: Span, data: bytes) -> None:
        super()._write(function, self._unmirrored(span), data)

    def _setting(self, cell: Span) -> int:
        if cell.start == self._STATUS:
            return 2 if self.tripped else int(self.watchdog_runs)
        return super()._setting(cell)

    def _on_setting(self, at: int, value: int) -> None:
        is_locked = at in (self._TIME, self._FEEDING_FUNCTIONS) and (
            self.watchdog_runs or self.tripped
        )
        if at == self._STATUS or is_locked:
            raise _RefusalError(ILLEGAL_VALUE)
        if at == self._STOP and value in (0x55AA, 0xAA55):
            self.stop_watchdog()
            self.tripped = False
        restarts = at == self._RESTART and value and (self.tripped or self.watchdog_runs)
        triggers = at == self._TRIGGER and value not in (0, self._register(at)) and not self.tripped
        if (restarts or triggers) and self._register(self._TIME):
            self.tripped = False
            self._feed(self._register(self._TIME) * self._TIME_UNIT_S)

    def _on_process_request(self, function: int, span: Span) -> None:
        if self.tripped:
            raise _RefusalError(DEVICE_FAILURE)
        if function == 15 and span.cells > self._MOST_BITS_WRITTEN:
            raise _RefusalError(ILLEGAL_VALUE)
        if self.watchdog_runs and self._register(self._FEEDING_FUNCTIONS) >> function - 1 & 1:
            self._feed(self._register(self._TIME) * self._TIME_UNIT_S)


MODELS = {"generic": Module, "beckhoff-bk9000": BeckhoffModule, "wago-750": WagoModule}
