"""A checked I/O map."""

from __future__ import annotations

import ipaddress
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from vialibera.field.addresses import Address, Family, Word
from vialibera.field.profiles import Profile
from vialibera.field.spec import ConnectionType, Parity, Protocol
from vialibera.files import Problem
from vialibera.railway import Station, Wire
from vialibera.railway.kinds.block import BLOCK
from vialibera.railway.spec import FACING

# The protocol of a neighbour, where it is listed among the devices.
LINK = "neighbour"
# The block charts wait 3 s for a word that may be on its way, out and back.
LONGEST_WORD_AGE_MS = 1000

_CONNECTION_TYPES = {"pg": 1, "op": 2, "basic": 3}
_LOCAL_TSAP = 0x0100


def family_of(protocol: str) -> Family:
    return "s7" if protocol == "s7" else "modbus"


@dataclass(frozen=True)
class Watchdog:
    # A shipped profile's name, or the absolute path of the user's own.
    name: str
    profile: Profile
    time_ms: int | None = None
    send: Word | None = None
    echo: Word | None = None


@dataclass(frozen=True)
class Device:
    name: str
    protocol: Protocol
    stale_after_ms: int
    watchdog: Watchdog
    host: str = ""
    port: int = 0
    unit: int = 1
    rack: int = 0
    slot: int = 1
    serial: str = ""
    baud: int = 19200
    parity: Parity = "even"
    stop_bits: int = 1
    connect_timeout_ms: int = 1000
    connection_type: ConnectionType = "pg"
    local_tsap: int | None = None
    remote_tsap: int | None = None
    pause_ms: int = 0
    quiet_after_timeout_ms: int = 0
    single_writes: bool = False
    most_bits_per_read: int = 2000
    most_registers_per_read: int = 125
    read_gaps: bool = True
    read_back: bool = True
    # Where the map file describes it.
    line: int | None = None

    @property
    def family(self) -> Family:
        return family_of(self.protocol)

    @property
    def is_rtu(self) -> bool:
        return self.protocol.startswith("modbus-rtu")

    @property
    def tsaps(self) -> tuple[int, int]:
        """Ours and the CPU's."""
        remote = _CONNECTION_TYPES[self.connection_type] << 8 | self.rack << 5 | self.slot
        return (
            _LOCAL_TSAP if self.local_tsap is None else self.local_tsap,
            remote if self.remote_tsap is None else self.remote_tsap,
        )

    @property
    def endpoint(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return self.serial or f"{host}:{self.port}"

    @property
    def bus_address(self) -> int:
        """What tells it from other devices at the same endpoint."""
        return self.tsaps[1] & 0xFF if self.protocol == "s7" else self.unit

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def fresh_for_s(self) -> float:
        """A silence as long as the watchdog's drops the outputs, whatever `stale_after` is."""
        return min(self.stale_after_ms, self.watchdog.time_ms or self.stale_after_ms) / 1000

    @property
    def character_s(self) -> float:
        """How long one byte takes on its serial line."""
        return (9 + (self.parity != "none") + self.stop_bits) / self.baud


@dataclass(frozen=True, slots=True)
class Terminal:
    wire: Wire
    device: str
    address: Address
    shared: bool = False
    invert: bool = False


class Endpoint(NamedTuple):
    """An IP address, never a name, and a UDP port."""

    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        return ipaddress.ip_address(self.host).is_loopback


@dataclass(frozen=True)
class Neighbour:
    """The link on one track. As a device it has the track's name."""

    track: str
    # Our line end, our name in the line, and the other station's.
    end: str
    station: str
    neighbour: str
    # What both ends must believe of the track.
    terms: str
    wires: tuple[Wire, ...]
    listen: Endpoint
    peer: Endpoint
    stale_after_ms: int = LONGEST_WORD_AGE_MS
    key_file: str = ""
    key: bytes = field(default=b"", repr=False)
    line: int | None = None

    @property
    def is_loopback(self) -> bool:
        return self.listen.is_loopback and self.peer.is_loopback


def is_word(wire: Wire) -> bool:
    """Whether it travels on a link to a neighbour, and so has no terminal."""
    return wire.kind == BLOCK.name


def neighbour_at(station: Station, end: str, listen: Endpoint, peer: Endpoint) -> Neighbour:
    join, direction = station.spec.joins[end], station.spec.ends[end].direction
    keeper = join.station if join.keeper else join.neighbour
    lengths = ", ".join(f"{length_m:.10g}" for length_m in join.sections)
    terms = (
        f"from: {keeper}, direction: {direction if join.keeper else FACING[direction]},"
        f" block: {join.block}, sections: [{lengths}]"
    )
    wires = tuple(wire for wire in station.wires.values() if is_word(wire) and wire.element == end)
    return Neighbour(
        join.track, end, join.station, join.neighbour, f"{{{terms}}}", wires, listen, peer
    )


@dataclass(frozen=True)
class IoMap:
    scan_ms: int
    devices: Mapping[str, Device]
    # By wire name, in the station's order.
    terminals: Mapping[str, Terminal]
    file: str = ""
    warnings: tuple[Problem, ...] = ()
    # By track.
    neighbours: Mapping[str, Neighbour] = field(default_factory=dict)

    @cached_property
    def terminals_by_device(self) -> Mapping[str, list[Terminal]]:
        grouped: dict[str, list[Terminal]] = {name: [] for name in self.devices}
        for terminal in self.terminals.values():
            grouped[terminal.device].append(terminal)
        return grouped

    @cached_property
    def devices_by_endpoint(self) -> Mapping[str, list[Device]]:
        grouped: dict[str, list[Device]] = {}
        for device in self.devices.values():
            grouped.setdefault(device.endpoint, []).append(device)
        return grouped
