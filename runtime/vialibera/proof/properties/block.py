"""A line end that a track joins to a neighbour: its promises, and BLK-5 to BLK-7."""

from __future__ import annotations

from collections.abc import Callable, Collection

from vialibera.proof.bits import Bit
from vialibera.proof.line import promises
from vialibera.proof.observer import Observer
from vialibera.proof.properties.aspects import speed_kmh
from vialibera.proof.properties.auxiliary import switch
from vialibera.proof.world.lineside import Lineside
from vialibera.proof.world.movements import Movement, steered
from vialibera.proof.world.ways import Ways
from vialibera.railway.kinds import BLOCK, BLOCK_SECTION, BLOCK_SIGNAL, SIGNAL
from vialibera.railway.kinds.block import section_names

_REMOTE = ("J", "TP/J", "J-DL", "P")


def state(scan: Observer, ways: Ways, lineside: Lineside, movements: Collection[Movement]) -> None:
    lines_met = {movement: ways.lines_met(movement.way) for movement in movements}
    for line in scan.logic.elements["line"]:
        facing = [movement for movement, met in lines_met.items() if line in met]
        require = scan.claim("BLK-6", f"bar-line/{line}", f"nothing leaves for {line} while barred")
        barred = switch(scan, require, "line", line, "barred", f"bar line {line}", "on REF")
        for movement in facing:
            require(barred >> ~movement.given, "a train is sent", movement.route)
        if line in scan.spec.joins:
            end = _JoinedEnd(scan, ways, lineside, line, facing)
            end.keeps_promises()
            end.shows_true_aspects()
            end.heeds_bar(barred)
            end.resets_by_agreement()
            end.guards_orders()


class _JoinedEnd:
    def __init__(
        self, scan: Observer, ways: Ways, lineside: Lineside, line: str, facing: list[Movement]
    ) -> None:
        self._scan, self._ways, self._lineside = scan, ways, lineside
        self._line, self._join, self._facing = line, scan.spec.joins[line], facing
        self._departures = [movement for movement in facing if movement.way.destination == line]
        self._is_reversible = scan.spec.ends[line].direction == "both"
        self._sections = section_names(self._join) if self._join.keeper else []
        self._arrival = scan.layout.open_from(line)
        self._bound = self._is_bound()

    def _wire(self, role: str) -> Bit:
        return self._scan.on(BLOCK.wire(self._line, role))

    def _remember(self, name: str, update: Callable[[Bit], Bit]) -> Bit:
        return self._scan.remember(("block", self._line, name), update).now

    def _empty(self, sections: Collection[str]) -> Bit:
        return self._scan.all(self._lineside.empty[name] for name in sections)

    def _signal(self, section: str, towards: str, role: str = "proceed") -> Bit:
        return self._scan.on(BLOCK_SIGNAL.wire(f"{section}_to_{towards}", role))

    def _is_bound(self) -> Bit:
        """After a restart, a train that was sent may be anywhere on the ways out."""
        scan, line = self._scan, self._line
        ways_out = {name for movement in self._facing for name in movement.sections}
        remembered = scan.shows("station", "runtime", "starting") & scan.shows(
            "line", line, "requested"
        )
        astray = self._remember("astray", lambda was: (was | remembered) & ~self._empty(ways_out))
        if self._is_reversible:
            require = scan.claim("SAF-3", "clean-stop", "")
            is_asked = scan.showed("line", line, "requested")
            require(scan.held_nothing() >> ~is_asked, f"a train may be leaving for {line}", line)
        return scan.any((astray, *(movement.needs[-1] for movement in self._facing)))

    def keeps_promises(self) -> None:
        scan, join, line = self._scan, self._join, self._line
        exit_section = scan.layout.pieces[scan.layout.pieces_at[line][0]].section
        lights = (f"{x} {m.route}" for m in self._departures for x in ("steady", "flashing"))
        view = {
            "proceeds": scan.any(m.proceed for m in self._departures),
            "lights": scan.any(m.signalled & ~m.proceed for m in self._departures),
            "faces": scan.any(m.signalled for m in self._facing),
            "asks_light": scan.any(map(scan.accepted, lights)),
            "bound": self._bound,
            "exit_empty": self._empty([exit_section]),
            "approach_empty": self._empty(self._ways.sections(self._arrival)),
        }
        for k, name in enumerate(self._sections):
            view[f"empty {k}"] = self._lineside.empty_block(name)
            view[f"outward {k}"] = self._signal(name, join.neighbour)
            view[f"inward {k}"] = self._signal(name, join.station)

        def end(name: str) -> Bit:
            return view[name] if name in view else self._wire(name)

        text = f"{line} lets no train onto track {join.track} against another, or too close behind"
        require = scan.claim("BLK-3", f"promises/{line}", text)
        for holds, breach in (
            promises.of_keeper(
                scan, end, self._remember, len(self._sections), is_reversible=self._is_reversible
            )
            if join.keeper
            else promises.of_other(end, self._remember)
        ):
            require(holds, breach)

    def shows_true_aspects(self) -> None:
        scan, join, wire = self._scan, self._join, self._wire
        text = f"no signal of the block at {self._line} promises more than the next allows"
        require = scan.claim("BLK-5", f"aspects/{self._line}", text)
        homes = scan.layout.homes_from(self._line)
        is_clear = scan.constant(bool(homes)) & scan.all(map(scan.proceeds, homes))
        branches = scan.any(
            steered(scan, self._ways, way.moves)
            for name in homes
            for way in self._ways.starting_at[name]
            if speed_kmh(scan, way) < float("inf")
        )
        home = {"clear": is_clear, "direct": is_clear & ~branches}
        for role, is_so in home.items():
            require(wire(f"tell_home_{role}") >> is_so, f"its home signal is said to be {role}")
        heard = {role: wire(f"heard_home_{role}") for role in home}
        first = {}
        for towards, order, ahead in ((join.neighbour, 1, heard), (join.station, -1, home)):
            for name in self._sections[::order][:0:-1]:
                on = {x: self._signal(name, towards, x) for x in BLOCK_SIGNAL.wires}
                for role, is_so in ahead.items():
                    breach = f"the signal into {name} announces one that is not {role}"
                    require(on[f"next_{role}"] >> (is_so & on["proceed"]), breach)
                require(on["proceed"] >> on["lit"], f"the signal into {name} is clear, and dark")
                ahead = dict.fromkeys(home, on["proceed"])
            first[towards] = ahead["clear"]
        lit = (scan.any(self._signal(s, to, "lit") for s in self._sections) for to in first)
        require(scan.at_most_one(lit), "signals are lit for both directions")
        if join.block == "automatic":
            require(wire("tell_next_clear") >> first[join.station], "a signal is said to be clear")
            is_open = first[join.neighbour] if join.keeper else wire("heard_next_clear")
            for m in self._departures:
                told = m.proceed & scan.on(SIGNAL.wire(m.way.signal, "next_clear"))
                require(told >> is_open, f"{m.way.signal} announces a signal that is at stop")

    def heeds_bar(self, barred: Bit) -> None:
        scan = self._scan
        require = scan.claim("BLK-6", f"bar-line/{self._line}", "")
        may_be_barred = barred | scan.shows("station", "runtime", "unconfirmed")
        require(may_be_barred >> ~self._wire("tell_in_service"), "the neighbour is not told")
        sends = scan.any(movement.signalled for movement in self._facing)
        require(sends >> self._wire("heard_in_service"), "the neighbour's bar is not heeded")

    def resets_by_agreement(self) -> None:
        if self._join.block != "axle-counter":
            return
        scan, line = self._scan, self._line
        text = f"the axle counter at {line} is reset only by both ends, with no train sent"
        require = scan.claim("BLK-6", f"reset/{line}", text)
        commanded = scan.accepted(f"reset line {line} REF")
        given = self._remember("reset", lambda was: (was | commanded) & ~self._bound)
        pulse = scan.any(scan.on(BLOCK_SECTION.wire(name, "reset")) for name in self._sections)
        require((pulse | self._wire("tell_resets")) >> given, "this end has not agreed")
        if self._join.keeper:
            heard = self._wire("heard_resets")
            agreed = self._remember("agreed", lambda was: (was | heard) & pulse)
            require(pulse >> (agreed & self._wire("heard_quiet")), "the neighbour has not agreed")

    def guards_orders(self) -> None:
        if not self._is_reversible:
            return
        scan, line, wire = self._scan, self._line, self._wire
        text = f"a train leaves for {line} by order only against the neighbour's inhibition"
        require = scan.claim("BLK-7", f"order/{line}", text)
        ordered = scan.any(scan.accepted(f"pass {m.route} REF") for m in self._departures)
        is_remote = scan.regime_before(*_REMOTE)
        require((ordered & is_remote) >> wire("heard_inhibited"), "`pass` is accepted without it")
        require(ordered >> ~wire("tell_no_order"), "the neighbour is not told of the order")
        is_held = scan.shows("line", line, "inhibited")
        require(wire("tell_inhibited") >> is_held, "it is said to be inhibited, and is not")
        lifted = scan.accepted(f"inhibit {line} off") & scan.showed(
            "line", line, "inhibited", "inhibiting"
        )
        require((lifted & is_remote) >> wire("heard_no_order"), "it is lifted in a train's face")
        sends = scan.any(movement.signalled for movement in self._facing)
        require(sends >> wire("heard_no_order"), "a signal clears against a train sent by order")
