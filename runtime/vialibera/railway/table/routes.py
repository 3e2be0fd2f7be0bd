"""The control table, derived from the layout (TAB-1 to TAB-9, SHN-1)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from vialibera.railway.findings import MAX_CONFLICTS, Findings
from vialibera.railway.layout import Layout
from vialibera.railway.spec import LOW, Position, StationSpec
from vialibera.railway.table.approaches import approach_of
from vialibera.railway.table.paths import Path, find_paths
from vialibera.railway.table.protection import Protected, Protector
from vialibera.railway.table.rows import ExitZone, Route

SPRING_POINT_KMH = 30

_OTHER: dict[Position, Position] = {"normal": "reverse", "reverse": "normal"}


def derive_routes(spec: StationSpec, layout: Layout, findings: Findings) -> dict[str, Route]:
    crossings_in: dict[str, list[str]] = defaultdict(list)
    for name, crossing in spec.level_crossings.items():
        for section in crossing.sections:
            crossings_in[section].append(name)
    paths = find_paths(spec, layout, findings)
    protector = Protector(spec, layout, findings, paths.values())
    for index, name in enumerate(spec.omit_routes):
        findings.exists(("omit_routes", index), "route", name, paths)
    omitted = set(spec.omit_routes)
    paths = {name: path for name, path in paths.items() if name not in omitted}
    origins = {path.origin for path in paths.values()}
    approaches = {origin: approach_of(origin, spec, layout).sections for origin in origins}
    meeting: dict[tuple[str, str], list[str]] = defaultdict(list)
    for line, end in spec.ends.items():
        for move in (
            layout.open_from(line) if end.kind == "line" and end.direction == "both" else ()
        ):
            meeting[move.piece, move.leave].append(line)
    routes = {
        name: _route(
            name,
            path,
            protector.protect(name, path),
            spec,
            layout,
            crossings_in,
            approaches,
            meeting,
        )
        for name, path in paths.items()
    }
    protector.report_unprotected()
    routes = _with_conflicts(routes, findings)
    starting_at: dict[str, list[Route]] = defaultdict(list)
    for route in routes.values():
        starting_at[route.origin].append(route)
    for name, route in routes.items():
        onward = starting_at[route.destination] if route.exit_needs else []
        findings.spend(len(onward), route.origin)
        if other_exits := _other_exits(route, paths[name], onward, protector):
            routes[name] = replace(route, other_exits=other_exits)
    return routes


def table_json(routes: Mapping[str, Route]) -> dict[str, Any]:
    return {
        "routes": {
            name: {
                "origin": route.origin,
                "destination": route.destination,
                "sections": list(route.sections),
                "points": dict(route.points),
                "exit_zone": list(route.exit_zone),
                "needs": dict(route.needs),
                "conflicts": sorted(route.conflicts),
            }
            | ({"class": "shunting"} if route.is_shunting else {})
            for name, route in routes.items()
        }
    }


def _route(
    name: str,
    path: Path,
    protected: Protected,
    spec: StationSpec,
    layout: Layout,
    crossings_in: Mapping[str, list[str]],
    approaches: Mapping[str, tuple[str, ...]],
    meeting: Mapping[tuple[str, str], list[str]],
) -> Route:
    sections = layout.sections_of(path.moves)
    points = {
        point: (move.position if point == move.piece else None) or lie
        for move in path.moves
        for point, lie in layout.lies_for(move)
    }
    rear = layout.beyond(path.moves[0].piece, path.moves[0].enter)
    crossings, exit_crossings = (
        tuple(dict.fromkeys(name for section in part for name in crossings_in.get(section, ())))
        for part in (sections, protected.exit_zone)
    )
    lengths_m = dict.fromkeys(sections, 0.0)
    for piece in (layout.pieces[move.piece] for move in path.moves):
        lengths_m[piece.section] += piece.length_m
    met = (line for move in path.moves for line in meeting.get((move.piece, move.enter), ()))
    lines = [path.destination] if path.ends_at == "line" else dict.fromkeys(met)
    return Route(
        name=name,
        origin=path.origin,
        destination=path.destination,
        ends_at=path.ends_at,
        moves=path.moves,
        sections=sections,
        lengths_m=tuple(lengths_m.values()),
        points=points,
        exit_zone=protected.exit_zone,
        needs=dict(sorted((protected.path_needs | protected.exit_needs).items())),
        path_needs=protected.path_needs,
        exit_needs=protected.exit_needs,
        held_until=protected.held_until,
        conflicts=frozenset(),
        rear_section=rear.section if rear else None,
        approach=approaches[path.origin],
        flank_area=protected.flank_area,
        lines=tuple(lines),
        line_sections=tuple(s for s in layout.sections_of(path.open_line) if s not in sections),
        crossings=crossings,
        exit_crossings=exit_crossings,
        speed_kmh=_speed_kmh(points, spec),
        is_shunting=path.is_shunting,
        low_signals={} if path.is_shunting else _low_signals(path, layout),
    )


def _low_signals(path: Path, layout: Layout) -> dict[str, str | None]:
    in_rear = (None, *(layout.pieces[move.piece].section for move in path.moves))
    return {
        name: section
        for move, section in zip(path.moves, in_rear, strict=False)
        if (name := layout.signal_into(move.piece, move.enter, LOW))
    }


def _other_exits(
    route: Route, path: Path, onward: list[Route], protector: Protector
) -> tuple[ExitZone, ...]:
    zones: dict[tuple[tuple[str, ...], tuple[tuple[str, Position], ...]], list[str]] = {}
    for other in onward:
        is_compatible = other is not route and other.name not in route.conflicts
        if is_compatible and _disagree(route.exit_needs, other.needs):
            sections, needs = protector.exit_under(path, {**other.needs, **route.path_needs})
            zones.setdefault((sections, tuple(needs.items())), []).append(other.name)
    return tuple(
        ExitZone(tuple(names), sections, dict(needs)) for (sections, needs), names in zones.items()
    )


def _disagree(needs: Mapping[str, Position], others: Mapping[str, Position]) -> bool:
    return any(others.get(point, position) != position for point, position in needs.items())


def _speed_kmh(points: Mapping[str, Position], spec: StationSpec) -> int | None:
    passed = [(spec.points[name], lie) for name, lie in points.items() if name in spec.points]
    limits = [point.speed for point, lie in passed if lie == "reverse"]
    limits += [SPRING_POINT_KMH for point, _ in passed if point.drive == "spring"]
    return min(limits, default=None)


def _with_conflicts(routes: dict[str, Route], findings: Findings) -> dict[str, Route]:
    """TAB-6. Each route meets only those that use what it uses, so the work follows the result."""
    in_section: dict[str, set[str]] = defaultdict(set)
    needing: dict[tuple[str, Position], set[str]] = defaultdict(set)
    starting_at: dict[str, set[str]] = defaultdict(set)
    ending_at: dict[str, set[str]] = defaultdict(set)
    for name, route in routes.items():
        for section in _sections_held(route, exit_zone=True):
            in_section[section].add(name)
        for need in route.needs.items():
            needing[need].add(name)
        starting_at[route.origin].add(name)
        ending_at[route.destination].add(name)

    finished = {}
    pairs = 0
    for name, route in routes.items():
        rivals: set[str] = set().union(
            *(in_section[section] for section in _sections_held(route, exit_zone=True)),
            *(needing[point, _OTHER[position]] for point, position in route.needs.items()),
        )
        rivals.discard(name)
        in_sequence = rivals & (starting_at[route.destination] | ending_at[route.origin])
        findings.spend(len(in_sequence), route.origin)
        rivals -= {other for other in in_sequence if not _in_conflict(route, routes[other])}
        pairs += len(rivals)
        if pairs > 2 * MAX_CONFLICTS:
            raise findings.too_many_paths(route.origin, f"{MAX_CONFLICTS:,} conflicting pairs")
        finished[name] = replace(route, conflicts=frozenset(rivals))
    return finished


def _sections_held(route: Route, *, exit_zone: bool) -> set[str]:
    return {*route.sections, *route.line_sections, *(route.exit_zone if exit_zone else ())}


def _in_conflict(one: Route, other: Route) -> bool:
    sections, needs = _held_against(one, other)
    other_sections, other_needs = _held_against(other, one)
    return not sections.isdisjoint(other_sections) or _disagree(needs, other_needs)


def _held_against(route: Route, other: Route) -> tuple[set[str], Mapping[str, Position]]:
    if route.destination == other.origin:
        return _sections_held(route, exit_zone=False), route.path_needs
    return _sections_held(route, exit_zone=True), route.needs
