"""`run`: the runtime."""

from __future__ import annotations

import ssl
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from vialibera.cli._charts import ChartsFolder
from vialibera.cli._lines import At, StationFile, map_at, station_at
from vialibera.cli._overrides import Overrides, parse_overrides
from vialibera.field import IoMap, load_io_map
from vialibera.files import BadInput, Problem, read_bytes
from vialibera.journal.writer import Retention
from vialibera.railway import load_charts
from vialibera.scan.listening import DEFAULT_LISTEN, Address, is_loopback, parse_address
from vialibera.scan.logs import LogFormat
from vialibera.scan.runner import Options, run_station
from vialibera.web.users import read_users

# -P keeps the working directory, which others may write to, off the module path.
_WEB_COMMAND = (sys.executable, "-P", "-m", "vialibera.web")


def command(
    station_file: StationFile,
    io_map_file: Annotated[Path, typer.Argument(metavar="IOMAP", help="Its I/O map.")],
    data: Annotated[Path, typer.Option(metavar="DIR", help="Holds the journal and the users.")],
    at: At = None,
    listen: Annotated[
        str, typer.Option(metavar="ADDR", help="Where the panel, API and metrics are served.")
    ] = DEFAULT_LISTEN,
    tls_cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve HTTPS with this PEM certificate.")
    ] = None,
    tls_key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its key, unless in the same file.")
    ] = None,
    insecure_http: Annotated[
        bool, typer.Option("--insecure-http", help="Allow plain HTTP beyond loopback.")
    ] = False,
    journal_days: Annotated[
        int, typer.Option(min=1, help="Drop records older than this.")
    ] = Retention.days,
    journal_mb: Annotated[
        int, typer.Option(min=1, help="Drop the oldest records beyond this size.")
    ] = Retention.megabytes,
    log_format: Annotated[LogFormat, typer.Option(help="The form of the log lines.")] = "text",
    overrides: Overrides = None,
    charts_folder: ChartsFolder = None,
    no_hold: Annotated[
        bool, typer.Option("--no-hold", help="Skip the start-up hold; for emulated I/O only.")
    ] = False,
    instructor: Annotated[
        str | None, typer.Option(metavar="ADDR", help="The emulator's instructor endpoint.")
    ] = None,
) -> None:
    """Run the interlocking on its I/O, and serve the panel, the API and the metrics.

    Ctrl-C or SIGTERM switches every output off and stops it.
    """
    problems: list[Problem] = []
    with _gathering(problems):
        station = station_at(station_file, at, parse_overrides(overrides))
        io_map = load_io_map(map_at(io_map_file, at), station)
        if no_hold:
            _check_emulated(io_map)
    with _gathering(problems):
        charts = load_charts(charts_folder)
    with _gathering(problems):
        address = parse_address(listen, "--listen")
        _check_exposure(address, allowed=insecure_http or tls_cert is not None)
    with _gathering(problems):
        tls = _checked_tls(tls_cert, tls_key)
    with _gathering(problems):
        emulator = parse_address(instructor, "--instructor") if instructor else None
    with _gathering(problems):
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
        tls=tls,
        instructor=emulator,
        log_format=log_format,
        warnings=warnings,
    )
    run_station(station, io_map, charts, options)


@contextmanager
def _gathering(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except BadInput as error:
        problems += error.problems


def _check_emulated(io_map: IoMap) -> None:
    real = [name for name, device in io_map.devices.items() if not device.is_loopback]
    real += (track for track, link in io_map.neighbours.items() if not link.is_loopback)
    if real:
        cause = f"is for emulated I/O, but these devices are not on loopback: {', '.join(real)}"
        raise BadInput(Problem("--no-hold", None, cause, "shorten timers.startup instead"))


def _check_exposure(address: Address, *, allowed: bool) -> None:
    if not allowed and not is_loopback(address.host):
        cause = f"{address} is beyond loopback, where tokens would travel in clear"
        fix = "give --tls-cert and --tls-key, or accept that with --insecure-http"
        raise BadInput(Problem("--listen", None, cause, fix))


def _checked_tls(certificate: Path | None, key: Path | None) -> tuple[str, str] | None:
    if certificate is None:
        if key is not None:
            raise BadInput(Problem("--tls-key", None, "needs --tls-cert"))
        return None
    key = key or certificate
    read_bytes(certificate)
    read_bytes(key)
    try:
        # An empty password, or OpenSSL would ask for one on the terminal.
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
    except ssl.SSLError as error:
        cause = f"is not a PEM certificate with its key in {key}"
        fix = "give the matching key, without a password, as --tls-key"
        raise BadInput(Problem(str(certificate), None, cause, fix)) from error
    return str(certificate), str(key)
