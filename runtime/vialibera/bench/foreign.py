"""Modbus devices that share no code with our emulator: pymodbus's own server."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from vialibera.field import IoMap
from vialibera.field.model import Watchdog
from vialibera.field.profiles import shipped_profiles

_READ_INPUTS = 2


def without_watchdogs(io_map: IoMap) -> IoMap:
    none = Watchdog("external", shipped_profiles()["external"])
    return replace(
        io_map, devices={n: replace(d, watchdog=none) for n, d in io_map.devices.items()}
    )


class ForeignRack:
    """For a map whose inputs and coils are numbered from 0 without gaps, on each device."""

    def __init__(self, io_map: IoMap, on_outputs: Callable[[Mapping[str, bool]], None]) -> None:
        self._io_map = io_map
        self._on_outputs = on_outputs
        self._servers: list[ModbusTcpServer] = []
        self._unread: dict[str, dict[int, bool]] = {name: {} for name in io_map.devices}
        wires = [terminal.wire for terminal in io_map.terminals.values()]
        self.outputs = {wire.name: False for wire in wires if wire.direction == "out"}
        self._coils = {
            name: [each.wire.name for each in terminals if each.wire.direction == "out"]
            for name, terminals in io_map.terminals_by_device.items()
        }
        self._written = {name: [False] * len(coils) for name, coils in self._coils.items()}
        self.set_inputs({wire.name: wire.rest for wire in wires if wire.direction == "in"})

    async def start(self) -> None:
        for name, device in self._io_map.devices.items():
            cells = len(self._io_map.terminals_by_device[name])
            bits = partial(SimData, 0, values=[False] * cells, datatype=DataType.BITS)
            register = partial(SimData, 0, values=0, datatype=DataType.REGISTERS)
            tables = ([bits()], [bits()], [register()], [register()])
            unit = SimDevice(device.unit, tables, action=partial(self._on_request, name))
            self._servers.append(ModbusTcpServer(unit, address=(device.host, device.port)))
            await self._servers[-1].serve_forever(background=True)

    async def close(self) -> None:
        for server in self._servers:
            await server.shutdown()  # type: ignore[no-untyped-call]

    def set_inputs(self, changes: Mapping[str, bool]) -> None:
        for wire, on in changes.items():
            terminal = self._io_map.terminals[wire]
            self._unread[terminal.device][terminal.address.index] = on

    async def _on_request(
        self,
        device: str,
        function: int,
        _start: int,
        address: int,
        _count: int,
        registers: list[int],
        values: list[int] | list[bool] | None,
    ) -> None:
        while function == _READ_INPUTS and self._unread[device]:
            index, on = self._unread[device].popitem()
            cell, bit = divmod(index, 16)
            registers[cell] = registers[cell] & ~(1 << bit) | on << bit
        written = self._written[device]
        if values and written[address : address + len(values)] != values:
            written[address : address + len(values)] = map(bool, values)
            now = zip(self._coils[device], written, strict=True)
            changes = {wire: on for wire, on in now if self.outputs[wire] != on}
            self.outputs |= changes
            self._on_outputs(changes)
