"""Corrupts each entry of a control table, as a slip in deriving it would.

The row stays consistent in itself, so that the logic binds and only its behaviour can give it away.
`conflicts` is left alone: the logic never reads it, but finds conflicts from sections and points.
So is `exit_crossings`, which it finds from the exit zone's sections.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from vialibera.mutation.mutants import TableMutant
from vialibera.railway import Route, Station
from vialibera.railway.spec import Position

T = TypeVar("T")
_OTHER: dict[Position, Position] = {"normal": "reverse", "reverse": "normal"}


def table_mutants(station: Station) -> list[TableMutant]:
    return [
        TableMutant(
            f"table {Path(station.file).stem} {name}",
            change,
            "table",
            station,
            name,
            partial(_with_row, station, row),
        )
        for name, route in station.routes.items()
        for corruptions in (_of_path, _of_exit_zone, _of_other_columns)
        for change, row in corruptions(route, station)
    ]


def _with_row(station: Station, row: Route) -> Station:
    row = replace(row, needs={**row.exit_needs, **row.path_needs})
    return replace(station, routes={**station.routes, row.name: row})


def _of_path(route: Route, station: Station) -> Iterator[tuple[str, Route]]:
    if len(route.sections) > 1:
        for section in route.sections:
            yield f"drop section {section}", _without_section(route, section, station)
    for point, position in route.path_needs.items():
        dropped = replace(
            route,
            path_needs=_without_key(route.path_needs, point),
            points=_without_key(route.points, point),
            held_until=_without_key(route.held_until, point),
        )
        yield f"drop point {point}", dropped
        flipped = {**route.path_needs, point: _OTHER[position]}
        yield f"flip point {point}", replace(route, path_needs=flipped)
        if index := route.sections.index(route.held_until[point]):
            early = {**route.held_until, point: route.sections[index - 1]}
            yield f"free point {point} a section early", replace(route, held_until=early)


def _without_section(route: Route, section: str, station: Station) -> Route:
    """The points that it held pass to the next section, or to the last."""
    sections = _without(route.sections, section)
    heir = sections[min(route.sections.index(section), len(sections) - 1)]
    layout = station.layout
    return replace(
        route,
        sections=sections,
        points={p: lie for p, lie in route.points.items() if layout.piece_of(p).section != section},
        held_until={p: heir if held == section else held for p, held in route.held_until.items()},
    )


def _of_exit_zone(route: Route, _station: Station) -> Iterator[tuple[str, Route]]:
    for section in route.exit_zone:
        shorter = _without(route.exit_zone, section)
        yield f"drop exit section {section}", replace(route, exit_zone=shorter)
    for point, position in route.exit_needs.items():
        fewer = _without_key(route.exit_needs, point)
        yield f"drop exit point {point}", replace(route, exit_needs=fewer)
        flipped = {**route.exit_needs, point: _OTHER[position]}
        yield f"flip exit point {point}", replace(route, exit_needs=flipped)
    for other in route.other_exits:
        others = _without(route.other_exits, other)
        yield f"drop the exit along {other.onward[0]}", replace(route, other_exits=others)
        for point in other.needs:
            loose = replace(other, needs=_without_key(other.needs, point))
            zones = tuple(loose if zone is other else zone for zone in route.other_exits)
            words = f"drop point {point} of the exit along {other.onward[0]}"
            yield words, replace(route, other_exits=zones)


def _of_other_columns(route: Route, station: Station) -> Iterator[tuple[str, Route]]:
    for crossing in route.crossings:
        crossings = _without(route.crossings, crossing)
        yield f"drop crossing {crossing}", replace(route, crossings=crossings)
    for section in route.line_sections:
        line_sections = _without(route.line_sections, section)
        yield f"drop line section {section}", replace(route, line_sections=line_sections)
    for section in route.approach:
        # That one has a column of its own, which would still hold it.
        if section != route.rear_section:
            approach = _without(route.approach, section)
            yield f"drop approach section {section}", replace(route, approach=approach)
    for section in route.flank_area:
        flank_area = _without(route.flank_area, section)
        yield f"drop flank section {section}", replace(route, flank_area=flank_area)
    if route.rear_section:
        yield "drop the section in rear", replace(route, rear_section=None)
    if route.speed_kmh is not None and station.spec.signalling == "lineside":
        yield "drop the speed limit", replace(route, speed_kmh=None)


def _without(items: tuple[T, ...], item: T) -> tuple[T, ...]:
    return tuple(other for other in items if other != item)


def _without_key(mapping: Mapping[str, T], key: str) -> dict[str, T]:
    return {other: value for other, value in mapping.items() if other != key}
