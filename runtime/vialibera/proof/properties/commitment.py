"""Track that a driver has been given stays protected until the train has passed it.

For each route the property keeps its own record of what is still promised. A promise ends when the
train has passed, when a timed release runs out, or on a cancellation with no train near.
"""

from __future__ import annotations

from collections import defaultdict

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Memory, Observer, Require
from vialibera.proof.properties.authority import steered
from vialibera.proof.properties.lights import ends_on_points
from vialibera.proof.ways import Need, Way, Ways
from vialibera.railway import Route
from vialibera.railway.kinds import CROSSING, LINE, SECTION, SIGNAL


def state(scan: Observer, ways: Ways) -> None:
    arriving: dict[str, list[str]] = defaultdict(list)
    leaving: dict[str, list[str]] = defaultdict(list)
    for route in scan.station.routes.values():
        arriving[route.destination].append(route.name)
        leaving[route.origin].append(route.name)
    promised: dict[str, list[Bit]] = defaultdict(list)
    for route in scan.station.routes.values():
        require = scan.claim(
            "RTE-5",
            f"held/{route.name}",
            f"what {route.name} gives a train stays locked until it has passed, or is safely freed",
        )
        way = _way_of(ways, route)
        if way is None:
            require(scan.false, "the layout has no such way")
            continue
        promise = _Promise(
            scan, ways, route, way, arriving[route.origin], leaving[route.destination]
        )
        promise.protect(require)
        for section, memory in promise.sections.items():
            promised[section].append(memory.now)
    for section, promises in promised.items():
        if len(promises) > 1:
            require = scan.claim(
                "RTE-1",
                f"one-train/{section}",
                f"section {section} is never promised to two trains",
            )
            require(
                scan.at_most_one(promises),
                "it is given to a second train before the first has passed",
            )


def _way_of(ways: Ways, route: Route) -> Way | None:
    """On ETCS L2 a departure's path stops short of the way's end."""
    for way in ways.starting_at[route.origin]:
        if way.destination == route.destination and way.moves[: len(route.moves)] == route.moves:
            return way
    return None


class _Promise:
    def __init__(
        self,
        scan: Observer,
        ways: Ways,
        route: Route,
        way: Way,
        inward: list[str],
        onward: list[str],
    ) -> None:
        self._scan, self._ways, self._route, self._way = scan, ways, route, way
        name, names = route.name, ways.sections(route.moves)
        self._given = given = scan.authority(route.origin) & scan.shows("route", name, "locked")
        trains = {section: self._train_in(section) for section in names}

        turns_occupied = scan.showed("section", names[0], "clear") & trains[names[0]]
        touched = self._since_given("touched", scan.any(trains.values()))
        seen = [self._since_given(f"seen {section}", trains[section]) for section in names]

        # The latch for "entered" is read here and set below, once the promises are known.
        entered_before = scan.bit(scan.circuit.new_variable())
        entered = entered_before | turns_occupied
        causes = [
            (names.index(scan.layout.pieces[n.cause].section), n.point) for n in ways.needs(way)
        ]
        guarded = {names[index] for index in {point: at for at, point in sorted(causes)}.values()}
        engaged = touched.now & scan.all(
            memory.now for section, memory in zip(names, seen, strict=True) if section in guarded
        )
        given_up = self._given_up(names, inward, entered, engaged)

        self.sections: dict[str, Memory] = {}
        behind = scan.false
        for index, section in enumerate(names):
            passed = ~behind & seen[index].now
            if section != names[-1]:
                passed &= scan.shows("section", section, "clear") & seen[index + 1].now
            elif ends_on_points(scan, route):
                passed &= scan.shows("section", section, "clear")
            self.sections[section] = self._until(f"promised {section}", passed | given_up)
            behind = self.sections[section].now
        scan.remember(("entered", name), lambda _: entered & behind & ~given, entered_before)

        passes_on = scan.any(
            scan.shows("route", other, "occupied", "releasing") for other in onward
        )
        stopped = scan.expired("route", name, "exit_zone")
        self._overrun = (
            self._until("overrun", given_up | passes_on | stopped) if route.exit_zone else None
        )

    def _train_in(self, section: str) -> Bit:
        scan = self._scan
        return scan.shows("section", section, "occupied") & ~scan.shows(
            "section", section, "unknown"
        )

    def _since_given(self, what: str, happens: Bit) -> Memory:
        return self._scan.remember(
            (what, self._route.name), lambda had: happens | (had & ~self._given)
        )

    def _until(self, what: str, ends: Bit) -> Memory:
        return self._scan.remember(
            (what, self._route.name), lambda had: self._given | (had & ~ends)
        )

    def _given_up(self, sections: list[str], inward: list[str], entered: Bit, engaged: Bit) -> Bit:
        scan, route = self._scan, self._route
        first = route.moves[0]
        rear = scan.layout.beyond(first.piece, first.enter)
        nobody_near = scan.constant(rear is not None) & scan.all(
            scan.on(SECTION.wire(section, "clear"))
            for section in (*sections, *([rear.section] if rear else ()))
        )
        out_of_use = ("idle", "releasing")
        for other in inward:
            was_unused = scan.showed("route", other, *out_of_use)
            nobody_near &= was_unused | scan.shows("route", other, *out_of_use)
        lights = (SIGNAL.wire(route.origin, light) for light in ("proceed", "steady", "flashing"))
        at_once = nobody_near & scan.all(map(scan.confirmed_off, lights))
        cancelled = scan.showed("route", route.name, "releasing") & ~entered
        cancelled &= at_once | scan.expired("route", route.name, "approach")
        released = scan.expired("route", route.name, "release")
        if scan.has(wire := SIGNAL.wire(route.origin, "revoked")):
            return (cancelled & scan.on(wire)) | (released & (scan.on(wire) | engaged))
        return cancelled | released

    def protect(self, require: Require) -> None:
        scan, route = self._scan, self._route
        relied_on = self._given & scan.assured(route.origin)
        require(relied_on >> steered(scan, self._ways, route.moves), "the points lead another way")
        for section, promise in self.sections.items():
            require(
                promise.now >> scan.shows("section", section, "locked"),
                f"section {section} is freed",
            )
        for need in self._ways.needs(self._way):
            self._keep(require, need, self.sections[scan.layout.pieces[need.cause].section].now)
        for name, crossing in scan.spec.level_crossings.items():
            for section in self.sections.keys() & crossing.sections:
                shut = ~scan.on(CROSSING.wire(name, "open"))
                require(self.sections[section].now >> shut, f"level crossing {name} opens")
        if scan.has(wire := LINE.wire(route.destination, "request")):
            last = list(self.sections.values())[-1]
            require(last.now >> scan.on(wire), f"line {route.destination} is given up")
        if self._overrun:
            # The points that every way through the exit zone has, whichever way they lie.
            exits = self._ways.exits(self._way)
            common = set.intersection(*({need.point for need in zone.needs} for zone in exits))
            for need in {n.point: n for n in exits[0].needs if n.point in common}.values():
                self._keep(require, need, self._overrun.now)

    def _keep(self, require: Require, need: Need, promised: Bit) -> None:
        scan, point = self._scan, need.point
        require(promised >> ~scan.throw_starts(point), f"a throw of point {point} starts")
        require(promised >> scan.shows("point", point, "locked"), f"point {point} is freed")
