"""Wiring through the real drivers and the emulated devices.

Simulated time stands still while a change is on the wire, so a slow machine cannot fail a scenario
and a long timer costs nothing.
"""

from __future__ import annotations

import asyncio
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from vialibera.field import Field, IoMap, on_free_ports
from vialibera.scenario.rig import WiringFault
from vialibera.sim.devices import Rack

_ARRIVAL_TIMEOUT_S = 20.0
_MOST_WIRES_NAMED = 5


class FieldWiring:
    def __init__(self, runner: asyncio.Runner, io_map: IoMap, timeout_s: float) -> None:
        self._runner = runner
        self._scan_s = io_map.scan_ms / 1000
        self._timeout_s = timeout_s
        self.rack = Rack(io_map)
        self.field = Field(io_map)
        self._mapped = io_map.terminals
        # What was put in at one end; the drivers' image and the rack's outputs are the other.
        self._inputs: dict[str, bool] = {}
        self._outputs = dict(self.rack.outputs)
        self._image: dict[str, bool | None] = {}

    async def start(self) -> None:
        await self.rack.start()
        self.field.start()

    async def close(self) -> None:
        await self.field.close()
        await self.rack.close()

    def carry_inputs(self, changes: Mapping[str, bool]) -> Mapping[str, bool | None]:
        self._runner.run(self._exchange(changes, {}))
        return {wire: self._image[wire] for wire in changes}

    def carry_outputs(self, changes: Mapping[str, bool]) -> Mapping[str, bool]:
        self._runner.run(self._exchange({}, changes))
        return {wire: self.rack.outputs[wire] for wire in changes}

    async def _exchange(self, inputs: Mapping[str, bool], outputs: Mapping[str, bool]) -> None:
        """Scan until every wire, changed or not, is the same at both ends."""
        self._inputs.update(inputs)
        self._outputs.update(outputs)
        for wire in outputs:
            # Its read-back is about to change; the rig asks for the new one.
            self._inputs.pop(wire, None)
        self.rack.set_inputs(
            {w: on for w, on in inputs.items() if w in self._mapped and w not in self._outputs}
        )
        self.field.set_outputs(outputs)
        deadline = time.monotonic() + self._timeout_s
        while True:
            now = time.monotonic()
            self._image.update(self.field.take_changes(now))
            late = [wire for wire, on in self._inputs.items() if self._image.get(wire) != on]
            late += (wire for wire, on in self._outputs.items() if self.rack.outputs[wire] != on)
            if not late:
                return
            if now > deadline:
                raise WiringFault(self._explain(late, now))
            self.field.end_scan(now + self._scan_s)
            await asyncio.sleep(self._scan_s)

    def _explain(self, late: list[str], now: float) -> str:
        more = f" and {len(late) - _MOST_WIRES_NAMED} more" if late[_MOST_WIRES_NAMED:] else ""
        text = f"{', '.join(late[:_MOST_WIRES_NAMED])}{more} did not arrive in {self._timeout_s:g}s"
        down = (
            f"{name} is down: {h.cause}" for name, h in self.field.health(now).items() if not h.up
        )
        return "; ".join((text, *down))


@contextmanager
def over_wire(io_map: IoMap, timeout_s: float = _ARRIVAL_TIMEOUT_S) -> Iterator[FieldWiring]:
    """The map's devices, moved to free loopback ports and pseudo-terminals.

    A map made for a real rack must never drive that rack from a scenario.
    """
    with tempfile.TemporaryDirectory(prefix="vialibera-") as folder, asyncio.Runner() as runner:
        ports = dict.fromkeys(device.serial for device in io_map.devices.values() if device.serial)
        terminals = {port: str(Path(folder, f"tty{n}")) for n, port in enumerate(ports)}
        devices = {
            name: replace(device, serial=terminals[device.serial], parity="none")
            if device.serial
            else device
            for name, device in io_map.devices.items()
        }
        wiring = FieldWiring(runner, on_free_ports(replace(io_map, devices=devices)), timeout_s)
        try:
            runner.run(wiring.start())
            yield wiring
        finally:
            runner.run(wiring.close())
