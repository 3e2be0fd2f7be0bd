"""Where the trains, or shunting moves, that one signal sends along one way may be."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Memory, Observer
from vialibera.proof.world.lineside import Lineside
from vialibera.proof.world.ways import ExitWay, Way, Ways
from vialibera.railway import Move
from vialibera.railway.kinds import SIGNAL
from vialibera.railway.timing import can_pass_unseen, running_in_ms

LIGHTS = ("proceed", "steady", "flashing")


def steered(scan: Observer, ways: Ways, moves: Iterable[Move]) -> Bit:
    return scan.all(scan.detected(point, position) for point, position in ways.facing(moves))


@dataclass(frozen=True)
class Overrun:
    """One way through the exit zone (ENV-3)."""

    zone: ExitWay
    # The driver was shown an authority with the points lying for it, in this scan.
    given: Bit
    # A train may yet run onto it; before the scan, and after.
    possible: Memory


class Movement:
    """`route` is the name under which operators command the way, and its timers are listed."""

    def __init__(
        self, scan: Observer, ways: Ways, lineside: Lineside, way: Way, route: str
    ) -> None:
        self._scan, self._ways, self._lineside = scan, ways, lineside
        self.way, self.route = way, route
        self.sections = ways.sections(ways.within_station(way))
        along = steered(scan, ways, way.moves)
        self.proceed = along & scan.proceeds(way.signal)
        # The driver relies on the points; or on the crossings alone; or on nothing.
        self.assured = along & scan.assured(way.signal)
        flashing = scan.on(SIGNAL.wire(way.signal, "flashing")) & scan.shows(
            "route", route, "locked"
        )
        self.signalled = self.assured | flashing
        self._order = scan.accepted(f"pass {route} REF")
        self.given = self.signalled | self._order
        # Neighbours read these latches before `follow` has set them.
        self._was_coming = scan.bit(scan.circuit.new_variable())
        self._was_on = [scan.bit(scan.circuit.new_variable()) for _ in self.sections]
        self.was_short_of_end = scan.any((self._was_coming, *self._was_on[:-1]))

    def follow(self, inward: Sequence[Movement]) -> None:
        """`inward` are the movements that end at this one's signal."""
        scan, empty = self._scan, self._lineside.empty
        approach = self._ways.approach(self.way.signal)
        is_near = scan.any((scan.constant(not approach), *(~empty[name] for name in approach)))
        is_near |= scan.any(other.was_short_of_end for other in inward)
        first_empty = empty[self.sections[0]]
        self._untouched = self._keep("untouched", lambda was: (self.given | was) & first_empty)
        self.on_board = self._movement_authority()
        self._released = self._is_released()

        gone = self._released | self._is_taken() | self._stays_out(is_near)
        self.coming = scan.remember(
            ("route", self.route, "coming"),
            lambda was: self.given | (was & ~gone),
            self._was_coming,
        )
        first_m = self._ways.length_m(self.way.moves, self.sections[0])
        is_short = can_pass_unseen(scan.spec, first_m, shunting=self.way.shunts)
        unwatched = ~first_empty | scan.constant(is_short)
        behind = self._was_coming & self.coming.now & is_near & unwatched
        # For each section: a train may be on it, or have yet to reach it.
        self.needs: list[Bit] = []
        for name, was_on in zip(self.sections, self._was_on, strict=True):
            self._arriving = behind
            behind |= was_on
            on = behind & ~empty[name] & ~self._released
            scan.remember(("leg", f"{self.route} {name}", "on"), lambda _, on=on: on, was_on)
            self.needs.append((self.needs[-1] if self.needs else self.coming.now) | on)
        self.short_of_end = self.needs[-2] if len(self.needs) > 1 else self.coming.now
        self.running_in = self._running_in("moving", self._arriving, self.sections[-1:])
        zones = (zone for zone in self._ways.exits(self.way) if zone.moves)
        self.overruns = [self._overrun(number, zone) for number, zone in enumerate(zones)]

    @property
    def moving(self) -> list[Bit]:
        """As `needs`, less a train that has had time to stop in the last section."""
        return [*self.needs[:-1], self.short_of_end | self.running_in.now]

    def _keep(self, what: str, update: Callable[..., Bit]) -> Memory:
        return self._scan.remember(("route", self.route, what), update)

    def _has_lasted(self, condition: Bit, timer: str, what: str = "") -> Bit:
        return self._scan.has_lasted(condition, "route", self.route, timer, what)

    def _movement_authority(self) -> Memory:
        """On ETCS L2 a train keeps its authority, whatever the board says, until it is revoked."""
        scan, wire = self._scan, SIGNAL.wire(self.way.signal, "revoked")
        if not scan.has(wire):
            return Memory(scan.false, scan.false)
        revoked = scan.on(wire) | scan.accepted(f"revoke {self.way.signal} REF")
        return self._keep("on_board", lambda was: self.proceed | (was & ~revoked))

    def _stays_out(self, is_near: Bit) -> Bit:
        """No train is there to take the authority, or it has had time to stop short of it."""
        scan = self._scan
        taken_back = scan.accepted(f"cancel {self.route}")
        ordered = self._keep(
            "ordered", lambda was: self._order | (was & ~taken_back & self._was_coming)
        )
        has_braked = self._has_lasted(~self.given & ~ordered.now, "approach")
        is_dark = scan.all(scan.confirmed_off(SIGNAL.wire(self.way.signal, x)) for x in LIGHTS)
        nobody = ~is_near & is_dark
        return (nobody & ~self._untouched.now) | (~self.on_board.now & (nobody | has_braked))

    def _is_taken(self) -> Bit:
        """A low signal stays clear while its move runs past it, and is taken once it goes out."""
        entered = self._has_entered()
        if not self.way.shunts:
            return entered
        return entered | self._keep("taken", lambda was: self.proceed & (was | entered)).before

    def _has_entered(self) -> Bit:
        """No fault of ENV-6 keeps two circuits down together, and one of them for so long."""
        scan, lineside = self._scan, self._lineside
        is_set = ~scan.shows("route", self.route, "idle")
        down = []
        for name in self.sections:
            key, empty = ("leg", f"{self.route} {name}", "was_empty"), lineside.empty[name]
            was_empty = scan.remember(key, lambda was, empty=empty: is_set & (was | empty))
            down.append(was_empty.before & lineside.shunted(name))
        together = scan.any(one & other for one, other in pairwise(down))
        run = self._keep("together", lambda was: scan.any(down) & (was | together))
        return run.now & self._has_lasted(run.now, "clear", "together")

    def _is_released(self) -> Bit:
        """`release` is trusted once its time has run, from the command or from a later entry."""
        scan = self._scan
        enters = (
            self._was_coming & self._untouched.before & self._lineside.shunted(self.sections[0])
        )
        # Disposizione 30/2005 art. 2 b): not with an authority on board, short of the points.
        pieces = scan.layout.pieces
        with_points = [pieces[need.cause].section for need in self._ways.run_over(self.way.moves)]
        short_of_points = self._untouched.before
        if with_points:
            before = self._was_on[: self.sections.index(with_points[-1])]
            short_of_points |= scan.any((self._was_coming, *before))
        has_run = self._has_lasted(~self.given & ~enters, "release")
        return has_run & ~(self.on_board.now & short_of_points)

    def _running_in(self, what: str, arrives: Bit, sections: Sequence[str]) -> Memory:
        scan = self._scan
        # `check` judges a time that the file states; one that is derived is judged here.
        is_stated = scan.spec.timers.exit_zone_ms is not None
        least_ms = running_in_ms(
            self._ways.length_m(self._ways.within_station(self.way), self.sections[-1])
        )
        is_wholly_in = ~(arrives & self.short_of_end)
        has_stopped = scan.has_lasted(
            is_wholly_in, "route", self.route, "exit_zone", what, 0 if is_stated else least_ms
        )
        has_gone = self._released | self._scan.all(self._lineside.empty[name] for name in sections)
        return self._keep(what, lambda was: (arrives | (was & ~has_stopped)) & ~has_gone)

    def _overrun(self, number: int, zone: ExitWay) -> Overrun:
        given = self.assured & steered(self._scan, self._ways, zone.moves)
        aims = self._keep(f"aims {number}", lambda was: given | (was & self.short_of_end))
        sections = (self.sections[-1], *self._ways.sections(zone.moves))
        runs = self._running_in(f"overruns {number}", self._arriving & aims.before, sections)
        return Overrun(zone, given, Memory(aims.before | runs.before, aims.now | runs.now))


def follow_movements(scan: Observer, ways: Ways, lineside: Lineside) -> dict[Way, Movement]:
    """For each way that a route is named for. The others must never be given an authority."""
    movements = {}
    for route in scan.station.routes.values():
        for way in ways.starting_at[route.origin]:
            if (
                way.destination == route.destination
                and way.moves[: len(route.moves)] == route.moves
            ):
                movements[way] = Movement(scan, ways, lineside, way, route.name)
    ending_at: dict[str, list[Movement]] = {}
    for way, movement in movements.items():
        ending_at.setdefault(way.destination, []).append(movement)
    for way, movement in movements.items():
        movement.follow(ending_at.get(way.signal, ()))
    return movements
