"""`demo`: a whole station or line on loopback, with trains."""

from __future__ import annotations

import asyncio
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from vialibera import shipped
from vialibera.centre.server import DEFAULT_LISTEN as CENTRE_LISTEN
from vialibera.demo import Demo, DemoFailed, Setup
from vialibera.demo.children import reachable
from vialibera.demo.line import LineDemo, traffic_of
from vialibera.field import IoMap, build_io_map, load_io_map, retimed
from vialibera.files import BadInput, Problem
from vialibera.files.phrases import offer
from vialibera.railway import Station, load_line, load_station
from vialibera.scan.listening import DEFAULT_LISTEN, Address, is_loopback, listen, parse_address
from vialibera.web.users import add_user

_CIRCUITS = ("none", "provisional", "definitive")
_ROLES = ("dco", "dm", "ai", "am")
# A desktop pauses for longer than a rack's PC, and a pause should not drop the demo's signals.
_STALE_AFTER_MS = 1_000
_WATCHDOG_MS = 2_000

_say = partial(print, flush=True)


def command(
    line_file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="With --line, your own line file.")
    ] = None,
    listen_on: Annotated[
        str | None,
        typer.Option(
            "--listen",
            metavar="ADDR",
            help=f"Where the panel and API listen: {DEFAULT_LISTEN}, or a line's {CENTRE_LISTEN}.",
        ),
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(
            "--station", metavar="NAME", help="A shipped station other than borgo-alto, or a file."
        ),
    ] = None,
    circuit: Annotated[
        str | None,
        typer.Option(metavar="|".join(_CIRCUITS), help="The V422 circuit, if not the station's."),
    ] = None,
    paused: Annotated[
        bool, typer.Option("--paused", help="Start with the automatic dispatcher paused.")
    ] = False,
    is_line: Annotated[
        bool, typer.Option("--line", help="Run a line of stations, and its centre.")
    ] = False,
    timetable: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="With --line; by default timetable.csv or .xlsx beside the line."
        ),
    ] = None,
) -> None:
    """Run a station or a line on loopback, with emulated Modbus and S7 I/O, trains and a panel."""
    if is_line and (name or circuit):
        raise BadInput(Problem("--line", None, "takes neither --station nor --circuit"))
    if not is_line and (stray := line_file or timetable):
        fix = "add --line, or give a station with --station"
        raise BadInput(Problem(str(stray), None, "only the demo of a line takes this file", fix))
    try:
        if is_line:
            _line(line_file or shipped.LINE, timetable, listen_on or CENTRE_LISTEN, paused)
        else:
            _station(name or "borgo-alto", circuit, listen_on or DEFAULT_LISTEN, paused)
    except DemoFailed as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from error


def _free_address(listen_on: str) -> Address:
    address = parse_address(listen_on, "--listen")
    with listen(address) as probe:
        address = Address(address.host, probe.getsockname()[1])
    if not is_loopback(address.host):
        _say(f"Warning: {address} is beyond loopback, and the demo's token travels in clear.")
    return address


def _invitation(what: str, address: Address, token: str) -> str:
    link = f"http://{reachable(address)}/#token={token}"
    return f"Open the {what}, signed in as the DCO:\n\n    {link}\n\nCtrl-C stops everything."


def _line(file: Path, timetable: Path | None, listen_on: str, paused: bool) -> None:
    line = load_line(file)
    beside = (file.with_name(f"timetable.{ending}") for ending in ("csv", "xlsx"))
    timetable = timetable or next(filter(Path.is_file, beside), None)
    traffic = traffic_of(line, timetable, is_automatic=not paused) if timetable else None
    address = _free_address(listen_on)
    racks = {name: _io_map(station) for name, station in line.stations.items()}
    with tempfile.TemporaryDirectory(prefix="vialibera-demo-") as folder:
        demo = LineDemo(line, racks, traffic, address, Path(folder), _say)
        _say(f"Starting {line.name}:")
        for name, station_address in demo.addresses.items():
            _say(f"  {name} at {station_address}")
        if traffic is None:
            _say("There is no timetable. Open a station, and send trains as its instructor.")
        asyncio.run(demo.run(partial(_say, _invitation("centre", address, demo.token))))


def _station(name: str, circuit: str | None, listen_on: str, paused: bool) -> None:
    station = load_station(_find_station(name))
    circuits = tuple(each for each in _CIRCUITS if _allows(station, each))
    if circuit is not None and circuit not in circuits:
        cause = f"{station.spec.name} has no circuit {circuit!r}"
        raise BadInput(Problem("--circuit", None, cause, offer(circuit, circuits)))
    address = _free_address(listen_on)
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
        _say(f"Starting {station.spec.name} with V422 circuit {setup.circuit}.")
        ready = _invitation("panel", address, setup.tokens["dco"])
        asyncio.run(Demo(setup, _say, paused=paused).run(partial(_say, ready)))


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
    if file.parent == shipped.STATIONS and map_file.is_file() and not station.spec.joins:
        io_map = load_io_map(map_file, station)
    else:
        io_map = build_io_map(station, ["modbus-tcp", "s7"])
    return retimed(io_map, stale_after_ms=_STALE_AFTER_MS, watchdog_ms=_WATCHDOG_MS)
