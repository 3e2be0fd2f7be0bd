"""Where one row of a user's table differs from one derived route."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Literal, NamedTuple

from vialibera.formats.tables.stated import StatedRoute, route_class
from vialibera.railway.spec import Position
from vialibera.railway.station import Station
from vialibera.railway.table.rows import Route

Kind = Literal[
    "missing_route",
    "extra_route",
    "differing_class",
    "differing_points",
    "differing_sections",
    "differing_signals",
    "missing_conflict",
    "one_way_conflict",
    "extra_conflict",
]


class Fault(NamedTuple):
    kind: Kind
    text: str
    # The row only leaves something out, and so may well mean this route.
    is_omission: bool = False


class RowCheck:
    def __init__(self, station: Station, *, states_trailing_points: bool) -> None:
        self._station = station
        self._points = set(station.spec.all_points)
        self._states_trailing_points = states_trailing_points

    def faults(self, stated: StatedRoute, route: Route) -> list[Fault]:
        faults = [*self._point_faults(stated, route), *_list_faults(stated, route)]
        if stated.is_shunting is (not route.is_shunting):
            theirs, ours = route_class(not route.is_shunting), route_class(route.is_shunting)
            text = f"it is stated as a {theirs} route, but is a {ours} route"
            faults.insert(0, Fault("differing_class", text))
        return list(dict.fromkeys(faults))

    def _point_faults(self, stated: StatedRoute, route: Route) -> Iterator[Fault]:
        spec = self._station.spec
        if stated.derailers is not None:
            passed = {name: lie for name, lie in route.points.items() if name in spec.derailers}
            due = passed if stated.points is None else {}
            yield from self._position_faults(stated.derailers, due, route.needs)
        # A derailer that has its own column need not be in the others too.
        apart = (stated.derailers or {}).keys()
        if stated.points is not None:
            tips = {name: spec.points[name].tip for name in route.points if name in spec.points}
            faced = {move.piece for move in route.moves if move.enter == tips.get(move.piece)}
            due = {
                name: lie
                for name, lie in route.points.items()
                if name not in apart and (self._states_trailing_points or name in faced)
            }
            yield from self._position_faults(stated.points, due, {**route.needs, **route.points})
        if stated.needs is not None:
            due = {name: lie for name, lie in route.needs.items() if name not in apart}
            yield from self._position_faults(stated.needs, due, route.needs)

    def _called(self, point: str) -> str:
        return f"{'derailer' if point in self._station.spec.derailers else 'point'} {point}"

    def _position_faults(
        self,
        stated: Mapping[str, Position],
        due: Mapping[str, Position],
        allowed: Mapping[str, Position],
    ) -> Iterator[Fault]:
        for point, position in stated.items():
            said = f"{self._called(point)} is stated {position}"
            if point not in self._points:
                yield Fault("differing_points", f"the station has no point {point}")
            elif point not in allowed:
                yield Fault("differing_points", f"{said}, but the route does not need it")
            elif allowed[point] != position:
                yield Fault("differing_points", f"{said}, but is derived {allowed[point]}")
        for point, position in due.items():
            # One end of a crossover speaks for both.
            if stated.keys().isdisjoint(self._station.layout.group_of(point)):
                text = f"{self._called(point)} is not stated, but is derived {position}"
                yield Fault("differing_points", text, is_omission=True)


def _list_faults(stated: StatedRoute, route: Route) -> Iterator[Fault]:
    lows = stated.low_signals
    if lows and route.is_shunting:
        # A table may or may not list the signal that a shunting route starts at.
        lows = tuple(name for name in lows if name != route.origin)
    lists: tuple[tuple[Kind, str, tuple[str, ...] | None, Collection[str]], ...] = (
        ("differing_sections", "path", stated.sections, route.sections),
        ("differing_sections", "exit zone", stated.exit_zone, route.exit_zone),
        ("differing_signals", "list of low signals", lows, route.low_signals),
    )
    for kind, what, theirs, ours in lists:
        if theirs is not None and set(theirs) != set(ours):
            as_stated, as_derived = (", ".join(names) or "nothing" for names in (theirs, ours))
            text = f"its {what} is stated as {as_stated}, but is derived as {as_derived}"
            yield Fault(kind, text, is_omission=set(theirs) < set(ours))
