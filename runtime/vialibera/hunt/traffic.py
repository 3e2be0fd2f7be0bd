"""Keeps trains coming and going, with no more care than the interlocking enforces."""

from __future__ import annotations

from collections.abc import Collection
from random import Random

from vialibera.hunt.choices import Chooser
from vialibera.hunt.play import Play
from vialibera.hunt.referee import order_words
from vialibera.hunt.shunting import Shunting
from vialibera.railway import Route
from vialibera.railway.timing import stopping_s
from vialibera.sim.plant import Train

_ASK_AGAIN_MS = 30_000
_GIVE_UP_MS = 120_000


class Traffic(Chooser):
    def __init__(self, play: Play, dice: Random, focus: Collection[str], *, calm: bool) -> None:
        """Routes in `focus` are preferred. A `calm` play frees nothing by `release`."""
        super().__init__(play, dice)
        self._focus = [route for name, route in play.station.routes.items() if name in focus]
        self._is_calm = calm
        self._most_trains = dice.choice((1, 2, 3, 4))
        self._routes_ahead = dice.choice((1, 2, 3))
        self._refused_ms: dict[str, int] = {}
        self.shunting = Shunting(self)

    def any_route(self) -> Route:
        is_focused = self._focus and self.chance(0.7)
        return self.dice.choice(self._focus if is_focused else [*self.play.station.routes.values()])

    def set_from(self, signal: str) -> Route | None:
        for route in self.play.ground.routes_from[signal]:
            if self.play.words("route", route.name)[0] in ("registered", "locked"):
                return route
        return None

    def place_trains(self) -> None:
        for _ in range(self.dice.randint(bool(self._focus), self._most_trains)):
            self.place_train(self.any_route().origin)
        self.shunting.place_wagons()

    def serve(self) -> None:
        play = self.play
        for train in [t for t in play.plant.trains.values() if t.track is play.plant.track]:
            if train.spans and not train.is_moving:
                self._move_on(train)
            if train.spans and not train.driver.stopped_by:
                self._set_routes(train)
        has_room = len(play.plant.trains.keys() - play.referee.wagons) < self._most_trains
        if has_room and not (self.shunting.send_from_siding() or self._send_train()):
            self.place_train(self.any_route().origin)
        if self.chance(0.5):
            self._tidy_up()

    def stop_in_time(self, wait_ms: int) -> None:
        """Stop the trains that would outrun a release or a restart during such a wait."""
        play = self.play
        by_ms = play.rig.now_ms + wait_ms + 1000 * stopping_s(play.station.spec)
        for name, movement in list(play.referee.movements.current.items()):
            is_due = movement.stop_by_ms is not None and movement.stop_by_ms < by_ms
            if is_due and not movement.train.driver.stopped_by:
                play.field(f"train {name} stop")

    def send_on_sight(self, route: Route, verb: str = "") -> None:
        """Past the signal at stop, by a light or a written order."""
        play = self.play
        for train in play.referee.in_the_way(route):
            if not train.driver.stopped_by:
                play.field(f"train {train.name} stop")
        if not verb:
            verb = "pass" if route.is_shunting else self.dice.choice(("steady", "flashing", "pass"))
        if verb == "flashing":
            play.command(f"order {route.name} M40")
        if play.command(f"{verb} {route.name}{' M40' * (verb == 'pass')}") and verb != "steady":
            for train in list(play.plant.trains.values()):
                if train.driver.standing_at == route.origin:
                    self._read_out(train, route)
                    play.field(f"train {train.name} pass")

    def _read_out(self, train: Train, route: Route) -> None:
        self.play.field(f"train {train.name} order {' '.join(order_words(route))}")

    def place_train(self, signal: str) -> None:
        self.play.field(f"train {self.new_name('T')} at {signal} {self.consist()}")

    def _send_train(self) -> bool:
        busy = {train.line for train in self.play.plant.trains.values() if not train.spans}
        if not (line := self.pick(line for line in self.names("ENTRY") if line not in busy)):
            return False
        eager = " eager" * self.chance(0.5)
        return self.play.field(f"train {self.new_name('T')} from {line} {self.consist()}{eager}")

    def _move_on(self, train: Train) -> None:
        """A train at a stand goes on, goes back, or is taken away."""
        play, name, driver = self.play, train.name, train.driver
        now_ms = play.rig.now_ms
        stood_ms = now_ms - play.referee.movements.standing_since_ms.get(name, now_ms)
        if name in play.referee.wagons:
            if stood_ms > _GIVE_UP_MS * self.dice.uniform(0.5, 8):
                self._remove(train)
            return
        if driver.needs_order and (route := self.set_from(driver.standing_at or "")):
            self._read_out(train, route)
            return
        if driver.stopped_by == "held" and self.chance(0.3) and play.field(f"train {name} resume"):
            return
        if self.shunting.move_on(train):
            return
        is_stuck = driver.stopped_by or not play.ground.routes_from.get(driver.standing_at or "")
        if self.chance(0.4 if is_stuck else 0.08) and play.field(f"train {name} reverse"):
            return
        if stood_ms > _GIVE_UP_MS * (
            self.dice.uniform(0, 0.5) if is_stuck else self.dice.uniform(0.7, 3)
        ):
            self._remove(train)

    def _remove(self, train: Train) -> None:
        if not (self._is_calm and self.play.referee.is_on_a_route(train)):
            self.play.field(f"train {train.name} remove")

    def _set_routes(self, train: Train) -> None:
        play, ahead = self.play, train.driver.next_signal()
        signal = ahead.name if ahead else ""
        if train.driver.standing_at in play.plant.signals:
            # A train too may have to wait at a low signal.
            signal = train.driver.standing_at or ""
        elif train.driver.is_shunting and ahead and ahead.is_main:
            return
        for _ in range(self._routes_ahead):
            if not play.ground.routes_from.get(signal):
                return
            if route := self.set_from(signal):
                if train.driver.standing_at == signal:
                    self._help(route)
            elif (route := self._choose_route(signal)) is None:
                return
            elif not play.command(f"set {self._maybe_chained(route)}"):
                self._refused_ms[route.name] = play.rig.now_ms
                return
            elif route.is_shunting:
                self.shunting.plan(train, route)
            signal = route.destination if route.ends_at == "signal" else ""

    def _maybe_chained(self, route: Route) -> str:
        ground = self.play.ground
        chains = [c for c in ground.chains if ground.settable[c][0] is route]
        return self.dice.choice(chains) if chains and self.chance(0.2) else route.name

    def _choose_route(self, signal: str) -> Route | None:
        words, routes = self.play.words, self.play.ground.routes_from[signal]
        if not self.chance(0.15):
            busy = {
                route.name
                for route in self.play.routes_in("registered", "locked", "occupied", "releasing")
            }
            since_ms = self.play.rig.now_ms - _ASK_AGAIN_MS
            routes = [r for r in routes if self._refused_ms.get(r.name, since_ms) <= since_ms]
            routes = [r for r in routes if r.name not in busy and busy.isdisjoint(r.conflicts)]
            clear = [
                route
                for route in routes
                if all(
                    "clear" in words("section", s)
                    for s in route.sections[: -route.is_shunting or None]
                )
            ]
            routes = clear if clear or self.chance(0.7) else routes
        focused = [route for route in routes if route in self._focus]
        return self.pick(focused if focused and self.chance(0.8) else routes)

    def _help(self, route: Route) -> None:
        """A train stands at a signal whose route is set."""
        if self.play.words("signal", route.origin)[0] == "proceed":
            return
        verb = self.dice.choice(("set", "set", "cancel", ""))
        if verb:
            self.play.command(f"{verb} {route.name}")
        else:
            self.send_on_sight(route)

    def _tidy_up(self) -> None:
        """Give up a route that no train needs."""
        play = self.play
        awaited = {
            route.destination for route in play.routes_in("registered", "locked", "occupied")
        }
        awaited |= {s.name for t in play.plant.trains.values() if (s := t.driver.next_signal())}
        for route in play.routes_in("registered", "locked"):
            if route.origin not in awaited and self.chance(0.5):
                play.command(f"cancel {route.name}")
        for route in () if self._is_calm else play.routes_in("occupied"):
            if self.chance(0.3) and not play.referee.in_the_way(route):
                play.command(f"release {route.name}")
