"""Everything outside the relay room, behind the station's wires."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from vialibera.files.messages import Wording, keyed, message_json, no_such
from vialibera.railway.station import Station
from vialibera.railway.timing import SHORTEST_TRAIN_M
from vialibera.sim.plant.block import Block
from vialibera.sim.plant.body import Consist, Stop
from vialibera.sim.plant.fleet import Fleet
from vialibera.sim.plant.motion import KMH
from vialibera.sim.plant.open_line import OpenLine
from vialibera.sim.plant.track import Track
from vialibera.sim.plant.train import Train
from vialibera.sim.plant.world import Impossible, Incident, Timeline, Timing, World

MAX_TRAINS = 1000
TRAIN_WORDS = (
    *("waiting", "running", "standing", "wrecked", "gone"),
    *("on_sight", "held", "trip", "code_37", "code_39"),
    *("shunting", "propelling", "caught", "coupled"),
)

_NO_ROOM = Wording("train.no_room", "the train does not fit behind signal {name}")
_NO_ROOM_AT_TIP = Wording("train.no_room_at_tip", "no wagon fits before the tip of point {name}")
_NO_ROOM_ON = Wording("train.no_room_on", "the wagons do not fit on track {name}")
_SIDING_IN_USE = Wording("train.siding_in_use", "train {name} is at siding {end}")


class Plant:
    """Give it the time and the outputs; take the inputs that changed. It starts at rest."""

    def __init__(
        self,
        station: Station,
        timing: Timing | None = None,
        now_ms: int = 0,
        *,
        fleet: Fleet | None = None,
        name: str = "",
    ) -> None:
        """On a line it has a `name`, and shares the `fleet`, and so the time, with the others."""
        self._fleet = fleet or Fleet(Timeline(now_ms))
        self._timeline = self._fleet.timeline
        self._world = world = World(station, timing or Timing(), self._timeline, name)
        self.track: Track[Train] = Track(world)
        self._fleet.run_on(self.track)
        # By line end.
        self.open_lines: dict[str, OpenLine] = {}
        self.keys = self.track.keys
        self.points = self.track.points
        self.signals = self.track.signals
        self.circuits = self.track.circuits
        self.staff = self.track.staff
        self.faults: Mapping[tuple[str, str], None] = world.faults
        self.trains: Mapping[str, Train] = self.track.trains
        self.inputs: Mapping[str, bool] = world.inputs
        self.outputs: Mapping[str, bool] = world.outputs
        self.incidents: Sequence[Incident] = self._timeline.incidents
        self._blocks = {
            name: Block(self.track, name)
            for name, end in station.spec.ends.items()
            if end.kind == "line" and name not in station.spec.joins
        }

    def join(self, end: str, line: OpenLine, joint: str) -> None:
        self.open_lines[end] = line
        self.track.onward[end], line.onward[joint] = (line, joint), (self.track, end)

    @property
    def now_ms(self) -> int:
        return self._timeline.now_ms

    @property
    def has_changes(self) -> bool:
        return bool(self._world.changes)

    def advance(self, now_ms: int) -> None:
        self._timeline.advance(now_ms)

    def next_event_ms(self) -> int | None:
        """Until then `take_changes` has nothing to give, unless the plant is acted on."""
        return self.now_ms if self._world.changes else self._timeline.next_event_ms()

    def set_outputs(self, changes: Mapping[str, bool]) -> None:
        world = self._world
        changed = [wire for wire, value in changes.items() if world.outputs[wire] != value]
        world.outputs.update(changes)
        for wire in changed:
            world.announce(wire)

    def take_changes(self) -> dict[str, bool]:
        """The inputs that changed since the last call."""
        world = self._world
        self.advance(self.now_ms)
        changes, world.changes = world.changes, {}
        return changes

    def take_incidents(self) -> list[Incident]:
        """Those since the last call; `incidents` keeps the latest either way."""
        return self._timeline.take_incidents()

    def track_of(self, section: str) -> Track[Train]:
        """The station's own, unless that is a block section."""
        for line in () if section in self._world.layout.sections else self.open_lines.values():
            if section in line.world.layout.sections:
                return line
        return self.track

    def set_occupied(self, section: str, occupied: bool) -> None:
        """Put a vehicle in a section or take it away. Simulated trains do not meet it."""
        track = self.track_of(section)
        if occupied:
            track.circuits.occupied[section] = None
        else:
            track.circuits.occupied.pop(section, None)
        track.world.announce(f"section.{section}")

    def set_failed(self, kind: str, name: str, failed: bool) -> None:
        if kind == "line" and name in self.open_lines:
            self.open_lines[name].set_failed_at(self.track.onward[name][1], failed)
        else:
            track = self.track_of(name) if kind == "section" else self.track
            track.world.set_failed(kind, name, failed)

    def all_faults(self) -> list[tuple[str, str]]:
        """Its own, and those of the open line on either side."""
        return [*self.faults] + [
            (kind, end if kind == "line" else name)
            for end, line in self.open_lines.items()
            for kind, name in line.world.faults
        ]

    def force(self, wire: str, value: bool | None) -> None:
        """Hold a wire on or off, whatever drives it; None lets it go."""
        self._world.force(wire, value)

    def repair_all(self) -> None:
        for kind, name in self.all_faults():
            self.set_failed(kind, name, False)
        for wire in list(self._world.forced):
            self.force(wire, None)

    def send_staff(self, site: str) -> None:
        self.staff.enter(self.keys[site])
        for train in self.trains.values():
            train.meet_staff()

    def send_train(
        self,
        name: str,
        line: str,
        consist: Consist | None = None,
        *,
        eager: bool = False,
        stops: Mapping[str, Stop] | None = None,
    ) -> None:
        """The neighbour sends it as soon as the block and the track up to the signal are free."""
        if line not in self._blocks:
            raise Impossible(f"only the neighbouring station sends trains from {line}")
        train = self._new_train(name, consist)
        train.booked.update(stops or {})
        self._add(train)
        self._blocks[line].offer(train, eager=eager)

    def send_from_siding(self, name: str, siding: str, consist: Consist | None = None) -> None:
        """A shunting move comes out, and draws up to the first signal."""
        train = self._new_train(name, consist)
        first = self._world.layout.pieces_at[siding][0]
        for other in self.trains.values():
            here = (span for span in other.spans if span.track is self.track)
            if any(s.piece.name == first if s.piece else s.enter == siding for s in here):
                raise Impossible(_SIDING_IN_USE(name=other.name, end=siding))
        train.begin_shunting()
        train.come_from(siding)
        self._add(train)

    def place_train(self, name: str, signal: str, consist: Consist | None = None) -> None:
        """At a low signal it is a shunting move."""
        train = self._new_train(name, consist)
        spec = self._world.spec.signals[signal]
        train.stand_at(spec.at, spec.into, _NO_ROOM(name=signal))
        if spec.kind == "shunting":
            train.begin_shunting()
        self._add(train)

    def place_wagons(self, name: str, track: str, length_m: float) -> None:
        wagons, piece = self._new_train(name, Consist(length_m)), self._world.layout.pieces[track]
        if length_m >= piece.length_m:
            raise Impossible(_NO_ROOM_ON(name=track))
        wagons.stand_on(piece)
        wagons.driver.hold()
        self._add(wagons)

    def roll_wagon(self, name: str, point: str, speed_kmh: float) -> None:
        """A loose wagon rolls into a point's tip, or at a derailer from the side that it guards."""
        wagon = self._new_train(
            name, Consist(SHORTEST_TRAIN_M, speed_kmh, runaway=True, loose=True)
        )
        spec = self._world.spec
        derailer = spec.derailers.get(point)
        start = (derailer.at, derailer.protects) if derailer else (spec.points[point].tip, point)
        wagon.stand_at(*start, _NO_ROOM_AT_TIP(name=point))
        wagon.speed_mps = speed_kmh * KMH
        self._add(wagon)

    def divide_train(self, train: Train, length_m: float, name: str) -> None:
        wagons = self._new_train(name, Consist(length_m))
        train.leave_behind(wagons)
        self._add(wagons)

    def find_train(self, name: str) -> Train:
        """A train that is here or elsewhere on the line, or has left lately."""
        train = self._fleet.trains.get(name) or self._fleet.gone.get(name)
        if train is None:
            raise Impossible(no_such(["train"], name))
        return train

    def describe_train(self, name: str) -> dict[str, Any]:
        train = self.find_train(name)
        driver, speed_mps = train.driver, train.now()[1]
        if train.gone or train.wrecked:
            words = ["gone" if train.gone else "wrecked"]
            words += [train.fate] if train.fate else []
        else:
            words = ["running" if speed_mps else "standing" if train.spans else "waiting"]
            words += ["on_sight"] if driver.authority.on_sight or driver.is_shunting else []
            words += ["shunting"] if driver.is_shunting else []
            words += ["propelling"] if driver.propels else []
            words += [driver.stopped_by] if driver.stopped_by else []
        ahead, tracks = driver.next_signal(), self._tracks()
        is_ours = ahead and any(ahead.world is track.world for track in tracks)
        here = [(s.piece, s.leave) for s in train.spans if s.piece and s.track in tracks]
        is_driven = here and not train.consist.loose
        return {
            "name": name,
            "words": words,
            "line": train.line if train.track is self.track else None,
            "sections": list(dict.fromkeys(piece.section for piece, _ in here)),
            "head": {"piece": here[-1][0].name, "towards": here[-1][1]} if is_driven else None,
            "speed_kmh": round(speed_mps / KMH, 1),
            "length_m": round(train.consist.length_m, 1),
            "next_signal": ahead.name if ahead and is_ours else None,
            "at": driver.standing_at if train.track in tracks else None,
            **keyed("doing", driver.doing),
            "needs_order": driver.needs_order,
        }

    def describe(self) -> dict[str, Any]:
        world, tracks = self._world, self._tracks()
        trains = dict.fromkeys(name for track in tracks for name in track.trains)
        return {
            "trains": [self.describe_train(name) for name in trains],
            "keys": {name: key.place for name, key in self.keys.items()},
            "points": {name: point.lie for name, point in self.points.items()},
            "signals": {name: signal.aspect for name, signal in self.signals.items()},
            "indicators": {n: shown for n, p in self.points.items() if (shown := p.indicators)},
            "faults": [{"kind": kind, "name": name} for kind, name in self.all_faults()],
            "occupied": [section for track in tracks for section in track.circuits.occupied],
            "staff": list(self.staff.sites),
            "forced": dict(world.forced),
            "incidents": [asdict(each) | message_json(each.text) for each in self.incidents],
        }

    def _tracks(self) -> list[Track[Train]]:
        return [self.track, *self.open_lines.values()]

    def _new_train(self, name: str, consist: Consist | None) -> Train:
        if name in self._fleet.trains:
            raise Impossible(f"there is a train {name} already")
        if len(self._fleet.trains) >= MAX_TRAINS:
            raise Impossible(f"the plant holds no more than {MAX_TRAINS} trains")
        return Train(self.track, name, consist or Consist())

    def _add(self, train: Train) -> None:
        train.track.trains[train.name] = self._fleet.trains[train.name] = train
        train.track.world.announce("trains")
