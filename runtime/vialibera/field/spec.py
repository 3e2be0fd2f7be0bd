"""The I/O map file, as typed."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from vialibera.files import Milliseconds, Strict

Protocol = Literal["modbus-tcp", "modbus-rtu", "modbus-rtu-over-tcp", "s7"]
Parity = Literal["none", "even", "odd"]
ConnectionType = Literal["pg", "op", "basic"]

MAX_DEVICES = 500
DEFAULT_SCAN_MS = 20

_TEXT = {"type": "string"}
_TERMINAL = {
    "type": "object",
    "properties": {
        "device": _TEXT,
        "address": {"type": ["string", "number"]},
        "shared": {"type": "boolean", "description": "This input shares its contact on purpose"},
        "invert": {"type": "boolean", "description": "This input's bit is 0 when it is on"},
    },
    "required": ["device", "address"],
    "additionalProperties": False,
}
_LIST_FILE = {
    "type": "object",
    "properties": {"file": _TEXT, "device": _TEXT},
    "required": ["file"],
    "additionalProperties": False,
}
_WIRES = {
    "description": "Each wire's terminal, or the CSV or XLSX files that list them",
    "anyOf": [
        {"type": "object", "additionalProperties": _TERMINAL},
        _TEXT,
        {"type": "array", "items": {"anyOf": [_TEXT, _LIST_FILE]}},
    ],
}


def _tsap(text: object) -> int:
    found = re.fullmatch(r"([0-9a-f]{1,2})\.([0-9a-f]{2})|0x([0-9a-f]{1,4})", str(text).lower())
    if not found:
        raise ValueError(f"{str(text)[:40]} is not a TSAP; write it in hexadecimal, as 10.01")
    return int(found[3] or found[1] + found[2], 16)


_Tsap = Annotated[int, BeforeValidator(_tsap), WithJsonSchema({"type": ["string", "number"]})]


class WatchdogSpec(Strict):
    profile: str = Field(description="A shipped profile's name, or the path of a profile file")
    time: Milliseconds | None = Field(None, description="Silence after which outputs drop")
    send: str | None = Field(None, description="A heartbeat: the word the runtime writes")
    echo: str | None = Field(None, description="A heartbeat: the word the PLC program copies it to")


class DeviceSpec(Strict):
    protocol: Protocol = Field(description="modbus-rtu-over-tcp passes RTU frames on unchanged")
    host: str | None = Field(None, description="An IP address or a name")
    port: int | None = Field(None, ge=1, le=65535, description="502 for Modbus, 102 for S7")
    unit: int = Field(1, ge=0, le=255, description="0 only on modbus-tcp, and alone at its address")
    rack: int = Field(0, ge=0, le=7, description="S7: the CPU's rack")
    slot: int = Field(1, ge=0, le=31, description="S7: the CPU's slot; 2 on an S7-300")
    serial: str | None = Field(
        None,
        description="The serial port. `emulate` makes one at a new path outside /dev",
    )
    baud: int = Field(19200, ge=300, le=4_000_000, description="The serial port's speed")
    parity: Parity = Field("even", description="The serial port's parity")
    stop_bits: int | None = Field(None, ge=1, le=2, description="1; or 2 with no parity")
    connect_timeout: Milliseconds | None = Field(
        None, description="From 100ms to 1min, the S7 greeting included; 1s unless given"
    )
    connection_type: ConnectionType = Field("pg", description="S7: the kind of connection")
    local_tsap: _Tsap | None = Field(
        None,
        description="For a LOGO! or S7-200, whose V memory is DB1: as 10.01, from its settings",
    )
    remote_tsap: _Tsap | None = Field(None, description="In place of rack, slot and type")
    pause: Milliseconds | None = Field(None, description="Quiet after each reply, up to 1s")
    quiet_after_timeout: Milliseconds | None = Field(
        None, description="Quiet on its line after any unit has failed to answer, up to 10s"
    )
    single_writes: bool = Field(
        False,
        description="Write with functions 5 and 6 only: what changed, offs first, and one other",
    )
    most_bits_per_read: int = Field(
        2000, ge=1, le=2000, description="For a board that ignores longer reads"
    )
    most_registers_per_read: int = Field(
        125, ge=1, le=125, description="For a board that ignores longer reads"
    )
    read_gaps: bool = Field(True, description="Whether a read may span unmapped addresses")
    read_back: bool = Field(True, description="Whether the outputs read as they were written")
    stale_after: Milliseconds | None = Field(
        None,
        description="Older inputs count as off. From two scans to 1min. Unless given, 200ms,"
        " or 500ms on RTU, and four scans at least",
    )
    watchdog: WatchdogSpec = Field(description="What drops its outputs if the runtime dies")


class NeighbourSpec(Strict):
    listen: str = Field(description="This end's IP address and UDP port")
    peer: str = Field(description="Where the other end listens")
    key: str | None = Field(None, description="A file that both ends have; needed beyond loopback")
    stale_after: Milliseconds | None = Field(None, description="1s unless given, and no more")


class IoMapSpec(Strict):
    """An I/O map: the devices of a rack, and the terminal of each wire."""

    format: Annotated[Literal["1"], WithJsonSchema({"enum": [1, "1"]})]
    scan: Milliseconds | None = Field(None, description="The scan period; 20ms unless given")
    devices: dict[str, DeviceSpec] = Field(min_length=1, max_length=MAX_DEVICES)
    neighbours: dict[str, NeighbourSpec] = Field(
        default_factory=dict, description="In a line: the link on each track to this station"
    )
    # Checked by hand: its three forms would make three messages of each fault.
    wires: Annotated[Any, WithJsonSchema(_WIRES)]
