"""One play: scenario steps, taken on the real logic and the plant while the referee looks on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from vialibera.engine import NotACommand, StepRecord
from vialibera.files.durations import format_duration, parse_duration_ms
from vialibera.hunt.referee import Referee
from vialibera.hunt.rigs import DraftRig, WatchedRig
from vialibera.hunt.steering import Steering
from vialibera.railway import Logic, Route
from vialibera.railway.table.chains import derive_chains
from vialibera.scenario.rig import SCAN_MS, STEP_MS, Rig
from vialibera.scenario.slots import scenario_slots
from vialibera.scenario.steps import STEPS
from vialibera.sim.plant import Impossible, Incident

_CLAIMS = {
    "collision": "HAZ-1",
    "derailment": "HAZ-2",
    "overspeed": "HAZ-2",
    "point-moved": "HAZ-2",
    "open-crossing": "HAZ-3",
    "people": "HAZ-4",
    "opposed": "HAZ-5",
    "same-section": "HAZ-6",
}


@dataclass(frozen=True)
class Breach:
    claim: str
    # What happened, and which sort of thing that is.
    text: str
    sort: str

    @property
    def is_accident(self) -> bool:
        return self.claim.startswith("HAZ")


class Over(Exception):
    """The play has found a breach, or has left the world."""


class Ground:
    """What all plays on one station share."""

    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self.charts = logic.charts
        self.station = logic.station
        self.has_routes = bool(self.station.routes)
        self.slots = scenario_slots(logic.station, logic)
        self.parse = cache(lambda line: STEPS.parse(line, self.slots))
        self.routes_from: dict[str, list[Route]] = {name: [] for name in self.station.spec.signals}
        for route in self.station.routes.values():
            self.routes_from[route.origin].append(route)
        # By piece: the point that it is, and the derailers that lie in it.
        self.points_in: dict[str, list[str]] = {}
        for point in self.station.spec.all_points:
            self.points_in.setdefault(self.station.layout.piece_of(point).name, []).append(point)
        # Everything that `set` takes, with the routes that it stands for.
        self.settable = {name: [route] for name, route in self.station.routes.items()} | {
            name: [link.route for link in links]
            for name, links in derive_chains(self.station.spec, self.station.routes).items()
        }
        self.chains = [name for name, routes in self.settable.items() if len(routes) > 1]
        self.has_command = cache(self._has_command)

    def _has_command(self, text: str) -> bool:
        try:
            self.logic.parse(text, "dco")
        except NotACommand:
            return False
        return True


class Play:
    def __init__(
        self, ground: Ground, steering: Steering | None = None, *, draft: bool = False
    ) -> None:
        rig = (DraftRig if draft else WatchedRig)(ground.station, ground.logic)
        rig.after_scan = self.after_scan
        self._set_up(ground, steering, rig, Referee(rig, ground.settable))

    def _set_up(
        self, ground: Ground, steering: Steering | None, rig: Rig, referee: Referee
    ) -> None:
        self.ground = ground
        self.station = ground.station
        self.rig = rig
        self.plant = rig.plant
        self.referee = referee
        self.lines: list[str] = []
        # Where in `lines` a step was refused.
        self.refused: set[int] = set()
        self.breach: Breach | None = None
        # How many scans have changed what the panel shows.
        self.changes = 0
        # Off once the trains are gone, when nothing is left to keep to.
        self.is_refereed = True
        self._steering = steering

    @property
    def movements(self) -> int:
        return self.referee.count

    def words(self, kind: str, name: str) -> list[str]:
        return self.rig.interlocking.words(kind, name)

    def routes_in(self, *states: str) -> list[Route]:
        routes, words = self.station.routes, self.rig.interlocking.words
        return [route for name, route in routes.items() if words("route", name)[0] in states]

    def on_change(self, condition: Callable[[], bool]) -> Callable[[], bool]:
        """The condition, tested at first and then only when the panel has changed."""
        seen = -1

        def test() -> bool:
            nonlocal seen
            has_changed, seen = seen != self.changes, self.changes
            return has_changed and condition()

        return test

    def step(self, line: str) -> bool:
        """Take a step if it is admitted; True if it was also accepted, or done."""
        words = line.split()
        if words[0] == "wait":
            return self.wait(parse_duration_ms(words[1]))
        if self.is_refereed and not self.referee.admits(words):
            return False
        self.record(line)
        if not (done := self._take(line, words)):
            self.refused.add(len(self.lines) - 1)
        self._end_if_over()
        return done

    def record(self, line: str) -> None:
        self.lines.append(line)

    def _take(self, line: str, words: list[str]) -> bool:
        """As the scenario would, but the referee learns of it before the half second passes."""
        rig, sentence = self.rig, self.ground.parse(line)
        if words[0] != "try":
            self.referee.note(words)
            sentence(rig)
            return True
        if words[1] != "field":
            if done := rig.command(*sentence.values).accepted:
                self.referee.note(words)
            rig.run_for(STEP_MS - SCAN_MS)
            return done
        try:
            sentence.values[0](self.plant)
        except Impossible:
            done = False
        else:
            done = True
            self.referee.note(words)
        rig.run_for(STEP_MS)
        return done

    def field(self, text: str) -> bool:
        return self.step(f"try field {text}")

    def command(self, text: str) -> bool:
        """Give it in the roles that the regime suggests, if the grammar has it."""
        if not self.ground.has_command(text):
            return False
        regime = self.words("station", "regime")[0]
        if regime in ("J", "TP/J") and not text.startswith("regime"):
            return self.step(f"try dco {text}")
        for route in self.ground.settable[text[4:]] if text.startswith("set ") else ():
            self.step(f"try dco consent {route.name}")
        return self.step(f"try dm {text}") or self.step(f"try dco {text}")

    def wait(self, at_most_ms: int, until: Callable[[], bool] = lambda: False) -> bool:
        """Recorded as the time that it took; True if `until` ended it."""
        start_ms = self.rig.now_ms
        ended = self.rig.run_for(at_most_ms, lambda: self._is_over() or until())
        if self.rig.now_ms > start_ms:
            self.lines.append(f"wait {format_duration(self.rig.now_ms - start_ms)}")
        self._end_if_over()
        return ended

    def _is_over(self) -> bool:
        return self.breach is not None or (self.is_refereed and self.referee.left_the_world)

    def _end_if_over(self) -> None:
        if self._is_over():
            raise Over

    def after_scan(self, record: StepRecord | None) -> None:
        if record and self._steering:
            self._steering.follow(self.rig.interlocking)
        if record and record.states:
            self.changes += 1
        if self._is_over():
            return
        self.referee.watch()
        if record and record.halted:
            self.breach = Breach("SAF-2", f"the logic halted: {record.halted}", "halt")
        elif self.plant.incidents and not self.referee.left_the_world:
            self._judge(self.plant.incidents[0])

    def _judge(self, incident: Incident) -> None:
        if self.referee.excuses(incident):
            self.referee.left_the_world = True
        else:
            sort = f"{incident.kind} at {incident.place}"
            self.breach = Breach(_CLAIMS[incident.kind], str(incident.text), sort)
