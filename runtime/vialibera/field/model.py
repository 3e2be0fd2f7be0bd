"""A checked I/O map."""

from __future__ import annotations

import ipaddress
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from vialibera.field.addresses import Address, Family, Word
from vialibera.field.profiles import Profile
from vialibera.field.spec import ConnectionType, Parity, Protocol
from vialibera.files import Problem
from vialibera.railway import Wire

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


@dataclass(frozen=True)
class IoMap:
    scan_ms: int
    devices: Mapping[str, Device]
    # By wire name, in the station's order.
    terminals: Mapping[str, Terminal]
    file: str = ""
    warnings: tuple[Problem, ...] = ()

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
