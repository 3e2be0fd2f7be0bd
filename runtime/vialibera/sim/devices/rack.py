"""Every device of an I/O map, over a plain table of wires."""

from __future__ import annotations

import errno
from collections.abc import Mapping

from vialibera.field.links.base import describe
from vialibera.field.model import Device, IoMap
from vialibera.files import BadInput, Problem, did_you_mean
from vialibera.sim.devices.controller import Controller
from vialibera.sim.devices.memory import Memory, OnOutputs
from vialibera.sim.devices.modules import MODELS, ModbusPlc
from vialibera.sim.devices.network import Listener
from vialibera.sim.devices.plc import Plc
from vialibera.sim.devices.serial_line import SerialBus
from vialibera.sim.devices.units import Unit

# silent: a cut cable; off: no power; stop: a PLC in STOP, which still answers.
FAULTS = ("silent", "off", "stop")

_FIXES = {
    errno.EADDRINUSE: "stop what is using it, or change it in the map",
    errno.EADDRNOTAVAIL: "the emulator needs an address of this machine, such as 127.0.0.1",
    errno.EACCES: "a port below 1024 needs privileges, and a serial port its group",
}


class Rack:
    """Use it in one event loop. Inputs start at their value in a station at rest."""

    def __init__(self, io_map: IoMap, on_outputs: OnOutputs | None = None) -> None:
        wires = [terminal.wire for terminal in io_map.terminals.values()]
        self.outputs = {wire.name: False for wire in wires if wire.direction == "out"}
        self._io_map = io_map
        self._on_outputs = on_outputs
        self._changes: dict[str, bool] = {}
        self._units = {name: self._make_unit(device) for name, device in io_map.devices.items()}
        self._endpoints = {
            endpoint: (SerialBus if devices[0].serial else Listener)(
                {device.bus_address: self._units[device.name] for device in devices}
            )
            for endpoint, devices in io_map.devices_by_endpoint.items()
        }
        self.set_inputs({wire.name: wire.rest for wire in wires if wire.direction == "in"})

    def _make_unit(self, device: Device) -> Unit:
        memory = Memory(device, self._io_map.terminals_by_device[device.name], self._energise)
        if device.protocol == "s7":
            return Plc(device, memory)
        model = ModbusPlc if device.watchdog.send else MODELS[device.watchdog.profile.model]
        return model(device, memory)

    def _energise(self, changes: dict[str, bool]) -> None:
        self.outputs.update(changes)
        self._changes.update(changes)
        if self._on_outputs is not None:
            self._on_outputs(changes)

    async def start(self) -> None:
        """Serve every device, or none: `BadInput` names each one that cannot be served."""
        problems = []
        for name, endpoint in self._endpoints.items():
            try:
                await endpoint.start()
            except (OSError, ValueError) as error:
                device = self._io_map.devices_by_endpoint[name][0]
                number = getattr(error, "errno", None) or 0
                why = getattr(error, "strerror", None) if device.serial else None
                cause = f"device {device.name} cannot be served at {name}: {why or describe(error)}"
                problems.append(Problem(self._io_map.file, device.line, cause, _FIXES.get(number)))
        if problems:
            await self.close()
            raise BadInput(problems)

    async def close(self) -> None:
        for endpoint in self._endpoints.values():
            endpoint.close()
        for unit in self._units.values():
            unit.stop_watchdog()

    def set_inputs(self, changes: Mapping[str, bool]) -> None:
        for wire, on in changes.items():
            self._units[self._io_map.terminals[wire].device].memory.set_input(wire, on)

    def take_output_changes(self) -> dict[str, bool]:
        changes, self._changes = self._changes, {}
        return changes

    def set_fault(self, device: str, fault: str | None) -> None:
        """Give the device one of `FAULTS`, or with None repair it."""
        unit = self._unit(device)
        if fault is not None and fault not in FAULTS:
            raise ValueError(f"there is no fault {fault}; the faults are {', '.join(FAULTS)}")
        if fault == "stop" and not isinstance(unit, Controller):
            raise ValueError(
                f"{device} is not an S7 CPU or a PLC with a heartbeat, so it has no STOP"
            )
        unit.set_fault(fault)
        if fault == "off":
            self._endpoints[unit.device.endpoint].on_power_loss(unit)

    def reboot(self, device: str) -> None:
        self.set_fault(device, "off")
        self.set_fault(device, None)

    def status(self) -> dict[str, dict[str, object]]:
        return {
            name: {
                "protocol": unit.device.protocol,
                "endpoint": unit.device.endpoint,
                "fault": unit.fault,
                "watchdog": "tripped"
                if unit.tripped
                else "running"
                if unit.watchdog_runs
                else "idle",
                "trips": unit.trips,
            }
            for name, unit in self._units.items()
        }

    def _unit(self, name: str) -> Unit:
        if name not in self._units:
            hint = did_you_mean(name, self._units) or f"the devices are {', '.join(self._units)}"
            raise ValueError(f"there is no device {name}; {hint}")
        return self._units[name]
