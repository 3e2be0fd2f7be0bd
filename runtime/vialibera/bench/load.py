"""A station at work in real time: how late its scans start, and what it takes of the computer."""

from __future__ import annotations

import asyncio
import json
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from vialibera.bench.figures import Findings, Job, NotMeasured, percentile
from vialibera.bench.machine import processor_s, resident_mb
from vialibera.bench.probes import EMPTY_SCANS, SCANS
from vialibera.bench.site import Child, Site, in_background, running, started
from vialibera.bench.stations import SCAN_MS, corridor, reference, serving, spread
from vialibera.bench.traffic import Traffic
from vialibera.railway import Station
from vialibera.sim.emulator import Emulator

_PANELS = 5
# What a panel asks for when it opens; it then follows the events.
_PANEL_PATHS = ("/", "/api/v1/station", "/api/v1/diagram", "/api/v1/charts", "/api/v1/log")
_ACTIONS_PER_S = 10
_TRAINS = 10


@dataclass
class _Watch:
    from_s: float
    to_s: float
    core_share: float
    peak_mb: float


async def measure_lateness(job: Job, found: Findings) -> None:
    station = corridor(job.effort.sizes[-1])
    io_map = spread(station, job.effort.devices, job.effort)
    site = Site.install(job.folder / "site", station, io_map)
    async with (
        serving(Emulator(station, io_map, lambda _: None)) as emulator,
        running(site, site.probe_command("watched")) as runtime,
        started(site.probe_command("empty", SCAN_MS), site.path("empty.log")) as empty,
    ):
        await empty.wait_for("the empty loop", site.path(EMPTY_SCANS).exists)
        watch = await _watch(job, site, station, runtime, emulator)
    ours_ms, empty_ms = (_lateness_ms(site.path(name), watch) for name in (SCANS, EMPTY_SCANS))
    p99_ms, empty_p99_ms = percentile(ours_ms, 0.99), percentile(empty_ms, 0.99)
    found.add("excess", "p99 lateness above the empty loop's", p99_ms - empty_p99_ms, "ms", 2)
    found.add("p99", "p99 lateness", p99_ms, "ms")
    found.add("empty_p99", "p99 lateness of the empty loop", empty_p99_ms, "ms")
    found.add("worst", "worst lateness", max(ours_ms), "ms")
    found.add("empty_worst", "worst lateness of the empty loop", max(empty_ms), "ms")
    found.add("cpu", "share of one core, all runtime processes", watch.core_share * 100, "%")
    found.add("memory", "peak memory under this load", watch.peak_mb, "MB", 250)
    found.notes.append(
        f"{len(ours_ms)} deadlines, {len(station.routes)} routes, {len(io_map.devices)} devices"
    )


async def measure_reference(job: Job, found: Findings) -> None:
    station, io_map = reference(job.effort)
    site = Site.install(job.folder / "site", station, io_map)
    async with serving(Emulator(station, io_map, lambda _: None)) as emulator, running(site) as run:
        watch = await _watch(job, site, station, run, emulator, share_of_time=1 / 3)
    found.add("cpu", "share of one core, all runtime processes", watch.core_share * 100, "%", 25)
    found.add("memory", "peak memory, all runtime processes", watch.peak_mb, "MB", 200)


async def _watch(
    job: Job,
    site: Site,
    station: Station,
    runtime: Child,
    emulator: Emulator,
    share_of_time: float = 1,
) -> _Watch:
    for path in _PANEL_PATHS * _PANELS:
        await site.get(path)
    streams = (site.follow_events() for _ in range(_PANELS))
    async with in_background(site.scrape(1), _run_trains(site, station, emulator), *streams):
        # Until then no section counts as clear.
        await asyncio.sleep(station.spec.timers.clear_ms / 1000)
        family = runtime.family()
        from_s, used_s = time.monotonic(), processor_s(family)
        await asyncio.sleep(job.effort.watch_s * share_of_time)
        if not await site.is_ready():
            raise NotMeasured("the runtime did not stay ready")
        to_s = time.monotonic()
        share = (processor_s(family) - used_s) / (to_s - from_s)
        return _Watch(from_s, to_s, share, resident_mb(family, peak=True))


async def _run_trains(site: Site, station: Station, emulator: Emulator) -> None:
    traffic = Traffic(station, emulator.plant.outputs, _TRAINS, 1000 // _ACTIONS_PER_S)
    while True:
        next_s = time.monotonic() + 1 / _ACTIONS_PER_S
        action = traffic.next_action()
        if not action.is_command:
            await emulator.take_step(f"field {action}")
        elif not await site.is_accepted(str(action)):
            traffic.refused(action)
        await asyncio.sleep(next_s - time.monotonic())


def _lateness_ms(record: Path, watch: _Watch) -> list[float]:
    scans = json.loads(record.read_text())
    return [
        late_s * 1000
        for due_s, late_s in lateness_s(scans, SCAN_MS / 1000)
        if watch.from_s <= due_s <= watch.to_s
    ]


def lateness_s(scans: Sequence[Sequence[float]], period_s: float) -> Iterator[tuple[float, float]]:
    """Each deadline and its lateness. One that was skipped is late until the next scan starts."""
    for (last_due_s, *_), (due_s, started_s, _) in pairwise(scans):
        for back in reversed(range(round((due_s - last_due_s) / period_s))):
            deadline_s = due_s - back * period_s
            yield deadline_s, max(0.0, started_s - deadline_s)
