"""Checks the `devices` section of an I/O map."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from vialibera.field.addresses import AddressError, Word, parse_word
from vialibera.field.model import Device, Watchdog, family_of
from vialibera.field.profiles import Profile, load_profile, shipped_profiles
from vialibera.field.spec import MAX_DEVICES, DeviceSpec
from vialibera.files import BadInput, Document, Problem, did_you_mean, format_duration

KEYS_BY_PROTOCOL = {
    "modbus-tcp": ("host", "port", "unit"),
    "modbus-rtu": ("serial", "baud", "parity", "stop_bits", "unit"),
    "s7": ("host", "port", "rack", "slot"),
}
DEFAULT_STALE_AFTER_MS = {"modbus-tcp": 200, "modbus-rtu": 500, "s7": 200}
DEVICE_NAME = re.compile(r"\w[\w .+-]{0,63}")

_DEFAULT_PORTS = {"modbus-tcp": 502, "modbus-rtu": 0, "s7": 102}
_HOST = re.compile(r"(?:[\w-]{1,63}\.){0,8}[\w-]{1,63}\.?|[0-9a-fA-F.]*:[0-9a-fA-F.]*:[\w:.%]*")
_LONGEST_STALE_AFTER_MS = 60_000
_LAST_SERIAL_UNIT = 247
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
            **spec.model_dump(include={"unit", "rack", "slot", "baud", "parity", "stop_bits"}),
        )
        self.problems += self._clashes(device)
        self.devices[name] = device

    def _connection_faults(self, name: str, spec: DeviceSpec) -> Iterator[Problem]:
        if not DEVICE_NAME.fullmatch(name):
            yield self._problem("", name, "a name has up to 64 letters, digits and _ . + -")
        own_keys = KEYS_BY_PROTOCOL[spec.protocol]
        every_key = {key for keys in KEYS_BY_PROTOCOL.values() for key in keys}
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
        if spec.protocol == "modbus-rtu" and not 1 <= spec.unit <= _LAST_SERIAL_UNIT:
            yield self._problem("unit", name, f"a serial unit is 1 to {_LAST_SERIAL_UNIT}")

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
        send = self._word(name, "send", typed.send, profile)
        echo = self._word(name, "echo", typed.echo, profile)
        if send and not send.area.writable:
            self.problems.append(self._problem("watchdog send", name, f"{send} cannot be written"))
        if send and echo and send.area == echo.area and abs(send.index - echo.index) < 2:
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

    def _word(self, name: str, key: str, typed: str | None, profile: Profile) -> Word | None:
        place = f"watchdog {key}"
        if profile.feed != "heartbeat":
            if typed is not None:
                self.problems.append(self._problem(place, name, f"{key} is only for a heartbeat"))
            return None
        if typed is None:
            fix = "write send: DB2.DBW0, echo: DB1.DBW0"
            self.problems.append(self._problem(place, name, f"the heartbeat needs {key}", fix))
            return None
        try:
            return parse_word(typed)
        except AddressError as error:
            self.problems.append(self._problem(place, name, error.cause, error.fix))
            return None

    def _clashes(self, device: Device) -> Iterator[Problem]:
        for other in self.devices.values():
            if other.endpoint != device.endpoint:
                continue
            settings = {(each.baud, each.parity, each.stop_bits) for each in (device, other)}
            if other.protocol != device.protocol:
                cause = f"{device.endpoint} is also that of {other.name}, which speaks differently"
            elif other.bus_address == device.bus_address:
                cause = f"it is the same device as {other.name}, at {device.endpoint}"
            elif len(settings) > 1:
                cause = f"its baud, parity or stop_bits differ from {other.name} on the same line"
            else:
                continue
            yield self._problem("", device.name, cause)
            return
