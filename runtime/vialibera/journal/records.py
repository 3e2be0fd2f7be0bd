"""Entries, as the runtime reports them, and the chained records that they are stored as.

An entry is one happening, such as a step; its body holds only plain types, so that it crosses
between processes cheaply. It becomes one record for each thing that changed.

A record's hash is the SHA-256 of the previous hash, followed by its other columns as a compact,
ASCII-only JSON array.
"""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from vialibera.engine.records import Alarm, Reason
from vialibera.files.messages import names_json

Json = dict[str, Any]

RECORD_TYPES = (
    "start",
    "stop",
    "halt",
    "command",
    "input",
    "output",
    "state",
    "retained",
    "alarm",
    "acknowledge",
    "instructor",
    "training",
    "gap",
    "step",
    "checkpoint",
)
WIRE_WORDS = {True: "on", False: "off", None: "stale"}
CLEAN = "clean"
FIRST_HASH = bytes(32)

_encode = json.JSONEncoder(separators=(",", ":"), default=repr).encode


class Entry(NamedTuple):
    """`body` has any of the keys that `changes_of` reads, or `checkpoint`."""

    # Consecutive within a run, so that a loss shows; None where the scan did not make the entry.
    number: int | None
    scan: int
    time_ms: int
    body: Json


class Change(NamedTuple):
    type: str
    subject: str = ""
    value: str = ""
    user: str = ""
    detail: str = ""


class Record(NamedTuple):
    id: int
    time_ms: int
    run: int
    entry: int | None
    scan: int
    type: str
    subject: str
    value: str
    user: str
    detail: str
    hash: bytes

    @property
    def details(self) -> Json:
        details: Json = json.loads(self.detail or "{}")
        return details


def wall_clock_ms() -> int:
    return time.time_ns() // 1_000_000


def chain(previous: bytes, fields: tuple[object, ...]) -> bytes:
    """A record's hash, from the hash before it and its own other columns."""
    return hashlib.sha256(previous + _encode(fields).encode()).digest()


def reason_json(reason: Reason) -> Json:
    wording = {"id": reason.id, "template": reason.template, **names_json(reason.names)}
    return {"rule": reason.rule, "text": reason.text, **wording}


def alarm_json(alarm: Alarm) -> Json:
    return {
        "kind": alarm.kind,
        "name": alarm.name,
        "alarm": alarm.alarm,
        "active": alarm.active,
        "reason": reason_json(alarm.reason),
    }


def changes_of(body: Json) -> Iterator[Change]:
    if start := body.get("start"):
        hold = "hold" if start["hold"] else "no hold"
        yield Change("start", start["station"], hold, "", _encode({"version": start["version"]}))
    if "clock_ms" in body:
        yield Change("step", value=str(body["clock_ms"]))
    for wire, value in body.get("inputs", {}).items():
        yield Change("input", wire, WIRE_WORDS[value])
    if command := body.get("command"):
        yield _command_change(command)
    if cause := body.get("halted"):
        yield Change("halt", value=cause)
    for (kind, name), words in body.get("states", {}).items():
        yield Change("state", f"{kind}.{name}", " ".join(words))
    for wire, value in body.get("outputs", {}).items():
        yield Change("output", wire, WIRE_WORDS[value])
    for key, value in body.get("memory", {}).items():
        yield Change("retained", key, value)
    for alarm in body.get("alarms", ()):
        detail = _encode({"alarm": alarm["alarm"], "reasons": _cited([alarm["reason"]])})
        value = "raised" if alarm["active"] else "cleared"
        yield Change("alarm", f"{alarm['kind']}.{alarm['name']}", value, "", detail)
    for alarm in body.get("acknowledged", ()):
        subject = f"{alarm['kind']}.{alarm['name']}"
        yield Change("acknowledge", subject, alarm["alarm"], alarm["acknowledged_by"])
    for type_ in ("instructor", "training"):
        if step := body.get(type_):
            detail = _encode({"role": step["role"], "reasons": step["reasons"]})
            yield Change(type_, step["step"], step["result"], step["user"], detail)
    if stop := body.get("stop"):
        yield Change("stop", value=stop)


def _command_change(command: Json) -> Change:
    detail = {
        "role": command["role"],
        "reasons": _cited(command["reasons"]),
        "notes": _cited(command["notes"]),
        **command.get("more", {}),
    }
    # The centre has more results than two, since a station may not answer.
    answer = command.get("result") or ("accepted" if command["accepted"] else "refused")
    return Change("command", command["command"], answer, command["user"], _encode(detail))


def _cited(reasons: list[Json]) -> list[Json]:
    """With the id and names, from which the panel words a reason in its own language."""
    kept = ("rule", "text", "id", "names", "parts")
    return [
        {key: reason[key] for key in kept if reason.get(key) or key in kept[:2]}
        for reason in reasons
    ]
