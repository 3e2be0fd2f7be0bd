"""A change to the whole station: does the scan still hear its devices, and drop its signals?"""

from __future__ import annotations

import asyncio
import json
import random
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle, pairwise
from statistics import median

from vialibera.bench.copies import copies_text
from vialibera.bench.figures import Findings, Job, NotMeasured
from vialibera.bench.probes import FAULTS, SCANS
from vialibera.bench.reaction import clear_signal
from vialibera.bench.site import Child, Site, in_background, running
from vialibera.bench.stations import REFERENCE, SCAN_MS, serving, spread
from vialibera.bench.traffic import straight_routes
from vialibera.field import IoMap
from vialibera.railway import Route, Station, load_station, parse_station
from vialibera.railway.kinds import SECTION, SIGNAL
from vialibera.sim.devices import Rack

_DEVICES = 10
# Occupations begin this long before the change reaches the logic, and are this far apart.
_EARLY_S, _APART_S = 0.05, 0.015
_REST_S = 0.5
_FLAP_UP_S, _CHATTER_S = 1.0, 0.05


async def measure_change(job: Job, found: Findings) -> None:
    reference = load_station(REFERENCE)
    text = copies_text(reference, job.effort.sizes[-1] // len(reference.routes))
    station = parse_station(text, "copies.yaml", {"timers.clear": "100ms"})
    # Each device gets whole copies.
    wires = sorted(station.wires.values(), key=lambda wire: int(_copy_of(wire.element)))
    by_copy = replace(station, wires={wire.name: wire for wire in wires})
    io_map = spread(by_copy, min(_DEVICES, job.effort.devices), job.effort, ["modbus-tcp"])
    for slower in job.effort.slower:
        site = Site.install(job.folder / str(slower), station, io_map)
        trial = _Trial(station, io_map, site)
        launched_s = time.monotonic()
        async with serving(trial.rack), running(site, site.probe_command("watched", slower)) as run:
            ready_s = time.monotonic() - launched_s
            await trial.play(run, job.effort.outages)
        _report(trial, site, slower, ready_s, found)
    found.notes.append(
        f"{len(station.routes)} routes on {len(io_map.devices)} devices; at each speed "
        f"{job.effort.outages} losses and returns, with {len(trial.steady_drops_ms)} occupations"
    )


def _report(trial: _Trial, site: Site, slower: int, ready_s: float, found: Findings) -> None:
    faults, scans = (json.loads(site.path(name).read_text()) for name in (FAULTS, SCANS))
    gap_s = max(later[1] - earlier[1] for earlier, later in pairwise(scans))
    drops_ms = trial.steady_drops_ms
    # The target is for the usual speed and for half of it.
    limit_ms = 2 * SCAN_MS if slower <= 2 else None
    for id, what, value, unit, at_most in (
        ("stale", "times a healthy device went stale", sum(map(faults.get, trial.healthy)), "", 0),
        ("median", "section occupied to signal off, median", median(drops_ms), "ms", None),
        ("worst", "section occupied to signal off, worst", max(drops_ms), "ms", limit_ms),
        ("unsteady", "the same under flapping or chatter, worst", max(trial.drops_ms), "ms", None),
        ("gap", "longest time from one scan to the next", gap_s * 1000, "ms", None),
        ("md", "`md on` to its answer", trial.md_s, "s", None),
        ("recovery", "devices answer again, to ready, worst", max(trial.returns_s), "s", None),
        ("start", "launch to ready", ready_s, "s", None),
    ):
        found.add(f"{slower}.{id}", f"at 1/{slower} speed: {what}", value, unit, at_most)


class _Trial:
    def __init__(self, station: Station, io_map: IoMap, site: Site) -> None:
        self.rack = Rack(io_map, self._note_drops)
        names = list(io_map.devices)
        self.healthy, self._failing = names[: len(names) // 2], names[len(names) // 2 :]
        self.drops_ms: list[float] = []
        # Those of the single losses and returns, once the flapping and the chatter have begun.
        self.steady_drops_ms: list[float] = []
        self.returns_s: list[float] = []
        self.md_s = 0.0
        self._site = site
        self._stale_after_s = io_map.devices[names[0]].fresh_for_s
        self._occupied_s: dict[str, float] = {}
        self._dice = random.Random(0)
        lost = {t.wire.element for name in self._failing for t in io_map.terminals_by_device[name]}
        wires = (t.wire for name in self._failing for t in io_map.terminals_by_device[name])
        self._chattering = [wire.name for wire in wires if wire.kind == SECTION.name and wire.rest]
        # One route in each copy, of those that need no device that fails.
        by_copy = {
            _copy_of(route.name): route
            for route in straight_routes(station)
            if lost.isdisjoint((route.origin, *route.sections, *route.exit_zone, *route.needs))
        }
        self._routes = list(by_copy.values())

    def _note_drops(self, changes: Mapping[str, bool]) -> None:
        for wire in changes.keys() & self._occupied_s.keys():
            self.drops_ms.append((time.monotonic() - self._occupied_s.pop(wire)) * 1000)

    async def play(self, runtime: Child, rounds: int) -> None:
        await asyncio.sleep(_REST_S)
        asked_s = time.monotonic()
        # No signal can be clear meanwhile: `md on` is refused if one is.
        await runtime.wait_for("md on", lambda: self._site.is_accepted("md on"))
        self.md_s = time.monotonic() - asked_s
        await runtime.wait_for("md off", lambda: self._site.is_accepted("md off"))
        for _ in range(rounds):
            await self._occupy_during(runtime, "silent", self._stale_after_s - _EARLY_S)
            repaired_s = await self._occupy_during(runtime, None, 0)
            await runtime.wait_for("the devices to come back", self._site.is_ready)
            self.returns_s.append(time.monotonic() - repaired_s)
        self.steady_drops_ms, self.drops_ms = self.drops_ms, []
        for disturb in (self._flap, self._chatter):
            await self._clear_all(runtime)
            async with in_background(disturb()):
                await self._occupy_each(self._routes, _APART_S * rounds)
                await self._vacate_all(runtime)
            for device in self._failing:
                self.rack.set_fault(device, None)
            self.rack.set_inputs(dict.fromkeys(self._chattering, True))
            await asyncio.sleep(_REST_S)
            await runtime.wait_for("the runtime to settle", self._site.is_ready)
        if not self.drops_ms or not self.steady_drops_ms:
            raise NotMeasured("no signal was clear when its section was occupied")

    async def _occupy_during(self, runtime: Child, fault: str | None, after_s: float) -> float:
        await self._clear_all(runtime)
        changed_s = time.monotonic()
        for device in self._failing:
            self.rack.set_fault(device, fault)
        await asyncio.sleep(after_s)
        await self._occupy_each(self._routes, _APART_S)
        await self._vacate_all(runtime)
        return changed_s

    async def _flap(self) -> None:
        for fault, lasts_s in cycle((("silent", 2 * self._stale_after_s), (None, _FLAP_UP_S))):
            for device in self._failing:
                self.rack.set_fault(device, fault)
            await asyncio.sleep(lasts_s)

    async def _chatter(self) -> None:
        for on in cycle((False, True)):
            self.rack.set_inputs(dict.fromkeys(self._chattering, on))
            await asyncio.sleep(_CHATTER_S)

    async def _clear_all(self, runtime: Child) -> None:
        for route in self._routes:
            await clear_signal(self._site, runtime, self.rack, route)
        await asyncio.sleep(_REST_S + self._dice.random() * SCAN_MS / 1000)

    async def _vacate_all(self, runtime: Child) -> None:
        await runtime.wait_for("the signals to drop", lambda: not self._occupied_s)
        self.rack.set_inputs({_last_section(route): True for route in self._routes})

    async def _occupy_each(self, routes: Sequence[Route], apart_s: float) -> None:
        for route in routes:
            if self.rack.outputs[signal := SIGNAL.wire(route.origin, "proceed")]:
                self._occupied_s[signal] = time.monotonic()
                self.rack.set_inputs({_last_section(route): False})
            await asyncio.sleep(2 * apart_s * self._dice.random())


def _copy_of(name: str) -> str:
    return name.rpartition("_")[2]


def _last_section(route: Route) -> str:
    return SECTION.wire(route.sections[-1], "clear")
