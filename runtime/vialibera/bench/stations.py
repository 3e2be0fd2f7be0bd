"""The stations that are measured, with I/O maps on free loopback ports."""

from __future__ import annotations

from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from itertools import cycle, islice
from typing import TypeVar

from vialibera.bench.corridor import corridor_text
from vialibera.bench.figures import Effort
from vialibera.bench.foreign import ForeignRack
from vialibera.field import IoMap, build_io_map, load_io_map, on_free_ports, retimed
from vialibera.field.spec import Protocol
from vialibera.railway import Station, load_station, parse_station
from vialibera.shipped import IO_MAPS, STATIONS
from vialibera.sim.devices import Rack
from vialibera.sim.emulator import Emulator

REFERENCE = STATIONS / "borgo-alto.yaml"
SCAN_MS = 20

_BOTH: tuple[Protocol, ...] = ("modbus-tcp", "s7")
_Devices = TypeVar("_Devices", bound=Rack | ForeignRack | Emulator)


def corridor(routes: int, overrides: Mapping[str, str] | None = None) -> Station:
    return parse_station(corridor_text(routes), f"corridor-{routes}.yaml", overrides or {})


def spread(
    station: Station,
    devices: int,
    effort: Effort,
    protocols: Sequence[Protocol] = _BOTH,
    scan_ms: int = SCAN_MS,
) -> IoMap:
    """The station's wires, evenly over devices of each protocol in turn."""
    kinds = list(islice(cycle(protocols), devices))
    built = build_io_map(station, kinds, scan_ms=scan_ms, stale_after_ms=effort.stale_after_ms)
    return on_free_ports(built)


def reference(effort: Effort) -> tuple[Station, IoMap]:
    station = load_station(REFERENCE)
    shipped = load_io_map(IO_MAPS / REFERENCE.name, station)
    stale_ms = effort.stale_after_ms
    return station, on_free_ports(
        retimed(shipped, scan_ms=SCAN_MS, stale_after_ms=stale_ms, watchdog_ms=stale_ms * 5 // 2)
    )


@asynccontextmanager
async def serving(devices: _Devices) -> AsyncIterator[_Devices]:
    await devices.start()
    try:
        yield devices
    finally:
        await devices.close()
