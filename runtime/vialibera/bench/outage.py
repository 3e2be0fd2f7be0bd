"""Every device of the largest station falls silent at once, with its signals at proceed."""

from __future__ import annotations

import asyncio
import json
import random
import time

from vialibera.bench.figures import Findings, Job, NotMeasured
from vialibera.bench.probes import OUTAGES, SCANS
from vialibera.bench.reaction import clear_signal
from vialibera.bench.site import Site, running
from vialibera.bench.stations import SCAN_MS, corridor, serving, spread
from vialibera.bench.traffic import straight_routes
from vialibera.sim.devices import Rack


async def measure_outage(job: Job, found: Findings) -> None:
    effort = job.effort
    station = corridor(effort.sizes[-1], {"timers.clear": "100ms"})
    io_map = spread(station, effort.devices, effort)
    site = Site.install(job.folder / "site", station, io_map)
    routes = straight_routes(station)
    dice = random.Random(0)
    silenced_s, recoveries_s = [], []

    async def is_stale() -> bool:
        return not await site.is_ready()

    async with serving(Rack(io_map)) as rack, running(site, site.probe_command("watched")) as run:
        for trial in range(effort.outages):
            for route in routes:
                await site.is_accepted(f"set {route.name}")
            for route in routes:
                await clear_signal(site, run, rack, route)
            # The trials are spread over the scan period.
            await asyncio.sleep((trial + dice.random()) / effort.outages * SCAN_MS / 1000)
            silenced_s.append(time.monotonic())
            for device in io_map.devices:
                rack.set_fault(device, "silent")
            await run.wait_for("the watchdogs to trip", lambda: not any(rack.outputs.values()))
            await run.wait_for("the devices to go stale", is_stale)
            repaired_s = time.monotonic()
            for device in io_map.devices:
                rack.set_fault(device, None)
            await run.wait_for("the devices to come back", site.is_ready)
            recoveries_s.append(time.monotonic() - repaired_s)

    scans, outages = (json.loads(site.path(name).read_text()) for name in (SCANS, OUTAGES))
    after_expiry_s, in_scan_s, steps_s = [], [], []
    for since_s in silenced_s:
        off_s, expired_s = next((times for times in outages if times[0] > since_s), (0, 0))
        if not off_s:
            raise NotMeasured("a proceed output stayed on in the output image")
        due_s, started_s, ended_s = next(scan for scan in scans if scan[2] >= off_s)
        after_expiry_s.append(off_s - expired_s)
        in_scan_s.append(off_s - due_s)
        steps_s.append(ended_s - started_s)
    what = "first input expired, to last proceed off in the image, worst"
    found.add("withdrawal", what, max(after_expiry_s) * 1000, "ms", SCAN_MS)
    found.add("in_scan", "of that, after the scan's deadline, worst", max(in_scan_s) * 1000, "ms")
    found.add("step", "the whole step of both channels, worst", max(steps_s) * 1000, "ms")
    found.add("recovery", "devices answer again, to ready, worst", max(recoveries_s), "s")
    found.notes.append(
        f"{effort.outages} outages of {len(io_map.devices)} devices, {len(station.routes)} routes, "
        f"{len(routes)} signals at proceed"
    )
