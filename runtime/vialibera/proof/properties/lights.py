"""When a signal may clear; the avanzamento and avvio lights, and the blue point lights."""

from __future__ import annotations

from collections import defaultdict

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Memory, Observer
from vialibera.proof.properties.authority import surroundings
from vialibera.proof.world.movements import LIGHTS
from vialibera.proof.world.ways import Ways
from vialibera.railway import Route
from vialibera.railway.kinds import LINE, POINT, SIGNAL

# By route: `flashing` has been commanded, and the route is not yet free.
Flashing = dict[str, Memory]


def state(scan: Observer, ways: Ways) -> Flashing:
    routes_from: dict[str, list[Route]] = defaultdict(list)
    for route in scan.station.routes.values():
        routes_from[route.origin].append(route)
    for signal in ways.starting_at:
        _lights(scan, signal, routes_from[signal])
    if scan.spec.control != "scc":
        return {}
    flashing = {name: _movement(scan, ways, route) for name, route in scan.station.routes.items()}
    _blue_lights(scan, flashing)
    return flashing


def _lights(scan: Observer, signal: str, routes: list[Route]) -> None:
    wires = {light: SIGNAL.wire(signal, light) for light in LIGHTS}
    wires = {light: wire for light, wire in wires.items() if scan.has(wire)}
    require = scan.claim(
        "SCC-1",
        f"one-light/{signal}",
        f"signal {signal} shows one authority at most, for a locked route, over a live link",
    )
    require(scan.at_most_one(map(scan.on, wires.values())), "it shows two")
    locked = scan.any(scan.shows("route", route.name, "locked") for route in routes)
    # SHN-3: a low signal stays clear while its move runs past it.
    locked |= scan.any(scan.shows("route", r.name, "occupied") for r in routes if r.is_shunting)
    require(scan.authority(signal) >> locked, "no route from it is locked")
    linked = scan.all(map(scan.linked, wires.values()))
    require(scan.any(map(scan.on, wires.values())) >> linked, "the link to its outputs is lost")

    require = scan.claim(
        "RTE-4", f"asked/{signal}", f"signal {signal} never clears again by itself"
    )
    for light, wire in wires.items():
        asking = scan.any(scan.accepted(f"{light} {route.name}") for route in routes)
        if light == "proceed":
            asking = scan.any(scan.sets(route.name) for route in routes)
            # AUX-2: a hold leaves the route alone, so the signal clears when it is lifted.
            asking |= scan.on_before(wire) & scan.shows("signal", signal, "held")
        for route in routes if light == "proceed" else ():
            if route.name in scan.spec.through:
                was_free = ~scan.showed("route", route.name, "registered", "locked")
                asking |= (
                    scan.regime("TP/J", "TP/EDCO")
                    & was_free
                    & scan.shows("route", route.name, "registered")
                )
                if route.lines:
                    asking |= scan.shows("route", route.name, "automatic") & _lost_block(
                        scan, route
                    )
        shown = scan.proceeds(signal) if light == "proceed" else scan.on(wire)
        asked = _request(scan, wire, asking, shown)
        require(
            (shown & ~scan.on_before(wire)) >> asked.before,
            f"{light} comes on, and nobody has asked since it last did",
        )
    for route in routes:
        dropped = scan.accepted(f"cancel {route.name}") | scan.accepted(f"release {route.name}")
        own = scan.showed("route", route.name, "locked")
        require(
            (dropped & own) >> ~scan.authority(signal),
            f"it stays clear as {route.name} is given up",
        )


def _lost_block(scan: Observer, route: Route) -> Bit:
    """REG-1: under TP, a through signal that the block has dropped clears again with it."""
    # What a neighbour's block needs is in its promises, so any drop may be the block's.
    joined = (scan.constant(line not in scan.spec.joins) for line in route.lines)
    wires = [LINE.wire(line, role) for line in route.lines for role in ("clear", "outbound")]
    sections = (scan.shows("section", name, "clear") for name in route.line_sections)
    is_ready = scan.all((*map(scan.on, filter(scan.has, wires)), *sections, *joined))
    return scan.on_before(SIGNAL.wire(route.origin, "proceed")) & ~is_ready


def _request(scan: Observer, wire: str, asking: Bit, shown: Bit) -> Memory:
    return scan.remember(("asked", wire), lambda asked: (asking | asked) & ~shown)


def _movement(scan: Observer, ways: Ways, route: Route) -> Memory:
    if route.is_shunting:
        return Memory(scan.false, scan.false)
    name, sections = route.name, ways.sections(route.moves)
    commanded = scan.accepted(f"flashing {name}")
    is_free = scan.shows("route", name, "idle")
    if _outlasts_route(scan, route):
        is_free &= scan.shows("section", sections[-1], "free")
    movement = scan.remember(("flashing", name), lambda before: commanded | (before & ~is_free))

    require = scan.claim(
        "SCC-3",
        f"flashing/{name}",
        f"the flashing light for {name} needs its order, crossings, hand points and line",
    )
    require(commanded >> scan.showed("route", name, "ordered"), "no order was recorded")
    recorded = scan.showed("route", name, "ordered") | scan.accepted(f"order {name} REF")
    require(scan.shows("route", name, "ordered") >> recorded, "an order appears by itself")
    enters = scan.showed("route", name, "locked") & scan.shows("route", name, "occupied")
    require(enters >> ~scan.shows("route", name, "ordered"), "its order outlasts the movement")
    lit = scan.on(SIGNAL.wire(route.origin, "flashing")) & scan.shows("route", name, "locked")
    require(lit >> movement.now, "it is lit although nobody commanded it")
    surroundings(scan, require, lit, sections, route.destination)
    for point, position, *_ in ways.run_over(route.moves):
        if not scan.spec.all_points[point].has_motor:
            require(lit >> scan.detected(point, position), f"hand point {point} is not detected")
    return movement


def _outlasts_route(scan: Observer, route: Route) -> bool:
    """Whether its last section stays locked after it has ended."""
    layout = scan.layout
    if len(route.sections) == 1 and route.crossings:
        return True
    last = [move for move in route.moves if layout.pieces[move.piece].section == route.sections[-1]]
    return any(layout.pieces[move.piece].kind != "track" or layout.lies_for(move) for move in last)


def running_over(scan: Observer) -> dict[str, list[tuple[str, str]]]:
    """For each point, the routes that run over it and the leg they take."""
    routes: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for route in scan.station.routes.values():
        for move in route.moves:
            for point, position in scan.layout.lies_for(move):
                routes[point].append((route.name, position))
    return routes


def _blue_lights(scan: Observer, flashing: Flashing) -> None:
    routes = running_over(scan)
    for point in scan.spec.all_points:
        if scan.has(wire := POINT.wire(point, "blue")):
            require = scan.claim(
                "SCC-5",
                f"blue/{point}",
                f"the blue light of point {point} means that it lies right for a flashing movement",
            )
            right = scan.any(
                flashing[route].now & scan.detected(point, lie) for route, lie in routes[point]
            )
            require(scan.on(wire) >> right, "it is lit otherwise")
