"""Processes that are measured from inside: `python -m vialibera.bench.probes PROBE SITE`."""

from __future__ import annotations

import asyncio
import atexit
import gc
import json
import signal
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from vialibera.bench.site import PYTHON, Site
from vialibera.field import Field, IoMap, load_io_map
from vialibera.field.building import LOOPBACK
from vialibera.field.images import Changes
from vialibera.railway import load_charts, load_station
from vialibera.scan.cycle import Scan
from vialibera.scan.listening import Address
from vialibera.scan.runner import Options, run_station
from vialibera.scan.timing import Deadlines, precise_loop

SCANS, OUTAGES, EMPTY_SCANS = "scans.json", "outages.json", "empty-scans.json"
FAULTS = "faults.json"

_SLOWING_EVERY_S = 0.001


class _WatchedField(Field):
    """Notes when the scan calls it. Times are on the monotonic clock, which processes share."""

    def __init__(self, site: Site, io_map: IoMap) -> None:
        super().__init__(io_map)
        self._site = site
        self._proceeds = {name for name, t in io_map.terminals.items() if t.wire.role == "proceed"}
        self._fresh_for_s = {name: device.fresh_for_s for name, device in io_map.devices.items()}
        self._on: set[str] = set()
        self._due_s = self._started_s = 0.0
        # Each scan's deadline, start and end.
        self._scans: list[tuple[float, float, float]] = []
        # Each time that the last proceed output left the image: when, and when data first expired.
        self._outages: list[tuple[float, float]] = []

    def take_changes(self, now: float) -> Changes:
        self._started_s = now
        return super().take_changes(now)

    def set_outputs(self, changes: Mapping[str, bool]) -> None:
        super().set_outputs(changes)
        now_s, were_on = time.monotonic(), bool(self._on)
        for wire in changes.keys() & self._proceeds:
            (self._on.add if changes[wire] else self._on.discard)(wire)
        if were_on and not self._on:
            left_s = min(
                self._fresh_for_s[n] - (h.age_s or 0) for n, h in self.health(now_s).items()
            )
            self._outages.append((now_s, now_s + left_s))

    def end_scan(self, next_step_at: float) -> None:
        self._scans.append((self._due_s or self._started_s, self._started_s, time.monotonic()))
        self._due_s = next_step_at
        super().end_scan(next_step_at)

    async def close(self) -> list[str]:
        faults = {name: health.faults for name, health in self.health(time.monotonic()).items()}
        self._site.path(FAULTS).write_text(json.dumps(faults))
        unconfirmed = await super().close()
        self._site.path(SCANS).write_text(json.dumps(self._scans))
        self._site.path(OUTAGES).write_text(json.dumps(self._outages))
        return unconfirmed


def _run(site: Site, make_field: Callable[[IoMap], Field], make_scan: type[Scan] = Scan) -> None:
    station = load_station(site.path("station.yaml"), site.overrides)
    io_map = load_io_map(site.path("io.yaml"), station)
    address = Address(LOOPBACK, site.port)
    options = Options(site.path("data"), address, (*PYTHON, "vialibera.web"), hold=False)
    run_station(station, io_map, load_charts(), options, make_field, make_scan)


def _slow_down(times: int) -> None:
    """As on a slower processor: whatever time this thread uses, it spins for in proportion."""
    paid_s, is_spinning = time.thread_time(), False

    def pay(*_: object) -> None:
        nonlocal paid_s, is_spinning
        if not is_spinning:
            is_spinning, now_s = True, time.thread_time()
            until_s = now_s + (times - 1) * (now_s - paid_s)
            while (paid_s := time.thread_time()) < until_s:
                pass
            is_spinning = False

    signal.signal(signal.SIGALRM, pay)
    signal.setitimer(signal.ITIMER_REAL, _SLOWING_EVERY_S, _SLOWING_EVERY_S)
    atexit.register(signal.setitimer, signal.ITIMER_REAL, 0)


async def _empty_loop(period_s: float, record: Path) -> None:
    """The scan's way of waiting, with nothing to do."""
    stopped = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stopped.set)
    gc.disable()
    record.touch()
    deadlines = Deadlines(time.monotonic(), period_s)
    scans = []
    while not stopped.is_set():
        await asyncio.sleep(deadlines.next_s - time.monotonic())
        started_s = time.monotonic()
        scans.append((deadlines.next_s, started_s, started_s))
        deadlines.advance(started_s)
    record.write_text(json.dumps(scans))


def _main(probe: str, described: str, number: str = "0") -> None:
    site = Site(**json.loads(described))
    if probe == "watched":
        if int(number) > 1:
            _slow_down(int(number))
        _run(site, partial(_WatchedField, site))
    elif probe == "day":
        from vialibera.bench.simulated import SimulatedField, SimulatedScan

        _run(site, partial(SimulatedField, site, int(number)), SimulatedScan)
    else:
        with asyncio.Runner(loop_factory=precise_loop) as runner:
            runner.run(_empty_loop(int(number) / 1000, site.path(EMPTY_SCANS)))


if __name__ == "__main__":
    _main(*sys.argv[1:])
