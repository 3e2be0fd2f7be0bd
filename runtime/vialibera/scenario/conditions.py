"""What a scenario can expect, or wait for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from vialibera.engine.records import Reason
from vialibera.files.phrases import Phrasebook, Sentence
from vialibera.scenario.rig import Rig


@dataclass(frozen=True, slots=True)
class Finding:
    holds: bool
    found: str
    # The element to explain if the step fails, as (kind, name).
    about: tuple[str, str] | None = None
    # What the scenario has shown that it expects: "halt", or a kind of incident.
    excuses: str | None = None


@dataclass(frozen=True)
class Condition:
    sentence: Sentence[Finding]
    negated: bool

    def __str__(self) -> str:
        return f"not {self.sentence.text}" if self.negated else self.sentence.text

    def test(self, rig: Rig) -> Finding:
        finding = self.sentence(rig)
        return Finding(not finding.holds, finding.found, finding.about) if self.negated else finding


CONDITIONS: Phrasebook[Finding] = Phrasebook()
_condition = CONDITIONS.add


def _listed(items: Iterable[object], if_none: str) -> str:
    return "; ".join(map(str, items)) or if_none


def _cites(reasons: Iterable[Reason], rule: str | None, text: str | None) -> bool:
    return any(
        rule in (None, reason.rule) and (text or "").casefold() in reason.text.casefold()
        for reason in reasons
    )


@_condition("wire WIRE on|off")
def _wire(rig: Rig, name: str, value: str) -> Finding:
    wire = rig.station.wires[name]
    found = "on" if rig.wire_is_on(name) else "off"
    return Finding(found == value, found, (wire.kind, wire.element))


@_condition("why SIGNAL RULE [TEXT...]")
def _why(rig: Rig, signal: str, rule: str, text: str | None) -> Finding:
    reasons = rig.interlocking.why(signal)
    return Finding(_cites(reasons, rule, text), _listed(reasons, "nothing holds the signal"))


@_condition("note RULE [TEXT...]")
def _note(rig: Rig, rule: str, text: str | None) -> Finding:
    notes = rig.answer.notes if rig.answer else ()
    return Finding(_cites(notes, rule, text), _listed(notes, "the last answer has no note"))


@_condition("answer TEXT...")
def _answer(rig: Rig, text: str) -> Finding:
    found = rig.answer_text or "the last answer has no text"
    return Finding(text.casefold() in rig.answer_text.casefold(), found)


@_condition("alarm [KIND NAME] [ALARM]")
def _alarm(rig: Rig, kind: str | None, name: str | None, which: str | None) -> Finding:
    alarms = [alarm for alarm in rig.interlocking.alarms() if alarm.active]
    holds = any(
        (kind is None or (alarm.kind, alarm.name) == (kind, name))
        and which in (None, alarm.alarm, alarm.reason.rule)
        for alarm in alarms
    )
    texts = (f"{alarm.kind} {alarm.name} {alarm.alarm} ({alarm.reason})" for alarm in alarms)
    return Finding(holds, _listed(texts, "no alarm"), (kind, name) if kind and name else None)


@_condition("timer KIND NAME")
def _timer(rig: Rig, kind: str, name: str) -> Finding:
    timers = rig.interlocking.timers(rig.now_ms)
    holds = any((timer.kind, timer.name) == (kind, name) for timer in timers)
    texts = (f"{timer.kind} {timer.name} {timer.timer}" for timer in timers)
    return Finding(holds, _listed(texts, "no timer runs"), (kind, name))


@_condition("blades POINT normal|reverse|midway")
def _blades(rig: Rig, point: str, lie: str) -> Finding:
    found = rig.plant.points[point].lie or "midway"
    return Finding(found == lie, found, ("point", point))


@_condition("incident opposed|same-section")
@_condition("incident collision|derailment|overspeed|point-moved|open-crossing|people")
def _incident(rig: Rig, kind: str) -> Finding:
    incidents = rig.plant.incidents
    found = _listed((incident.text for incident in incidents), "no incident")
    return Finding(any(incident.kind == kind for incident in incidents), found, excuses=kind)


def _train_finding(rig: Rig, name: str, holds: bool) -> Finding:
    train = rig.plant.describe_train(name)
    facts = [
        " ".join(train["words"]),
        train["sections"] and f"in {' '.join(train['sections'])}",
        train["at"] and f"at {train['at']}",
        train["speed_kmh"] and f"at {train['speed_kmh']:g} km/h",
        train["doing"],
    ]
    signal = train["next_signal"]
    return Finding(holds, ", ".join(filter(None, facts)), ("signal", signal) if signal else None)


@_condition("train TRAIN at PLACE")
def _train_at(rig: Rig, name: str, place: str) -> Finding:
    return _train_finding(rig, name, rig.plant.describe_train(name)["at"] == place)


@_condition("train TRAIN behind TRAIN")
def _train_behind(rig: Rig, name: str, other: str) -> Finding:
    return _train_finding(rig, name, rig.plant.find_train(name).driver.standing_at == other)


@_condition("train TRAIN stopped at PLACE")
def _train_stopped(rig: Rig, name: str, place: str) -> Finding:
    stops = rig.plant.find_train(name).driver.stops
    return Finding(place in stops, f"it stopped at {', '.join(stops) or 'nothing'}")


@_condition("train TRAIN in SECTION")
def _train_in(rig: Rig, name: str, section: str) -> Finding:
    return _train_finding(rig, name, section in rig.plant.describe_train(name)["sections"])


@_condition("train TRAIN above KMH")
def _train_above(rig: Rig, name: str, speed_kmh: int) -> Finding:
    return _train_finding(rig, name, rig.plant.describe_train(name)["speed_kmh"] > speed_kmh)


@_condition("train TRAIN TRAIN_WORD")
def _train_word(rig: Rig, name: str, word: str) -> Finding:
    return _train_finding(rig, name, word in rig.plant.describe_train(name)["words"])


@_condition("KIND NAME WORD")
def _state(rig: Rig, kind: str, name: str, word: str) -> Finding:
    words = rig.interlocking.words(kind, name)
    excuses = "halt" if (kind, name, word) == ("station", "runtime", "halted") else None
    return Finding(word in words, " ".join(words), (kind, name), excuses)
