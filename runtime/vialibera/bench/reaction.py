"""Wire to wire: from a section's input dropping at its device to the signal's output dropping."""

from __future__ import annotations

import asyncio
import random
import time
from collections.abc import Mapping
from statistics import median

from vialibera.bench.figures import Findings, Job, percentile
from vialibera.bench.foreign import ForeignRack, without_watchdogs
from vialibera.bench.site import Child, Site, running
from vialibera.bench.stations import REFERENCE, corridor, serving, spread
from vialibera.bench.traffic import straight_routes
from vialibera.field.spec import Protocol
from vialibera.railway import Route, Station, load_station
from vialibera.railway.kinds import SECTION, SIGNAL
from vialibera.sim.devices import Rack

_SCAN_MS = 10
# So that the signal can be cleared again at once.
_SHORT_TIMERS = {"timers.clear": "20ms"}
_FOREIGN = "pymodbus"
_PROTOCOLS: dict[str, Protocol] = {"modbus-tcp": "modbus-tcp", "s7": "s7", _FOREIGN: "modbus-tcp"}
# In scan periods.
_MEDIAN, _P95 = 0.7, 1.3
_REFERENCE_DEVICES, _CORRIDOR_DEVICES = 2, 4
_SETTLE_SCANS = 2


async def measure_reaction(job: Job, found: Findings) -> None:
    size = job.effort.sizes[-1]
    for key, title, station, devices in (
        (
            "reference",
            "reference station",
            load_station(REFERENCE, _SHORT_TIMERS),
            _REFERENCE_DEVICES,
        ),
        (str(size), f"{size} routes", corridor(size, _SHORT_TIMERS), _CORRIDOR_DEVICES),
    ):
        for protocol in _PROTOCOLS:
            id, what = f"{key}.{protocol}", f"{title}, {devices} {protocol} devices:"
            times_ms = await _reactions_ms(job, id, station, protocol, devices)
            found.add(f"{id}.median", f"{what} median", median(times_ms), "ms", _MEDIAN * _SCAN_MS)
            found.add(f"{id}.p95", f"{what} p95", percentile(times_ms, 0.95), "ms", _P95 * _SCAN_MS)
            found.add(f"{id}.worst", f"{what} worst", max(times_ms), "ms")
    found.notes.append(f"{job.effort.reactions} trials each, at random moments of the scan")


async def _reactions_ms(
    job: Job, name: str, station: Station, protocol: str, devices: int
) -> list[float]:
    io_map = spread(station, devices, job.effort, [_PROTOCOLS[protocol]], _SCAN_MS)
    io_map = without_watchdogs(io_map) if protocol == _FOREIGN else io_map
    site = Site.install(job.folder / name, station, io_map)
    route = straight_routes(station)[0]
    # Not the first section, where the occupation would be a train that uses the route up.
    section, signal = (
        SECTION.wire(route.sections[-1], "clear"),
        SIGNAL.wire(route.origin, "proceed"),
    )
    dropped_s: list[float] = []

    def watch(changes: Mapping[str, bool]) -> None:
        if changes.get(signal) is False:
            dropped_s.append(time.monotonic())

    dice = random.Random(0)
    times_ms: list[float] = []
    rack = ForeignRack(io_map, watch) if protocol == _FOREIGN else Rack(io_map, watch)
    async with serving(rack), running(site) as runtime:
        while len(times_ms) < job.effort.reactions:
            await clear_signal(site, runtime, rack, route)
            await asyncio.sleep((_SETTLE_SCANS + dice.random()) * _SCAN_MS / 1000)
            if not rack.outputs[signal]:
                continue
            dropped_s.clear()
            occupied_s = time.monotonic()
            rack.set_inputs({section: False})
            await runtime.wait_for("the signal to drop", lambda: bool(dropped_s))
            times_ms.append((dropped_s[0] - occupied_s) * 1000)
            rack.set_inputs({section: True})
    return times_ms


async def clear_signal(site: Site, runtime: Child, rack: Rack | ForeignRack, route: Route) -> None:
    async def is_clear() -> bool:
        if not rack.outputs[SIGNAL.wire(route.origin, "proceed")]:
            await site.is_accepted(f"set {route.name}")
            return False
        return True

    await runtime.wait_for(f"signal {route.origin} to clear", is_clear)
