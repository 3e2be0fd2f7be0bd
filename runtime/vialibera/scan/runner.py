"""From checked input to a running station, and back to a closed journal."""

from __future__ import annotations

import asyncio
import gc
import logging
import os
import signal
import sqlite3
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path

from vialibera.engine import Charts, Interlocking
from vialibera.engine.channels.native import kernel_name
from vialibera.field import Field, IoMap
from vialibera.field.model import LINK
from vialibera.files import BadInput, Problem
from vialibera.journal import lock_data_folder, lock_journal
from vialibera.journal.database import (
    BEHIND,
    DATABASE,
    UNRECORDED,
    DisplacedError,
    Identity,
    Packed,
    identity_of,
    is_out_of_space,
    note_behind,
)
from vialibera.journal.folder import sync_folder
from vialibera.journal.records import Entry, Json, alarm_json, wall_clock_ms
from vialibera.journal.recovery import Start, recover
from vialibera.journal.writer import Retention, Writer
from vialibera.railway import Logic, Station
from vialibera.scan.cycle import Scan
from vialibera.scan.link import WebLink
from vialibera.scan.listening import Address, listen
from vialibera.scan.logs import LogFormat, log, structured_logs
from vialibera.scan.notify import Notifier
from vialibera.scan.preparing import prepare
from vialibera.scan.timing import precise_loop

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


@dataclass(frozen=True)
class Options:
    data: Path
    listen: Address
    # The command line of the web process, which is in a layer that this one may not import.
    web_command: Sequence[str]
    retention: Retention = Retention()  # noqa: RUF009 - it is frozen
    hold: bool = True
    # Take over nothing that the last run retained: the demo's plant is new at each start.
    at_rest: bool = False
    # The certificate and its key.
    tls: tuple[str, str] | None = None
    instructor: Address | None = None
    log_format: LogFormat = "text"
    # About the input; they are logged once it is certain that the station starts.
    warnings: Sequence[Problem] = ()


def run_station(
    station: Station,
    io_map: IoMap,
    charts: Charts,
    options: Options,
    make_field: Callable[[IoMap], Field] = Field,
    make_scan: type[Scan] = Scan,
) -> None:
    """Run until a stop signal. `BadInput` is raised only before any output is driven.

    The benchmark gives its own field and scan, to watch them from inside.
    """
    with ExitStack() as held:
        # Binding makes millions of objects and next to no garbage; collecting doubles its time.
        gc.disable()
        held.callback(gc.enable)
        held.enter_context(lock_data_folder(options.data))
        journal_lock = held.enter_context(lock_journal(options.data))
        listener = held.enter_context(listen(options.listen))
        field = make_field(io_map)
        logic, setup = prepare(station, charts, io_map)
        held.enter_context(structured_logs(options.log_format))
        start = recover(options.data, logic, setup)
        if options.at_rest:
            damage = tuple(alarm for alarm in start.alarms if alarm.alarm == "damaged")
            start = Start(start.run, {}, setup, alarms=damage)
        start, setup = replace(start, hold=start.hold and options.hold), start.setup
        for alarm in start.alarms:
            log(logging.WARNING, f"{alarm.name}_{alarm.alarm}", text=alarm.reason.text)
        logic.drop_rows()
        interlocking = Interlocking(logic, start.memory, start.hold)

        for warning in options.warnings:
            log(logging.WARNING, "input_warning", text=warning)
        entry = _start_entry(station, start, interlocking)
        is_recorded = _record_start(entry, setup, start.run, options)
        # Kept open, so that no file made in its place can get the same inode.
        held.enter_context((options.data / DATABASE).open("rb"))
        identity = identity_of(options.data / DATABASE)
        settings = _web_settings(logic, io_map, setup, start.run, options) | {"journal": identity}
        link = WebLink(options.web_command, listener.fileno(), journal_lock, settings)
        if not is_recorded:
            link.record(entry)
        notifier = held.enter_context(closing(Notifier()))
        scan = make_scan(logic, interlocking, field, link, notifier, io_map.scan_ms, start.alarms)
        address = replace(options.listen, port=listener.getsockname()[1])
        log(
            logging.INFO,
            "started",
            station=station.spec.name,
            url=f"{'https' if options.tls else 'http'}://{address}/",
            run=start.run,
            scan_ms=io_map.scan_ms,
            hold=start.hold,
            kernel=kernel_name(),
            pid=os.getpid(),
        )
        try:
            _scan_until_signalled(scan)
        finally:
            _record_rest(list(link.unstored()), setup, start.run, options, identity)


def _scan_until_signalled(scan: Scan) -> None:
    # These handlers stay: a second Ctrl-C must not cut short the safe image or the journal.
    for number in _STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda got, _: scan.stop(signal.Signals(got).name))
    with asyncio.Runner(loop_factory=precise_loop) as runner:
        runner.run(scan.run())


def _store(
    entries: Iterable[Entry],
    setup: Packed,
    run: int,
    options: Options,
    identity: Identity | None = None,
) -> None:
    with closing(Writer(options.data, run, setup, options.retention, identity)) as writer:
        writer.append(entries)
    for note in (UNRECORDED, BEHIND):
        (options.data / note).unlink(missing_ok=True)


def _start_entry(station: Station, start: Start, interlocking: Interlocking) -> Entry:
    body = {
        "start": {
            "station": station.spec.name,
            "version": version("vialibera"),
            "hold": start.hold,
        },
        "alarms": [alarm_json(alarm) for alarm in start.alarms],
        "checkpoint": {"memory": interlocking.memory(), "hold": start.hold},
    }
    return Entry(0, 0, wall_clock_ms(), body)


def _record_start(entry: Entry, setup: Packed, run: int, options: Options) -> bool:
    """The last run's clean stop must be outdated on disk before this run can hold anything."""
    try:
        _store([entry], setup, run, options)
    except sqlite3.Error as error:
        if not is_out_of_space(error):
            cause, fix = f"cannot be written: {error}", "check its owner and permissions"
            raise BadInput(Problem(str(options.data / DATABASE), None, cause, fix)) from error
        (options.data / UNRECORDED).touch()
        return False
    finally:
        sync_folder(options.data)
    return True


def _record_rest(
    entries: list[Entry], setup: Packed, run: int, options: Options, identity: Identity | None
) -> None:
    """The scan is over, so this process may store what the web process did not."""
    try:
        _store(entries, setup, run, options, identity)
    except (sqlite3.Error, DisplacedError) as error:
        log(logging.ERROR, "stop_not_journalled", cause=error)
        if isinstance(error, DisplacedError) or any(entry.body.get("memory") for entry in entries):
            # With no folder at all, the next start would take this for a new station.
            with suppress(OSError):
                options.data.mkdir(mode=0o750, exist_ok=True)
            note_behind(options.data)


def _web_settings(logic: Logic, io_map: IoMap, setup: Packed, run: int, options: Options) -> Json:
    return {
        "data": str(options.data),
        "setup": setup,
        "station": (logic.station.text, logic.station.file, dict(logic.station.overrides)),
        "charts": dict(logic.charts.texts),
        "run": run,
        "scan_pid": os.getpid(),
        "started_ms": wall_clock_ms(),
        "scan_ms": io_map.scan_ms,
        "retention": asdict(options.retention),
        "tls": options.tls,
        "instructor": options.instructor and (options.instructor.host, options.instructor.port),
        "log_format": options.log_format,
        "devices": {
            name: {"protocol": device.protocol, "stale_after_ms": device.stale_after_ms}
            for name, device in io_map.devices.items()
        }
        | {
            track: {
                "protocol": LINK,
                "stale_after_ms": link.stale_after_ms,
                "neighbour": link.neighbour,
            }
            for track, link in io_map.neighbours.items()
        },
        "terminals": {
            wire: (terminal.device, str(terminal.address))
            for wire, terminal in io_map.terminals.items()
        }
        | {
            wire.name: (track, wire.role)
            for track, link in io_map.neighbours.items()
            for wire in link.wires
        },
    }
