"""`run`: the runtime."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli import _serving
from vialibera.cli._charts import ChartsFolder
from vialibera.cli._lines import At, IoMapFile, StationFile, map_at, station_at
from vialibera.cli._overrides import Overrides, parse_overrides
from vialibera.field import IoMap, load_io_map
from vialibera.files import BadInput, Problem
from vialibera.journal.writer import Retention
from vialibera.railway import load_charts
from vialibera.scan.listening import DEFAULT_LISTEN, parse_address
from vialibera.scan.runner import Options, run_station
from vialibera.web.users import read_users

# -P keeps the working directory, which others may write to, off the module path.
_WEB_COMMAND = (sys.executable, "-P", "-m", "vialibera.web")


def command(
    station_file: StationFile,
    io_map_file: IoMapFile,
    data: Annotated[Path, typer.Option(metavar="DIR", help="Holds the journal and the users.")],
    at: At = None,
    listen: Annotated[
        str, typer.Option(metavar="ADDR", help="Where the panel, API and metrics are served.")
    ] = DEFAULT_LISTEN,
    tls_cert: _serving.TlsCertificate = None,
    tls_key: _serving.TlsKey = None,
    insecure_http: _serving.InsecureHttp = False,
    journal_days: Annotated[
        int,
        typer.Option(
            metavar="DAYS", min=1, help="Drop the journal's records when they are this old."
        ),
    ] = Retention.days,
    journal_mb: Annotated[
        int, typer.Option(metavar="MB", min=1, help="Drop the oldest records beyond this size.")
    ] = Retention.megabytes,
    log_format: _serving.LogForm = "text",
    overrides: Overrides = None,
    charts_folder: ChartsFolder = None,
    no_hold: Annotated[
        bool, typer.Option("--no-hold", help="Skip the start-up hold; for emulated I/O only.")
    ] = False,
    at_rest: Annotated[
        bool, typer.Option("--at-rest", hidden=True, help="For the demo: retain nothing.")
    ] = False,
    instructor: Annotated[
        str | None,
        typer.Option(
            metavar="ADDR",
            help="Offer the instructor's drawer, through this address of `emulate --instructor`.",
        ),
    ] = None,
) -> None:
    """Run the interlocking on its I/O, and serve the panel, the API and the metrics.

    Ctrl-C or SIGTERM switches every output off and stops it.
    """
    problems: list[Problem] = []
    with _serving.gathering(problems):
        station = station_at(station_file, at, parse_overrides(overrides))
        io_map = load_io_map(map_at(io_map_file, at), station)
        if no_hold or at_rest:
            _check_emulated(io_map)
    with _serving.gathering(problems):
        charts = load_charts(charts_folder)
    with _serving.gathering(problems):
        address = _serving.checked_address(listen, allowed=insecure_http or tls_cert is not None)
    with _serving.gathering(problems):
        tls = _serving.checked_tls(tls_cert, tls_key)
    with _serving.gathering(problems):
        emulator = parse_address(instructor, "--instructor") if instructor else None
    with _serving.gathering(problems):
        users = read_users(data)
    if problems:
        raise BadInput(problems)
    warnings = [*station.warnings, *io_map.warnings, *(charts.warnings if charts_folder else ())]
    if not users:
        fix = f"add one: vialibera user add NAME --role dco --data {data}"
        warnings.append(Problem(str(data), None, "has no users", fix))
    options = Options(
        data=data,
        listen=address,
        web_command=_WEB_COMMAND,
        retention=Retention(journal_days, journal_mb),
        hold=not no_hold,
        at_rest=at_rest,
        tls=tls,
        instructor=emulator,
        log_format=log_format,
        warnings=warnings,
    )
    run_station(station, io_map, charts, options)


def _check_emulated(io_map: IoMap) -> None:
    real = [name for name, device in io_map.devices.items() if not device.is_loopback]
    real += (track for track, link in io_map.neighbours.items() if not link.is_loopback)
    if real:
        cause = f"is for emulated I/O, but these devices are not on loopback: {', '.join(real)}"
        raise BadInput(Problem("--no-hold", None, cause, "shorten timers.startup instead"))
