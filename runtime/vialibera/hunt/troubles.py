"""Everything that the world may do to a station, aimed at where the trains are."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from vialibera.hunt.openings import overrun
from vialibera.hunt.roads import road_of
from vialibera.hunt.traffic import Traffic
from vialibera.railway import ROLES, Route
from vialibera.scenario.rig import SCAN_MS
from vialibera.sim.plant import Train

_REGIMES = ("J", "J", "J", "P", "TP/J", "TP/J", "J-DL", "SPT", "SP", "EDCO", "TP/EDCO")
_SLOT_OF_FAULT = {
    "point": "POINT",
    "key": "KEY",
    "crossing": "CROSSING",
    "line": "LINE",
    "radio": "BOARD",
    "lamp": "PROVED",
}


class Troubles:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._play = traffic.play
        self._dice = traffic.dice
        self._pick = traffic.pick
        # The element that the steering wants disturbed, as (kind, name).
        self._lead: tuple[str, str] | None = None
        self.harmless: Sequence[Callable[[], object]] = (
            *(self.cancel, self.cancel, self.set_across, self.stop_train, self.any_command),
            *(self.change_regime, self.set_chain, self.restrict),
        )
        self.all: Sequence[Callable[[], object]] = (
            *self.harmless,
            *(self.bob, self.dip, self.mimic_train, self.fail_section, self.lose_shunt) * 2,
            *(self.release, self.overrun, self.divide, self.send_on_sight) * 2,
            *(self.lose_radio, self.race_for_line, self.fail) * 2,
            *(self.stick_contact, self.lose_link, self.free_keys, self.take_site),
            *(self.handle_key, self.flash_ahead, self.restart, self.throw_despite, self.roll),
        )

        # What puts a signal back, may pass for a train, or may free a point ahead of one.
        self.sudden = (
            *(self.bob, self.dip, self.dip, self.mimic_train),
            *(self.cancel, self.restrict, self.throw_despite, self.flash_ahead),
        )

    def strike(self, route: Route, troubles: Sequence[Callable[[], object]]) -> None:
        self._lead = "route", route.name
        self._dice.choice(troubles)()
        self._lead = None

    def disturb(self, element: tuple[str, str]) -> None:
        self._lead = element
        self._dice.choice((*self.all, *[self.any_command] * 10))()
        self._lead = None

    def _led_to(self, kind: str) -> str | None:
        return self._lead[1] if self._lead and self._lead[0] == kind else None

    def _train(self) -> Train | None:
        trains = [train for train in self._play.plant.trains.values() if train.spans]
        return self._pick([train for train in trains if train.is_moving] or trains)

    def _route(self) -> Route:
        """Mostly one that a train is on or about to take."""
        if name := self._led_to("route"):
            return self._play.station.routes[name]
        live = self._play.routes_in("registered", "locked", "occupied", "releasing")
        if (train := self._train()) and self._traffic.chance(0.8):
            road = {piece.section for piece in road_of(train)}
            live = [route for route in live if not road.isdisjoint(route.sections)] or live
        return self._pick(live) or self._traffic.any_route()

    def _sections(self) -> list[str]:
        """A stretch in running order: a route with what lies at its ends, or a train's road."""
        train = self._train()
        if train and not self._lead and self._traffic.chance(0.4) and (road := road_of(train)):
            return list(dict.fromkeys(piece.section for piece in road))
        route = self._route()
        onward = self._pick(self._play.ground.routes_from.get(route.destination, ()))
        rear = [route.rear_section] if route.rear_section else []
        return list(
            dict.fromkeys([*rear, *route.sections, *(onward.sections[:1] if onward else ())])
        )

    def _section(self) -> str:
        return self._led_to("section") or self._dice.choice(self._sections())

    def _point(self) -> str | None:
        points = self._play.station.spec.all_points
        near = self._route().needs if self._traffic.chance(0.7) else ()
        led = self._led_to("point") or self._led_to("key")
        return led if led in points else self._pick(near or points)

    def _under_clear_ms(self) -> int:
        longest_ms = max(SCAN_MS, self._play.station.spec.timers.clear_ms - 2 * SCAN_MS)
        return self._dice.choice(
            (longest_ms, self._dice.randrange(SCAN_MS, longest_ms + 1, SCAN_MS))
        )

    def _pause(self) -> None:
        clear_ms = self._play.station.spec.timers.clear_ms
        self._play.wait(self._dice.choice((0, 0, clear_ms // 2, clear_ms, 3 * clear_ms)))

    def cancel(self) -> None:
        self._play.command(f"cancel {self._route().name}")

    def release(self) -> None:
        self._play.command(f"release {self._route().name}")

    def set_across(self) -> None:
        self._play.command(
            f"set {self._pick(sorted(self._route().conflicts)) or self._route().name}"
        )

    def set_chain(self) -> None:
        ground, rivals = self._play.ground, self._route().conflicts
        near = [c for c in ground.chains if any(r.name in rivals for r in ground.settable[c])]
        if chain := self._pick(near or ground.chains):
            self._play.command(f"set {chain}")

    def restrict(self) -> None:
        """Hold, bar or close something on a route; often only for a moment."""
        play, route = self._play, self._route()
        signal = self._dice.choice((route.origin, route.origin, *route.low_signals))
        things = [f"hold {signal}"] * 2 + [f"bar section {self._section()}"]
        things += [f"bar point {self._point()}", *(f"close {name}" for name in route.crossings)]
        thing = self._dice.choice(things)
        if play.command(f"{thing} on{' M1' * thing.startswith('bar')}") and self._traffic.chance(
            0.6
        ):
            self._pause()
            play.command(f"{thing} off")

    def throw_despite(self) -> None:
        """Mostly a point that a train has yet to reach, whatever the panel says of its locks."""
        play, train = self._play, self._train()
        road = road_of(train)[len(train.pieces()) :] if train and self._traffic.chance(0.7) else ()
        ahead = [name for piece in road for name in play.ground.points_in.get(piece.name, ())]
        if point := self._pick(ahead) or self._point():
            lie = "reverse" if play.plant.points[point].lie == "normal" else "normal"
            play.field(f"fail section {play.station.layout.piece_of(point).section}")
            play.command(f"throw {point} {lie} despite M1")

    def change_regime(self) -> None:
        self._play.command(f"regime {self._dice.choice(_REGIMES)}")

    def any_command(self) -> None:
        """Any that the grammar has, in any role."""
        forms = self._play.ground.logic.grammar()
        led = [form for form in forms if self._lead and self._lead[1] in form["names"]]
        form = self._dice.choice(led or forms)
        route = self._route()
        at_hand = {"route": route.name, "point": self._point(), "signal": route.origin}
        near = at_hand.get(form["kind"])
        name = self._lead[1] if led and self._lead else near or self._pick(form["names"]) or ""
        fill = {form["kind"].upper(): name, "REF": "M1"}
        words = (fill.get(w) or self._dice.choice(w.split("|")) for w in form["pattern"].split())
        if self._play.ground.has_command(text := " ".join(words)):
            if self._traffic.chance(0.6) and form["verb"] != "scmt":
                self._play.command(text)
            else:
                self._play.step(f"try {self._dice.choice(ROLES)} {text}")

    def stop_train(self) -> None:
        if train := self._train():
            self._play.field(f"train {train.name} stop")

    def overrun(self) -> None:
        if train := self._train():
            overrun(self._traffic, train)

    def divide(self) -> None:
        if (train := self._train()) and (length_m := self._traffic.spare_length_m(train)):
            self._play.field(
                f"train {train.name} leave {length_m} as {self._traffic.new_name('W')}"
            )

    def roll(self) -> None:
        """At a derailer beside a train, however it lies."""
        play, traffic = self._play, self._traffic
        movements = play.referee.movements.current.values()
        flanks = (flank.point for m in movements for flank in m.flanks_ahead(play.rig.now_ms))
        if derailer := self._pick(name for name in flanks if name in play.station.spec.derailers):
            wagon = traffic.new_name("W")
            if play.field(f"roll {wagon} into {derailer}"):
                self._pause()
                play.field(f"train {wagon} remove")

    def bob(self) -> None:
        section = self._section()
        if self._play.field(f"fail section {section}"):
            self._pause()
            self._play.field(f"repair section {section}")

    def fail_section(self) -> None:
        self._play.field(f"fail section {self._section()}")

    def mimic_train(self) -> None:
        """One after another in running order, each recovering before the next drops."""
        sections = self._sections()
        for section in sections[self._dice.randrange(min(3, len(sections))) :]:
            if self._play.field(f"fail section {section}"):
                self._play.wait(self._dice.choice((0, 0, 2000)))
                self._play.field(f"repair section {section}")

    def dip(self) -> None:
        sections = self._sections()
        if self._traffic.chance(0.25):
            sections = [s for s in sections if self._traffic.chance(0.7)] or sections
        end_ms = self._under_clear_ms()
        times = range(0, end_ms + 1, SCAN_MS)
        drops = sorted(self._dice.choices(times[: len(times) // 2], k=len(sections)))
        recoveries = sorted(self._dice.choices(times[len(times) // 2 :], k=len(sections)))
        # Half the time they go as under a train.
        for order in (drops, recoveries) if self._traffic.chance(0.5) else ():
            self._dice.choice((list.sort, list.reverse, self._dice.shuffle))(order)
        dips = zip(sections, drops, recoveries, strict=True)
        self._play.field(
            "dip " + " ".join(f"{name} {start}ms {end}ms" for name, start, end in dips)
        )

    def lose_shunt(self) -> None:
        if (train := self._train()) and (road := road_of(train)[: len(train.pieces()) + 1]):
            self._play.field(
                f"unshunt {self._dice.choice(road).section} {self._under_clear_ms()}ms"
            )

    def stick_contact(self) -> None:
        """Best with a train so near that it gets there before the barriers are down."""
        play = self._play
        crossings = play.station.spec.level_crossings
        if not (name := self._pick(crossings)):
            return
        play.field(f"fail contact {name}")
        routes, sections = play.station.routes.values(), set(crossings[name].sections)
        if route := self._pick(r for r in routes if sections.intersection(r.sections[:1])):
            self._traffic.place_train(route.origin)
            play.command(f"set {route.name}")

    def fail(self) -> None:
        route, names = self._route(), self._traffic.names
        kind = self._pick(kind for kind, slot in _SLOT_OF_FAULT.items() if names(slot))
        if kind:
            known = names(_SLOT_OF_FAULT[kind])
            near = (route.origin, route.destination, self._point(), *route.crossings)
            name = self._pick([name for name in near if name in known] or known)
            lamp = f" {self._dice.choice(('red', 'yellow', 'green'))}" * (kind == "lamp")
            self._play.field(f"fail {kind} {name}{lamp}")

    def lose_link(self) -> None:
        """One device, whose wires are those of an element, of a kind, or of the whole station."""
        wires = self._play.station.wires
        near = {self._section(), self._point(), self._route().origin, *self._route().crossings}
        wire = self._dice.choice(
            [w for w in wires.values() if w.element in near] or [*wires.values()]
        )
        patterns = ("*", f"{wire.kind}.*", *[f"{wire.kind}.{wire.element}.*"] * 3)
        if not self._play.referee.stale:
            self._play.step(f"field stale {self._dice.choice(patterns).replace('[', '[[]')}")

    def restart(self) -> None:
        self._play.step(
            f"restart {self._dice.choice(('clean', 'clean', 'crash', 'crash', 'lost'))}"
        )

    def race_for_line(self) -> None:
        """The neighbour sends a train against a departure, as soon as something goes wrong."""
        play, traffic = self._play, self._traffic
        ends = (m.way[-1].leave for m in play.referee.movements.current.values() if m.way)
        if line := self._pick(end for end in ends if end in traffic.names("ENTRY")):
            self._dice.choice((self.restart, self.restart, self.cancel, self.dip))()
            play.field(f"train {traffic.new_name('T')} from {line} {traffic.consist()} eager")

    def lose_radio(self) -> None:
        """A train keeps its authority while its route is taken back, for longer than any timer."""
        play, route = self._play, self._route()
        if route.origin in self._traffic.names("BOARD") and play.field(
            f"fail radio {route.origin}"
        ):
            self._dice.choice((self.restart, self.restart, self.cancel, self.release))()
            wait_ms = max(play.station.spec.timers.startup_ms, play.station.spec.timers.release_ms)
            self._traffic.stop_in_time(wait_ms)
            play.wait(wait_ms)

    def send_on_sight(self) -> None:
        signals = [t.driver.standing_at for t in self._play.plant.trains.values()]
        routes = [r for name in signals for r in self._play.ground.routes_from.get(name or "", ())]
        route = self._pick(routes) or self._route()
        route = self._traffic.set_from(route.origin) or route
        self._play.field(f"fail section {self._dice.choice(route.sections)}")
        if self._traffic.chance(0.3) and (point := self._pick(route.needs)):
            self._play.field(f"fail {self._dice.choice(('point', 'key'))} {point}")
        self._play.command(f"set {route.name}")
        self._traffic.send_on_sight(route)

    def flash_ahead(self) -> None:
        """On a route that needs a point of one in use, to have that point's key freed."""
        used = self._route()
        routes = self._play.station.routes.values()
        near = [r for r in routes if r.points.keys() & used.needs and r.name not in used.conflicts]
        if route := self._pick(route for route in near if route is not used):
            self._play.field(f"fail section {route.sections[-1]}")
            for text in (f"set {route.name}", f"order {route.name} M40", f"flashing {route.name}"):
                self._play.command(text)

    def free_keys(self) -> None:
        if self._play.command("md on"):
            self.handle_key()

    def take_site(self) -> None:
        play, zones = self._play, self._play.station.spec.zones
        site = self._pick(zones) if zones and self._traffic.chance(0.5) else self._point()
        if site and play.command(f"exclude {site}" if site in zones else f"work {site} on M45"):
            play.field(f"staff enter {site}")
            if self._traffic.chance(0.5):
                play.field(f"take {site}")

    def handle_key(self) -> None:
        play, keys = self._play, self._play.plant.keys
        at_hand = [name for name, key in keys.items() if key.can_be_taken or key.place != "in"]
        if not (name := self._pick(at_hand) or self._point()):
            return
        if keys[name].place == "in":
            play.field(f"{'take' if at_hand else 'tl'} {name}")
        lie = self._dice.choice(("normal", "reverse"))
        if name in self._traffic.names("HYDRAULIC") and self._traffic.chance(0.5):
            play.field(f"turn {name}")
            play.field(f"handle {name} {lie}")
        elif name in play.plant.points:
            play.field(f"crank {name} {lie}")
