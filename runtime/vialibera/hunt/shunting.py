"""What shunting crews do between signals: couple, uncouple, turn back, and become trains."""

from __future__ import annotations

from collections.abc import Iterator

from vialibera.hunt.choices import Chooser
from vialibera.hunt.roads import stop_ahead
from vialibera.railway import Route
from vialibera.railway.spec import LOW
from vialibera.sim.plant import Train

_WAGONS_M = (20, 20, 40, 150)


class Shunting:
    def __init__(self, chooser: Chooser) -> None:
        self._chooser = chooser
        self._play = chooser.play
        self._routes = [route for route in self._play.station.routes.values() if route.is_shunting]
        # How readily a train turns to shunting.
        self._share = chooser.dice.choice((0.05, 0.3, 0.6)) if self._routes else 0

    def place_wagons(self) -> None:
        """On plain track of shunting routes, mostly the last."""
        chooser, tracks = self._chooser, self._play.station.spec.tracks
        while self._routes and chooser.chance(self._share):
            moves = chooser.dice.choice(self._routes).moves[-1 if chooser.chance(0.8) else 0 :]
            if track := chooser.pick(move.piece for move in moves if move.piece in tracks):
                length_m = chooser.dice.choice(_WAGONS_M)
                self._play.field(f"wagons {chooser.new_name('W')} on {track} length {length_m}")

    def send_from_siding(self) -> bool:
        chooser = self._chooser
        if not (self._routes and chooser.chance(self._share)):
            return False
        siding = chooser.pick(chooser.names("SIDING"))
        return bool(siding) and self._play.field(
            f"train {chooser.new_name('T')} out of {siding} {chooser.consist()}"
        )

    def plan(self, train: Train, route: Route) -> None:
        """The route is set for it: it may join what stands there, or go only part of the way."""
        play, chooser = self._play, self._chooser
        if other := chooser.pick(o for o in play.referee.in_the_way(route) if o is not train):
            play.field(f"train {train.name} couple {other.name}")
        backs = (play.station.layout.signal_into(m.piece, m.leave, LOW) for m in route.moves)
        if chooser.chance(0.4) and (signal := chooser.pick(filter(None, backs))):
            play.field(f"train {train.name} stop beyond {signal}")

    def move_on(self, train: Train) -> bool:
        """Whether the crew of a train at a stand has found something to do."""
        if not self._routes:
            return False
        choices = self._of_shunter(train) if train.driver.is_shunting else self._of_train(train)
        return any(
            self._chooser.chance(share) and self._play.field(f"train {train.name} {words}")
            for share, words in choices
        )

    def _of_train(self, train: Train) -> Iterator[tuple[float, str]]:
        if (gate := stop_ahead(train)) and gate.low:
            yield self._share, "shunt on"
        yield self._share / 2, "propel"

    def _of_shunter(self, train: Train) -> Iterator[tuple[float, str]]:
        chooser, driver, gate = self._chooser, train.driver, stop_ahead(train)
        if driver.standing_at in self._play.plant.trains and not driver.couples_to:
            yield 0.6, f"couple {driver.standing_at}"
        if length_m := chooser.spare_length_m(train):
            yield 0.15, f"leave {length_m} as {chooser.new_name('W')}"
        can_go_on = gate and gate.low and self._play.ground.routes_from[gate.low.name]
        if gate and gate.signal:
            yield 0.15 if can_go_on else 0.5, "shunt off"
        is_stuck = (
            driver.stopped_by or not can_go_on or driver.standing_at in self._play.plant.trains
        )
        yield 0.7 if is_stuck else 0.1, chooser.dice.choice(("reverse", "propel"))
