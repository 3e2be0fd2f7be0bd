"""Checks the `devices` section of an I/O map."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from vialibera.field.addresses import AddressError, Family, Word, parse_word
from vialibera.field.model import Device, Watchdog, family_of
from vialibera.field.profiles import Profile, load_profile, shipped_profiles
from vialibera.field.spec import MAX_DEVICES, DeviceSpec
from vialibera.files import BadInput, Document, Problem, did_you_mean, format_duration

KEYS_BY_PROTOCOL = {
    "modbus-tcp": ("host", "port", "unit"),
    "modbus-rtu": ("serial", "baud", "parity", "stop_bits", "unit"),
    "modbus-rtu-over-tcp": ("host", "port", "unit"),
    "s7": ("host", "port", "rack", "slot"),
}
_MODBUS_QUIRKS = (
    "pause",
    "quiet_after_timeout",
    "single_writes",
    "most_bits_per_read",
    "most_registers_per_read",
    "read_gaps",
    "read_back",
)
# Keys that few devices need, and that a written map leaves out at their defaults.
QUIRKS_BY_PROTOCOL = {
    "modbus-tcp": ("connect_timeout", *_MODBUS_QUIRKS),
    "modbus-rtu": _MODBUS_QUIRKS,
    "modbus-rtu-over-tcp": ("connect_timeout", *_MODBUS_QUIRKS),
    "s7": ("connect_timeout", "connection_type", "local_tsap", "remote_tsap", "read_back"),
}
# The shortest and longest of each quirk that is a time.
QUIRK_TIMES_MS = {
    "connect_timeout": (100, 60_000),
    "pause": (0, 1000),
    "quiet_after_timeout": (0, 10_000),
}
DEFAULT_STALE_AFTER_MS = {
    "modbus-tcp": 200,
    "modbus-rtu": 500,
    "modbus-rtu-over-tcp": 500,
    "s7": 200,
}
DEVICE_NAME = re.compile(r"\w[\w .+-]{0,63}")

_DEFAULT_PORTS = {"modbus-tcp": 502, "modbus-rtu": 0, "modbus-rtu-over-tcp": 502, "s7": 102}
_HOST = re.compile(r"(?:[\w-]{1,63}\.){0,8}[\w-]{1,63}\.?|[0-9a-fA-F.]*:[0-9a-fA-F.]*:[\w:.%]*")
_LONGEST_STALE_AFTER_MS = 60_000
_AMPLE_SCANS = 4


class DeviceSection:
    """The devices that could be understood, and the faults that the file's model cannot see."""

    def __init__(self, document: Document, scan_ms: int) -> None:
        self.devices: dict[str, Device] = {}
        # Every device named, also a faulty one, whose protocol may then be unknown.
        self.protocols: dict[str, str | None] = {}
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []
        self._document = document
        self._scan_ms = scan_ms
        # By serial port, where a device of it gives them.
        self._stop_bits: dict[str, int] = {}
        section = document.data.get("devices")
        if not isinstance(section, dict) or len(section) > MAX_DEVICES:
            return
        for name, data in section.items():
            protocol = str(data.get("protocol")) if isinstance(data, dict) else ""
            self.protocols[name] = protocol if protocol in KEYS_BY_PROTOCOL else None
            try:
                self._add(name, DeviceSpec.model_validate(data))
            except ValidationError:
                continue  # The document reports it, with its line.
        for name, device in self.devices.items():
            if not device.stop_bits:
                # The standard keeps a character at eleven bits.
                usual = 2 if device.parity == "none" else 1
                stop_bits = self._stop_bits.get(device.endpoint, usual)
                self.devices[name] = replace(device, stop_bits=stop_bits)

    def _problem(self, place: str, name: str, cause: str, fix: str | None = None) -> Problem:
        path = ("devices", name, *place.split())
        return self._document.problem(path, f"device {name}: {cause}", fix)

    def _add(self, name: str, spec: DeviceSpec) -> None:
        faults = list(self._connection_faults(name, spec))
        self.problems += faults
        stale_after_ms = spec.stale_after
        if stale_after_ms is None:
            stale_after_ms = max(
                DEFAULT_STALE_AFTER_MS[spec.protocol], _AMPLE_SCANS * self._scan_ms
            )
        self._check_time(name, "stale_after", stale_after_ms, _LONGEST_STALE_AFTER_MS)
        watchdog = self._watchdog(name, spec)
        if faults or watchdog is None:
            return
        if watchdog.time_ms is not None and watchdog.time_ms < stale_after_ms:
            cause = "its watchdog trips before stale_after, so it counts as lost at that time"
            self.warnings.append(self._problem("watchdog time", name, cause))
        if min(stale_after_ms, watchdog.time_ms or stale_after_ms) < _AMPLE_SCANS * self._scan_ms:
            cause = "one late reply or scan will make it stale"
            fix = f"give stale_after and the watchdog's time {_AMPLE_SCANS} scans or more"
            self.warnings.append(self._problem("stale_after", name, cause, fix))
        device = Device(
            name=name,
            protocol=spec.protocol,
            stale_after_ms=stale_after_ms,
            watchdog=watchdog,
            host=spec.host or "",
            port=spec.port or _DEFAULT_PORTS[spec.protocol],
            serial=str(Path(self._document.file).absolute().parent / spec.serial)
            if spec.serial
            else "",
            line=self._document.line_of(("devices", name)),
            stop_bits=spec.stop_bits or 0,
            **spec.model_dump(include={"unit", "rack", "slot", "baud", "parity"}),
            **{
                f"{key}_ms" if key in QUIRK_TIMES_MS else key: getattr(spec, key)
                for key in QUIRKS_BY_PROTOCOL[spec.protocol]
                if getattr(spec, key) is not None
            },
        )
        if spec.stop_bits:
            self._stop_bits.setdefault(device.endpoint, spec.stop_bits)
        self.problems += self._clashes(device)
        self.devices[name] = device

    def _connection_faults(self, name: str, spec: DeviceSpec) -> Iterator[Problem]:
        if not DEVICE_NAME.fullmatch(name):
            yield self._problem("", name, "a name has up to 64 letters, digits and _ . + -")
        own_keys = (*KEYS_BY_PROTOCOL[spec.protocol], *QUIRKS_BY_PROTOCOL[spec.protocol])
        every_key = set(DeviceSpec.model_fields) - {"protocol", "stale_after", "watchdog"}
        for key in sorted(spec.model_fields_set & every_key - set(own_keys)):
            fix = f"it takes {', '.join(own_keys)}"
            yield self._problem(key, name, f"{key} does not apply to {spec.protocol}", fix)
        if not getattr(spec, own_keys[0]):
            yield self._problem("", name, f"the key {own_keys[0]} is missing")
        if spec.host and not _HOST.fullmatch(spec.host):
            cause = f"{spec.host[:60]} is not a host name or address"
            yield self._problem("host", name, cause, "the port has a key of its own")
        if spec.serial and not spec.serial.isprintable():
            yield self._problem("serial", name, f"{spec.serial[:60]!r} is not a path")
        if spec.protocol.startswith("modbus-rtu") and not spec.unit:
            yield self._problem("unit", name, "a serial unit is 1 to 255; 0 is the broadcast")
        for key, (least_ms, most_ms) in QUIRK_TIMES_MS.items():
            if getattr(spec, key) is not None and not least_ms <= getattr(spec, key) <= most_ms:
                limits = f"{format_duration(least_ms)} to {format_duration(most_ms)}"
                yield self._problem(key, name, f"{key} must be from {limits}")
        if spec.remote_tsap is not None:
            for key in sorted(spec.model_fields_set & {"rack", "slot", "connection_type"}):
                cause = f"remote_tsap takes the place of {key}"
                yield self._problem(key, name, cause, "give only one of them")

    def _check_time(self, name: str, place: str, time_ms: int, longest_ms: int) -> None:
        if not 2 * self._scan_ms <= time_ms <= longest_ms:
            limits = f"two scans ({2 * self._scan_ms}ms) to {format_duration(longest_ms)}"
            cause = f"{place} must be from {limits}, not {format_duration(time_ms)}"
            self.problems.append(self._problem(place, name, cause))

    def _watchdog(self, name: str, spec: DeviceSpec) -> Watchdog | None:
        typed = spec.watchdog
        found = self._profile(name, typed.profile)
        if found is None:
            return None
        source, profile = found
        if profile.protocol not in ("any", family_of(spec.protocol)):
            cause = f"the watchdog profile {typed.profile} is not for {spec.protocol}"
            self.problems.append(self._problem("watchdog profile", name, cause))
            return None
        if typed.time is not None:
            self._check_time(name, "watchdog time", typed.time, 0xFFFF * profile.time_unit_ms)
            if typed.time % profile.time_unit_ms:
                cause = f"{typed.profile} counts its time in steps of {profile.time_unit_ms}ms"
                self.problems.append(self._problem("watchdog time", name, cause))
        elif profile.needs_time:
            cause = f"the watchdog profile {typed.profile} needs a time"
            self.problems.append(self._problem("watchdog", name, cause, "add time: 500ms"))
        if spec.protocol == "s7" and profile.feed != "heartbeat":
            cause = "without a heartbeat, a CPU in STOP still looks alive"
            fix = "use the profile s7-heartbeat"
            self.warnings.append(self._problem("watchdog profile", name, cause, fix))
        send = self._word(name, "send", typed.send, profile, family_of(spec.protocol))
        echo = self._word(name, "echo", typed.echo, profile, family_of(spec.protocol))
        if send and not send.area.writable:
            self.problems.append(self._problem("watchdog send", name, f"{send} cannot be written"))
        if send and echo and send.area == echo.area and abs(send.index - echo.index) < send.cells:
            cause = "send and echo overlap, so a CPU in STOP would look alive"
            self.problems.append(self._problem("watchdog echo", name, cause))
        return Watchdog(source, profile, typed.time, send, echo)

    def _profile(self, name: str, typed: str) -> tuple[str, Profile] | None:
        shipped = shipped_profiles()
        if typed in shipped:
            return typed, shipped[typed]
        if not typed.lower().endswith((".yaml", ".yml")):
            fix = did_you_mean(typed, shipped) or f"use {', '.join(shipped)}, or a .yaml file"
            cause = f"there is no watchdog profile {typed[:60]}"
            self.problems.append(self._problem("watchdog profile", name, cause, fix))
            return None
        path = Path(self._document.file).parent / typed
        try:
            return str(path.absolute()), load_profile(path)
        except BadInput as error:
            self.problems += error.problems
            return None

    def _word(
        self, name: str, key: str, typed: str | None, profile: Profile, family: Family
    ) -> Word | None:
        place = f"watchdog {key}"
        if profile.feed != "heartbeat":
            if typed is not None:
                self.problems.append(self._problem(place, name, f"{key} is only for a heartbeat"))
            return None
        if typed is None:
            words = ("DB2.DBW0", "DB1.DBW0") if family == "s7" else ("40101", "30101")
            fix = "write send: {}, echo: {}".format(*words)
            self.problems.append(self._problem(place, name, f"the heartbeat needs {key}", fix))
            return None
        try:
            return parse_word(typed, family)
        except AddressError as error:
            self.problems.append(self._problem(place, name, error.cause, error.fix))
            return None

    def _clashes(self, device: Device) -> Iterator[Problem]:
        for other in self.devices.values():
            if other.endpoint != device.endpoint:
                continue
            settings = {(each.baud, each.parity) for each in (device, other)}
            stop_bits = {device.stop_bits, other.stop_bits} - {0}
            if other.protocol != device.protocol:
                cause = f"{device.endpoint} is also that of {other.name}, which speaks differently"
            elif other.bus_address == device.bus_address:
                cause = f"it is the same device as {other.name}, at {device.endpoint}"
            elif device.family == "modbus" and not (device.unit and other.unit):
                cause = (
                    f"it shares {device.endpoint} with {other.name}, and there unit 0 is the"
                    " broadcast, which writes the outputs of every unit; give each its own number"
                )
            elif len(settings) > 1 or len(stop_bits) > 1:
                cause = f"its baud, parity or stop_bits differ from {other.name} on the same line"
            else:
                continue
            yield self._problem("", device.name, cause)
            return
