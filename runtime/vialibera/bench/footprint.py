"""Start-up time and memory: against the size of the station, and over a day."""

from __future__ import annotations

import asyncio
import json
import time

from vialibera.bench.figures import Findings, Job, NotMeasured
from vialibera.bench.machine import MB, resident_mb
from vialibera.bench.simulated import HOURS
from vialibera.bench.site import Site, in_background, running, started
from vialibera.bench.stations import corridor, reference, serving, spread
from vialibera.journal.database import DATABASE
from vialibera.sim.devices import Rack

_FLAT_MB = 2
_MOST_MB = 250


async def measure_startup(job: Job, found: Findings) -> None:
    effort = job.effort
    costs = []
    for size in effort.sizes:
        station, is_largest = corridor(size), size == effort.sizes[-1]
        io_map = spread(station, max(2, effort.devices * size // effort.sizes[-1]), effort)
        site = Site.install(job.folder / str(size), station, io_map)
        at, most_mb = f"{size} routes:", _MOST_MB if is_largest else None
        async with serving(Rack(io_map)):
            ready_s, peak_mb = await _start(site)
            found.add(
                f"{size}.time",
                f"{at} first launch to ready",
                ready_s,
                "s",
                15 if is_largest else None,
            )
            found.add(f"{size}.memory", f"{at} peak memory", peak_mb, "MB", most_mb)
            costs.append((len(station.routes), ready_s, peak_mb))
            if is_largest:
                again_s, again_mb = await _start(site)
                found.add("restart.time", f"{at} restart to ready", again_s, "s")
                found.add("restart", f"{at} restart over first start", again_s / ready_s, "x", 0.25)
                found.add("restart.memory", f"{at} peak memory after it", again_mb, "MB", most_mb)
    routes, time_growth, memory_growth = (b / a for a, b in zip(*costs[1:], strict=True))
    sizes = f"at {effort.sizes[2]} routes over that at {effort.sizes[1]}"
    found.add("time_growth", f"time {sizes}", time_growth, "x", routes)
    found.add("memory_growth", f"memory {sizes}", memory_growth, "x", routes)


async def _start(site: Site) -> tuple[float, float]:
    launched_s = time.monotonic()
    async with running(site) as runtime:
        return time.monotonic() - launched_s, resident_mb(runtime.family(), peak=True)


async def measure_day(job: Job, found: Findings) -> None:
    site = Site.install(job.folder / "site", *reference(job.effort))
    command = site.probe_command("day", job.effort.simulated_hours)

    async def is_serving() -> bool:
        return bool(await site.request("/healthz"))

    async with started(command, site.path("runtime.log")) as runtime:
        await runtime.wait_for("the runtime to serve", is_serving)
        async with in_background(site.follow_events()):
            while not site.path(HOURS).exists():
                runtime.check_alive()
                await asyncio.sleep(0.2)
    memory_mb, trains = zip(*json.loads(site.path(HOURS).read_text()), strict=True)
    hours, half = len(memory_mb), len(memory_mb) // 2 - 1
    if trains[-1] == trains[half]:
        raise NotMeasured("the trains stopped running")
    found.add("memory", "most memory at any hour, all runtime processes", max(memory_mb), "MB", 200)
    found.add("first_hour", "memory after the first hour", memory_mb[0], "MB")
    what = f"growth from hour {half + 1} to hour {hours}"
    found.add("growth", what, memory_mb[-1] - memory_mb[half], "MB", _FLAT_MB)
    journal_mb = (site.path("data") / DATABASE).stat().st_size / MB
    found.notes.append(f"{trains[-1]} trains in {hours} hours; a journal of {journal_mb:.0f} MB")
    found.notes.append("MB by the hour: " + " ".join(f"{value:.1f}" for value in memory_mb))
