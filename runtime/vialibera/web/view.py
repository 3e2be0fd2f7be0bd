"""The web process's copy of the station's state. Reading it costs the scan nothing."""

from __future__ import annotations

import itertools
import time
from collections import deque
from collections.abc import Iterable

from vialibera.files.messages import say
from vialibera.journal.records import Entry, Json, wall_clock_ms
from vialibera.web import limits
from vialibera.web.waivers import Waivers

NOT_RUNNING = say("scan.not_running", "the scan is not running")
_SILENT_S = 2.0
_SILENT_SCANS = 4


class View:
    def __init__(self, station: str, run: int, scan_ms: int) -> None:
        self.station = station
        self.run = run
        self._silent_s = max(_SILENT_S, _SILENT_SCANS * scan_ms / 1000)
        self.elements: dict[str, dict[str, list[str]]] = {}
        self.wires: dict[str, bool | None] = {}
        self.alarms: dict[str, Json] = {}
        self.log: deque[Json] = deque(maxlen=limits.LOG_ENTRIES)
        # From the clock, so that ids still rise when this process is replaced.
        self._log_ids = itertools.count(wall_clock_ms() * 1000)
        self.waivers = Waivers()
        self.halted: str | None = None
        self.halted_message: Json | None = None
        self.scan_has_ended = False
        self.scan = 0
        self.time_ms = 0
        self.beat: Json = {"at_s": float("-inf"), "timers": [], "devices": {}}

    @property
    def silence_s(self) -> float:
        return float(time.monotonic() - self.beat["at_s"])

    @property
    def is_live(self) -> bool:
        return not self.scan_has_ended and self.silence_s < self._silent_s

    def words(self, kind: str, name: str) -> list[str]:
        return self.elements.get(kind, {}).get(name, [])

    def why_not_ready(self) -> list[str]:
        if not self.is_live:
            return [NOT_RUNNING]
        causes = [f"device {name} is stale" for name, d in self.devices().items() if not d["up"]]
        if self.beat["recovering"]:
            causes.append("inputs are still being taken in")
        if self.halted:
            causes.append(f"halted: {self.halted}")
        elif "running" not in self.words("station", "runtime"):
            causes.append("in the start-up hold")
        if "unconfirmed" in self.words("station", "runtime"):
            causes.append("the setup is not confirmed")
        return causes

    def devices(self) -> dict[str, Json]:
        devices: dict[str, Json] = self.beat["devices"]
        return devices

    def lost_links(self) -> list[str]:
        """By the alarms, which keep step with the journal as the heartbeat does not."""
        active = (alarm for alarm in self.alarms.values() if alarm["active"])
        return [a["name"] for a in active if (a["kind"], a["alarm"]) == ("device", "link")]

    def heartbeat(self) -> Json:
        keys = ("kind", "name", "timer", "remaining_ms")
        return {
            "scan": self.scan,
            "time_ms": self.time_ms,
            "ready": not self.why_not_ready(),
            "halted": self.halted,
            "halted_message": self.halted_message,
            "timers": [dict(zip(keys, timer, strict=True)) for timer in self.beat["timers"]],
            "devices": self.devices(),
            "waivers": self.waivers.to_json(),
        }

    def state(self) -> Json:
        return {
            "station": self.station,
            "run": self.run,
            "live": self.is_live,
            **self.heartbeat(),
            "elements": self.elements,
            "alarms": list(self.alarms.values()),
        }

    def state_and_wires(self) -> Json:
        return {**self.state(), "wires": self.wires}

    def take_beat(self, beat: Json) -> None:
        devices = {}
        for name, health in beat["devices"].items():
            up, age_s, cause, faults, requests, unconfirmed, reads_back = health
            trips_s = beat["round_trips_s"].get(name)
            known_ms = self.devices().get(name, {}).get("round_trip_ms")
            devices[name] = {
                "up": up,
                "age_ms": None if age_s is None else round(age_s * 1000),
                "round_trip_ms": round(trips_s[-1] * 1000, 2) if trips_s else known_ms,
                "requests": requests,
                "errors": faults,
                "unconfirmed": list(unconfirmed),
                "reads_back": reads_back,
                "fault": None if up else cause["text"] or None,
                "fault_message": cause if cause["text"] and not up else None,
            }
        self.beat = {**beat, "devices": devices}
        self.scan, self.time_ms = beat["scan"], beat["time_ms"]

    def take_whole(self, whole: Json, own_alarms: Iterable[str]) -> None:
        """Replace everything but the alarms that this process raises."""
        self.elements, self.wires, self.halted = whole["elements"], whole["wires"], whole["halted"]
        self.halted_message = whole["halted_message"]
        active = {alarm_id(alarm): alarm for alarm in whole["alarms"]}
        for key in self.alarms.keys() - active.keys() - set(own_alarms):
            self._take_alarm({**self.alarms[key], "active": False}, wall_clock_ms())
        for alarm in active.values():
            self._take_alarm(alarm, wall_clock_ms())

    def take_entry(self, entry: Entry) -> Json | None:
        """Apply an entry; gives the `change` event, if a panel would show anything of it."""
        body = entry.body
        self.scan = max(self.scan, entry.scan)
        self.wires.update(body.get("inputs", ()))
        self.wires.update(body.get("outputs", ()))
        self.halted = body.get("halted", self.halted)
        self.halted_message = body.get("halted_message", self.halted_message)
        logged: list[Json] = []
        elements: dict[str, dict[str, list[str]]] = {}
        alarms = [self._take_alarm(alarm, entry.time_ms) for alarm in body.get("reworded", ())]
        if command := body.get("command"):
            logged.append({"type": "command"} | {k: v for k, v in command.items() if k != "ticket"})
        for (kind, name), words in body.get("states", {}).items():
            self.elements.setdefault(kind, {})[name] = words
            elements.setdefault(kind, {})[name] = words
            logged.append({"type": "state", "kind": kind, "name": name, "words": words})
        for alarm in body.get("alarms", ()):
            alarms.append(self._take_alarm(alarm, entry.time_ms))
            logged.append({"type": "alarm", **alarm})
        for alarm in body.get("acknowledged", ()):
            alarms.append(self._keep_alarm(alarm))
            named = {key: alarm[key] for key in ("kind", "name", "alarm")}
            logged.append({"type": "acknowledge", "user": alarm["acknowledged_by"], **named})
        if not logged and not alarms:
            return None
        stamp = {"scan": entry.scan, "time_ms": entry.time_ms}
        log = [{"id": next(self._log_ids), **stamp, **item} for item in logged]
        self.log.extend(log)
        return {**stamp, "elements": elements, "alarms": alarms, "log": log[-limits.LOG_ENTRIES :]}

    def _take_alarm(self, alarm: Json, time_ms: int) -> Json:
        key = alarm_id(alarm)
        known = self.alarms.get(key)
        if known is None or (alarm["active"] and not known["active"]):
            # It is news again, whoever acknowledged it before.
            self.alarms.pop(key, None)
            known = {"id": key, "time_ms": time_ms, "acknowledged_by": None}
        return self._keep_alarm(known | alarm)

    def _keep_alarm(self, alarm: Json) -> Json:
        self.alarms[alarm["id"]] = alarm
        if alarm["acknowledged_by"] and not alarm["active"]:
            del self.alarms[alarm["id"]]
        return alarm


def alarm_id(alarm: Json) -> str:
    return f"{alarm['kind']}/{alarm['name']}/{alarm['alarm']}"
