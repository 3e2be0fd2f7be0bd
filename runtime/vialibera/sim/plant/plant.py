"""Everything outside the relay room, behind the station's wires."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from vialibera.files.messages import Wording, keyed, message_json, no_such
from vialibera.railway.station import Station
from vialibera.railway.timing import SHORTEST_TRAIN_M
from vialibera.sim.plant.block import Block
from vialibera.sim.plant.body import Consist
from vialibera.sim.plant.motion import KMH
from vialibera.sim.plant.track import Track
from vialibera.sim.plant.train import Train
from vialibera.sim.plant.world import Impossible, Incident, Timing, World

MAX_TRAINS = 1000
TRAIN_WORDS = (
    *("waiting", "running", "standing", "wrecked", "gone"),
    *("on_sight", "held", "trip", "code_37", "code_39"),
    *("shunting", "propelling", "caught", "coupled"),
)

_GONE_TRAINS_KEPT = 100

_NO_ROOM = Wording("train.no_room", "the train does not fit behind signal {name}")
_NO_ROOM_AT_TIP = Wording("train.no_room_at_tip", "no wagon fits before the tip of point {name}")
_NO_ROOM_ON = Wording("train.no_room_on", "the wagons do not fit on track {name}")
_SIDING_IN_USE = Wording("train.siding_in_use", "train {name} is at siding {end}")


class Plant:
    """Give it the time and the outputs; take the inputs that changed. It starts at rest."""

    def __init__(self, station: Station, timing: Timing | None = None, now_ms: int = 0) -> None:
        self._world = world = World(station, timing or Timing(), now_ms)
        self._track: Track[Train] = Track(world)
        self.keys = self._track.keys
        self.points = self._track.points
        self.signals = self._track.signals
        self.circuits = self._track.circuits
        self.staff = self._track.staff
        self.faults: Mapping[tuple[str, str], None] = world.faults
        self.trains: Mapping[str, Train] = self._track.trains
        self.inputs: Mapping[str, bool] = world.inputs
        self.outputs: Mapping[str, bool] = world.outputs
        self.incidents: Sequence[Incident] = world.incidents
        self._blocks = {
            name: Block(self._track, name)
            for name, end in station.spec.ends.items()
            if end.kind == "line"
        }
        self._gone: dict[str, Train] = {}
        world.listen("trains", self._forget_gone_trains)

    @property
    def now_ms(self) -> int:
        return self._world.now_ms

    def advance(self, now_ms: int) -> None:
        self._world.advance(now_ms)

    def next_event_ms(self) -> int | None:
        """Until then `take_changes` has nothing to give, unless the plant is acted on."""
        return self.now_ms if self._world.changes else self._world.next_event_ms()

    def set_outputs(self, changes: Mapping[str, bool]) -> None:
        world = self._world
        changed = [wire for wire, value in changes.items() if world.outputs[wire] != value]
        world.outputs.update(changes)
        for wire in changed:
            world.announce(wire)

    def take_changes(self) -> dict[str, bool]:
        """The inputs that changed since the last call."""
        world = self._world
        world.advance(world.now_ms)
        changes, world.changes = world.changes, {}
        return changes

    def take_incidents(self) -> list[Incident]:
        """Those since the last call; `incidents` keeps the latest either way."""
        untold = list(self._world.untold)
        self._world.untold.clear()
        return untold

    def set_occupied(self, section: str, occupied: bool) -> None:
        """Put a vehicle in a section or take it away. Simulated trains do not meet it."""
        if occupied:
            self.circuits.occupied[section] = None
        else:
            self.circuits.occupied.pop(section, None)
        self._world.announce(f"section.{section}")

    def set_failed(self, kind: str, name: str, failed: bool) -> None:
        if failed:
            self._world.faults[kind, name] = None
        else:
            self._world.faults.pop((kind, name), None)
        self._world.announce(f"{kind}.{name}")

    def force(self, wire: str, value: bool | None) -> None:
        """Hold a wire on or off, whatever drives it; None lets it go."""
        self._world.force(wire, value)

    def repair_all(self) -> None:
        for kind, name in list(self._world.faults):
            self.set_failed(kind, name, False)
        for wire in list(self._world.forced):
            self.force(wire, None)

    def send_staff(self, site: str) -> None:
        self.staff.enter(self.keys[site])
        for train in self.trains.values():
            train.meet_staff()

    def send_train(
        self, name: str, line: str, consist: Consist | None = None, *, eager: bool = False
    ) -> None:
        """The neighbour sends it as soon as the block and the track up to the signal are free."""
        train = self._track.trains[name] = self._new_train(name, consist)
        self._blocks[line].offer(train, eager=eager)
        self._world.announce("trains")

    def send_from_siding(self, name: str, siding: str, consist: Consist | None = None) -> None:
        """A shunting move comes out, and draws up to the first signal."""
        train = self._new_train(name, consist)
        first = self._world.layout.pieces_at[siding][0]
        for other in self.trains.values():
            if any(s.piece.name == first if s.piece else s.enter == siding for s in other.spans):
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
        """A train that is here, or has left lately."""
        train = self.trains.get(name) or self._gone.get(name)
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
        ahead = driver.next_signal()
        return {
            "name": name,
            "words": words,
            "line": train.line,
            "sections": train.sections(),
            "speed_kmh": round(speed_mps / KMH, 1),
            "length_m": round(train.consist.length_m, 1),
            "next_signal": ahead.name if ahead else None,
            "at": driver.standing_at,
            **keyed("doing", driver.doing),
            "needs_order": driver.needs_order,
        }

    def describe(self) -> dict[str, Any]:
        world = self._world
        return {
            "trains": [self.describe_train(name) for name in self.trains],
            "keys": {name: key.place for name, key in self.keys.items()},
            "points": {name: point.lie for name, point in self.points.items()},
            "signals": {name: signal.aspect for name, signal in self.signals.items()},
            "indicators": {n: shown for n, p in self.points.items() if (shown := p.indicators)},
            "faults": [{"kind": kind, "name": name} for kind, name in world.faults],
            "occupied": list(self.circuits.occupied),
            "staff": list(self.staff.sites),
            "forced": dict(world.forced),
            "incidents": [asdict(each) | message_json(each.text) for each in world.incidents],
        }

    def _new_train(self, name: str, consist: Consist | None) -> Train:
        if name in self.trains:
            raise Impossible(f"there is a train {name} already")
        if len(self.trains) >= MAX_TRAINS:
            raise Impossible(f"the plant holds no more than {MAX_TRAINS} trains")
        return Train(self._track, name, consist or Consist(), self._train_leaves)

    def _add(self, train: Train) -> None:
        self._track.trains[train.name] = train
        self._world.announce("trains")

    def _train_leaves(self, train: Train, end: str) -> None:
        if end in self._blocks:
            self._blocks[end].receive(train)

    def _forget_gone_trains(self) -> None:
        for name in [name for name, train in self.trains.items() if train.gone]:
            self._gone.pop(name, None)
            self._gone[name] = self._track.trains.pop(name)
        while len(self._gone) > _GONE_TRAINS_KEPT:
            del self._gone[next(iter(self._gone))]
