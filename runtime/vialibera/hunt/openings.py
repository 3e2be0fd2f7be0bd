"""Whatever the interlocking has left open on a train's road, and the steps that exploit it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from vialibera.hunt.roads import road_of, will_pass
from vialibera.hunt.surroundings import Flank
from vialibera.hunt.traffic import Traffic
from vialibera.sim.plant import Train
from vialibera.sim.plant.motion import KMH

_TRY_AGAIN_MS = 15_000
_ROLLING_MS = 40_000


def overrun(traffic: Traffic, train: Train) -> None:
    movement = traffic.play.referee.movements.current.get(train.name)
    if movement and (most_m := int(movement.overrun_room_m(traffic.play.rig.now_ms)) - 2) >= 5:
        length_m = most_m if traffic.chance(0.7) else traffic.dice.randint(5, most_m)
        traffic.play.field(f"train {train.name} overrun {length_m}")


class Openings:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._play = traffic.play
        self._tried_ms: dict[tuple[str, str], int] = {}

    def exist(self) -> bool:
        return next(self._fresh(), None) is not None

    def exploit(self) -> None:
        if chosen := self._traffic.pick(self._fresh()):
            key, train, act = chosen
            self._tried_ms[key] = self._play.rig.now_ms
            if act():
                overrun(self._traffic, train)

    def _fresh(self) -> Iterator[tuple[tuple[str, str], Train, Callable[[], bool]]]:
        since_ms = self._play.rig.now_ms - _TRY_AGAIN_MS
        for train in self._play.plant.trains.values():
            ahead = train.driver.next_signal()
            if train.driver.authority.signal or (ahead and will_pass(train, ahead)):
                for act, place in self._of(train):
                    key = act.__name__, place if isinstance(place, str) else place.point
                    if self._tried_ms.get(key, since_ms) <= since_ms:
                        yield key, train, partial(act, place)

    def _of(self, train: Train) -> Iterator[tuple[Callable[..., bool], str | Flank]]:
        play = self._play
        movement = play.referee.movements.current.get(train.name)
        road = road_of(train, movement.overrun_room_m(play.rig.now_ms) if movement else 0)
        flanks = movement.flanks_ahead(play.rig.now_ms) if movement else []
        for flank in flanks:
            if play.plant.points[flank.point].lie not in (flank.away, None):
                yield self._roll, flank
        on_road = [name for piece in road for name in play.ground.points_in.get(piece.name, ())]
        for name in on_road + [flank.point for flank in flanks]:
            key, section = play.plant.keys[name], play.station.layout.piece_of(name).section
            if key.can_be_taken or key.place == "out":
                yield self._crank, name
            elif "locked" not in play.words("point", name):
                if "clear" in play.words("section", section):
                    yield self._throw, name
                elif section not in train.sections():
                    yield self._throw_despite, name
                if train.is_moving:
                    yield self._work, name
        for name, zone in play.station.spec.zones.items() if train.is_moving else ():
            inside = [piece.section for piece in road if piece.section in zone.sections]
            if inside and all("locked" not in play.words("section", s) for s in inside):
                yield self._exclude, name
        if train.is_moving and not train.driver.is_on_sight:
            free = {p.section for p in road if "locked" not in play.words("section", p.section)}
            for other in play.plant.trains.values() if free else ():
                for route in play.ground.routes_from.get(other.driver.standing_at or "", ()):
                    if route.is_shunting and not free.isdisjoint(route.sections):
                        yield self._shunt_across, route.name

    def _other_way(self, point: str) -> str:
        return "reverse" if self._play.plant.points[point].lie == "normal" else "normal"

    def _throw(self, point: str) -> bool:
        return self._play.command(f"throw {point} {self._other_way(point)}")

    def _throw_despite(self, point: str) -> bool:
        return self._play.command(f"throw {point} {self._other_way(point)} despite M1")

    def _shunt_across(self, route: str) -> bool:
        return self._play.command(f"set {route}")

    def _crank(self, point: str) -> bool:
        play = self._play
        # Cranking is slow, and a train that ran on would be gone before a wagon could roll.
        self._tell_trains_beside(point, "stop")
        if play.plant.keys[point].place == "in":
            play.field(f"take {point}")
        return play.field(f"crank {point} {self._other_way(point)}")

    def _tell_trains_beside(self, point: str, order: str) -> None:
        play = self._play
        for name, movement in list(play.referee.movements.current.items()):
            if any(flank.point == point for flank in movement.flanks_ahead(play.rig.now_ms)):
                play.field(f"train {name} {order}")

    def _work(self, point: str) -> bool:
        play = self._play
        if point in play.referee.sites or not self._traffic.chance(0.3):
            return False
        return play.command(f"work {point} on M45") and play.field(f"staff enter {point}")

    def _exclude(self, zone: str) -> bool:
        return self._play.command(f"exclude {zone}") and self._play.field(f"staff enter {zone}")

    def _roll(self, flank: Flank) -> bool:
        """Timed to arrive with the train, and stopped where the train must pass."""
        play, wagon = self._play, self._traffic.new_name("W")
        speed_kmh = min(
            60, max(10, round(flank.distance_m / self._traffic.dice.uniform(3, 25) / KMH))
        )
        if play.field(f"roll {wagon} into {flank.point} speed {speed_kmh}"):
            for name, movement in list(play.referee.movements.current.items()):
                if flank in movement.exit_flanks and name in play.plant.trains:
                    overrun(self._traffic, movement.train)
            rolling = play.plant.find_train(wagon)
            if play.wait(_ROLLING_MS, lambda: any(p.name == flank.piece for p in rolling.pieces())):
                play.field(f"train {wagon} stop")
                self._tell_trains_beside(flank.point, "resume")
                play.wait(_ROLLING_MS)
            play.field(f"train {wagon} remove")
        return False
