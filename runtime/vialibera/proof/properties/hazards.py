"""HAZ-1 to HAZ-4: wherever a train may be, or may yet come, it meets no accident."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import combinations

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer
from vialibera.proof.properties.aspects import speed_kmh
from vialibera.proof.properties.lights import Flashing
from vialibera.proof.world.lineside import Lineside
from vialibera.proof.world.movements import Movement, steered
from vialibera.proof.world.ways import Need, Way, Ways
from vialibera.railway import Move
from vialibera.railway.kinds import CROSSING, KEY, LINE, POINT, SIGNAL


def state(
    scan: Observer,
    ways: Ways,
    lineside: Lineside,
    movements: Mapping[Way, Movement],
    flashing: Flashing,
) -> None:
    zones_of = defaultdict(list)
    for name, zone in scan.spec.zones.items():
        for section in zone.sections:
            zones_of[section].append(name)
    for signal, found in ways.starting_at.items():
        for way in found:
            if movement := movements.get(way):
                checks = flashing[movement.route].now if flashing else scan.false
                _Claims(scan, ways, lineside, movement, checks, zones_of).state()
            else:
                require = scan.claim("HAZ-2", f"way/{signal}", f"{signal} clears only for a route")
                along = scan.assured(signal) & steered(scan, ways, way.moves)
                require(~along, f"it clears towards {way.destination}, with no route")
    _one_train(scan, ways, movements.values())
    _on_sight(scan, ways, lineside, movements.values())


def _one_train(scan: Observer, ways: Ways, movements: Iterable[Movement]) -> None:
    """A train that stands in its last section is kept apart by the track circuit instead."""
    running: dict[str, list[tuple[Way, Bit]]] = defaultdict(list)
    overrunning: dict[str, list[tuple[Way, Bit]]] = defaultdict(list)
    for movement in movements:
        bound = (*movement.needs[:-1], movement.short_of_end)
        for section, bit in zip(movement.sections, bound, strict=True):
            running[section].append((movement.way, bit))
        for overrun in movement.overruns:
            for section in ways.sections(overrun.zone.moves):
                overrunning[section].append((movement.way, overrun.possible.now))
    for section in scan.layout.sections:
        require = scan.claim("HAZ-1", f"meet/{section}", f"no two trains meet on section {section}")
        if len(running[section]) > 1:
            require(
                scan.at_most_one(bit for _, bit in running[section]), "two trains may run onto it"
            )
        for way, overruns in overrunning[section]:
            # A train on the onward route is the same one, or ahead of it.
            others = (
                b for w, b in running[section] if w is not way and w.signal != way.destination
            )
            require(
                overruns >> ~scan.any(others), f"a train from {way.signal} may overrun into another"
            )
        for (one, this), (other, that) in combinations(overrunning[section], 2):
            if (
                one is not other
                and one.destination != other.signal
                and other.destination != one.signal
            ):
                require(
                    ~(this & that), f"trains from {one.signal} and {other.signal} may both overrun"
                )


def _on_sight(
    scan: Observer, ways: Ways, lineside: Lineside, movements: Collection[Movement]
) -> None:
    """A shunting move is let into occupied track only where no train may be running at speed."""
    arriving = defaultdict(list)
    for train in (movement for movement in movements if not movement.way.shunts):
        arriving[train.sections[-1]].append(train.running_in.now)
    open_track = ways.open_to_lines()
    for shunt in (movement for movement in movements if movement.way.shunts):
        require = scan.claim("HAZ-1", f"clear/{shunt.route}", "")
        awaited = shunt.assured & scan.shows("route", shunt.route, "locked")
        for section in shunt.sections:
            cause = f"a train may be running in section {section}"
            require(shunt.assured >> ~scan.any(arriving[section]), cause, section)
            if section in open_track:
                require(awaited >> lineside.empty[section], cause)


class _Claims:
    def __init__(
        self,
        scan: Observer,
        ways: Ways,
        lineside: Lineside,
        movement: Movement,
        crew_checks_points: Bit,
        zones_of: Mapping[str, list[str]],
    ) -> None:
        self._scan, self._ways, self._lineside, self._movement = scan, ways, lineside, movement
        self._crew_checks_points, self._zones_of = crew_checks_points, zones_of
        name, train = movement.route, f"a train on {movement.route}"
        met = "vehicle"
        if movement.way.shunts:
            train, met = f"a shunting move on {name}", "running train"
        self._meets = scan.claim("HAZ-1", f"clear/{name}", f"{train} meets no {met}")
        self._derails = scan.claim("HAZ-2", f"points/{name}", f"{train} finds its points right")
        self._road = scan.claim("HAZ-3", f"crossings/{name}", f"{train} finds its crossings closed")
        self._people = scan.claim("HAZ-4", f"work/{name}", f"{train} keeps out of work sites")

    def state(self) -> None:
        scan, movement, way = self._scan, self._movement, self._movement.way
        for section, moving in zip(movement.sections, movement.moving, strict=True):
            self._section(section, movement.signalled, moving)
        for section in self._ways.sections(way.moves)[len(movement.sections) :]:
            self._meets(
                movement.proceed >> self._lineside.empty[section], f"{section} is not empty"
            )
        on_account_of = dict(zip(movement.sections, movement.needs, strict=True))
        for need in self._ways.needs(way):
            self._point(
                need, movement.assured, on_account_of[scan.layout.pieces[need.cause].section]
            )
            if need.is_run_over and not scan.spec.v422.trains_over_work:
                at_work = scan.shows("key", need.point, "work")
                self._people(movement.assured >> ~at_work, f"point {need.point} is under work")
                begins = scan.accepted(f"work {need.point} on REF")
                ahead = on_account_of[scan.layout.pieces[need.cause].section]
                self._people(ahead >> ~begins, f"work begins on point {need.point}")
        if not way.shunts and speed_kmh(scan, way) < float("inf"):
            direct = scan.on(SIGNAL.wire(way.signal, "direct"))
            self._derails(movement.proceed >> ~direct, "it is told that the way is straight")
        if movement.overruns:
            known = scan.any(overrun.given for overrun in movement.overruns)
            self._derails(movement.assured >> known, "a point in the exit zone may lie mid-way")
        for overrun in movement.overruns:
            for section in self._ways.sections(overrun.zone.moves):
                self._section(section, overrun.given, overrun.possible.now)
            for need in overrun.zone.needs:
                self._point(need, overrun.given, overrun.possible.now)
        for line in self._ways.lines_met(way):
            if scan.has(wire := LINE.wire(line, "outbound")):
                self._meets(movement.signalled >> scan.on(wire), f"a train may come from {line}")
                asked = scan.on(LINE.wire(line, "request"))
                self._meets(movement.needs[-1] >> asked, f"line {line} is given up")
        self._berth()

    def _section(self, section: str, given: Bit, may_run: Bit) -> None:
        scan, lineside = self._scan, self._lineside
        at_speed = given & self._movement.proceed & scan.constant(not self._movement.way.shunts)
        self._meets(at_speed >> lineside.empty[section], f"a vehicle may be in section {section}")
        for name in lineside.crossings_in[section]:
            self._road(given >> lineside.down[name], f"level crossing {name} may not be down yet")
            opens = scan.on(CROSSING.wire(name, "open"))
            self._road(may_run >> ~opens, f"level crossing {name} opens in front of it")
        for zone in self._zones_of[section]:
            self._people(
                may_run >> ~scan.shows("zone", zone, "excluded"), f"zone {zone} is excluded"
            )

    def _point(self, need: Need, given: Bit, may_come: Bit) -> None:
        """One that it runs over derails it; one beside its way lets a vehicle roll into it."""
        scan, point = self._scan, need.point
        require = self._derails if need.is_run_over else self._meets
        lies = scan.detected(point, need.position) & ~scan.driven(point)
        require(given >> lies, f"point {point} may not lie {need.position}")
        require(may_come >> ~scan.throw_starts(point), f"point {point} is thrown")
        # ENV-8: a key that is freed is taken, and its point cranked.
        at_work = scan.shows("key", point, "work")
        require(given >> (scan.key_secured(point) | at_work), f"key {point} may be in use")
        freed = scan.on(KEY.wire(point, "release")) & ~at_work & ~self._crew_checks_points
        require(may_come >> ~freed, f"key {point} is freed")
        on_sight = self._crew_checks_points | scan.shows("route", self._movement.route, "by_order")
        handle = scan.on(POINT.wire(point, "local_enable"))
        require((may_come & ~on_sight) >> ~handle, f"the handle of point {point} works")

    def _berth(self) -> None:
        """A train that moves off does so on the track behind its signal."""
        scan, movement = self._scan, self._movement
        covered: dict[tuple[Move, ...], Bit] = {(): scan.true}
        for stretch in self._ways.berths(movement.way.signal):
            move = stretch[-1]
            section = scan.layout.pieces[move.piece].section
            has_train = covered[stretch[:-1]] & ~self._lineside.empty[section]
            if move.position and scan.spec.points[move.piece].drive != "spring":
                other = "reverse" if move.position == "normal" else "normal"
                has_train &= ~scan.detected(move.piece, other)
            covered[stretch] = has_train
            for zone in self._zones_of[section]:
                moves = movement.signalled & scan.shows("zone", zone, "excluded")
                moves |= movement.coming.before & scan.accepted(f"exclude {zone}")
                self._people(has_train >> ~moves, f"it moves off inside zone {zone}")
            for point, *_ in self._ways.run_over([move]):
                thrown = movement.coming.before & scan.waives_section(point)
                self._derails(has_train >> ~thrown, f"point {point} is thrown under its tail")
                if not scan.spec.v422.trains_over_work:
                    moves = movement.signalled & scan.shows("key", point, "work")
                    moves |= movement.coming.before & scan.accepted(f"work {point} on REF")
                    self._people(has_train >> ~moves, f"it moves off over work on point {point}")
