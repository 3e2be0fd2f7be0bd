"""No empty proofs: a logic that never cleared a signal would satisfy every safety property.

So the real interlocking, on both channels, is worked with a willing field until each route and
chain shows proceed, each zone is excluded and each key is freed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from vialibera.engine import Interlocking
from vialibera.engine.records import Answer
from vialibera.proof.induction import Progress
from vialibera.proof.stimuli import at_rest
from vialibera.railway import Logic
from vialibera.railway.kinds import CROSSING, KEY, SIGNAL

_MOST_SCANS = 200
_OPERATORS = ("dco", "dm")
# The inputs that answer an output.
_ANSWERS = {
    "request": ("outbound",),
    "revoke": ("revoked",),
    "call": ("answered",),
    "tell_asks": ("heard_yours", "heard_may_enter"),
}


@dataclass(frozen=True)
class Witness:
    rule: str
    name: str
    text: str
    # Why it was not reached; None if it was.
    obstacle: str | None


class _Trial:
    """An interlocking whose field does at once what it is told."""

    def __init__(self, logic: Logic) -> None:
        self.logic, self.station = logic, logic.station
        self.interlocking = Interlocking(logic, hold=False)
        self._now_ms = 0
        self._changes = at_rest(logic)
        self._changes |= {
            CROSSING.wire(name, "closed"): True for name in logic.elements["crossing"]
        }
        self.refusal = ""
        self.settle()

    def settle(self) -> None:
        for _ in range(_MOST_SCANS):
            if not self._changes and self.interlocking.settled:
                deadline_ms = self.interlocking.next_deadline_ms()
                if deadline_ms is None:
                    return
                self._now_ms = max(self._now_ms, deadline_ms)
            self._scan()

    def give(self, text: str) -> bool:
        for role in _OPERATORS:
            answer = self._scan(text, role)
            if answer and answer.accepted:
                self.settle()
                return True
            if answer and (role == _OPERATORS[0] or self.logic.station.spec.gateway):
                self.refusal = f"`{text}` is refused: {'; '.join(map(str, answer.reasons))}"
        return False

    def sense(self, wire: str, value: bool) -> None:
        self._changes[wire] = value
        self.settle()

    def _scan(self, text: str = "", role: str = "") -> Answer | None:
        inputs, self._changes = self._changes, {}
        command = self.logic.parse(text, role) if text else None
        record = self.interlocking.step(inputs, command, self._now_ms)
        for name, on in record.outputs.items():
            wire = self.logic.station.wires[name]
            prefix = f"{wire.kind}.{wire.element}."
            if wire.role.startswith("drive_") and on:
                for position in ("normal", "reverse"):
                    self._changes[prefix + position] = wire.role.endswith(position)
            elif wire.role == "open":
                self._changes[prefix + "closed"] = not on
            self._changes |= {prefix + role: on for role in _ANSWERS.get(wire.role, ())}
        return record.answer


def find_witnesses(logic: Logic, progress: Progress) -> Iterator[Witness]:
    spec = logic.station.spec
    zones, chains = spec.zones, logic.elements["chain"]
    access = {point for zone in spec.shunting_zones.values() for point in zone.access}
    # With the circuit unmodified nothing is meant to free the key of a lone hand point (V422-1).
    keys = [
        name
        for name, point in spec.all_points.items()
        if point.has_motor or name in access or spec.v422.circuit != "none"
    ]
    goals: list[tuple[str, str, str, str, Callable[[_Trial, str], str | None]]] = [
        *(
            ("RTE-3", "clears", n, f"route {n} can reach proceed", _clear)
            for n in logic.station.routes
        ),
        *(("RTE-13", "clears", n, f"chain {n} can reach proceed", _clear) for n in chains),
        *(("ZON-2", "excludes", n, f"zone {n} can be excluded", _exclude) for n in zones),
        *(("KEY-1", "frees", n, f"key {n} can be freed", _free) for n in (*keys, *zones)),
    ]
    trial = _Trial(logic)
    is_new = True
    for done, (rule, verb, name, text, reach) in enumerate(goals, 1):
        obstacle = reach(trial, name)
        if obstacle and not is_new:
            # What an earlier trial left behind must not be blamed on this one.
            trial = _Trial(logic)
            obstacle = reach(trial, name)
        is_new = False
        progress("reachability", done, len(goals))
        yield Witness(rule, f"{rule}/{verb}/{name}", text, obstacle)


def _clear(trial: _Trial, name: str) -> str | None:
    station, chain = trial.station, trial.logic.elements["chain"].get(name)
    routes = [route.name for route in chain.many["routes"]] if chain else [name]
    for route in routes if station.spec.gateway else ():
        trial.give(f"consent {route}")
    if not trial.give(f"set {name}"):
        return trial.refusal
    obstacles = [
        "; ".join(map(str, trial.interlocking.why(signal))) or f"signal {signal} stays at stop"
        for route in map(station.routes.__getitem__, routes)
        for signal in (route.origin, *route.low_signals)
        if not trial.interlocking.outputs[SIGNAL.wire(signal, "proceed")]
    ]
    for route in routes:
        trial.give(f"cancel {route}")
    return next(iter(obstacles), None)


def _while_excluded(trial: _Trial, zone: str, look: Callable[[], str | None]) -> str | None:
    spec = trial.station.spec
    for point in spec.zones[zone].boundary:
        trial.give(f"throw {point} normal")
    if not trial.give(f"exclude {zone}"):
        return trial.refusal
    obstacle = look()
    trial.give(f"include {zone}")
    return obstacle


def _exclude(trial: _Trial, zone: str) -> str | None:
    words = trial.interlocking.words
    return _while_excluded(
        trial, zone, lambda: None if "excluded" in words("zone", zone) else "it stays included"
    )


def _free(trial: _Trial, key: str) -> str | None:
    spec = trial.station.spec

    def look() -> str | None:
        return (
            None if trial.interlocking.outputs[KEY.wire(key, "release")] else "it stays locked in"
        )

    def look_with_zone_key_out() -> str | None:
        trial.sense(KEY.wire(zones[0], "in"), False)
        obstacle = look()
        trial.sense(KEY.wire(zones[0], "in"), True)
        return obstacle

    if key not in spec.all_points:
        return _while_excluded(trial, key, look)
    if zones := [name for name, zone in spec.shunting_zones.items() if key in zone.access]:
        return _while_excluded(trial, zones[0], look_with_zone_key_out)
    begin, end = f"work {key} on REF", f"work {key} off"
    if spec.v422.circuit == "none":
        begin, end = "md on", "md off"
    if not trial.give(begin):
        return trial.refusal
    obstacle = look()
    trial.give(end)
    return obstacle
