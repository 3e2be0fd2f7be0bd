"""What the scan tells the web process and the journal. It is all done in a cycle's spare time."""

from __future__ import annotations

import logging

from vialibera.engine import Interlocking
from vialibera.engine.records import Alarm, Inputs, Reason, StepRecord
from vialibera.field import DeviceHealth, Field
from vialibera.field.read_back import listed
from vialibera.files.messages import Wording, keyed, message_json
from vialibera.journal.records import Entry, Json, alarm_json, reason_json, wall_clock_ms
from vialibera.scan import messages
from vialibera.scan.link import WebLink
from vialibera.scan.logs import log
from vialibera.scan.messages import Order

_MOST_CAUSES_TOLD = 20

_DEVICE_STALE = Wording("device.stale", "device {device} is stale: {cause}")
_UNCONFIRMED = Wording(
    "device.unconfirmed", "device {device} has not confirmed that these are off: {wires}"
)
_WEB_LOST = Wording("web.lost", "the web process {cause}, and is being restarted")


class Reporter:
    def __init__(
        self, interlocking: Interlocking, field: Field, link: WebLink, notices: tuple[Alarm, ...]
    ) -> None:
        self._interlocking = interlocking
        self._field = field
        self._link = link
        # Alarms about the start, which last until its hold is over and its setup confirmed.
        self._notices = notices
        self._alarms = {_key(alarm): alarm for alarm in notices}
        self._causes_told: dict[str, set[str]] = {}
        self._unconfirmed: dict[str, tuple[str, ...]] = {}
        self._inputs: dict[str, bool | None] = {}
        # Kept apart from the interlocking's, which may include a step that a halt discarded.
        self._memory = interlocking.memory()
        # Entry 0 is the start.
        self._last_entry = 0
        self._last_checkpoint = 0
        self._durations_s: list[float] = []
        self._lateness_s: list[float] = []
        self._steps = 0
        self.scan = 0

    def record(self, body: Json) -> None:
        self._last_entry += 1
        self._link.record(Entry(self._last_entry, self.scan, wall_clock_ms(), body))

    def step(self, clock_ms: int, inputs: Inputs, order: Order | None, step: StepRecord) -> None:
        body: Json = {"clock_ms": clock_ms, "inputs": dict(inputs), **_effects(step)}
        if order and step.answer:
            body["command"] = {
                "ticket": order.ticket,
                "command": order.text,
                "user": order.user,
                "role": order.role,
                "accepted": step.answer.accepted,
                "reasons": [reason_json(reason) for reason in step.answer.reasons],
                "notes": [reason_json(note) for note in step.answer.notes],
            }
        self._steps += 1
        self._inputs.update(inputs)
        self._memory.update(step.memory)
        self.record(body)

    def halt(self, step: StepRecord) -> None:
        self.record(_effects(step))
        self._link.send(messages.SYNC, self.whole_state())

    def timed(self, lateness_s: float, duration_s: float) -> None:
        self._lateness_s.append(lateness_s)
        self._durations_s.append(duration_s)

    def device_changes(self) -> bool:
        """Raise and clear the devices' alarms; says whether any device came or went."""
        events = self._field.take_link_events()
        for event in events:
            if event.up:
                log(logging.INFO, "device_up", device=event.device)
                self._clear(("device", event.device, "link"))
                self._causes_told.pop(event.device, None)
            else:
                self._tell_down(event.device, event.cause)
        return bool(events)

    def answer(self, now_s: float) -> None:
        """Give a checkpoint or one answer at most, which bounds what callers can cost a scan."""
        is_wanted = self._link.wants_checkpoint and self._link.last_stored >= self._last_checkpoint
        if is_wanted and not self._interlocking.unfinished_steps:
            snapshot = self._interlocking.snapshot()
            self.record({"checkpoint": {"memory": self._memory, "snapshot": snapshot}})
            self._last_checkpoint = self._last_entry
        elif question := self._link.take_question(now_s):
            asked, ticket, *about = question
            try:
                reply = self._bits() if asked == messages.BITS else self._inspect(*about)
                self._link.send(messages.REPLY, ticket, reply)
            except Exception as error:
                # Looking changes nothing, so its failure is no ground to drop every signal.
                self._link.send(messages.REPLY, ticket, {"error": f"internal error: {error!r}"})

    def _inspect(self, kind: str, name: str) -> Json:
        why = self._interlocking.why(name) if kind == "signal" else []
        return {**self._interlocking.inspect(kind, name), "why": [*map(reason_json, why)]}

    def _bits(self) -> Json:
        halted = bool(self._interlocking.halted)
        return {"bits": self._interlocking.variable_bits(), "scan": self.scan, "halted": halted}

    def beat(
        self, now_s: float, clock_ms: int, overruns: int, recovering: bool, lag_s: float
    ) -> None:
        self._tend_alarms()
        health = self._field.health(now_s)
        self._tend_unconfirmed(health)
        timers = self._interlocking.timers(clock_ms)
        beat = {
            "at_s": now_s,
            "time_ms": wall_clock_ms(),
            "scan": self.scan,
            "steps": self._steps,
            "overruns": overruns,
            "recovering": recovering,
            "lag_s": lag_s,
            "web_restarts": self._link.restarts,
            "durations_s": self._durations_s,
            "lateness_s": self._lateness_s,
            "round_trips_s": dict(self._field.take_round_trips()),
            "rejected": self._field.rejected(),
            "timers": [(t.kind, t.name, t.timer, t.remaining_ms) for t in timers],
            "devices": {
                name: (
                    h.up,
                    h.age_s,
                    message_json(h.cause),
                    h.faults,
                    h.requests,
                    h.unconfirmed,
                    h.reads_back,
                )
                for name, h in health.items()
            },
        }
        self._link.send(messages.BEAT, beat)
        self._durations_s, self._lateness_s = [], []

    def whole_state(self) -> Json:
        alarms = (*self._interlocking.alarms(), *self._alarms.values())
        return {
            "elements": self._interlocking.states(),
            "wires": {**self._inputs, **self._interlocking.outputs},
            "alarms": [alarm_json(alarm) for alarm in alarms],
            **keyed("halted", self._interlocking.halted),
        }

    def _tell_down(self, device: str, cause: str) -> None:
        """One alarm for an outage, though its cause may swing to and fro many times a second."""
        told = self._causes_told.setdefault(device, set())
        if cause in told or len(told) >= _MOST_CAUSES_TOLD:
            return
        reason = Reason.of("SAF-1", _DEVICE_STALE(device=device, cause=cause))
        if told:
            log(logging.INFO, "device_still_down", device=device, cause=cause)
            self._reword(Alarm("device", device, "link", reason))
        else:
            log(logging.WARNING, "device_down", device=device, cause=cause)
            self._raise(Alarm("device", device, "link", reason))
        told.add(cause)

    def _tend_alarms(self) -> None:
        web_key = ("station", "web", "process")
        if not self._link.fault:
            self._clear(web_key)
        elif web_key not in self._alarms:
            log(logging.ERROR, "web_process_lost", cause=self._link.fault)
            self._raise(Alarm(*web_key, Reason.of("SAF-3", _WEB_LOST(cause=self._link.fault))))
        words = self._interlocking.words("station", "runtime")
        if self._notices and "running" in words and "unconfirmed" not in words:
            for notice in self._notices:
                self._clear(_key(notice))
            self._notices = ()

    def _tend_unconfirmed(self, health: dict[str, DeviceHealth]) -> None:
        for name, device in health.items():
            key, wires = ("device", name, "unconfirmed"), listed(device.unconfirmed)
            before, self._unconfirmed[name] = self._unconfirmed.get(name, ()), device.unconfirmed
            if not wires:
                self._clear(key)
                continue
            alarm = Alarm(*key, Reason.of("SAF-5", _UNCONFIRMED(device=name, wires=wires)))
            # One more output that may be on is news; one fewer is not.
            if not set(device.unconfirmed).issubset(before):
                log(logging.ERROR, "outputs_unconfirmed", device=name, wires=wires)
                self._raise(alarm)
            elif self._alarms[key] != alarm:
                self._reword(alarm)

    def _raise(self, alarm: Alarm) -> None:
        self._alarms[_key(alarm)] = alarm
        self.record({"alarms": [alarm_json(alarm)]})

    def _reword(self, alarm: Alarm) -> None:
        """The screens get its present cause. The journal has one record, until it clears."""
        self._alarms[_key(alarm)] = alarm
        self.record({"reworded": [alarm_json(alarm)]})

    def _clear(self, key: tuple[str, str, str]) -> None:
        if alarm := self._alarms.pop(key, None):
            self.record({"alarms": [{**alarm_json(alarm), "active": False}]})


def _key(alarm: Alarm) -> tuple[str, str, str]:
    return alarm.kind, alarm.name, alarm.alarm


def _effects(step: StepRecord) -> Json:
    effects = {
        **keyed("halted", step.halted),
        "states": step.states,
        "outputs": step.outputs,
        "memory": step.memory,
        "alarms": [alarm_json(alarm) for alarm in step.alarms],
    }
    return {name: effect for name, effect in effects.items() if effect}
