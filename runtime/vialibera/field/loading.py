"""From an I/O map file to a checked `IoMap`, or to every fault in it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from vialibera import shipped
from vialibera.field.device_section import DeviceSection
from vialibera.field.model import IoMap
from vialibera.field.neighbour_section import NeighbourSection
from vialibera.field.spec import DEFAULT_SCAN_MS, IoMapSpec
from vialibera.field.terminal_section import TerminalSection
from vialibera.field.transfers import plan_reads, plan_writes, serial_time_s
from vialibera.files import BadInput, Document, Problem, parse_duration_ms, parse_yaml
from vialibera.railway.station import Station

SHORTEST_SCAN_MS, LONGEST_SCAN_MS = 1, 1000


def load_io_map(path: str | Path, station: Station) -> IoMap:
    return parse_io_map(*shipped.read(path, "I/O map"), station)


def parse_io_map(text: str, file: str, station: Station) -> IoMap:
    """Wiring lists and profiles that the text names are looked for beside `file`."""
    document = parse_yaml(text, file)
    _, problems = document.try_validate(IoMapSpec)
    if not isinstance(document.data, dict):
        raise BadInput(problems)
    scan_ms = _scan_ms(document)
    if not SHORTEST_SCAN_MS <= scan_ms <= LONGEST_SCAN_MS:
        problems.append(document.problem(("scan",), "scan must be from 1ms to 1s"))
        scan_ms = SHORTEST_SCAN_MS
    devices = DeviceSection(document, scan_ms)
    wiring = TerminalSection(document, station.wires, devices)
    links = NeighbourSection(document, station, devices.protocols, scan_ms)
    if problems := [*problems, *devices.problems, *links.problems, *wiring.problems]:
        raise BadInput(problems)
    used = {terminal.device for terminal in wiring.terminals.values()}
    io_map = IoMap(
        scan_ms,
        {name: device for name, device in devices.devices.items() if name in used},
        wiring.terminals,
        file,
        neighbours=links.neighbours,
    )
    unused = (
        Problem(file, device.line, f"device {name} carries no wire, and is left alone")
        for name, device in devices.devices.items()
        if name not in used
    )
    warnings = (*devices.warnings, *links.warnings, *wiring.warnings, *unused)
    warnings += tuple(_slow_serial_lines(io_map))
    return replace(io_map, warnings=(*warnings, *_aliases(io_map), *_units_of_couplers(io_map)))


def _scan_ms(document: Document) -> int:
    if document.data.get("scan") is None:
        return DEFAULT_SCAN_MS
    with suppress(ValueError):
        return parse_duration_ms(document.data["scan"])
    return SHORTEST_SCAN_MS  # The document reports it; no other time is blamed on its account.


def _aliases(io_map: IoMap) -> Iterator[Problem]:
    for name, terminals in io_map.terminals_by_device.items():
        device = io_map.devices[name]
        tables = {each.address.area for each in terminals if each.wire.direction == "out"}
        # Those couplers show one process image as both.
        if len(tables) > 1 and device.watchdog.profile.model != "generic":
            cause = f"device {name}: its coils and holding registers may be the same terminals"
            yield Problem(io_map.file, device.line, cause, "keep its outputs in one of the two")


def _units_of_couplers(io_map: IoMap) -> Iterator[Problem]:
    for devices in io_map.devices_by_endpoint.values():
        couplers = [each for each in devices if each.watchdog.profile.model != "generic"]
        if couplers and len(devices) > 1 and devices[0].protocol == "modbus-tcp":
            device = couplers[0]
            other = next(each for each in devices if each is not device)
            cause = (
                f"device {device.name} shares {device.endpoint} with {other.name}: a coupler may"
                " answer to every unit number, and the two are then the same terminals"
            )
            fix = "make one device of them, unless that address is a gateway"
            yield Problem(io_map.file, device.line, cause, fix)


def _slow_serial_lines(io_map: IoMap) -> Iterator[Problem]:
    for devices in io_map.devices_by_endpoint.values():
        if not devices[0].serial:
            continue
        round_s = sum(
            serial_time_s(device, plan(device, io_map.terminals_by_device[device.name]))
            for device in devices
            for plan in (plan_reads, plan_writes)
        )
        quiet_s = max(device.quiet_after_timeout_ms for device in devices) / 1000
        for device in devices:
            if len(devices) > 1 and device.fresh_for_s < 1.5 * quiet_s:
                cause = f"device {device.name} will go stale whenever a neighbour does not answer"
                fix = "raise stale_after and the watchdog's time to twice quiet_after_timeout"
                yield Problem(io_map.file, device.line, cause, fix)
            elif device.fresh_for_s < 3 * round_s:
                cause = (
                    f"device {device.name} is likely to go stale: one round of {device.serial}"
                    f" takes {round_s * 1000:.0f}ms at least"
                )
                fix = "raise baud, or stale_after and the watchdog's time to three rounds"
                yield Problem(io_map.file, device.line, cause, fix)
