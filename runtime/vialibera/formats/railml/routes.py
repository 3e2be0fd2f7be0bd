"""The routes that a railML file states, under the names that importing it gives."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from vialibera.files import Problem
from vialibera.formats.railml.convert import Converter
from vialibera.formats.railml.naming import Names
from vialibera.formats.railml.signal_roles import shunting_routes
from vialibera.formats.railml.source import (
    Element,
    Source,
    children,
    every,
    first,
    label,
    line_of,
    reference,
    tag,
    value,
)
from vialibera.formats.tables.stated import StatedRoute, StatedTable
from vialibera.railway.findings import MAX_ROUTES
from vialibera.railway.spec import Position

_SWITCHES = ("facingSwitchInPosition", "trailingSwitchInPosition", "switchAndPosition")
_COMPARED = (
    *("id", "name", "code", "description", "designator", "assetName", "additionalName"),
    *("routeEntry", "routeExit", "refersTo", "entryRef", "exitRef", "handlesRouteType", *_SWITCHES),
)


def read_railml_routes(path: str | Path) -> StatedTable:
    source = Source(path)
    listed = [one for group in every(source.root, "routes") for one in children(group, "route")]
    if not listed:
        cause = "states no routes to compare with"
        raise source.refusal(source.root, cause, "export it with its routes or interlocking part")
    if len(listed) > MAX_ROUTES:
        raise source.refusal(None, f"is over the limit of {MAX_ROUTES:,} routes")
    reader = _RouteReader(source, listed)
    routes = tuple(map(reader.read, listed))
    notes = (*source.notes, *_not_compared(source, listed))
    return StatedTable(source.file, routes, states_trailing_points=False, notes=notes)


def _not_compared(source: Source, listed: list[Element]) -> Iterator[Problem]:
    first_lines: dict[str, int | None] = {}
    for route in listed:
        ends = children(route, "routeEntry", "routeExit")
        parts = (tag(part) for holder in (route, *ends) for part in holder.iterchildren("*"))
        for name in (*(str(key).rpartition("}")[2] for key in route.attrib), *parts):
            first_lines.setdefault(name, line_of(route))
    for name, line in first_lines.items():
        if name not in _COMPARED:
            yield Problem(
                source.file, line, f"a route's {name} is not read, so it was not compared"
            )


class _RouteReader:
    def __init__(self, source: Source, listed: list[Element]) -> None:
        self._source = source
        self._converter = Converter(source)
        self._converter.convert()
        # What the import assumed is the import's to report.
        source.notes.clear()
        self._by_id = {value(one, "id"): one for one in source.root.iter("*") if value(one, "id")}
        self._is_shunting = shunting_routes(source)
        names = Names(source)
        self._names = {route: names.near(label(route), "route") for route in listed}
        self._conflicts: dict[str, list[str]] = defaultdict(list)
        for conflict in every(source.root, "conflictingRoute"):
            for other in children(conflict, "conflictsWithRoute"):
                route = self._by_id.get(key := value(other, "ref"))
                name = key if route is None else self._names.get(route, key)
                self._conflicts[reference(conflict, "refersToRoute")].append(name)

    def read(self, route: Element) -> StatedRoute:
        conflicts = tuple(self._conflicts.get(value(route, "id"), ()))
        return StatedRoute(
            name=self._names[route],
            line=line_of(route),
            origin=self._place(first(route, "routeEntry"), value(route, "entryRef")),
            destination=self._place(first(route, "routeExit"), value(route, "exitRef")),
            points=self._points(route),
            conflicts=conflicts if self._conflicts else None,
            is_shunting=self._is_shunting.get(route),
        )

    def _place(self, element: Element | None, key: str) -> str:
        """Follow a route's end, through the interlocking's signal, to the track's."""
        for _ in range(3):
            key = reference(element, "refersTo") or value(element, "ref") or key
            element = self._by_id.get(key)
        if element is not None and tag(element) in ("trackBegin", "trackEnd"):
            key = value(first(element, "openEnd", "bufferStop", "macroscopicNode"), "id")
        return self._converter.names.get(key) or (key if element is None else label(element))

    def _points(self, route: Element) -> dict[str, Position]:
        points: dict[str, Position] = {}
        for stated in children(route, *_SWITCHES):
            switch = reference(stated, "refersToSwitch") or value(stated, "switchRef")
            position = value(stated, "inPosition") or value(stated, "switchPosition")
            points |= (lies := self._converter.lies_of(switch, position))
            if not lies:
                text = f"the position of {switch} in {label(route)}, which fits no point"
                self._source.left_out(stated, text)
        return points
