"""Which derived route, or chain of them, each row of a user's table stands for.

Rows are paired by their two ends. Where several paths join those, a row takes one that it does not
contradict, and gives way to a row that has no other. Rows that contradict every path come last.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from heapq import nsmallest
from typing import NamedTuple

from vialibera.formats.tables.faults import RowCheck
from vialibera.formats.tables.stated import StatedRoute, StatedTable
from vialibera.railway.spec import LOW
from vialibera.railway.station import Station
from vialibera.railway.table.rows import Route

_MOST_CHAIN_STEPS = 2_000
_MOST_PATHS_WEIGHED = 50
_MOST_ROWS_MOVED = 200


@dataclass(eq=False)
class Pairing:
    stated: StatedRoute
    # One route; several if the row passes a signal; none if nothing is derived for it.
    legs: tuple[Route, ...] = ()
    # The legs as one route.
    route: Route | None = None
    # Other paths that the row contradicts no more than this one.
    alike: list[str] = field(default_factory=list)


class _Option(NamedTuple):
    contradictions: int
    has_other_name: bool
    omissions: int
    legs: tuple[Route, ...]
    route: Route


class Spelling:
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


class Pairer:
    def __init__(self, station: Station, table: StatedTable) -> None:
        self.check = RowCheck(station, states_trailing_points=table.states_trailing_points)
        self.route_name = Spelling(station.routes)
        self.place = Spelling((*station.spec.signals, *station.spec.ends))
        self._station = station
        self._point = Spelling(station.spec.all_points)
        self._section = Spelling(station.layout.sections)
        self._starting_at: dict[str, list[Route]] = defaultdict(list)
        self._origins_of: dict[str, set[str]] = defaultdict(set)
        for route in station.routes.values():
            self._starting_at[route.origin].append(route)
            self._origins_of[route.destination].add(route.origin)
        self.rows = [Pairing(self._respelt(stated)) for stated in table.routes]
        # By the name of the derived route.
        self.paired: dict[str, Pairing] = {}
        self._options: dict[Pairing, list[_Option]] = {}
        self._pair()

    def _respelt(self, stated: StatedRoute) -> StatedRoute:
        origin, destination = self.place(stated.origin), self.place(stated.destination)
        if named := self._station.routes.get(self.route_name(stated.name)):
            origin, destination = origin or named.origin, destination or named.destination
        stated = replace(
            stated,
            origin=origin,
            destination=destination,
            points=stated.points and {self._point(k): v for k, v in stated.points.items()},
            needs=stated.needs and {self._point(k): v for k, v in stated.needs.items()},
            sections=stated.sections and tuple(map(self._section, stated.sections)),
            exit_zone=stated.exit_zone and tuple(map(self._section, stated.exit_zone)),
            low_signals=stated.low_signals and tuple(map(self.place, stated.low_signals)),
            derailers=stated.derailers and {self._point(k): v for k, v in stated.derailers.items()},
        )
        if not self.is_shunting(stated) or named:
            return stated
        return replace(stated, origin=self._low_at(origin), destination=self._low_at(destination))

    def is_shunting(self, stated: StatedRoute) -> bool:
        origin = self._station.spec.signals.get(stated.origin)
        return bool(stated.is_shunting or (origin and origin.kind in LOW))

    def _low_at(self, place: str) -> str:
        """A plan may know a main signal and the low signal at its foot by one name."""
        signal = self._station.spec.signals.get(place)
        if signal is None or not signal.is_main:
            return place
        return self._station.layout.signal_into(signal.into, signal.at, LOW) or place

    def between(self, stated: StatedRoute) -> list[Route]:
        starting = self._starting_at.get(stated.origin, ())
        return [route for route in starting if route.destination == stated.destination]

    def _pair(self) -> None:
        for row in self.rows:
            weighed = self._weighed(row.stated, self.between(row.stated))
            fitting = [one for one in weighed if not one.contradictions]
            self._options[row] = [one for one in fitting if not one.omissions] or fitting
        fitted = (row for row in self.rows if self._options[row])
        for row in sorted(fitted, key=lambda row: self._options[row][0][:3]):
            self._claim(row, set())
        for row in self.rows:
            if not row.legs:
                self._pair_with_nearest(row)
        for row in self.paired.values():
            if row.route and row.route.name != self.route_name(row.stated.name):
                options = (one.route.name for one in self._options[row])
                row.alike = [name for name in options if self._is_open(name, row)] or row.alike

    def _is_open(self, name: str, row: Pairing) -> bool:
        """Whether `row` could have had that route, for all that the other rows say."""
        holder = self.paired.get(name)
        if holder is None or holder is row:
            return holder is None
        is_named = self.route_name(holder.stated.name) == name
        return not is_named and len(self._options[holder]) > 1

    def _claim(self, row: Pairing, tried: set[str]) -> bool:
        """Take a free option, or else one whose holder can take another."""
        for option in sorted(self._options[row], key=lambda one: one.route.name in self.paired):
            name = option.route.name
            if name not in tried and len(tried) < _MOST_ROWS_MOVED:
                tried.add(name)
                if name not in self.paired or self._claim(self.paired[name], tried):
                    row.legs, row.route, self.paired[name] = option.legs, option.route, row
                    return True
        return False

    def _pair_with_nearest(self, row: Pairing) -> None:
        stated = row.stated
        direct = self.between(stated)
        options = self._weighed(stated, [one for one in direct if one.name not in self.paired])
        chains = self._chains(stated, is_strict=True)
        if not chains and not direct:
            chains = self._chains(stated, is_strict=False)
        options += [self._option(stated, legs) for legs in chains]
        options.sort(
            key=lambda one: (one.contradictions, len(one.legs) > 1, *one[1:3], len(one.legs))
        )
        if not options:
            return
        best, *others = options
        row.legs, row.route = best.legs, best.route
        if len(best.legs) == 1:
            self.paired[best.route.name] = row
        if best.has_other_name:
            row.alike = [
                one.route.name
                for one in others
                if one.contradictions == best.contradictions
                and bool(one.omissions) <= bool(best.omissions)
            ]

    def _weighed(self, stated: StatedRoute, routes: list[Route]) -> list[_Option]:
        namesake = self.route_name(stated.name)
        nearest = nsmallest(
            _MOST_PATHS_WEIGHED,
            routes,
            key=lambda route: (_lies_opposed(stated, route), route.name != namesake),
        )
        return sorted((self._option(stated, (route,)) for route in nearest), key=lambda o: o[:3])

    def _option(self, stated: StatedRoute, legs: tuple[Route, ...]) -> _Option:
        route = _as_one(legs)
        faults = self.check.faults(stated, route)
        omissions = sum(fault.is_omission for fault in faults)
        has_other_name = route.name != self.route_name(stated.name)
        return _Option(len(faults) - omissions, has_other_name, omissions, legs, route)

    def _chains(self, stated: StatedRoute, *, is_strict: bool) -> list[tuple[Route, ...]]:
        """Derived routes in a row between the two ends; if strict, with no point opposed."""
        leading_there = {stated.destination}
        for place in (places := [stated.destination]):
            places += (origins := self._origins_of.get(place, set()) - leading_there)
            leading_there |= origins
        is_shunting = self.is_shunting(stated)
        chains: list[tuple[Route, ...]] = []
        begun: list[tuple[Route, ...]] = [()]
        for legs in begun:
            passed = {stated.origin, *(leg.destination for leg in legs)}
            for route in self._starting_at.get(legs[-1].destination if legs else stated.origin, ()):
                if route.is_shunting != is_shunting or (is_strict and _lies_opposed(stated, route)):
                    continue
                if route.destination == stated.destination:
                    chains += [(*legs, route)] if legs else []
                elif route.destination in leading_there and route.destination not in passed:
                    begun += [(*legs, route)] if len(begun) < _MOST_CHAIN_STEPS else []
        return nsmallest(
            _MOST_PATHS_WEIGHED,
            chains,
            key=lambda legs: sum(_lies_opposed(stated, leg) for leg in legs),
        )


def _lies_opposed(stated: StatedRoute, route: Route) -> int:
    points = stated.points or stated.needs or {}
    return sum(
        points.get(point, lie) not in (lie, route.needs.get(point))
        for point, lie in route.points.items()
    )


def _as_one(legs: Sequence[Route]) -> Route:
    """A chain with what a row can state of it. Its exit zone is that of its last route."""
    last = legs[-1]
    if len(legs) == 1:
        return last
    return replace(
        last,
        name=" + ".join(leg.name for leg in legs),
        origin=legs[0].origin,
        moves=tuple(move for leg in legs for move in leg.moves),
        sections=tuple(dict.fromkeys(name for leg in legs for name in leg.sections)),
        points={name: lie for leg in legs for name, lie in leg.points.items()},
        needs={**last.needs, **{k: lie for leg in legs for k, lie in leg.path_needs.items()}},
        low_signals={name: rear for leg in legs for name, rear in leg.low_signals.items()},
        conflicts=frozenset().union(*(leg.conflicts for leg in legs)),
    )
