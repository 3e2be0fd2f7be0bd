"""The I/O map file, as typed."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, WithJsonSchema

from vialibera.files import Milliseconds, Strict

Protocol = Literal["modbus-tcp", "modbus-rtu", "s7"]
Parity = Literal["none", "even", "odd"]

MAX_DEVICES = 500
DEFAULT_SCAN_MS = 20

_TEXT = {"type": "string"}
_TERMINAL = {
    "type": "object",
    "properties": {
        "device": _TEXT,
        "address": {"type": ["string", "number"]},
        "shared": {"type": "boolean", "description": "This input shares its contact on purpose"},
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


class WatchdogSpec(Strict):
    profile: str = Field(description="A shipped profile's name, or the path of a profile file")
    time: Milliseconds | None = Field(None, description="Silence after which outputs drop")
    send: str | None = Field(None, description="s7-heartbeat: the word the runtime writes")
    echo: str | None = Field(
        None, description="s7-heartbeat: the word the PLC program copies it to"
    )


class DeviceSpec(Strict):
    protocol: Protocol
    host: str | None = None
    port: int | None = Field(None, ge=1, le=65535, description="502 for Modbus, 102 for S7")
    unit: int = Field(1, ge=0, le=255)
    rack: int = Field(0, ge=0, le=7)
    slot: int = Field(1, ge=0, le=31)
    serial: str | None = None
    baud: int = Field(19200, ge=300, le=4_000_000)
    parity: Parity = "even"
    stop_bits: int = Field(1, ge=1, le=2)
    stale_after: Milliseconds | None = Field(None, description="Older inputs count as off")
    watchdog: WatchdogSpec


class IoMapSpec(Strict):
    """An I/O map: the devices of a rack, and the terminal of each wire."""

    format: Annotated[Literal["1"], WithJsonSchema({"enum": [1, "1"]})]
    scan: Milliseconds | None = Field(None, description="The scan period; 20ms unless given")
    devices: dict[str, DeviceSpec] = Field(min_length=1, max_length=MAX_DEVICES)
    # Checked by hand: its three forms would make three messages of each fault.
    wires: Annotated[Any, WithJsonSchema(_WIRES)]
