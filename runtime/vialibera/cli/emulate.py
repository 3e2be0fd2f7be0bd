"""`emulate`: serve an I/O map's devices, with the plant behind them."""

from __future__ import annotations

import asyncio
import signal
import socket
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Annotated

import typer

from vialibera.field import IoMap, load_io_map
from vialibera.railway import Station, load_station
from vialibera.scan.listening import Address, parse_address
from vialibera.sim import Incident
from vialibera.sim.emulator import Emulator
from vialibera.sim.instructor import PATH, listen_for_instructor, serve_instructor


def command(
    station_file: Annotated[Path, typer.Argument(metavar="STATION", help="The station file.")],
    io_map_file: Annotated[Path, typer.Argument(metavar="IOMAP", help="Its I/O map.")],
    instructor: Annotated[
        str | None,
        typer.Option(metavar="ADDR", help="Take an instructor's steps on this loopback address."),
    ] = None,
) -> None:
    """Serve the map's Modbus and S7 devices, with a simulated plant behind them."""
    station = load_station(station_file)
    io_map = load_io_map(io_map_file, station)
    address = None if instructor is None else parse_address(instructor, "--instructor")
    asyncio.run(_emulate(station, io_map, listen_for_instructor(address) if address else None))


async def _emulate(station: Station, io_map: IoMap, listener: socket.socket | None) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with AsyncExitStack() as running:
        emulator = Emulator(station, io_map, _print_incident)
        await emulator.start()
        running.push_async_callback(emulator.close)
        for name, device in io_map.devices.items():
            print(f"device {name}: {device.protocol} at {device.endpoint}")
        if listener:
            await running.enter_async_context(serve_instructor(listener, emulator))
            print(f"instructor: http://{Address(*listener.getsockname()[:2])}{PATH}")
        print(f"emulating {station.spec.name}; Ctrl-C stops it", flush=True)
        await stop.wait()


def _print_incident(incident: Incident) -> None:
    print(f"incident at {incident.at_ms / 1000:.1f}s: {incident.kind}: {incident.text}", flush=True)
