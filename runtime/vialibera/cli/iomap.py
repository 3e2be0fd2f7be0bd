"""`iomap`: a starting I/O map, and its wiring list."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, NamedTuple, get_args

import typer

from vialibera.cli._lines import At, StationOrLineFile, load_checking_at
from vialibera.cli._output import Force, write_files
from vialibera.field import Device, IoMap, build_io_map, io_map_yaml, joined, parse_io_map
from vialibera.field.addresses import HOLDING_REGISTERS, INPUT_REGISTERS, Word
from vialibera.field.building import WIRING_HEADER, name_devices, tracks_of, wiring_rows
from vialibera.field.line_maps import map_files
from vialibera.field.model import Watchdog
from vialibera.field.profiles import shipped_profiles
from vialibera.field.spec import MAX_DEVICES, Protocol
from vialibera.files import BadInput, Problem, did_you_mean, parse_duration_ms
from vialibera.files.tables import write_csv, write_xlsx
from vialibera.railway import Line, Station

_PROTOCOLS: dict[str, Protocol] = {name: name for name in get_args(Protocol)}
_DEVICE = re.compile(r"(?:([^=@]+)=)?([^=@]*)(?:@(.+))?", re.DOTALL)
_HOST_AND_PORT = re.compile(r"\[?(.+?)\]?(?::([0-9]{1,9}))?", re.DOTALL)
_HEARTBEAT_WORDS = (Word(HOLDING_REGISTERS, 0), Word(INPUT_REGISTERS, 0))
_STANDARD_PORTS = {"modbus-tcp": 502, "modbus-rtu-over-tcp": 502, "s7": 102}


class _Choice(NamedTuple):
    name: str | None
    protocol: Protocol
    place: str | None


def command(
    station_file: StationOrLineFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE|DIR", help="Write the map here, not to the terminal."
        ),
    ] = None,
    devices: Annotated[
        list[str] | None,
        typer.Option(
            "--device",
            metavar="[NAME=]PROTOCOL[@PLACE]",
            help="Repeat it for each device. PROTOCOL is modbus-tcp, modbus-rtu,"
            " modbus-rtu-over-tcp or s7; PLACE is HOST[:PORT] or a serial port. Without it:"
            " modbus-tcp on loopback, as one device if the watchdog's profile has room;"
            " for a line, an s7 device too.",
        ),
    ] = None,
    wiring: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Keep the wires in this XLSX or CSV list, beside the map."
        ),
    ] = None,
    watchdog: Annotated[
        str | None,
        typer.Option(
            metavar="PROFILE",
            help="The Modbus devices' watchdog: beckhoff-bk9000, wago-750, modbus-heartbeat or"
            " external.",
        ),
    ] = None,
    scan: Annotated[str, typer.Option(metavar="DURATION", help="The scan period.")] = "20ms",
    force: Force = False,
    at: At = None,
) -> None:
    """Write a starting I/O map, with the station's wires spread over the chosen devices.

    For a line, -o names a folder, which gets a map for each station, all linked on loopback.
    """
    loaded = load_checking_at(station_file, at)
    is_whole_line = isinstance(loaded, Line) and at is None
    problems = _suffix_faults(output, wiring)
    usual = ["modbus-tcp", "s7"] if isinstance(loaded, Line) else ["modbus-tcp"]
    choices = [_choice(text, problems) for text in devices or usual]
    problems += _option_faults(choices, watchdog, scan)
    if is_whole_line:
        problems += _line_faults(choices, output, wiring)
    if problems:
        raise BadInput(problems)

    stations = loaded.stations if isinstance(loaded, Line) else {"": loaded}
    maps, named = {}, {}
    for name, station in stations.items():
        more = [] if devices else choices[:1] * (_devices_needed(station, watchdog) - 1)
        named[name] = _named(station, [*more, *choices])
        protocols = {device: choice.protocol for device, choice in named[name].items()}
        maps[name] = build_io_map(station, protocols, scan_ms=parse_duration_ms(scan))
    if isinstance(loaded, Line):
        maps = joined(loaded, maps)
    maps = {
        name: _fitted(stations[name], io_map, named[name], watchdog)
        for name, io_map in maps.items()
        if at in (None, name)
    }
    inputs = [station_file, *(Path(station.file) for station in stations.values())]
    if isinstance(loaded, Line) and is_whole_line and output:
        files = map_files(loaded, output)
        contents = {files[name]: io_map_yaml(io_map).encode() for name, io_map in maps.items()}
        write_files(contents, force=force, inputs=inputs)
        for name, io_map in maps.items():
            _report([files[name]], io_map)
    else:
        _write_one(maps[at or ""], output, wiring, force, inputs)


def _write_one(
    io_map: IoMap, output: Path | None, wiring: Path | None, force: bool, inputs: list[Path]
) -> None:
    files, listed_in = {}, None
    if wiring is not None:
        listed_in = os.path.relpath(wiring.resolve(), (output or Path("map")).resolve().parent)
        files[wiring] = _wiring_list(io_map, wiring.suffix.lower())
    text = io_map_yaml(io_map, listed_in)
    if output is not None:
        files[output] = text.encode()
    write_files(files, force=force, inputs=inputs)
    if output is None:
        sys.stdout.write(text)
    else:
        _report(files, io_map)


def _report(files: Iterable[Path], io_map: IoMap) -> None:
    written = " and ".join(map(str, files))
    links = f"; links on {', '.join(io_map.neighbours)}" if io_map.neighbours else ""
    print(f"wrote {written}: {len(io_map.terminals)} wires on {', '.join(io_map.devices)}{links}")


def _line_faults(choices: list[_Choice], output: Path | None, wiring: Path | None) -> list[Problem]:
    faults = []
    if output is None or output.suffix.lower() in (".yaml", ".yml"):
        fix = "name a folder with -o DIR, or one station with --at NAME"
        faults.append(Problem("-o", None, "a line has a map for each station", fix))
    if wiring is not None:
        faults.append(Problem("--wiring", None, "is for one station", "add --at NAME"))
    if any(choice.place or choice.protocol == "modbus-rtu" for choice in choices):
        cause = "a place or a serial port is for one station"
        faults.append(Problem("--device", None, cause, "add --at NAME"))
    return faults


def _suffix_faults(output: Path | None, wiring: Path | None) -> list[Problem]:
    faults = []
    if wiring is not None and wiring.suffix.lower() not in (".xlsx", ".csv"):
        faults.append(Problem(str(wiring), None, "a wiring list ends in .xlsx or .csv"))
    if output is not None and output.suffix.lower() in (".xlsx", ".csv"):
        fix = f"write -o {output.with_suffix('.yaml')} --wiring {output}"
        faults.append(Problem(str(output), None, "a map is a YAML file", fix))
    return faults


def _choice(text: str, problems: list[Problem]) -> _Choice:
    match = _DEVICE.fullmatch(text)
    name, protocol, place = match.groups() if match else (None, text, None)
    if protocol not in _PROTOCOLS:
        fix = did_you_mean(protocol, _PROTOCOLS) or f"use {', '.join(_PROTOCOLS)}"
        problems.append(Problem("--device", None, f"there is no protocol {protocol}", fix))
    return _Choice(name, _PROTOCOLS.get(protocol, "modbus-tcp"), place)


def _option_faults(choices: list[_Choice], watchdog: str | None, scan: str) -> list[Problem]:
    names = [choice.name for choice in choices if choice.name]
    repeated = sorted({name for name in names if names.count(name) > 1})
    faults = [Problem("--device", None, f"the name {name} is used twice") for name in repeated]
    if len(choices) > MAX_DEVICES:
        faults.append(Problem("--device", None, f"a map has {MAX_DEVICES} devices at most"))
    profiles = [name for name, profile in shipped_profiles().items() if profile.protocol != "s7"]
    if watchdog is not None and watchdog not in profiles:
        cause = f"there is no Modbus watchdog profile {watchdog}"
        faults.append(Problem("--watchdog", None, cause, f"use {', '.join(profiles)}"))
    try:
        parse_duration_ms(scan)
    except ValueError as error:
        faults.append(Problem("--scan", None, str(error)))
    return faults


def _named(station: Station, choices: list[_Choice]) -> dict[str, _Choice]:
    unnamed = [choice.protocol for choice in choices if not choice.name]
    taken = [*(choice.name for choice in choices if choice.name), *tracks_of(station)]
    spare_names = iter(name_devices(unnamed, taken))
    return {choice.name or next(spare_names): choice for choice in choices}


def _fitted(
    station: Station, io_map: IoMap, named: dict[str, _Choice], watchdog: str | None
) -> IoMap:
    """With the chosen places and watchdog, and checked."""
    devices: dict[str, Device] = {}
    for name, device in io_map.devices.items():
        device = _placed(device, named[name].place)
        if device.family == "modbus":
            unit = 1 + sum(other.endpoint == device.endpoint for other in devices.values())
            profile = watchdog or device.watchdog.name
            words = _HEARTBEAT_WORDS if shipped_profiles()[profile].feed == "heartbeat" else ()
            chosen = Watchdog(profile, shipped_profiles()[profile], device.watchdog.time_ms, *words)
            device = replace(device, unit=unit, watchdog=chosen)
        devices[name] = device
    io_map = replace(io_map, devices=devices)
    if crowded := _crowded(io_map, watchdog):
        cause = f"device {crowded} would have more wires than {watchdog} has addresses"
        fix = f"give --device {_devices_needed(station, watchdog)} times or more"
        raise BadInput(Problem("--watchdog", None, cause, fix))
    try:
        warnings = parse_io_map(io_map_yaml(io_map), "", station).warnings
    except BadInput as error:
        raise BadInput(
            Problem("", None, each.cause, each.fix) for each in error.problems
        ) from error
    for warning in warnings:
        print(f"warning: {replace(warning, line=None)}", file=sys.stderr)
    return io_map


def _crowded(io_map: IoMap, watchdog: str | None) -> str | None:
    profile = shipped_profiles()[watchdog or "external"]
    for terminal in io_map.terminals.values():
        ranges = profile.inputs if terminal.wire.direction == "in" else profile.outputs
        is_limited = ranges and io_map.devices[terminal.device].family == "modbus"
        if is_limited and not any(terminal.address in each for each in ranges):
            return terminal.device
    return None


def _devices_needed(station: Station, watchdog: str | None) -> int:
    count = 1
    while watchdog and _crowded(build_io_map(station, ["modbus-tcp"] * count), watchdog):
        count += 1
    return count


def _placed(device: Device, place: str | None) -> Device:
    if place is not None and device.serial:
        return replace(device, serial=place)
    if match := _HOST_AND_PORT.fullmatch(place or ""):
        port = int(match[2]) if match[2] else _STANDARD_PORTS[device.protocol]
        return replace(device, host=match[1], port=port)
    return device


def _wiring_list(io_map: IoMap, suffix: str) -> bytes:
    if suffix == ".xlsx":
        workbook = io.BytesIO()
        write_xlsx(workbook, {"Wiring": (WIRING_HEADER, wiring_rows(io_map))})
        return workbook.getvalue()
    text = io.StringIO(newline="")
    write_csv(text, WIRING_HEADER, wiring_rows(io_map))
    return text.getvalue().encode()
