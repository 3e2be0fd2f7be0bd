"""`emulate`: serve an I/O map's devices, or those of a line, with the plant behind them."""

from __future__ import annotations

import asyncio
import signal
import socket
from collections.abc import Mapping
from contextlib import AsyncExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from vialibera.centre.network import Network
from vialibera.centre.schedule import Schedule
from vialibera.centre.timetable import load_timetable
from vialibera.cli._lines import StationOrLineFile
from vialibera.cli._overrides import Overrides, parse_overrides
from vialibera.cli._schedule import Repeat, Start, parse_repeat_ms, parse_start_ms
from vialibera.demo.timetabled import TimetabledTrains
from vialibera.field import IoMap, load_io_map
from vialibera.field.line_maps import load_line_maps
from vialibera.files import BadInput, Problem, did_you_mean
from vialibera.journal.records import wall_clock_ms
from vialibera.railway import Line, Station, load_station_or_line
from vialibera.scan.listening import Address, parse_address
from vialibera.sim import Incident
from vialibera.sim.emulator import Emulator, LineEmulator
from vialibera.sim.instructor import PATH, listen_for_instructor, serve_instructor

# The name of a station that is in no line.
_ALONE = ""
_GRACE_MS = 60_000


def command(
    station_file: StationOrLineFile,
    io_map_file: Annotated[
        Path,
        typer.Argument(
            metavar="IOMAP|DIR",
            help="Its I/O map (a file or a shipped name), or the folder of a line's maps.",
        ),
    ],
    instructor: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]ADDR",
            help="Take an instructor's steps on this loopback address. In a line, name the station,"
            " and repeat it for others.",
        ),
    ] = None,
    timetable: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="In a line, bring in the trains of this timetable when they are due.",
        ),
    ] = None,
    start: Start = None,
    repeat: Repeat = None,
    overrides: Overrides = None,
) -> None:
    """Serve the map's Modbus and S7 devices, with a simulated plant behind them."""
    loaded = load_station_or_line(station_file, parse_overrides(overrides))
    if isinstance(loaded, Line):
        maps = load_line_maps(loaded, io_map_file)
    else:
        maps = {_ALONE: load_io_map(io_map_file, loaded)}
    schedule = _schedule(loaded, timetable, start, repeat)
    addresses = dict(_instructor(text, maps) for text in instructor or ())
    listeners = {name: listen_for_instructor(address) for name, address in addresses.items()}
    asyncio.run(_emulate(loaded, maps, listeners, schedule))


def _schedule(
    loaded: Station | Line, file: Path | None, start: str | None, repeat: str | None
) -> Schedule | None:
    times_ms = parse_start_ms(start), parse_repeat_ms(repeat, start)
    if file is None:
        if start:
            raise BadInput(Problem("--start", None, "needs --timetable"))
        return None
    if not isinstance(loaded, Line):
        raise BadInput(Problem("--timetable", None, "is for a line", "give the line file"))
    return Schedule(load_timetable(file, Network(loaded)), *times_ms)


def _instructor(text: str, maps: Mapping[str, IoMap]) -> tuple[str, Address]:
    name, _, address = (_ALONE, "", text) if _ALONE in maps else text.rpartition("=")
    if name not in maps:
        fix = did_you_mean(name, maps) or f"write it as {next(iter(maps))}={address}"
        raise BadInput(Problem("--instructor", None, f"{text!r} names no station of the line", fix))
    return name, parse_address(address, "--instructor")


async def _emulate(
    loaded: Station | Line,
    maps: Mapping[str, IoMap],
    listeners: Mapping[str, socket.socket],
    schedule: Schedule | None,
) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    whole: Emulator | LineEmulator
    if isinstance(loaded, Line):
        whole = LineEmulator(loaded, maps, _print_incident)
        title, stations = loaded.name, whole.stations
    else:
        whole = Emulator(loaded, maps[_ALONE], _print_incident)
        title, stations = loaded.spec.name, {_ALONE: whole}
    async with AsyncExitStack() as running:
        await whole.start()
        running.push_async_callback(whole.close)
        for station, emulator in stations.items():
            at = station and f"{station}: "
            for name, device in maps[station].devices.items():
                print(f"{at}device {name}: {device.protocol} at {device.endpoint}")
            if listener := listeners.get(station):
                await running.enter_async_context(serve_instructor(listener, emulator))
                print(f"{at}instructor: http://{Address(*listener.getsockname()[:2])}{PATH}")
        if schedule and isinstance(whole, LineEmulator):
            # A train that was due while this process started still comes.
            trains = TimetabledTrains(
                schedule, wall_clock_ms() - _GRACE_MS, partial(print, flush=True)
            )
            running.callback(asyncio.create_task(trains.run(whole)).cancel)
        print(f"emulating {title}; Ctrl-C stops it", flush=True)
        await stop.wait()


def _print_incident(incident: Incident) -> None:
    print(f"incident at {incident.at_ms / 1000:.1f}s: {incident.kind}: {incident.text}", flush=True)
