"""Where a user's control table differs from the derived one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from vialibera.files import did_you_mean
from vialibera.formats.tables.stated import StatedRoute, StatedTable, route_class
from vialibera.railway.spec import LOW, Position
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

_MOST_CHAIN_STEPS = 2_000
_MOST_PATHS_WEIGHED = 50
_MOST_SUGGESTIONS = 50


@dataclass(frozen=True)
class Difference:
    kind: Kind
    # The derived route, or the user's name for one that is not derived.
    route: str
    # In the user's file.
    line: int | None
    text: str


def compare_tables(station: Station, table: StatedTable) -> list[Difference]:
    return list(_Comparison(station, table).differences())


def not_compared(station: Station, table: StatedTable) -> list[str]:
    """What the table does not state at all."""
    columns = ("points", "conflicts")
    absent = [key for key in columns if all(getattr(one, key) is None for one in table.routes)]
    classes = _Comparison(station, table).absent_classes()
    return [*absent, *(f"{route_class(is_shunting)} routes" for is_shunting in classes)]


class _Spelling:
    """The station's own spelling of names typed in another letter case, or saved as `1.0`."""

    def __init__(self, names: Iterable[str]) -> None:
        self.exact = set(names)
        self._folded = {name.casefold(): name for name in sorted(self.exact)}

    def __call__(self, name: str) -> str:
        if name in self.exact:
            return name
        whole = name.removesuffix(".0")
        is_number = whole.isdigit() and whole in self.exact
        return whole if is_number else self._folded.get(name.casefold(), name)


class _Comparison:
    def __init__(self, station: Station, table: StatedTable) -> None:
        self._station = station
        self._states_trailing_points = table.states_trailing_points
        self._route = _Spelling(station.routes)
        self._place = _Spelling((*station.spec.signals, *station.spec.ends))
        self._point = _Spelling(station.spec.all_points)
        self._section = _Spelling(station.layout.sections)
        self._stated = [self._respelt(stated) for stated in table.routes]
        self._starting_at: dict[str, list[Route]] = defaultdict(list)
        for route in station.routes.values():
            self._starting_at[route.origin].append(route)
        self._suggestions = 0
        # By the name of the derived route.
        self._matched: dict[str, StatedRoute] = {}
        self._unmatched: list[StatedRoute] = []
        self._match()

    def absent_classes(self) -> set[bool]:
        """Train and shunting routes are often kept in separate tables."""
        stated = {self._station.routes[name].is_shunting for name in self._matched}
        if not stated:
            return set()
        stated |= {self._is_shunting(one) for one in self._unmatched}
        return {route.is_shunting for route in self._station.routes.values()} - stated

    def differences(self) -> Iterator[Difference]:
        absent = self.absent_classes()
        for name, route in self._station.routes.items():
            if name not in self._matched and route.is_shunting not in absent:
                text = f"{name} is missing from the table (over {', '.join(route.sections)})"
                yield Difference("missing_route", name, None, text)
        for stated in self._unmatched:
            text = f"{stated.name} is not a derived route: {self._why_not_derived(stated)}"
            yield Difference("extra_route", stated.name, stated.line, text)
        for name, stated in self._matched.items():
            for kind, text in dict.fromkeys(self._faults(stated, self._station.routes[name])):
                yield Difference(kind, name, stated.line, f"{stated.name}: {text}")
        yield from self._conflict_faults()

    def _respelt(self, stated: StatedRoute) -> StatedRoute:
        origin, destination = self._place(stated.origin), self._place(stated.destination)
        if named := self._station.routes.get(self._route(stated.name)):
            origin, destination = origin or named.origin, destination or named.destination
        stated = replace(
            stated,
            origin=origin,
            destination=destination,
            points=stated.points and {self._point(k): v for k, v in stated.points.items()},
            needs=stated.needs and {self._point(k): v for k, v in stated.needs.items()},
            sections=stated.sections and tuple(map(self._section, stated.sections)),
            exit_zone=stated.exit_zone and tuple(map(self._section, stated.exit_zone)),
            low_signals=stated.low_signals and tuple(map(self._place, stated.low_signals)),
            derailers=stated.derailers and {self._point(k): v for k, v in stated.derailers.items()},
        )
        if not self._is_shunting(stated) or named:
            return stated
        return replace(stated, origin=self._low_at(origin), destination=self._low_at(destination))

    def _is_shunting(self, stated: StatedRoute) -> bool:
        origin = self._station.spec.signals.get(stated.origin)
        return bool(stated.is_shunting or (origin and origin.kind in LOW))

    def _low_at(self, place: str) -> str:
        """A plan may know a main signal and the low signal at its foot by one name."""
        signal = self._station.spec.signals.get(place)
        if signal is None or not signal.is_main:
            return place
        return self._station.layout.signal_into(signal.into, signal.at, LOW) or place

    def _between(self, stated: StatedRoute) -> list[Route]:
        starting = self._starting_at.get(stated.origin, ())
        return [route for route in starting if route.destination == stated.destination]

    def _match(self) -> None:
        """Pair routes by their ends; of several paths, those that agree fully are paired first."""
        disagreeing = []
        for stated in self._stated:
            agreeing = (one for one in self._free(stated) if not any(self._faults(stated, one)))
            if route := next(agreeing, None):
                self._matched[route.name] = stated
            else:
                disagreeing.append(stated)
        for stated in disagreeing:
            free = self._free(stated)[:_MOST_PATHS_WEIGHED]
            counts = {one.name: len(list(self._faults(stated, one))) for one in free}
            if counts:
                self._matched[min(counts, key=counts.__getitem__)] = stated
            else:
                self._unmatched.append(stated)
        self._matched = dict(sorted(self._matched.items()))

    def _free(self, stated: StatedRoute) -> list[Route]:
        """The unpaired routes with the same ends, the one of the same name first."""
        namesake = self._route(stated.name)
        free = (route for route in self._between(stated) if route.name not in self._matched)
        return sorted(free, key=lambda route: route.name != namesake)

    def _faults(self, stated: StatedRoute, route: Route) -> Iterator[tuple[Kind, str]]:
        if stated.is_shunting is (not route.is_shunting):
            theirs, ours = route_class(not route.is_shunting), route_class(route.is_shunting)
            yield "differing_class", f"it is stated as a {theirs} route, but is a {ours} route"
        for text in self._point_faults(stated, route):
            yield "differing_points", text
        yield from _list_faults(stated, route)

    def _why_not_derived(self, stated: StatedRoute) -> str:
        if not stated.origin or not stated.destination:
            hint = self._hint(stated.name, self._route)
            return f"none has that name, and its two ends are not given{hint}"
        for place in (stated.origin, stated.destination):
            if place not in self._place.exact:
                return f"the station has no signal or end {place}{self._hint(place, self._place)}"
        ends = f"from {stated.origin} to {stated.destination}"
        if self._between(stated):
            return f"every path {ends} is in the table already"
        if chain := self._chain(stated):
            return f"it passes a signal, and equals the chain {' + '.join(chain)}"
        if f"{stated.origin}-{stated.destination}" in self._station.spec.omit_routes:
            return f"omit_routes strikes the path {ends}"
        return f"{'SHN-1' if self._is_shunting(stated) else 'TAB-1'} allows no path {ends}"

    def _hint(self, name: str, known: _Spelling) -> str:
        self._suggestions += 1
        fix = self._suggestions <= _MOST_SUGGESTIONS and did_you_mean(name, sorted(known.exact))
        return f"; {fix}" if fix else ""

    def _chain(self, stated: StatedRoute) -> list[str] | None:
        """Derived routes in a row that lead to the destination, with the points as stated."""
        points = stated.points or {}
        frontier: list[tuple[str, list[str]]] = [(stated.origin, [])]
        reached = {stated.origin}
        for signal, chain in frontier:
            for route in self._starting_at.get(signal, ()):
                if route.is_shunting != self._is_shunting(stated) or any(
                    points.get(point, lie) != lie for point, lie in route.points.items()
                ):
                    continue
                if route.destination == stated.destination:
                    return [*chain, route.name]
                if route.destination not in reached and len(reached) < _MOST_CHAIN_STEPS:
                    reached.add(route.destination)
                    frontier.append((route.destination, [*chain, route.name]))
        return None

    def _point_faults(self, stated: StatedRoute, route: Route) -> Iterator[str]:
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
    ) -> Iterator[str]:
        for point, position in stated.items():
            if point not in self._point.exact:
                yield f"the station has no point {point}"
            elif point not in allowed:
                yield f"{self._called(point)} is stated {position}, but the route does not need it"
            elif allowed[point] != position:
                yield f"{self._called(point)} is stated {position}, but is derived {allowed[point]}"
        for point, position in due.items():
            # One end of a crossover speaks for both.
            if stated.keys().isdisjoint(self._station.layout.group_of(point)):
                yield f"{self._called(point)} is not stated, but is derived {position}"

    def _conflict_faults(self) -> Iterator[Difference]:
        matched = {name: one for name, one in self._matched.items() if one.conflicts is not None}
        derived_name = {name.casefold(): name for name in self._station.routes}
        derived_name |= {one.name.casefold(): "" for one in self._unmatched}
        derived_name |= {one.name.casefold(): name for name, one in reversed(matched.items())}
        listed: dict[str, set[str]] = {}
        for name, stated in matched.items():
            others = {other: derived_name.get(other.casefold()) for other in stated.conflicts or ()}
            listed[name] = {other for other in others.values() if other and other != name}
            for other in (other for other, known in others.items() if known is None):
                text = f"{stated.name} is stated to conflict with {other}, which is no route"
                yield Difference("extra_conflict", name, stated.line, text)
        for name, stated in matched.items():
            route = self._station.routes[name]
            for other in sorted((route.conflicts | listed[name]) & matched.keys()):
                there, back = other in listed[name], name in listed[other]
                pair = f"{stated.name} and {matched[other].name}"
                if other not in route.conflicts:
                    if name < other or not back:
                        text = f"{pair} are stated to conflict, but TAB-6 lets both be set"
                        yield Difference("extra_conflict", name, stated.line, text)
                elif back and not there:
                    text = (
                        f"the conflict of {pair} is stated one way only, at {matched[other].name}"
                    )
                    yield Difference("one_way_conflict", name, stated.line, text)
                elif not there and name < other:
                    why = _why_in_conflict(route, self._station.routes[other])
                    text = f"the conflict of {pair} is missing: {why}"
                    yield Difference("missing_conflict", name, stated.line, text)


def _list_faults(stated: StatedRoute, route: Route) -> Iterator[tuple[Kind, str]]:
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
            yield kind, f"its {what} is stated as {as_stated}, but is derived as {as_derived}"


def _why_in_conflict(one: Route, other: Route) -> str:
    shared = [name for name in one.sections if name in other.sections]
    opposed = [name for name, lie in one.needs.items() if other.needs.get(name, lie) != lie]
    if shared:
        return f"both run over section {shared[0]}"
    if opposed:
        return f"they need point {opposed[0]} in different positions"
    return "the exit zone of one is track that the other holds"
