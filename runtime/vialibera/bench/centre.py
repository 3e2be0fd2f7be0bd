"""The centre: a simulated day on a long line, and how soon a real station's change shows."""

from __future__ import annotations

import asyncio
import gc
import random
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from statistics import median

import httpx

from vialibera.bench.figures import Findings, Job, NotMeasured, percentile
from vialibera.bench.made_up_line import write_line, write_timetable
from vialibera.bench.site import PYTHON, Child, Site, started
from vialibera.bench.stations import serving
from vialibera.bench.worked_line import START_MS, WorkedLine
from vialibera.centre.network import Network
from vialibera.centre.station_client import server_events
from vialibera.field import build_io_map, free_ports, io_map_yaml, joined
from vialibera.field.building import LOOPBACK
from vialibera.hunt.rigs import Unconfirmed
from vialibera.railway import Line
from vialibera.railway.kinds import SECTION
from vialibera.scenario import LineRig
from vialibera.sim.devices import Rack
from vialibera.web.users import add_user

# So that a line of ten, or of thirty, has double track at both ends.
_FIRST_SHAPE = 3
_DELAYS_MS = (0, 0, 0, 60_000, 180_000, 600_000)
_SHORT_CLEAR = "--with=timers.clear=20ms"
# Every station of the made-up line has it.
_FLICKERING = "I"
_PAUSE_S = 0.1
_SHOWN_WITHIN_MS = 250
_PATIENCE_S = 30


def measure_line(job: Job, found: Findings) -> None:
    effort, dice = job.effort, random.Random(0)
    # Nothing here is timed by the clock, and a day leaves much to collect.
    gc.enable()
    network = Network(write_line(job.folder, effort.line_stations, _FIRST_SHAPE))
    span_s = effort.simulated_hours * 3600
    timetable = write_timetable(job.folder, network, effort.line_trains, span_s, dice)
    delays_ms = {service.number: dice.choice(_DELAYS_MS) for service in timetable}
    line = WorkedLine(LineRig(network.line, step=Unconfirmed), network, timetable, delays_ms)
    line.run_out()
    left = len(line.to_come) + len(line.rig.plant.trains)
    found.add("accidents", "accidents", len(line.rig.plant.incidents), "", 0)
    found.add("unfinished", "trains that never reached the end", left, "", 0)
    found.add("misnamed", "trains ever shown under another's number", len(line.misnamed), "", 0)
    found.add("commands", "commands sent", len(line.orders), "")
    found.add("refusals", "commands refused", line.refusals.total(), "")
    runs = [run for run in line.control.runs.known.values() if run.status == "ended"]
    late_min = [(run.delay_ms(line.now_ms) or 0) / 60_000 for run in runs if run.service]
    for key, share in (("median", 0.5), ("worst", 1)):
        found.add(
            f"delay.{key}", f"delay at the last station: {key}", percentile(late_min, share), "min"
        )
    simulated_s = (line.now_ms - START_MS) / 1000
    share = 100 * line.centre_cpu_s / simulated_s
    found.add("cpu", "the centre's core, as a share of one core in real time", share, "%")
    found.add("step", "its longest step, in processor time", 1000 * line.longest_step_s, "ms")
    found.notes.append(
        f"{len(timetable)} trains over {len(network.km)} stations and "
        f"{max(network.km.values()):.0f} km, in {simulated_s / 3600:.1f} simulated hours"
    )


async def measure_centre(job: Job, found: Findings) -> None:
    line = write_line(job.folder, job.effort.real_stations, _FIRST_SHAPE)
    dice, times_ms = random.Random(0), []
    async with (
        _running(job, line) as (racks, site, centre),
        httpx.AsyncClient(trust_env=False, timeout=_PATIENCE_S) as http,
    ):
        url, headers = f"http://{LOOPBACK}:{site.port}", {"Authorization": f"Bearer {site.token}"}
        async with http.stream("GET", f"{url}/api/v1/events", headers=headers) as response:
            events = server_events(response.aiter_raw())

            async def show(station: str, word: str) -> None:
                racks[station].set_inputs({SECTION.wire(_FLICKERING, "clear"): word == "clear"})
                async with asyncio.timeout(_PATIENCE_S):
                    async for _, data in events:
                        elements = data.get("stations", {}).get(station, {}).get("elements", {})
                        if word in elements.get("section", {}).get(_FLICKERING, ()):
                            return
                raise NotMeasured("the centre ended its event stream")

            process = centre.family()[0]
            started_s, used_s = time.monotonic(), sum(process.cpu_times()[:2])
            for _ in range(job.effort.reactions):
                station = dice.choice(list(racks))
                await asyncio.sleep(dice.random() * _PAUSE_S)
                occupied_s = time.monotonic()
                await show(station, "occupied")
                times_ms.append(1000 * (time.monotonic() - occupied_s))
                await show(station, "clear")
            share = 100 * (sum(process.cpu_times()[:2]) - used_s) / (time.monotonic() - started_s)
            memory_mb = process.memory_info().rss / 1e6
    found.add("median", "median", median(times_ms), "ms")
    found.add("p95", "p95", percentile(times_ms, 0.95), "ms", _SHOWN_WITHIN_MS)
    found.add("worst", "worst", max(times_ms), "ms")
    found.add("cpu", "the centre's share of one core", share, "%")
    found.add("memory", "the centre's memory", memory_mb, "MB")
    found.notes.append(f"{len(times_ms)} trials, on {len(racks)} real stations at a 20 ms scan")


@asynccontextmanager
async def _running(job: Job, line: Line) -> AsyncIterator[tuple[Mapping[str, Rack], Site, Child]]:
    stale_ms = job.effort.stale_after_ms
    maps = {
        name: build_io_map(station, ["modbus-tcp"], stale_after_ms=stale_ms)
        for name, station in line.stations.items()
    }
    with free_ports() as port_for:
        maps = joined(line, maps, port_for)
        sites = {name: _site(job.folder / name, port_for("http")) for name in (*maps, "centre")}
    desk, addresses = sites.pop("centre"), ["format: 1", "stations:"]

    def command(verb: str, site: Site, *more: str) -> list[str]:
        options = ("--data", site.folder, "--listen", str(site.port), _SHORT_CLEAR)
        return [*PYTHON, "vialibera", verb, line.file, *more, *options]

    async with AsyncExitStack() as stack:
        racks = {name: await stack.enter_async_context(serving(Rack(maps[name]))) for name in maps}
        for name, site in sites.items():
            site.path("io.yaml").write_text(io_map_yaml(maps[name]), encoding="utf-8")
            site.path("token").write_text(site.token, encoding="utf-8")
            addresses.append(
                f'  {name}: {{url: "{LOOPBACK}:{site.port}", token_file: {name}/token}}'
            )
            run = command("run", site, str(site.path("io.yaml")), "--at", name, "--no-hold")
            await stack.enter_async_context(started(run, site.path("log")))
        (job.folder / "addresses.yaml").write_text("\n".join(addresses), encoding="utf-8")
        run = command("centre", desk, str(job.folder / "addresses.yaml"))
        centre = await stack.enter_async_context(started(run, desk.path("log")))
        for site in (*sites.values(), desk):
            await centre.wait_for(f"{site.path('').name} to be ready", site.is_ready, 0.2)
        yield racks, desk, centre


def _site(folder: Path, port: int) -> Site:
    return Site(str(folder), port, add_user(folder, "bench", "dco"), {})
