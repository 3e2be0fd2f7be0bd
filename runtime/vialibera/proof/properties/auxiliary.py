"""Chains, and the commands that restrict or waive: RTE-13 and AUX-1 to AUX-3."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer, Require
from vialibera.proof.properties.regimes import may_inhibit, supervises
from vialibera.proof.world.movements import LIGHTS, Movement
from vialibera.proof.world.ways import Ways
from vialibera.railway.kinds import CROSSING, KEY, SIGNAL


def state(scan: Observer, ways: Ways, movements: Collection[Movement]) -> None:
    for name in scan.spec.signals:
        lights = [SIGNAL.wire(name, role) for role in (*LIGHTS, "next_clear")]
        if any(map(scan.has, lights)):
            require = scan.claim("AUX-2", f"hold/{name}", f"signal {name} stays at stop while held")
            held = switch(scan, require, "signal", name, "held", f"hold {name}", "on")
            require(held >> ~scan.any(map(scan.on, lights)), "it clears")
    for name in scan.spec.level_crossings:
        require = scan.claim("AUX-3", f"close/{name}", f"{name} stays shut while closed by hand")
        by_hand = switch(scan, require, "crossing", name, "by_hand", f"close {name}", "on")
        require(by_hand >> ~scan.on(CROSSING.wire(name, "open")), "it opens")
    _barred_sections(scan, ways, movements)
    _points(scan, movements)
    _chains(scan)


def switch(
    scan: Observer, require: Require, kind: str, name: str, word: str, command: str, on: str
) -> Bit:
    """A restriction that only its two commands change."""
    begins, ends = scan.accepted(f"{command} {on}"), scan.accepted(f"{command} off")
    now = scan.shows(kind, name, word)
    expected = begins | (scan.showed(kind, name, word) & ~ends)
    require(now.same_as(expected), "that begins or ends uncommanded")
    may_change = may_inhibit(scan) if kind == "line" else supervises(scan)
    require((begins | ends) >> may_change, "another role changes that")
    return now


def _barred_sections(scan: Observer, ways: Ways, movements: Collection[Movement]) -> None:
    sent: dict[str, list[tuple[str, Bit]]] = defaultdict(list)
    for movement in movements:
        route = movement.route
        registers = scan.showed("route", route, "idle") & scan.shows("route", route, "registered")
        for section in ways.sections(movement.way.moves):
            sent[section].append((route, movement.given | registers))
        for overrun in movement.overruns:
            for section in ways.sections(overrun.zone.moves):
                sent[section].append((route, overrun.given))
    for name in scan.layout.sections:
        require = scan.claim("AUX-2", f"bar-section/{name}", f"no route uses {name} while barred")
        barred = switch(scan, require, "section", name, "barred", f"bar section {name}", "on REF")
        for route, is_sent in sent[name]:
            require(barred >> ~is_sent, "a route registers or clears over it", route)


def _points(scan: Observer, movements: Collection[Movement]) -> None:
    moving: dict[str, list[Bit]] = defaultdict(list)
    for movement in movements:
        moving[movement.sections[-1]].append(movement.running_in.before)
    for name, point in scan.spec.all_points.items():
        require = scan.claim("AUX-2", f"bar-point/{name}", f"point {name} stays put while barred")
        barred = switch(scan, require, "point", name, "barred", f"bar point {name}", "on REF")
        require(barred >> ~scan.throw_starts(name), "it is thrown")
        freed = scan.on(KEY.wire(name, "release")) & ~scan.shows("key", name, "work")
        require(barred >> ~freed, "its key is freed, and not for work")
        section = scan.layout.piece_of(name).section
        if point.has_motor and moving[section]:
            text = f"`despite` does not throw point {name} under a train that is running in"
            require = scan.claim("AUX-1", f"despite/{name}", text)
            require(scan.waives_section(name) >> ~scan.any(moving[section]), "it does")


def _chains(scan: Observer) -> None:
    for name, chain in scan.logic.elements["chain"].items():
        routes = [scan.station.routes[route.name] for route in chain.many["routes"]]
        first, last = routes[0], routes[-1]
        require = scan.claim("RTE-13", f"all-or-none/{name}", f"`set {name}` sets a whole way")
        is_whole = all(one.destination == other.origin for one, other in pairwise(routes))
        is_whole &= name == f"{first.origin}-{last.destination}"
        require(scan.constant(is_whole), "its routes do not join its ends", first.name)
        for route in routes:
            is_set = scan.shows("route", route.name, "registered", "locked", "occupied")
            require(scan.accepted(f"set {name}") >> is_set, f"{route.name} is not set", route.name)
