"""Which signal let each train in, and when."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from vialibera.hunt.surroundings import Flank, exit_zone, exit_zone_ms, flanks, within_station
from vialibera.railway import Move, Station
from vialibera.railway.spec import LOW, MAIN
from vialibera.railway.timing import stopping_s
from vialibera.sim.plant import Plant, Train
from vialibera.sim.plant.driver import Authority


@dataclass
class Movement:
    """One train's run from one signal to the next."""

    station: Station
    train: Train
    authority: Authority
    origin: str
    # As the points lay when it passed the signal.
    way: list[Move]
    # The signal or end that this way leads to.
    destination: str
    # It runs out to a line, or onto the track on which a two-way line's trains come in.
    is_departure: bool
    # When the exit-zone time is over; None until the head is in the last section.
    arrived_by_ms: int | None = None
    # When it must be at a stand, after a release or a restart.
    stop_by_ms: int | None = None
    # Either takes its flanks away for good, even if it then waits at a signal to go on.
    has_lost_route: bool = False
    # An onward route that was set first takes the place of the exit zone, and of its flanks.
    keeps_exit_zone: bool = False

    @property
    def is_shunting(self) -> bool:
        return not self.station.spec.signals[self.origin].is_main

    @cached_property
    def in_station(self) -> Sequence[Move]:
        return within_station(self.station, self.way)

    @property
    def exit_zone_ms(self) -> int:
        return exit_zone_ms(self.station, self.in_station)

    @cached_property
    def flanks(self) -> list[Flank]:
        """SHN-2: a shunting move is promised none."""
        return flanks(self.station, self.way) if self.way and not self.is_shunting else []

    @cached_property
    def exit_flanks(self) -> list[Flank]:
        on_way = {move.piece for move in self.way}
        return [flank for flank in self.flanks if flank.piece not in on_way]

    def is_late(self, now_ms: int) -> bool:
        return self.arrived_by_ms is not None and now_ms > self.arrived_by_ms

    def overruns_late(self, now_ms: int) -> bool:
        return self.train.driver.overruns_to_m is not None and self.is_late(now_ms)

    def overrun_room_m(self, now_ms: int) -> float:
        """How far it may yet overrun its end signal (ENV-3)."""
        if self.is_late(now_ms) or not (self.way and self.train.is_moving):
            return 0
        if self.train.driver.authority.kind != "proceed":
            return 0
        lies = {name: point.lie for name, point in self.train.track.points.items()}
        return exit_zone(self.station, self.way, lies).room_m

    def flanks_ahead(self, now_ms: int) -> list[Flank]:
        """Those of the track that its tail has yet to leave, or that it may yet overrun."""
        if not self.train.driver.trusts_points or self.has_lost_route:
            return []
        names = [move.piece for move in self.way]
        tail = self.train.spans[0].piece
        passed = names[: names.index(tail.name)] if tail and tail.name in names else []
        if self.exit_flanks and not (self.keeps_exit_zone and self.overrun_room_m(now_ms)):
            passed += [flank.piece for flank in self.exit_flanks]
        return [flank for flank in self.flanks if flank.piece not in passed]


class Movements:
    def __init__(self, station: Station, plant: Plant) -> None:
        self._station = station
        self._plant = plant
        self._open_track = {
            (move.piece, move.enter)
            for name, end in station.spec.ends.items()
            if end.kind == "line" and end.direction == "both"
            for move in station.layout.open_from(name)
        }
        # By train.
        self.current: dict[str, Movement] = {}
        self.standing_since_ms: dict[str, int] = {}

    def follow(self) -> list[Movement]:
        """Call after each scan; gives the movements that have begun."""
        begun = []
        now_ms = self._plant.now_ms
        for name in self.current.keys() - self._plant.trains.keys():
            del self.current[name]
        for name, train in self._plant.trains.items():
            if train.is_moving:
                self.standing_since_ms.pop(name, None)
            else:
                self.standing_since_ms.setdefault(name, now_ms)
            if train.track is not self._plant.track:
                # Only its tail is still here.
                continue
            authority, movement = train.driver.authority, self.current.get(name)
            if authority.signal is None:
                self.current.pop(name, None)
                continue
            # An overrun is the end of the movement that it overruns.
            if not movement or (
                movement.authority is not authority and train.driver.overruns_to_m is None
            ):
                movement = self.current[name] = self._begin(train, authority.signal)
                begun.append(movement)
            if movement.arrived_by_ms is None and movement.way:
                head, last = train.spans[-1].piece, movement.in_station[-1].piece
                if head and head.section == self._station.layout.pieces[last].section:
                    movement.arrived_by_ms = now_ms + movement.exit_zone_ms
        return begun

    def _begin(self, train: Train, origin: str) -> Movement:
        signal = self._station.spec.signals[origin]
        layout, way = self._station.layout, list[Move]()
        for gate in train.track.gates(layout.beyond(signal.into or "", signal.at), signal.at):
            ends_way = gate.signal or (not signal.is_main and (gate.low or gate.limit))
            if gate.move is None or gate.leaves or (way and ends_way):
                break
            way.append(gate.move)
        end = gate.leaves or (None if gate.piece else gate.joint)
        is_departure = end is not None and self._station.spec.ends[end].kind == "line"
        if not signal.is_main:
            is_departure = any((move.piece, move.leave) in self._open_track for move in way)
        destination = end or (gate.signal.name if gate.signal else gate.joint)
        authority = train.driver.authority
        return Movement(self._station, train, authority, origin, way, destination, is_departure)


class Clearances:
    """Who has taken each signal's clearance. A main and a low signal on one post give one."""

    def __init__(self, station: Station, plant: Plant) -> None:
        self._spec = station.spec
        self._plant = plant
        self._taken_by: dict[str, Train] = {}
        # When a clearance that a train had taken was last put back, and that train.
        self._ended: dict[str, tuple[int, Train]] = {}

    def follow(self) -> None:
        for name, train in list(self._taken_by.items()):
            signal = self._plant.signals[name]
            if not (signal.aspect or signal.steady or signal.flashing):
                del self._taken_by[name]
                self._ended[name] = self._plant.now_ms, train

    def is_shared_by(self, movement: Movement) -> bool:
        """Notes the movement. Whether it came in on the clearance of another train."""
        origin, train = movement.origin, movement.train
        is_shared = self._taken_by.get(origin, train) is not train
        ended_ms, ahead = self._ended.get(origin, (0, train))
        put_back = self._plant.signals[origin].put_back
        if put_back and ahead is not train and train.driver.stopped_by == "trip":
            is_recent = self._plant.now_ms < put_back[1] + 1000 * stopping_s(self._spec)
            is_shared |= is_recent and put_back[1] <= ended_ms
        post = self._spec.signals[origin]
        for name, signal in self._spec.signals.items():
            if (signal.at, signal.into) == (post.at, post.into) and signal.kind in MAIN + LOW:
                self._taken_by[name] = train
        return is_shared
