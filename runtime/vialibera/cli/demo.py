"""`demo`: a whole station on loopback, with trains."""

from __future__ import annotations

import asyncio
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from vialibera import shipped
from vialibera.demo import Demo, DemoFailed, Setup
from vialibera.field import IoMap, build_io_map, load_io_map, retimed
from vialibera.files import BadInput, Problem
from vialibera.files.phrases import offer
from vialibera.railway import Station, load_station
from vialibera.scan.listening import DEFAULT_LISTEN, Address, is_loopback, listen, parse_address
from vialibera.web.users import add_user

_CIRCUITS = ("none", "provisional", "definitive")
_ROLES = ("dco", "dm", "ai", "am")
# A desktop pauses for longer than a rack's PC, and a pause should not drop the demo's signals.
_STALE_AFTER_MS = 1_000
_WATCHDOG_MS = 2_000


def command(
    listen_on: Annotated[
        str, typer.Option("--listen", metavar="ADDR", help="Where the panel and API listen.")
    ] = DEFAULT_LISTEN,
    name: Annotated[
        str,
        typer.Option("--station", metavar="NAME", help="A shipped station, or a station file."),
    ] = "borgo-alto",
    circuit: Annotated[
        str | None,
        typer.Option(metavar="|".join(_CIRCUITS), help="The V422 circuit, if not the station's."),
    ] = None,
    paused: Annotated[
        bool, typer.Option("--paused", help="Start with the automatic dispatcher paused.")
    ] = False,
) -> None:
    """Run a station with emulated Modbus and S7 I/O, trains, panel and metrics, on loopback."""
    station = load_station(_find_station(name))
    circuits = tuple(each for each in _CIRCUITS if _allows(station, each))
    if circuit is not None and circuit not in circuits:
        cause = f"{station.spec.name} has no circuit {circuit!r}"
        raise BadInput(Problem("--circuit", None, cause, offer(circuit, circuits)))
    address = parse_address(listen_on, "--listen")
    with listen(address) as probe:
        address = Address(address.host, probe.getsockname()[1])

    with tempfile.TemporaryDirectory(prefix="vialibera-demo-") as folder:
        users = Path(folder, "users")
        setup = Setup(
            station=station,
            io_map=_io_map(station),
            listen=address,
            circuit=circuit or station.spec.v422.circuit,
            circuits=circuits,
            folder=Path(folder),
            users=users,
            tokens={role: add_user(users, role, role) for role in _ROLES},
            dispatcher_token=add_user(users, "autopilot", "dco"),
        )
        say = partial(print, flush=True)
        say(f"Starting {station.spec.name} with V422 circuit {setup.circuit}.")
        if not is_loopback(address.host):
            say(f"Warning: {address} is beyond loopback, and the demo's token travels in clear.")
        link = f"http://{setup.local_address}/#token={setup.tokens['dco']}"
        ready = f"Open the panel, signed in as the DCO:\n\n    {link}\n\nCtrl-C stops everything."
        try:
            asyncio.run(Demo(setup, say, paused=paused).run(partial(say, ready)))
        except DemoFailed as error:
            print(error, file=sys.stderr)
            raise typer.Exit(1) from error


def _find_station(name: str) -> Path:
    files = {file.stem: file for file in sorted(shipped.STATIONS.glob("*.yaml"))}
    if name in files:
        return files[name]
    if Path(name).is_file():
        return Path(name).resolve()
    cause = f"{name!r} is neither a shipped station nor a file"
    raise BadInput(Problem("--station", None, cause, offer(name, files)))


def _allows(station: Station, circuit: str) -> bool:
    try:
        load_station(station.file, {"v422.circuit": circuit})
    except BadInput:
        return False
    return True


def _io_map(station: Station) -> IoMap:
    file = Path(station.file)
    map_file = shipped.IO_MAPS / file.name
    if file.parent == shipped.STATIONS and map_file.is_file():
        io_map = load_io_map(map_file, station)
    else:
        io_map = build_io_map(station, ["modbus-tcp", "s7"])
    return retimed(io_map, stale_after_ms=_STALE_AFTER_MS, watchdog_ms=_WATCHDOG_MS)
