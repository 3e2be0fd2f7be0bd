"""One play on a line. Its steps end in `@STATION`, so that the shrinking can drop any of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache, partial

from vialibera.engine import Charts, Interlocking, StepRecord
from vialibera.files.phrases import Misfit
from vialibera.hunt.line.referee import LineReferee
from vialibera.hunt.play import Breach, Ground, Play
from vialibera.hunt.rigs import Unconfirmed
from vialibera.hunt.steering import Steering
from vialibera.railway import Line, Logic
from vialibera.railway.line_file import TrackEnd
from vialibera.scenario import LineRig
from vialibera.scenario.link_steps import line_slots, parse_step
from vialibera.sim.plant import Incident

_AT = " @"


def as_scenario(lines: Iterable[str]) -> tuple[str, ...]:
    steps, at = [], ""
    for line in lines:
        step, _, station = line.partition(_AT)
        if station not in ("", at):
            steps.append(f"at {(at := station)}")
        steps.append(step)
    return tuple(steps)


class LineGround:
    """What all plays on one line share."""

    def __init__(self, line: Line, charts: Charts) -> None:
        self.line = line
        self.charts = charts
        self.has_routes = bool(line.tracks)
        self.stations = {name: Ground(Logic(each, charts)) for name, each in line.stations.items()}
        for ground in self.stations.values():
            ground.parse = cache(
                partial(parse_step, slots=ground.slots | line_slots(line.stations))
            )

    def departures(self, end: TrackEnd) -> list[str]:
        routes = self.line.stations[end.station].routes.values()
        return [r.name for r in routes if r.ends_at == "line" and r.destination == end.end]


class StationPlay(Play):
    """The part of one station. It is over when any part is."""

    def __init__(self, line: LinePlay, name: str, steering: Steering | None) -> None:
        ground, rig = line.ground.stations[name], line.rig.stations[name]
        self._set_up(ground, steering, rig, LineReferee(rig, ground.settable))
        self.name = name
        self.lines, self.refused = line.lines, line.refused
        self._line = line

    def step(self, line: str) -> bool:
        try:
            self.ground.parse(line)
        except Misfit:
            # It was aimed at a train, and names something of the neighbour's.
            return False
        return super().step(line)

    def record(self, line: str) -> None:
        self.lines.append(f"{line}{_AT}{self.name}")

    def _is_over(self) -> bool:
        return self._line.is_over

    def _judge(self, incident: Incident) -> None:
        """One on the open line falls to the track's keeper."""
        track = self._line.ground.line.tracks.get(incident.site)
        is_ours = incident.site == self.name or (track and track.keeper.station == self.name)
        if is_ours:
            super()._judge(incident)


class LinePlay:
    def __init__(
        self, ground: LineGround, steering: Steering | None = None, *, draft: bool = False
    ) -> None:
        self.ground = ground
        logics = {name: each.logic for name, each in ground.stations.items()}
        self.rig = LineRig(ground.line, logics, step=Unconfirmed if draft else Interlocking)
        self.rig.after_scan = self._after_scan
        self.plant = self.rig.plant
        self.lines: list[str] = []
        self.refused: set[int] = set()
        self.stations = {name: StationPlay(self, name, steering) for name in ground.stations}
        self.is_over = False

    @property
    def breach(self) -> Breach | None:
        return next((play.breach for play in self.stations.values() if play.breach), None)

    @property
    def movements(self) -> int:
        return sum(play.movements for play in self.stations.values())

    def step(self, line: str) -> bool:
        step, _, station = line.partition(_AT)
        return self.stations[station or next(iter(self.stations))].step(step)

    def dismiss_referees(self) -> None:
        self.is_over = False
        for play in self.stations.values():
            play.is_refereed = False

    def _after_scan(self, records: Mapping[str, StepRecord]) -> None:
        for name, play in self.stations.items():
            if name in records or play.plant.trains or self.plant.incidents:
                play.after_scan(records.get(name))
                has_left = play.is_refereed and play.referee.left_the_world
                self.is_over |= has_left or play.breach is not None
