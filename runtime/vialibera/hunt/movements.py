"""Which signal let each train in, and when."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from vialibera.hunt.surroundings import Flank, exit_zone, exit_zone_ms, flanks
from vialibera.railway import Move, Station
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
    is_departure: bool
    # When the exit-zone time is over; None until the head is in the last section.
    arrived_by_ms: int | None = None
    # When it must be at a stand, after a release or a restart.
    stop_by_ms: int | None = None
    # An onward route that was set first takes the place of the exit zone, and of its flanks.
    keeps_exit_zone: bool = False

    @cached_property
    def flanks(self) -> list[Flank]:
        return flanks(self.station, self.way) if self.way else []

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
        if not self.train.driver.trusts_points or self.stop_by_ms is not None:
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
                head, last = train.spans[-1].piece, movement.way[-1].piece
                if head and head.section == self._station.layout.pieces[last].section:
                    movement.arrived_by_ms = now_ms + exit_zone_ms(self._station, movement.way)
        return begun

    def _begin(self, train: Train, origin: str) -> Movement:
        signal = self._station.spec.signals[origin]
        way: list[Move] = []
        for gate in train.track.gates(
            self._station.layout.beyond(signal.into or "", signal.at), signal.at
        ):
            if gate.move is None or (way and gate.signal):
                break
            way.append(gate.move)
        is_departure = gate.piece is None and self._station.spec.ends[gate.joint].kind == "line"
        destination = gate.signal.name if gate.signal else gate.joint
        authority = train.driver.authority
        return Movement(self._station, train, authority, origin, way, destination, is_departure)
