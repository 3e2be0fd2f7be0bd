"""Aspects, the avanzamento and avvio lights, and the blue point lights."""

from __future__ import annotations

from collections import defaultdict

from vialibera.proof.bits import Bit
from vialibera.proof.observer import Memory, Observer
from vialibera.proof.properties.authority import surroundings
from vialibera.proof.world.movements import steered
from vialibera.proof.world.ways import Way, Ways
from vialibera.railway import Route
from vialibera.railway.kinds import LINE, POINT, SIGNAL

# By route: `flashing` has been commanded, and the route is not yet free.
Flashing = dict[str, Memory]

_COMMAND_OF = {"proceed": "set", "steady": "steady", "flashing": "flashing"}
_SPRING_POINT_KMH = 30


def state(scan: Observer, ways: Ways) -> Flashing:
    routes_from: dict[str, list[Route]] = defaultdict(list)
    for route in scan.station.routes.values():
        routes_from[route.origin].append(route)
    for signal, spec in scan.spec.signals.items():
        if spec.into is not None:
            _lights(scan, signal, routes_from[signal])
            if scan.spec.signalling == "lineside":
                _aspects(scan, ways, signal)
    if scan.spec.control != "scc":
        return {}
    flashing = {name: _movement(scan, ways, route) for name, route in scan.station.routes.items()}
    _blue_lights(scan, flashing)
    return flashing


def _lights(scan: Observer, signal: str, routes: list[Route]) -> None:
    wires = {light: SIGNAL.wire(signal, light) for light in _COMMAND_OF}
    wires = {light: wire for light, wire in wires.items() if scan.has(wire)}
    require = scan.claim(
        "SCC-1",
        f"one-light/{signal}",
        f"signal {signal} shows one authority at most, for a locked route, over a live link",
    )
    require(scan.at_most_one(map(scan.on, wires.values())), "it shows two")
    locked = scan.any(scan.shows("route", route.name, "locked") for route in routes)
    require(scan.authority(signal) >> locked, "no route from it is locked")
    linked = scan.all(map(scan.linked, wires.values()))
    require(scan.authority(signal) >> linked, "the link to its outputs is lost")

    require = scan.claim(
        "RTE-4", f"asked/{signal}", f"signal {signal} never clears again by itself"
    )
    for light, wire in wires.items():
        asking = scan.any(scan.accepted(f"{_COMMAND_OF[light]} {route.name}") for route in routes)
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
        asked = _request(scan, wire, asking)
        require(
            scan.starts(wire) >> asked.before,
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
    wires = [LINE.wire(line, role) for line in route.lines for role in ("clear", "outbound")]
    sections = (scan.shows("section", name, "clear") for name in route.line_sections)
    is_ready = scan.all((*map(scan.on, filter(scan.has, wires)), *sections))
    return scan.on_before(SIGNAL.wire(route.origin, "proceed")) & ~is_ready


def _request(scan: Observer, wire: str, asking: Bit) -> Memory:
    return scan.remember(("asked", wire), lambda asked: (asking | asked) & ~scan.on(wire))


def speed_kmh(scan: Observer, way: Way) -> float:
    limits = [float("inf")]
    for move in way.moves:
        if move.position:
            point = scan.spec.points[move.piece]
            limits += [point.speed] if move.position == "reverse" else []
            limits += [_SPRING_POINT_KMH] if point.drive == "spring" else []
    return min(limits)


def _aspects(scan: Observer, ways: Ways, signal: str) -> None:
    def on(role: str) -> Bit:
        return scan.on(SIGNAL.wire(signal, role))

    def clear_for(other: str, least_kmh: float) -> Bit:
        fast = [way for way in ways.starting_at[other] if speed_kmh(scan, way) >= least_kmh]
        leads = scan.any(steered(scan, ways, way.moves) for way in fast)
        return scan.on(SIGNAL.wire(other, "proceed")) & leads

    require = scan.claim(
        "SIG-1",
        f"aspect/{signal}",
        f"signal {signal} never promises more than the way ahead allows",
    )
    promises = {"next_clear": 0.0, "next_60": 60.0, "next_100": 100.0}
    for role in ("direct", "next_direct", *promises):
        require(on(role) >> on("proceed"), f"{role} is on at stop")
    for way in ways.starting_at[signal]:
        along, limit_kmh = steered(scan, ways, way.moves), speed_kmh(scan, way)
        if limit_kmh < float("inf"):
            require(along >> ~on("direct"), f"the way to {way.destination} diverges")
        end = scan.spec.ends.get(way.destination)
        for role, promised in {**promises, "next_direct": limit_kmh}.items():
            kept = (
                scan.constant(end.kind == "line") if end else clear_for(way.destination, promised)
            )
            require(
                (along & on(role)) >> kept, f"{role} is on, and {way.destination} does not allow it"
            )
        if scan.has(red := SIGNAL.wire(way.destination, "red_ok")):
            require((along & on("proceed")) >> scan.on(red), f"signal {way.destination} is dark")
    if scan.has(SIGNAL.wire(signal, "red_ok")):
        require(on("next_clear") >> on("green_ok"), "it shows green with that lamp failed")
        require(
            (on("proceed") & ~on("next_direct")) >> on("yellow_ok"), "its yellow lamp has failed"
        )
        require((on("proceed") & ~on("direct")) >> on("red_ok"), "its red lamp has failed")


def _movement(scan: Observer, ways: Ways, route: Route) -> Memory:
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
    for move in route.moves:
        if (position := ways.position(move)) and not scan.spec.points[move.piece].has_motor:
            require(
                lit >> scan.detected(move.piece, position),
                f"hand point {move.piece} is not detected",
            )
    return movement


def _outlasts_route(scan: Observer, route: Route) -> bool:
    """Whether its last section stays locked after it has ended."""
    pieces = [scan.layout.pieces[move.piece] for move in route.moves]
    if len(route.sections) == 1 and route.crossings:
        return True
    return any(piece.kind != "track" and piece.section == pieces[-1].section for piece in pieces)


def running_over(scan: Observer) -> dict[str, list[tuple[str, str]]]:
    """For each point, the routes that run over it and the leg they take."""
    routes: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for route in scan.station.routes.values():
        for move in route.moves:
            if move.position:
                routes[move.piece].append((route.name, move.position))
    return routes


def _blue_lights(scan: Observer, flashing: Flashing) -> None:
    routes = running_over(scan)
    for point in scan.spec.points:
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
