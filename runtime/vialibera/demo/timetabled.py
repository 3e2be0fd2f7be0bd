"""Puts the timetable's trains on the emulated line when they are due, and clears them away."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from itertools import count
from typing import NoReturn

from vialibera.centre.schedule import Run, Schedule
from vialibera.centre.services import Service
from vialibera.journal.records import wall_clock_ms
from vialibera.sim.emulator import LineEmulator
from vialibera.sim.plant import Consist, Impossible, LinePlant, Plant, Stop, Train

LOOK_EVERY_S = 0.25

# The starter keeps a train until its time; this is only what a late one needs for its passengers.
_LEAST_STOP = Stop(dwell_ms=15_000)
_LONGEST_WAIT_MS = 600_000


class TimetabledTrains:
    def __init__(self, schedule: Schedule, from_ms: int, say: Callable[[str], None]) -> None:
        self._schedule, self._from_ms, self._say = schedule, from_ms, say
        self._due: list[Run] = []
        # Those whose journey ends at a platform, with that station.
        self._ending: dict[Train, str] = {}

    async def run(self, emulator: LineEmulator) -> NoReturn:
        while True:
            with emulator.acting() as plant:
                self.keep_up(plant, wall_clock_ms())
            await asyncio.sleep(LOOK_EVERY_S)

    def keep_up(self, plant: LinePlant, now_ms: int) -> None:
        for train, station in list(self._ending.items()):
            if train.gone:
                del self._ending[train]
            elif station not in train.booked:
                train.remove()
        for train in plant.trains.values():
            if train.driver.stopped_by == "trip" and not train.wrecked and not train.now()[1]:
                train.driver.go()
                train.timer.start(0)
        self._due += self._schedule.between(self._from_ms, now_ms)
        self._from_ms = max(self._from_ms, now_ms)
        for run in list(self._due):
            try:
                if run.service:
                    self._bring(plant, run.service)
            except Impossible as error:
                if now_ms < run.enters_ms + _LONGEST_WAIT_MS:
                    continue
                self._say(f"Train {run.number} does not run: {error}.")
            self._due.remove(run)

    def _bring(self, plant: LinePlant, service: Service) -> None:
        consist = Consist(service.length_m, service.speed_kmh or Consist().speed_kmh)
        first = plant.stations[service.calls[0].station]
        # The last round's train may still be on the line.
        names = (f"{service.number}-{n}" if n > 1 else service.number for n in count(1))
        name = next(name for name in names if name not in plant.trains)
        if service.entry:
            first.send_train(name, service.entry.end, consist)
        else:
            _place(first, name, service, consist)
        train = plant.trains[name]
        train.booked.update({call.station: _LEAST_STOP for call in service.calls if call.stops})
        if not service.exit:
            self._ending[train] = service.calls[-1].station
            train.booked[service.calls[-1].station] = _LEAST_STOP


def _place(station: Plant, name: str, service: Service, consist: Consist) -> None:
    """A train that starts at a platform appears there, though never in the way of another."""
    signals, trains = station.signals.values(), station.trains.values()
    if any(s.is_main and s.aspect for s in signals) or any(train.now()[1] for train in trains):
        raise Impossible("its station was never at rest")
    starter = next(post for post in service.journey.onward if post)
    station.place_train(name, starter.name, consist)
