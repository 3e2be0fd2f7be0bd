"""`centre`: the DCO's centre for a line of running stations."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Annotated

import typer

from vialibera.centre.addresses import load_addresses
from vialibera.centre.clock_times import format_time
from vialibera.centre.control import Control
from vialibera.centre.network import Network
from vialibera.centre.schedule import Schedule
from vialibera.centre.server import DEFAULT_LISTEN, run_centre
from vialibera.centre.timetable import Timetable, load_timetable
from vialibera.cli import _serving
from vialibera.cli._overrides import Overrides, parse_overrides
from vialibera.cli._schedule import Repeat, Start, parse_repeat_ms, parse_start_ms
from vialibera.files import BadInput, Problem
from vialibera.railway import load_line
from vialibera.scan.logs import log, structured_logs
from vialibera.web.users import read_users


def command(
    line_file: Annotated[
        Path, typer.Argument(metavar="LINE", help="A line's file, or the shipped name val-serena.")
    ],
    address_file: Annotated[
        Path | None,
        typer.Argument(
            metavar="ADDRESSES",
            help="A YAML file with each station's URL and token file; not needed with --check.",
        ),
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Holds the users, journal and train numbers.")
    ] = None,
    listen: Annotated[
        str, typer.Option(metavar="ADDR", help="Where the page, API and metrics are served.")
    ] = DEFAULT_LISTEN,
    timetable_file: Annotated[
        Path | None,
        typer.Option("--timetable", metavar="FILE", help="The timetable, as CSV or XLSX."),
    ] = None,
    start: Start = None,
    repeat: Repeat = None,
    automatic: Annotated[
        bool, typer.Option("--automatic", help="In a new data folder, set routes automatically.")
    ] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Only check the files, and list the trains.")
    ] = False,
    tls_cert: _serving.TlsCertificate = None,
    tls_key: _serving.TlsKey = None,
    insecure_http: _serving.InsecureHttp = False,
    log_format: _serving.LogForm = "text",
    overrides: Overrides = None,
) -> None:
    """Work a line of running stations from one desk, with train numbers and a timetable.

    It holds no safety logic, and stopping it changes no output.
    """
    line = load_line(line_file, parse_overrides(overrides))
    network = Network(line)
    problems: list[Problem] = []
    warnings: list[Problem] = []
    with _serving.gathering(problems):
        addresses = load_addresses(address_file, line) if address_file else {}
    with _serving.gathering(problems):
        timetable = load_timetable(timetable_file, network, warnings) if timetable_file else ()
    with _serving.gathering(problems):
        times_ms = parse_start_ms(start), parse_repeat_ms(repeat, start)
    with _serving.gathering(problems):
        address = _serving.checked_address(listen, allowed=insecure_http or tls_cert is not None)
    with _serving.gathering(problems):
        tls = _serving.checked_tls(tls_cert, tls_key)
    for option, value in {"--start": start, "--automatic": automatic}.items():
        if value and not timetable_file:
            problems.append(Problem(option, None, "needs --timetable"))
    if not check and not (address_file and data):
        problems.append(Problem("", None, "give the address file and --data DIR, or --check"))
    if problems:
        raise BadInput(problems)
    if check or not data:
        _list(timetable, warnings)
        return
    control = Control(network, Schedule(timetable, *times_ms), is_automatic=automatic)
    with structured_logs(log_format):
        for warning in warnings:
            log(logging.WARNING, "warning", text=warning)
        if not read_users(data):
            fix = f"add one: vialibera user add NAME --role dco --data {data}"
            log(logging.WARNING, "warning", text=Problem(str(data), None, "has no users", fix))
        run_centre(control, addresses, data, address, tls)


def _list(timetable: Timetable, warnings: list[Problem]) -> None:
    for service in timetable:
        start = service.entry or f"a platform at {service.calls[0].station}"
        finish = service.exit or f"a platform at {service.calls[-1].station}"
        ends = f"from {start} to {finish}"
        print(f"train {service.number}, {service.length_m:g} m, {ends}")
        for call in service.calls:
            arrival = format_time(call.arrival_s) if call.stops else "passes"
            times = f"{arrival:8}  {format_time(call.departure_s):8}"
            print(f"  {call.station:24}  {times}  {call.track or ''}".rstrip())
    for warning in warnings:
        print(f"warning: {warning}")
    verdict = "can be used, but see the warnings" if warnings else "are good"
    plural = "" if len(timetable) == 1 else "s"
    print(f"the files {verdict}; the timetable has {len(timetable)} train{plural}")
