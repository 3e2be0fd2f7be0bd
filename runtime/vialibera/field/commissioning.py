"""Looking at a rack's wires, and pulsing one of them, without an interlocking."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection
from dataclasses import replace

from vialibera.field.driver import DeviceDriver
from vialibera.field.field import Field
from vialibera.field.images import Changes
from vialibera.field.links import RefusedError, cause_of, make_links
from vialibera.field.model import IoMap

_WATCH_PERIOD_S = 0.05
_RETRY_S = 0.25
_PATIENCE_S = 1.0
_PULSE_SCAN_S = 0.02
_COME_UP_WITHIN_S = 5.0


class PulseError(Exception):
    """The pulse could not be given in full, or its end was not confirmed."""


def only_devices(io_map: IoMap, names: Collection[str]) -> IoMap:
    return replace(
        io_map,
        devices={name: device for name, device in io_map.devices.items() if name in names},
        terminals={name: each for name, each in io_map.terminals.items() if each.device in names},
        neighbours={},
    )


class Watch:
    """Reads inputs and outputs, and never writes: it can look on while a runtime runs."""

    def __init__(self, io_map: IoMap, on_change: Callable[[Changes], None]) -> None:
        # None where the device does not answer, or does not let its outputs be read.
        self.values: Changes = dict.fromkeys(io_map.terminals)
        # For each device that has been tried: why it cannot be read, or nothing.
        self.causes: dict[str, str] = {}
        self._io_map = io_map
        self._on_change = on_change
        self._all_tried = asyncio.Event()

    async def run(self, view: Callable[[], Awaitable[None]]) -> None:
        """Follow the devices for as long as `view` runs; it starts once each has been tried."""

        async def view_when_ready() -> None:
            await self._all_tried.wait()
            await view()

        links = make_links(self._io_map)
        tasks = [asyncio.create_task(view_when_ready())]
        for name, terminals in self._io_map.terminals_by_device.items():
            tasks.append(asyncio.create_task(self._follow(DeviceDriver(links[name], terminals))))
        try:
            ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            ended.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            for link in links.values():
                link.release()

    async def _follow(self, driver: DeviceDriver) -> None:
        device = driver.link.device
        driver.link.timeout_s = max(_PATIENCE_S, device.fresh_for_s)
        terminals = self._io_map.terminals_by_device[device.name]
        is_open = False
        while True:
            try:
                if not is_open:
                    await driver.link.open()
                is_open, cause, values = True, "", await self._read(driver)
            except Exception as error:
                driver.close()
                is_open, cause = False, cause_of(error)
                values = dict.fromkeys(terminal.wire.name for terminal in terminals)
            self._show(device.name, cause, values)
            await asyncio.sleep(_WATCH_PERIOD_S if is_open else _RETRY_S)

    @staticmethod
    async def _read(driver: DeviceDriver) -> Changes:
        values: Changes = {}
        inputs = list(driver.inputs.values())
        for reader in (*inputs, *driver.output_readers.values()):
            transfer, bits = reader.transfer, None
            try:
                if reader in inputs or driver.link.device.read_back:
                    bits = await reader.read() ^ transfer.inverted
            except RefusedError:
                if reader in inputs:
                    raise
            for bit, wires in transfer.wires.items():
                values |= dict.fromkeys(wires, None if bits is None else bool(bits >> bit & 1))
        return values

    def _show(self, device: str, cause: str, values: Changes) -> None:
        changes = {wire: value for wire, value in values.items() if self.values[wire] != value}
        is_news = bool(changes) or self.causes.get(device) != cause
        self.values |= changes
        self.causes[device] = cause
        if self._all_tried.is_set() and is_news:
            self._on_change(changes)
        if len(self.causes) == len(self._io_map.devices):
            self._all_tried.set()


async def pulse(
    io_map: IoMap, wire: str, duration_s: float, on_change: Callable[[Changes], None]
) -> None:
    """Switch one output on for a time, with every other output of its device off.

    Other devices are left alone. `on_change` is told of the output, and of inputs of the same
    device that change meanwhile. However this ends, the safe image is written.
    """
    device = io_map.terminals[wire].device
    field = Field(only_devices(io_map, [device]))
    inputs = {name for name, each in io_map.terminals.items() if each.wire.direction == "in"}
    field.start()
    failure, ends_at = "", None
    give_up_at = time.monotonic() + _COME_UP_WITHIN_S
    scan_s = min(_PULSE_SCAN_S, io_map.scan_ms / 1000)
    try:
        while not failure and (ends_at is None or time.monotonic() < ends_at):
            now = time.monotonic()
            changes = field.take_changes(now)
            if field.foreign_write:
                failure = f"the pulse was cut short: {field.foreign_write}"
            elif field.all_fresh and ends_at is None:
                ends_at = now + duration_s
                field.set_outputs({wire: True})
                on_change({wire: True})
            elif field.all_fresh:
                on_change({name: value for name, value in changes.items() if name in inputs})
            elif ends_at is not None or now > give_up_at:
                outcome = "nothing was driven" if ends_at is None else "the pulse was cut short"
                failure = f"{outcome}: device {device}: {field.health(now)[device].cause}"
            field.end_scan(now + scan_s)
            await asyncio.sleep(scan_s)
    finally:
        unconfirmed = await field.close()
        if ends_at is not None and unconfirmed:
            doubt = f"device {device} did not confirm that {wire} is off; check it at the rack"
            raise PulseError(f"{failure}; {doubt}" if failure else doubt)
        if ends_at is not None:
            on_change({wire: False})
    if failure:
        raise PulseError(failure)
