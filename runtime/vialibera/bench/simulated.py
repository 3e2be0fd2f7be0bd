"""The runtime on simulated time, inside the probe's process.

The scan's cycle, the logic, the web process and the journal are the real ones. The plant takes the
place of the drivers, and the clock jumps over the scans in which nothing would happen.
"""

from __future__ import annotations

import asyncio
import json
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import cast

from vialibera.bench.machine import family_of, resident_mb
from vialibera.bench.site import Site
from vialibera.field import Field, IoMap
from vialibera.field.images import Changes
from vialibera.railway import load_station
from vialibera.scan.cycle import Scan
from vialibera.scan.timing import Collector, Deadlines
from vialibera.sim import Plant
from vialibera.sim.dispatcher import Dispatcher
from vialibera.sim.field_steps import FIELD_STEPS, field_slots
from vialibera.sim.plant import Impossible

HOURS = "hours.json"

_HOUR_MS = 3_600_000
_DECIDE_EVERY_MS = 5000
_SCRAPE_EVERY_MS = 60_000
_PAUSE_S = 0.0005


class SimulatedField(Field):
    def __init__(self, site: Site, hours: int, io_map: IoMap) -> None:
        super().__init__(io_map)
        self.site = site
        self.hours = hours
        self.station = load_station(site.path("station.yaml"))
        self.plant = Plant(self.station)
        wires = self.station.wires.values()
        self._read_back = {wire.name for wire in wires if wire.read_back}
        self.unread: Changes = {**self.plant.inputs, **dict.fromkeys(self._read_back, False)}
        self.unread |= {wire.link: True for wire in wires if wire.linked}

    def start(self) -> None:
        """No device is polled."""

    def take_changes(self, now: float) -> Changes:
        changes, self.unread = self.unread | self.plant.take_changes(), {}
        return changes

    def set_outputs(self, changes: Mapping[str, bool]) -> None:
        self.plant.set_outputs(changes)
        self.unread |= {wire: changes[wire] for wire in changes.keys() & self._read_back}

    def end_scan(self, next_step_at: float) -> None:
        """No device is polled."""


class SimulatedScan(Scan):
    @property
    def _world(self) -> SimulatedField:
        return cast(SimulatedField, self._field)

    def _clock_ms(self, now_s: float) -> int:
        return self._world.plant.now_ms

    async def _cycles(self, collector: Collector) -> None:
        self._collector = collector
        world, plant = self._world, self._world.plant
        await self._scan_during(asyncio.create_task(self._until_serving()))
        dispatcher, slots = Dispatcher(world.station), field_slots(world.station)
        trains = 0
        hours = []
        for now_ms in range(_DECIDE_EVERY_MS, world.hours * _HOUR_MS + 1, _DECIDE_EVERY_MS):
            if self._stop_cause or self._is_halted:
                return
            await self._scan_until(now_ms)
            elements, moving = self._interlocking.states(), plant.describe()["trains"]
            for line in dispatcher.decide(elements, moving, now_ms / 1000):
                if line.startswith("field "):
                    with suppress(Impossible):
                        FIELD_STEPS.parse(line.removeprefix("field "), slots)(plant)
                        trains += " from " in line
                    continue
                answer = asyncio.create_task(world.site.is_accepted(line))
                await self._scan_during(answer)
                if not answer.result():
                    dispatcher.refused(line)
            if now_ms % _SCRAPE_EVERY_MS == 0:
                await self._scan_during(asyncio.create_task(world.site.get("/metrics")))
            if now_ms % _HOUR_MS == 0:
                hours.append((resident_mb(family_of(os.getpid())), trains))
        draft = world.site.path("draft")
        draft.write_text(json.dumps(hours))
        draft.rename(world.site.path(HOURS))
        while not self._stop_cause:
            await self._scan_during(asyncio.create_task(asyncio.sleep(self._period_s)))

    async def _until_serving(self) -> None:
        while not self._link.is_serving and not self._stop_cause:
            await asyncio.sleep(self._period_s)

    async def _scan_once(self) -> None:
        await self._cycle(Deadlines(time.monotonic(), self._period_s))
        self._collector.in_spare_time(self._world.plant.now_ms / 1000)

    async def _scan_until(self, end_ms: int) -> None:
        world, plant = self._world, self._world.plant
        while plant.now_ms < end_ms:
            is_busy = world.unread or self._recoveries.are_waiting or self._backlog
            events_ms = (0 if is_busy else end_ms, self._step_due_ms, plant.next_event_ms())
            due_ms = min(event_ms for event_ms in events_ms if event_ms is not None)
            plant.advance(max(due_ms, plant.now_ms + round(self._period_s * 1000)))
            await self._scan_once()

    async def _scan_during(self, errand: asyncio.Task[object]) -> None:
        """Simulated time stands still while the web process is waited for."""
        while not (await asyncio.wait([errand], timeout=_PAUSE_S))[0]:
            await self._scan_once()
        errand.result()
