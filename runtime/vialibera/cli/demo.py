"""`demo`: a whole station or line on loopback, with trains."""

from __future__ import annotations

import asyncio
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from vialibera import shipped
from vialibera.centre.server import DEFAULT_LISTEN as CENTRE_LISTEN
from vialibera.demo import Demo, DemoFailed, Setup, Stage
from vialibera.demo.children import reachable
from vialibera.demo.exercises import find_exercise, load_exercise, shipped_exercises
from vialibera.demo.folder import DemoFolder, demo_folder
from vialibera.demo.line import LineDemo, traffic_of
from vialibera.demo.narrator import show
from vialibera.demo.stage import CIRCUITS
from vialibera.files import BadInput, Problem
from vialibera.files.phrases import offer
from vialibera.railway import load_line, load_station
from vialibera.scan.listening import DEFAULT_LISTEN, Address, is_loopback, listen, parse_address
from vialibera.web.users import INSTRUCTOR, TAUGHT


@dataclass(frozen=True)
class _Options:
    listen_on: str
    paused: bool
    data: Path | None
    is_solo: bool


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
        typer.Option(metavar="|".join(CIRCUITS), help="The V422 circuit, if not the station's."),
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
    exercise: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help=f"Play an exercise: {', '.join(shipped_exercises())}, or a file."
        ),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the journal and the debriefings in this folder."),
    ] = None,
    is_solo: Annotated[
        bool, typer.Option("--solo", help="No instructor: the DCO's link also works the field.")
    ] = False,
) -> None:
    """Run a station or a line on loopback, with emulated Modbus and S7 I/O, trains and a panel."""
    if is_line and (name or circuit or exercise):
        raise BadInput(Problem("--line", None, "takes neither --station, --circuit nor --exercise"))
    if exercise and (name or circuit):
        fix = "the exercise's file names its station and circuit"
        raise BadInput(Problem("--exercise", None, "takes neither --station nor --circuit", fix))
    if not is_line and (stray := line_file or timetable):
        fix = "add --line, or give a station with --station"
        raise BadInput(Problem(str(stray), None, "only the demo of a line takes this file", fix))
    if is_solo and data and (data / TAUGHT).exists():
        fix = "leave out --solo, or use another folder"
        raise BadInput(Problem(str(data), None, "has had an instructor", fix))
    listen_on = listen_on or (CENTRE_LISTEN if is_line else DEFAULT_LISTEN)
    options = _Options(listen_on, paused, data, is_solo)
    try:
        if is_line:
            _line(line_file or shipped.LINE, timetable, options)
        else:
            _station(name or "borgo-alto", circuit, exercise, options)
    except DemoFailed as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from error


def _free_address(listen_on: str) -> Address:
    address = parse_address(listen_on, "--listen")
    with listen(address) as probe:
        address = Address(address.host, probe.getsockname()[1])
    if not is_loopback(address.host):
        show(f"Warning: {address} is beyond loopback, and the demo's token travels in clear.")
    return address


@contextmanager
def _folders(kind: str, data: Path | None) -> Iterator[tuple[DemoFolder, Path]]:
    """The data folder, and a scratch folder."""
    with (
        tempfile.TemporaryDirectory(prefix="vialibera-demo-") as scratch,
        demo_folder(data or Path(scratch, "data"), kind) as folder,
    ):
        yield folder, Path(scratch)


def _invitation(screen: str, address: Address, data: DemoFolder, others: dict[str, str]) -> str:
    """Programs take the first link to be the DCO's."""
    openings = {"dco": f"Open the {screen}, signed in as the DCO", **others}
    links = (
        f"{opening}:\n\n    http://{reachable(address)}/#token={data.token_for(role, role)}\n\n"
        for role, opening in openings.items()
    )
    return f"{''.join(links)}Ctrl-C stops everything."


def _line(file: Path, timetable: Path | None, options: _Options) -> None:
    line = load_line(file)
    beside = (Path(line.file).with_name(f"timetable.{ending}") for ending in ("csv", "xlsx"))
    timetable = timetable or next(filter(Path.is_file, beside), None)
    traffic = traffic_of(line, timetable, is_automatic=not options.paused) if timetable else None
    address = _free_address(options.listen_on)
    racks = {name: Stage(station).io_map for name, station in line.stations.items()}
    others = {INSTRUCTOR: "As the instructor, who has each station's trains and faults"}
    with _folders("line", options.data) as (data, scratch):
        demo = LineDemo(line, racks, traffic, address, data, scratch, show)
        ready = _invitation("centre", address, data, {} if options.is_solo else others)
        show(f"Starting {line.name}:")
        for name, station_address in demo.addresses.items():
            show(f"  {name} at {station_address}")
        if traffic is None:
            show("There is no timetable. Open a station, and send trains as its instructor.")
        asyncio.run(demo.run(partial(show, ready)))


def _station(name: str, circuit: str | None, exercise_name: str | None, options: _Options) -> None:
    exercises, exercise = shipped_exercises(), None
    if exercise_name:
        exercise = load_exercise(file := find_exercise(exercise_name))
        exercises[exercise.name] = file
    stage = exercise.stage if exercise else _stage(name, circuit)
    address = _free_address(options.listen_on)
    others = {
        "dm": "As the DM, who commands in the local regimes",
        INSTRUCTOR: "As the instructor, who has the faults, the exercises and the V422 tour",
    }
    with _folders("station", options.data) as (data, scratch):
        is_kept, has_instructor = options.data is not None, not options.is_solo
        setup = Setup(stage, address, data, scratch, is_kept, has_instructor, exercises)
        demo = Demo(setup, show, paused=options.paused, exercise=exercise)
        ready = _invitation("panel", address, data, others if has_instructor else {})
        spec = stage.station.spec
        show(f"Starting {spec.name} with V422 circuit {spec.v422.circuit}.")
        asyncio.run(demo.run(partial(show, ready)))


def _stage(name: str, circuit: str | None) -> Stage:
    stations = shipped.names("station")
    if not (file := shipped.find(name, "station")).is_file():
        cause = f"{name!r} is neither a shipped station nor a file"
        raise BadInput(Problem("--station", None, cause, offer(name, stations)))
    stage = Stage(load_station(file))
    if circuit is not None and circuit not in stage.circuits:
        cause = f"{stage.station.spec.name} has no circuit {circuit!r}"
        raise BadInput(Problem("--circuit", None, cause, offer(circuit, stage.circuits)))
    return stage.under(circuit) if circuit else stage
