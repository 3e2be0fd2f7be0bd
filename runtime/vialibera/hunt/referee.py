"""Keeps a play inside the world of docs/designer/hazards.md: its limits, trusts and narrowings.

The referee is asked before each step, and watches each scan. Attacks and the shrinker may propose
anything: what is not admitted is not played, and an accident that is excused ends the play with no
finding. It reads the plant and the operators' own commands. It reads the panel only where a limit
is worded in the panel's terms, and then only to admit a step.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from vialibera.files.durations import parse_duration_ms
from vialibera.hunt.movements import Clearances, Movement, Movements
from vialibera.hunt.roads import road_of, stop_ahead, stop_behind
from vialibera.hunt.surroundings import exit_zone
from vialibera.railway import Route
from vialibera.railway.kinds import LINE, SIGNAL
from vialibera.railway.spec import LOW
from vialibera.railway.timing import LONGEST_TRAIN_M, SHORTEST_TRAIN_M
from vialibera.scenario import Rig
from vialibera.scenario.rig import SCAN_MS
from vialibera.sim.plant import Incident, Train

_FAULTS = {"fail", "dip", "unshunt", "stale", "unconfirm", "take", "tl", "roll"}


def order_words(route: Route) -> list[str]:
    """What a crew is told of its track."""
    return [route.destination, *(word for lie in route.points.items() for word in lie)]


class Referee:
    def __init__(self, rig: Rig, settable: Mapping[str, Sequence[Route]]) -> None:
        self._rig = rig
        self._settable = settable
        self._station = rig.station
        self._plant = rig.plant
        self._timers = rig.station.spec.timers
        self.movements = Movements(rig.station, rig.plant)
        self.count = 0
        self.left_the_world = False
        # LIV-3 speaks only of plays in which nothing went wrong.
        self.is_faultless = True
        self.stale: dict[str, None] = {}
        # Zones excluded and points under work, each with the trains that are its people's to move.
        self.sites: dict[str, set[str]] = {}
        # Vehicles that somebody has vouched will not move.
        self._staying: set[str] = set()
        # Those with no crew, which move only when coupled to.
        self.wagons: set[str] = set()
        self._dropped: str | None = None
        self._dip_ends_ms = self._shunt_returns_ms = self._hold_ends_ms = 0
        self._taken_keys: set[str] = set()
        self._eager: set[str] = set()
        self._let_in: set[str] = set()
        self._shunted: set[str] = set()
        # The signals from which a route has been set, or may have set itself.
        self._set_from: set[str] = set()
        # Crews that held an unused written order at the last restart.
        self._ordered_before: set[str] = set()
        # By signal: the route under `release`, `flashing` or `pass`.
        self._released: dict[str, Route] = {}
        self._on_sight: dict[str, tuple[str, Route]] = {}
        self._clearances = Clearances(rig.station, rig.plant)
        # By train: the route that its crew was told. By wagon: the trains and pieces it may hit.
        self._told: dict[str, Route] = {}
        self._targets: dict[str, set[tuple[str, str]]] = {}

    def admits(self, words: list[str]) -> bool:
        match words:
            case ["try", "field", "train", name, "from", *options]:
                return "eager" not in options or not self.stale
            case ["try", "field", "train", _, "at", *_] | ["try", "field", "wagons", *_]:
                return self._is_quiet() and not self.sites
            case ["try", "field", "train", _, "out", "of", siding, *_]:
                return self._may_leave_siding(siding)
            case ["try", "field", "train", name, *rest]:
                train = self._plant.trains.get(name)
                if train is None or not (train.spans or rest == ["remove"]):
                    return False
                return self._admits_of_train(train, rest)
            case ["try", "field", *rest] | ["field", *rest]:
                return self._admits_in_field(rest)
            case ["try", _, *rest]:
                return self._admits_command(rest)
            case ["restart", how]:
                return not (self._neighbour_waits() or (how == "lost" and self.sites))
        return True

    def _admits_command(self, words: list[str]) -> bool:
        trains = self._plant.trains.values()
        match words:
            case ["steady" | "flashing" | "pass" as verb, name, *_]:
                route = self._station.routes[name]
                if any(t.is_moving or not t.driver.stopped_by for t in self.in_the_way(route)):
                    return False
                before = self._before(route.origin)
                if verb == "pass" and not any(_waits_for(t, route) for t in before):
                    return False
                # The signal may be the second ahead of a train that cannot stop for it.
                before += [t for t in trains if t.is_moving and t.relies_on(route.origin)]
                return verb == "steady" or all(
                    (t.driver.is_on_sight or not t.is_moving)
                    and self._told.get(t.name, route) is route
                    for t in before
                )
            case ["cancel" | "release", name]:
                before = self._before(self._station.routes[name].origin)
                return not any(train.driver.may_pass_at_stop for train in before)
            case ["revoke", signal, *_]:
                return not any(train.relies_on(signal) for train in trains)
            case ["throw", point, _, "despite", *_]:
                return self._is_seen_free(point)
            case ["include", site] | ["work", site, "off"]:
                return site not in self._plant.staff.sites
        return True

    def _admits_in_field(self, words: list[str]) -> bool:
        now_ms, faults = self._rig.now_ms, self._plant.faults
        longest_ms = self._timers.clear_ms - 2 * SCAN_MS
        is_steady = now_ms > self._dip_ends_ms and (not self._dropped or self._is_quiet())
        is_sound = now_ms > self._shunt_returns_ms and all(kind != "contact" for kind, _ in faults)
        match words:
            case ["fail", "section", _]:
                return is_steady
            case ["dip", *dips]:
                return is_steady and max(map(parse_duration_ms, dips[2::3])) <= longest_ms
            case ["unshunt", _, duration]:
                return is_sound and parse_duration_ms(duration) <= longest_ms
            case ["fail", "contact", _]:
                return is_sound
            case ["stale", _]:
                return not self._neighbour_waits()
            case ["crank" | "handle", point, _]:
                return self._may_crank(point)
            case ["staff", "enter", site]:
                return site in self.sites
            case ["roll", _, "into", point, *_]:
                return bool(self._exposed_by(point))
        return True

    def _admits_of_train(self, train: Train, words: list[str]) -> bool:
        driver, movement = train.driver, self.movements.current.get(train.name)
        may_move = train.name not in self._staying and train.name not in self.wagons
        verb, route = self._on_sight.get(driver.standing_at or "", ("", None))
        match words:
            case ["stop", *_]:
                return not driver.may_pass_at_stop
            case ["resume"] if movement:
                return may_move and not movement.stop_by_ms
            case ["resume"] | ["shunt", _]:
                return may_move and not driver.may_pass_at_stop and _draws_up(train, words)
            case ["reverse" | "propel"]:
                gate = stop_behind(train)
                return may_move and bool(gate and (gate.signal or gate.low))
            case ["couple", other]:
                wagons = self._plant.trains.get(other)
                if wagons is None or other in self._staying or not driver.is_shunting:
                    return False
                return train.consist.length_m + wagons.consist.length_m < LONGEST_TRAIN_M
            case ["remove"]:
                # Afterwards it is too late to see where it stood.
                self.is_faultless &= train.is_moving or not self.is_on_a_route(train)
                return not train.is_moving or train.consist.loose
            case ["leave", length, *_]:
                return train.consist.length_m - int(length) > SHORTEST_TRAIN_M
            case ["overrun", length] if movement:
                return int(length) < movement.overrun_room_m(self._rig.now_ms)
            case ["order", *told] if route:
                return told == order_words(route) and _waits_for(train, route)
            case ["pass"] if route and verb == "pass":
                return self._told.get(train.name) is route and self._block_is_clear(route)
        return False

    def note(self, words: list[str]) -> None:
        """A step that was admitted has been accepted or done."""
        now_ms = self._rig.now_ms
        match words:
            case ["try", "field", "train", name, *rest]:
                self._note_of_train(name, rest)
            case ["try", "field", *rest] | ["field", *rest]:
                self._note_in_field(rest)
            case ["try", _, *rest]:
                self._note_command(rest)
            case ["restart", _]:
                self.is_faultless = False
                self._on_sight.clear()
                trains = self._plant.trains.values()
                self._ordered_before = {t.name for t in trains if t.driver.may_pass_at_stop}
                self._hold_ends_ms = now_ms + self._timers.startup_ms
                for movement in self.movements.current.values():
                    _stop_by(movement, self._hold_ends_ms)

    def _note_command(self, words: list[str]) -> None:
        now_ms, current = self._rig.now_ms, self.movements.current.values()
        match words:
            case ["steady" | "flashing" | "pass" as verb, name, *_]:
                route = self._station.routes[name]
                self._staying.update(train.name for train in self.in_the_way(route))
                trains = self._plant.trains.values()
                self._staying.update(
                    [t.name for t in trains if t.driver.couples_to in self._staying]
                )
                if verb != "steady":
                    self._on_sight[route.origin] = verb, route
            case ["cancel" | "release" as verb, name]:
                route = self._station.routes[name]
                self._on_sight.pop(route.origin, None)
                if verb == "release":
                    self.is_faultless = False
                    self._released |= dict.fromkeys((route.origin, *route.low_signals), route)
                    for movement in current:
                        if _is_on(movement, route):
                            _stop_by(movement, now_ms + self._timers.release_ms)
            case ["set", name]:
                for route in self._settable[name]:
                    self._set_from.add(route.origin)
                    self._released = {s: r for s, r in self._released.items() if r is not route}
            case ["regime", "TP/J" | "TP/EDCO"]:
                self._set_from.update(
                    self._settable[n][0].origin for n in self._station.spec.through
                )
            case ["revoke", signal, *_]:
                for movement in current:
                    if movement.origin == signal and not movement.train.is_moving:
                        _stop_by(movement, now_ms)
            case ["exclude", site] | ["work", site, "on", *_]:
                self.sites.setdefault(site, self._left_standing_in(site))
            case ["include", site] | ["work", site, "off"]:
                self.sites.pop(site, None)

    def _note_in_field(self, words: list[str]) -> None:
        now_ms = self._rig.now_ms
        self.is_faultless &= words[0] not in _FAULTS
        match words:
            case ["fail", "section", section]:
                self._dropped = None if self._is_quiet() else section
            case ["repair", "section", section] if section == self._dropped:
                self._dropped = None
            case ["dip", *dips]:
                self._dip_ends_ms = now_ms + max(map(parse_duration_ms, dips[2::3])) + SCAN_MS
            case ["unshunt", _, duration]:
                self._shunt_returns_ms = now_ms + parse_duration_ms(duration) + SCAN_MS
            case ["stale", wires]:
                self.stale[wires] = None
            case ["fresh", wires]:
                self.stale.pop(wires, None)
            case ["take", key]:
                self._taken_keys.add(key)
            case ["tl" | "return", key]:
                self._taken_keys.discard(key)
            case ["wagons", name, *_]:
                self.wagons.add(name)
            case ["roll", wagon, "into", point, *_]:
                self._targets[wagon] = self._exposed_by(point)

    def _note_of_train(self, name: str, words: list[str]) -> None:
        match words:
            case ["from", *options] if "eager" in options:
                self._eager.add(name)
            case ["leave", _, "as", wagons]:
                train = self._plant.find_train(wagons)
                self.is_faultless &= not self.is_on_a_route(train)
                self.wagons.add(wagons)
            case ["order", *_]:
                self._told[name] = self._on_sight[
                    self._plant.trains[name].driver.standing_at or ""
                ][1]
            case ["shunt", _]:
                self._told.pop(name, None)
            case ["reverse" | "propel"]:
                self._told.pop(name, None)
                self.is_faultless &= not self._backs_out(self._plant.trains[name])

    def watch(self) -> None:
        now_ms, signals = self._rig.now_ms, self._plant.signals
        for movement in self.movements.follow():
            self._note_entry(movement)
        if self._ordered_before and now_ms > self._hold_ends_ms:
            self.left_the_world |= not self._ordered_before.isdisjoint(self._plant.trains)
        self._clearances.follow()
        for site, theirs in self.sites.items():
            for name, train in self._plant.trains.items():
                if _is_unsignalled(train) and self._plant.staff.covers(site, train.pieces()):
                    theirs.add(name)
        for movement in self.movements.current.values():
            train, driver = movement.train, movement.train.driver
            if not train.is_moving:
                if driver.standing_at in signals and not driver.stopped_by:
                    movement.stop_by_ms = None
                elif self._plant.inputs.get(_revoked_wire(movement)):
                    _stop_by(movement, now_ms)
                continue
            if now_ms > (movement.stop_by_ms or now_ms) or movement.overruns_late(now_ms):
                self.left_the_world = True

    def _note_entry(self, movement: Movement) -> None:
        now_ms, origin = self._rig.now_ms, movement.origin
        self.count += 1
        self._let_in.add(movement.train.name)
        if movement.is_shunting:
            self._shunted.add(movement.train.name)
        self._ordered_before.discard(movement.train.name)
        movement.keeps_exit_zone = movement.destination not in self._set_from
        self.left_the_world |= self._clearances.is_shared_by(movement)
        # A crew that throws the points as it goes is bound for where it was told.
        if (
            told := self._told.pop(movement.train.name, None)
        ) and movement.train.driver.is_on_sight:
            movement.is_departure = told.ends_at == "line"
        self._on_sight.pop(origin, None)
        route = self._released.pop(origin, None)
        if route and _is_on(movement, route):
            _stop_by(movement, now_ms + self._timers.release_ms)
        if now_ms < self._hold_ends_ms and not self._plant.signals[origin].aspect:
            _stop_by(movement, self._hold_ends_ms)

    def excuses(self, incident: Incident) -> bool:
        """Whether this happened where no claim is made."""
        trains = [self._plant.trains[name] for name in incident.trains]
        # An overrun that comes too late may end in the scan in which it begins.
        first = self.movements.current.get(trains[0].name) if trains else None
        if first and incident.kind != "point-moved" and first.overruns_late(self._rig.now_ms):
            return True
        if wagons := self._targets.keys() & self._plant.trains.keys():
            hit = {(train.name, incident.place) for train in trains}
            return not any(hit & self._targets[name] for name in wagons & set(incident.trains))
        if incident.kind == "people":
            return incident.trains[0] in self.sites[incident.place]
        if incident.kind == "collision" and len(trains) == 2:
            for one, other in (trains, trains[::-1]):
                movement = self.movements.current.get(other.name)
                if one.line and one.name not in self._let_in and one.driver.is_arriving:
                    return not (movement and movement.is_departure)
            return all(_is_unsignalled(t) or t.driver.is_on_sight for t in trains) or any(
                self._runs_in_late(one, other) for one, other in (trains, trains[::-1])
            )
        return False

    def _runs_in_late(self, train: Train, other: Train) -> bool:
        """Whether it should have stopped by now, in a track that shunting has entered since."""
        movement = self.movements.current.get(train.name)
        is_shunted = other.name in self._shunted or other.name in self.wagons
        return bool(movement and movement.is_late(self._rig.now_ms) and is_shunted)

    def in_the_way(self, route: Route) -> list[Train]:
        """The vehicles in the sections that a light or an order disregards."""
        lies = {name: point.lie for name, point in self._plant.points.items()}
        beyond = [m for at in (lies, None) for m in exit_zone(self._station, route.moves, at).moves]
        sections = {
            *route.sections,
            *self._station.layout.sections_of(beyond * (not route.is_shunting)),
        }
        return [t for t in self._plant.trains.values() if not sections.isdisjoint(t.sections())]

    def is_on_a_route(self, train: Train) -> bool:
        sections = set(train.sections())
        return any(
            "idle" not in self._rig.interlocking.words("route", name)
            for name, route in self._station.routes.items()
            if not sections.isdisjoint(route.sections)
        )

    def _backs_out(self, train: Train) -> bool:
        """Whether it will leave a section of a route merely by drawing up to its signal."""
        to_signal_m = next((away_m for away_m, gate in train.gates() if gate.signal or gate.low), 0)
        tail_m = train.head_m + to_signal_m - train.consist.length_m
        kept = {span.piece.section for span in train.spans if span.piece and span.end_m > tail_m}
        words = self._rig.interlocking.words
        return any("locked" in words("section", s) for s in train.sections() if s not in kept)

    def _before(self, signal: str) -> list[Train]:
        ahead = ((train, train.driver.next_signal()) for train in self._plant.trains.values())
        return [train for train, seen in ahead if seen and seen.name == signal]

    def _is_quiet(self) -> bool:
        """No route is set, and no train is under way."""
        words = self._rig.interlocking.words
        return all(words("route", name) == ["idle"] for name in self._station.routes) and not any(
            train.is_moving or (name in self.movements.current and not train.driver.standing_at)
            for name, train in self._plant.trains.items()
        )

    def _may_leave_siding(self, siding: str) -> bool:
        """Only up to a signal, and into a section that no route holds."""
        layout = self._station.layout
        section = layout.pieces[layout.pieces_at[siding][0]].section
        signals = self._station.spec.signals.values()
        guarded = {layout.beyond(s.into, s.at) for s in signals if s.into and s.kind in LOW}
        is_guarded = layout.pieces[layout.pieces_at[siding][0]] in guarded
        return is_guarded and "locked" not in self._rig.interlocking.words("section", section)

    def _neighbour_waits(self) -> bool:
        return any(not t.spans for name, t in self._plant.trains.items() if name in self._eager)

    def _block_is_clear(self, route: Route) -> bool:
        line = route.destination
        return route.ends_at != "line" or self._plant.inputs[LINE.wire(line, "clear")]

    def _may_crank(self, point: str) -> bool:
        place = self._station.layout.piece_of(point)
        if point in self.sites and "locked" in self._rig.interlocking.words("point", point):
            return False
        return point in self._taken_keys and not any(
            point in train.driver.checked
            or place in train.pieces()
            or (train.driver.authority.signal is None and place.section in train.sections())
            for train in self._plant.trains.values()
        )

    def _is_seen_free(self, point: str) -> bool:
        """`despite` vouches that no vehicle in the point's section is on it, or bound for it."""
        layout = self._station.layout
        section = layout.piece_of(point).section
        places = {p for p in map(layout.piece_of, layout.group_of(point)) if p.section == section}
        return all(
            places.isdisjoint(road_of(train))
            for train in self._plant.trains.values()
            if section in train.sections()
        )

    def _exposed_by(self, point: str) -> set[tuple[str, str]]:
        return {
            (name, flank.piece)
            for name, movement in self.movements.current.items()
            for flank in movement.flanks_ahead(self._rig.now_ms)
            if flank.point == point
        }

    def _left_standing_in(self, site: str) -> set[str]:
        """The trains there that have had their time to stop, or that no signal has let in."""
        now_ms, left = self._rig.now_ms, set()
        for name, train in self._plant.trains.items():
            if not self._plant.staff.covers(site, train.pieces()):
                continue
            movement = self.movements.current.get(name)
            if movement and movement.way and movement.stop_by_ms is None:
                stood_ms = now_ms - self.movements.standing_since_ms.get(name, now_ms)
                is_late = movement.is_late(now_ms)
                if not is_late and stood_ms < movement.exit_zone_ms:
                    continue
            left.add(name)
        return left


def _stop_by(movement: Movement, deadline_ms: int) -> None:
    movement.stop_by_ms = min(deadline_ms, movement.stop_by_ms or deadline_ms)
    movement.has_lost_route = True


def _is_on(movement: Movement, route: Route) -> bool:
    head = movement.train.spans[-1].piece
    is_its_own = movement.origin == route.origin or movement.origin in route.low_signals
    return is_its_own and bool(head and head.section in route.sections)


def _revoked_wire(movement: Movement) -> str:
    return SIGNAL.wire(movement.origin, "revoked")


def _waits_for(train: Train, route: Route) -> bool:
    driver = train.driver
    return driver.standing_at == route.origin and driver.is_shunting == route.is_shunting


def _draws_up(train: Train, words: list[str]) -> bool:
    """With no signal behind it, it may go only to the end of the section that it is in."""
    return (train.driver.is_arriving and words == ["resume"]) or stop_ahead(train) is not None


def _is_unsignalled(train: Train) -> bool:
    authority = train.driver.authority
    return authority.kind in ("approach", "proceed") and authority.signal is None
