"""Makes I/O maps: a starting map for any station, variants of a map, and their text."""

from __future__ import annotations

import json
import math
import re
import socket
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import count

from vialibera.field.addresses import COILS, DISCRETE_INPUTS, Address, Word, data_block
from vialibera.field.device_section import (
    DEFAULT_STALE_AFTER_MS,
    KEYS_BY_PROTOCOL,
    QUIRK_TIMES_MS,
    QUIRKS_BY_PROTOCOL,
)
from vialibera.field.model import (
    LINK,
    Device,
    Endpoint,
    IoMap,
    Neighbour,
    Terminal,
    Watchdog,
    is_word,
    neighbour_at,
)
from vialibera.field.profiles import shipped_profiles
from vialibera.field.spec import DEFAULT_SCAN_MS, Protocol
from vialibera.files import format_duration
from vialibera.railway import Line, Station, Wire

LOOPBACK = "127.0.0.1"
WIRING_HEADER = ("wire", "device", "address", "direction", "energised when")

# Given a protocol.
PortFor = Callable[[str], int]

_FIRST_PORTS = {"modbus-tcp": 5020, "modbus-rtu-over-tcp": 6020, "s7": 1102, LINK: 8522}
_NAME_PREFIXES = {
    "modbus-tcp": "io",
    "modbus-rtu": "rtu",
    "modbus-rtu-over-tcp": "rtu",
    "s7": "plc",
}
_S7_INPUTS, _S7_OUTPUTS = data_block(1), data_block(2)
_HEARTBEAT_BYTES = 2


def build_io_map(
    station: Station,
    devices: Sequence[Protocol] | Mapping[str, Protocol],
    *,
    scan_ms: int = DEFAULT_SCAN_MS,
    stale_after_ms: int | None = None,
    watchdog_ms: int | None = None,
    serial: str = "/dev/ttyUSB0",
) -> IoMap:
    """Spread the station evenly over loopback devices, keeping each element on one of them.

    A station of a line has no links until its map has been through `joined`.
    """
    protocols = (
        devices if isinstance(devices, Mapping) else name_devices(devices, tracks_of(station))
    )
    built: dict[str, Device] = {}
    terminals: dict[str, Terminal] = {}
    seen: Counter[str] = Counter()
    wired = [wire for wire in station.wires.values() if not is_word(wire)]
    shares = _shares(wired, len(protocols))
    for (name, protocol), wires in zip(protocols.items(), shares, strict=True):
        if not wires:
            continue
        stale_ms = stale_after_ms or max(DEFAULT_STALE_AFTER_MS[protocol], 4 * scan_ms)
        watchdog = _watchdog(protocol, watchdog_ms or max(500, math.ceil(stale_ms / 50) * 100))
        device = Device(name, protocol, stale_ms, watchdog)
        if protocol == "modbus-rtu":
            built[name] = replace(device, serial=serial, unit=seen[protocol] + 1)
        else:
            port = _FIRST_PORTS[protocol] + seen[protocol]
            built[name] = replace(device, host=LOOPBACK, port=port)
        seen[protocol] += 1
        addresses = {side: _addresses(protocol, side) for side in ("in", "out")}
        terminals |= {w.name: Terminal(w, name, next(addresses[w.direction])) for w in wires}
    return IoMap(scan_ms, built, {wire.name: terminals[wire.name] for wire in wired})


def tracks_of(station: Station) -> list[str]:
    """No device may have one of these names, which are those of its links."""
    return [join.track for join in station.spec.joins.values()]


def name_devices(protocols: Iterable[Protocol], taken: Iterable[str] = ()) -> dict[str, Protocol]:
    named: dict[str, Protocol] = {}
    used = set(taken)
    for protocol in protocols:
        names = (f"{_NAME_PREFIXES[protocol]}{number}" for number in count(1))
        named[next(name for name in names if name not in named and name not in used)] = protocol
    return named


def _shares(wires: Iterable[Wire], devices: int) -> list[list[Wire]]:
    """Each device gets a slice of every kind of element; a key goes with its point."""
    kinds: dict[str, dict[str, list[Wire]]] = {}
    for wire in wires:
        kind = "point" if wire.kind == "key" else wire.kind
        kinds.setdefault(kind, {}).setdefault(wire.element, []).append(wire)
    shares: list[list[Wire]] = [[] for _ in range(devices)]
    for elements in kinds.values():
        for at, element in enumerate(elements.values()):
            shares[at * devices // len(elements)] += element
    return shares


def _watchdog(protocol: Protocol, time_ms: int) -> Watchdog:
    if protocol == "s7":
        name, words = "s7-heartbeat", (Word(_S7_OUTPUTS, 0), Word(_S7_INPUTS, 0))
        return Watchdog(name, shipped_profiles()[name], time_ms, *words)
    name = "beckhoff-bk9000" if protocol == "modbus-tcp" else "external"
    return Watchdog(name, shipped_profiles()[name], time_ms)


def _addresses(protocol: Protocol, direction: str) -> Iterator[Address]:
    if protocol == "s7":
        area = _S7_INPUTS if direction == "in" else _S7_OUTPUTS
        return (Address(area, *divmod(bit, 8)) for bit in count(8 * _HEARTBEAT_BYTES))
    return (Address(DISCRETE_INPUTS if direction == "in" else COILS, index) for index in count())


def on_ports(io_map: IoMap, ports: Mapping[str, int]) -> IoMap:
    """The map with the named devices moved to these loopback ports."""
    moved = {
        name: replace(io_map.devices[name], host=LOOPBACK, port=port)
        for name, port in ports.items()
    }
    return replace(io_map, devices={**io_map.devices, **moved})


def on_free_ports(io_map: IoMap) -> IoMap:
    """The map with each network device on a loopback port that was free a moment ago."""
    with free_ports() as port_for:
        return _moved(io_map, port_for)


@contextmanager
def free_ports() -> Iterator[PortFor]:
    """Gives loopback ports that are free, and that differ from each other."""
    with ExitStack() as held:

        def port_for(protocol: str) -> int:
            kind = socket.SOCK_DGRAM if protocol == LINK else socket.SOCK_STREAM
            probe = held.enter_context(socket.socket(type=kind))
            probe.bind((LOOPBACK, 0))
            return int(probe.getsockname()[1])

        yield port_for


def _moved(io_map: IoMap, port_for: PortFor) -> IoMap:
    ports: dict[str, int] = {}
    for devices in io_map.devices_by_endpoint.values():
        if not devices[0].serial:
            ports |= dict.fromkeys((each.name for each in devices), port_for(devices[0].protocol))
    return on_ports(io_map, ports)


def joined(
    line: Line, maps: Mapping[str, IoMap], port_for: PortFor | None = None
) -> dict[str, IoMap]:
    """The maps of a line's stations, linked on loopback, with no port used twice."""
    in_turn = {protocol: count(first) for protocol, first in _FIRST_PORTS.items()}
    port_for = port_for or (lambda protocol: next(in_turn[protocol]))
    links: dict[str, dict[str, Neighbour]] = {name: {} for name in line.stations}
    for name, track in line.tracks.items():
        ports = Endpoint(LOOPBACK, port_for(LINK)), Endpoint(LOOPBACK, port_for(LINK))
        for (station, end), (listen, peer) in ((track.keeper, ports), (track.other, ports[::-1])):
            links[station][name] = neighbour_at(line.stations[station], end, listen, peer)
    return {
        name: replace(_moved(io_map, port_for), neighbours=links[name])
        for name, io_map in maps.items()
    }


def retimed(
    io_map: IoMap,
    *,
    scan_ms: int | None = None,
    stale_after_ms: int | None = None,
    watchdog_ms: int | None = None,
) -> IoMap:
    devices = {
        name: replace(
            device,
            stale_after_ms=stale_after_ms or device.stale_after_ms,
            watchdog=replace(device.watchdog, time_ms=watchdog_ms or device.watchdog.time_ms),
        )
        for name, device in io_map.devices.items()
    }
    return replace(io_map, scan_ms=scan_ms or io_map.scan_ms, devices=devices)


def wiring_rows(io_map: IoMap) -> list[tuple[str, ...]]:
    """Rows under `WIRING_HEADER`, in the order in which a rack is wired."""
    return [
        (t.wire.name, t.device, str(t.address), t.wire.direction, t.wire.meaning)
        for terminals in io_map.terminals_by_device.values()
        for t in sorted(
            terminals,
            key=lambda t: (t.wire.direction, t.address.area, t.address.index, t.address.bit),
        )
    ]


def io_map_yaml(io_map: IoMap, wiring_list: str | None = None) -> str:
    """The map as a file; with `wiring_list`, it names that file instead of listing the wires."""
    lines = ["format: 1", f"scan: {format_duration(io_map.scan_ms)}", "", "devices:"]
    for device in io_map.devices.values():
        lines += [f"  {_scalar(device.name)}:", f"    protocol: {device.protocol}"]
        lines += [f"    {key}: {_scalar(value)}" for key, value in _keys(device)]
        lines.append(f"    stale_after: {format_duration(device.stale_after_ms)}")
        lines.append(f"    watchdog: {_watchdog_yaml(device.watchdog)}")
    if io_map.neighbours:
        lines += ["", "neighbours:"]
    for link in io_map.neighbours.values():
        lines.append(f"  {_scalar(link.track)}:  # from {link.end} to {link.neighbour}")
        lines += [f'    listen: "{link.listen}"', f'    peer: "{link.peer}"']
        lines += [f"    key: {_scalar(link.key_file)}"] if link.key_file else []
        lines.append(f"    stale_after: {format_duration(link.stale_after_ms)}")
    if wiring_list is not None:
        return "\n".join([*lines, "", f"wires: {_scalar(wiring_list)}", ""])
    lines += ["", "wires:"]
    for wire, name, address, *_ in wiring_rows(io_map):
        terminal = io_map.terminals[wire]
        flags = ", shared: true" * terminal.shared + ", invert: true" * terminal.invert
        typed = f'"{address}"' if address[0].isdigit() else address
        lines.append(f"  {_scalar(wire)}: {{device: {_scalar(name)}, address: {typed}{flags}}}")
    return "\n".join([*lines, ""])


def _keys(device: Device) -> Iterator[tuple[str, object]]:
    for key in KEYS_BY_PROTOCOL[device.protocol]:
        if device.remote_tsap is None or key not in ("rack", "slot"):
            yield key, getattr(device, key)
    for key in QUIRKS_BY_PROTOCOL[device.protocol]:
        field = f"{key}_ms" if key in QUIRK_TIMES_MS else key
        if (value := getattr(device, field)) == getattr(Device, field):
            continue
        if key in QUIRK_TIMES_MS:
            yield key, format_duration(value)
        else:
            yield key, f"{value:#06x}" if key.endswith("tsap") else str(value).lower()


def _watchdog_yaml(watchdog: Watchdog) -> str:
    time = format_duration(watchdog.time_ms) if watchdog.time_ms else None
    keys = {"profile": watchdog.name, "time": time, "send": watchdog.send, "echo": watchdog.echo}
    return "{" + ", ".join(f"{key}: {_scalar(value)}" for key, value in keys.items() if value) + "}"


def _scalar(value: object) -> str:
    text = str(value)
    return text if re.fullmatch(r"[\w/][\w./-]*", text) else json.dumps(text, ensure_ascii=False)
