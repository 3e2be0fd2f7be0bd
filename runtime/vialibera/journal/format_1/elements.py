"""The station as the charts see it: elements with the facts and relations of the vocabulary."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from vialibera.journal.format_1.layout import Layout
from vialibera.journal.format_1.spec import Position, ShuntingZone, StationSpec
from vialibera.journal.format_1.table import Route
from vialibera.journal.format_1.vocabulary import KINDS

T = TypeVar("T")


class Element:
    def __init__(self, kind: str, name: str, facts: Mapping[str, bool]) -> None:
        self.kind = kind
        self.name = name
        self.facts = tuple(fact for fact, holds in facts.items() if holds)
        self.one: dict[str, Element] = {}
        self.many: dict[str, Sequence[Element]] = dict.fromkeys(KINDS[kind].many, ())

    def relations(self) -> dict[str, list[str]]:
        related = {**self.many, **{relation: [member] for relation, member in self.one.items()}}
        return {key: [m.name for m in members] for key, members in related.items() if members}

    def add(self, relation: str, member: Element) -> None:
        members = self.many[relation]
        if isinstance(members, list):
            members.append(member)
        else:
            self.many[relation] = [*members, member]


Elements = dict[str, dict[str, Element]]


def build_elements(spec: StationSpec, layout: Layout, routes: Mapping[str, Route]) -> Elements:
    return _Builder(spec, layout, routes).elements


def _unique(items: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(items))


def _via(elements: Iterable[Element], relation: str) -> list[Element]:
    return _unique(member for element in elements for member in element.many[relation])


class _Builder:
    def __init__(self, spec: StationSpec, layout: Layout, routes: Mapping[str, Route]) -> None:
        self._spec, self._layout, self._routes = spec, layout, routes
        self._through = set(self._spec.through)
        self.elements: Elements = {kind: {} for kind in KINDS}
        self._add_track()
        self._add_zones()
        self._add_lines()
        for route in routes.values():
            self._add_route(route)
        for route in routes.values():
            self._relate_in_sequence(route)
        for element in self.elements["route"].values():
            self._relate_rivals(element)
        self._add_singletons()

    def _new(self, kind: str, name: str, **facts: bool) -> Element:
        element = self.elements[kind][name] = Element(kind, name, facts)
        return element

    def _all(self, kind: str, names: Iterable[str]) -> list[Element]:
        return [self.elements[kind][name] for name in names]

    def _lie(self, point: str, position: Position) -> Element:
        return self.elements["point"][point].one[f"{position}_lie"]

    def _add_track(self) -> None:
        layout = self._layout
        for name in layout.sections:
            self._new("section", name)
        for name, spec in self._spec.points.items():
            point = self._new("point", name, motor=spec.has_motor, spring=spec.drive == "spring")
            key = self._new("key", name, motor=spec.has_motor, hydraulic=spec.drive == "hydraulic")
            key.add("point", point)
            normal = self._new("lie", f"{name} normal")
            reverse = self._new("lie", f"{name} reverse", reverse=True)
            normal.one = {"point": point, "opposite": reverse}
            reverse.one = {"point": point, "opposite": normal}
            section = self.elements["section"][layout.pieces[name].section]
            point.one = {
                "section": section,
                "key": key,
                "normal_lie": normal,
                "reverse_lie": reverse,
            }
            if spec.has_motor:
                group = layout.group_of(name)[0]
                lever = self.elements["lever"].get(group) or self._new("lever", group)
                lever.add("points", point)
                point.add("lever", lever)
        origins = {route.origin for route in self._routes.values()}
        for name, signal in self._spec.signals.items():
            self._new("signal", name, wired=signal.into is not None, starts_routes=name in origins)
        for name, crossing in self._spec.level_crossings.items():
            self._new("crossing", name).many["sections"] = self._all("section", crossing.sections)

    def _add_zones(self) -> None:
        group_of = self._layout.group_of
        for name, spec in (self._spec.shunting_zones | self._spec.maintenance_zones).items():
            zone = self._new("zone", name, shunting=isinstance(spec, ShuntingZone))
            key = zone.one["key"] = self._new("key", name)
            key.add("zone", zone)
            zone.add("own_keys", key)
            for section in self._all("section", spec.sections):
                zone.add("sections", section)
                section.add("zones", zone)
            boundary = _unique(point for end in spec.boundary for point in group_of(end))
            for point in self._all("point", boundary):
                zone.add("boundary", point)
                point.add("locking_zones", zone)
            if isinstance(spec, ShuntingZone):
                for point in self._all("point", spec.access):
                    zone.add("own_keys", point.one["key"])
                    point.add("access_to", zone)
                for section in self._all("section", spec.degrade):
                    section.add("degrading_zones", zone)
        for zone in self.elements["zone"].values():
            near = _via(zone.many["sections"], "zones")
            zone.many["overlapping"] = [other for other in near if other.facts != zone.facts]

    def _add_lines(self) -> None:
        for name, end in self._spec.ends.items():
            if end.kind == "line":
                self._new(
                    "line",
                    name,
                    takes_departures=end.direction != "in",
                    reversible=end.direction == "both",
                    automatic_block=end.block in ("coded", "automatic"),
                )

    def _add_route(self, route: Route) -> None:
        spec = self._spec
        departure = route.ends_at == "line"
        joint = route.name in spec.local_control.both
        element = self._new(
            "route",
            route.name,
            has_exit_zone=bool(route.exit_zone),
            has_sequence=len(route.sections) > 1,
            diverging=route.speed_kmh is not None,
            allows_60=_speed_kmh(route) >= 60,
            allows_100=_speed_kmh(route) >= 100,
            departure=departure,
            through=route.name in self._through,
            local=joint or route.name in spec.local_control.dm,
            joint=joint,
            into_dco_stretch=departure
            and (spec.dco_lines is None or route.destination in spec.dco_lines),
        )
        signal = element.one["signal"] = self.elements["signal"][route.origin]
        signal.add("routes", element)
        many = element.many
        many["sections"] = self._all("section", route.sections)
        many["rear"] = self._all("section", [route.rear_section] if route.rear_section else [])
        many["line_sections"] = self._all("section", route.line_sections)
        many["points"] = self._all("point", route.points)
        many["lies"] = [self._lie(*need) for need in route.path_needs.items()]
        many["crossings"] = self._all("crossing", route.crossings)
        many["zones"] = _via(many["sections"], "zones")
        if route.ends_at == "signal":
            many["next_signal"] = self._all("signal", [route.destination])
        many["end_signals"] = _unique([signal, *many["next_signal"]])
        if departure:
            line = self.elements["line"][route.destination]
            element.add("line", line)
            line.add("departures", element)
            last_sections = (many["sections"][-1], *many["line_sections"])
            line.many["last_sections"] = _unique((*line.many["last_sections"], *last_sections))
        self._add_legs(route, element)

    def _add_legs(self, route: Route, element: Element) -> None:
        holding = set(route.held_until.values())
        legs = {}
        for section in element.many["sections"]:
            leg = legs[section.name] = self._new(
                "leg",
                f"{route.name} {section.name}",
                is_last=section.name == route.sections[-1],
                holds_points=section.name in holding,
            )
            leg.one = {"route": element, "section": section}
            section.add("legs", leg)
        element.many["legs"] = list(legs.values())
        element.one["last"] = element.many["legs"][-1]
        for before, after in pairwise(legs.values()):
            before.many["next"], after.many["previous"] = (after,), (before,)
        for point, position in route.path_needs.items():
            lie = self._lie(point, position)
            for holder in (lie, lie.one["point"]):
                holder.add("legs", legs[route.held_until[point]])
            if point in route.points:
                lie.add("passing_legs", legs[lie.one["point"].one["section"].name])

    def _relate_in_sequence(self, route: Route) -> None:
        element = self.elements["route"][route.name]
        for onward in _via(element.many["next_signal"], "routes"):
            element.add("onward", onward)
            onward.add("inward", element)
            if _speed_kmh(self._routes[onward.name]) >= _speed_kmh(route):
                element.add("onward_no_slower", onward)
        if route.exit_zone:
            self._add_exit(element, (), route.exit_zone, route.exit_needs)
            for other in route.other_exits:
                self._add_exit(element, other.onward, other.sections, other.needs)

    def _add_exit(
        self,
        route: Element,
        along: Sequence[str],
        sections: Sequence[str],
        needs: Mapping[str, Position],
    ) -> None:
        name = f"{route.name} along {along[0]}" if along else route.name
        zone = self._new("exit", name, from_table=not along)
        zone.one["route"] = route
        route.add("exits", zone)
        route.add("other_exits" if along else "table_exit", zone)
        zone.many["along"] = self._all("route", along)
        zone.many["sections"] = self._all("section", sections)
        zone.many["zones"] = _via(zone.many["sections"], "zones")
        zone.many["lies"] = lies = [self._lie(*need) for need in needs.items()]
        for held in (*zone.many["sections"], *lies, *(lie.one["point"] for lie in lies)):
            held.add("exits", zone)

    def _relate_rivals(self, route: Element) -> None:
        """TAB-6: between a route and an onward route, the first one's exit zone does not count."""
        many = route.many
        inward, onward = {route, *many["inward"]}, {route, *many["onward"]}
        opposites = [lie.one["opposite"] for lie in many["lies"]]
        across, against = _via(many["sections"], "exits"), _via(opposites, "exits")
        many["exits_across"] = [zone for zone in across if zone.one["route"] not in inward]
        many["exits_against"] = [zone for zone in against if zone.one["route"] in many["inward"]]
        for zone in many["exits"]:
            legs, exits = (_via(zone.many["sections"], holders) for holders in ("legs", "exits"))
            zone.many["rival_legs"] = [leg for leg in legs if leg.one["route"] not in onward]
            zone.many["rival_exits"] = [x for x in exits if x.one["route"] not in inward | onward]
        if "through" in route.facts:
            lies = (*many["lies"], *_via(many["exits"], "lies"))
            contested = (
                *many["sections"],
                *_via(many["exits"], "sections"),
                *(lie.one["opposite"] for lie in lies),
            )
            holders = (*_via(contested, "legs"), *_via(contested, "exits"))
            rivals = _unique(holder.one["route"] for holder in holders)
            many["rivals"] = [rival for rival in rivals if rival is not route]

    def _add_singletons(self) -> None:
        spec, elements = self._spec, self.elements
        facts = {
            "station": {
                "scc": spec.control == "scc",
                "etcs": spec.signalling == "etcs-l2",
                "lamp_proving": spec.lamp_proving and spec.signalling == "lineside",
            },
            "regime": {"gateway": spec.gateway, "v351": spec.v422.scheme == "V351"},
            "keys": {
                "unmodified": spec.v422.circuit == "none",
                "provisional": spec.v422.circuit == "provisional",
                "trains_over_work": spec.v422.trains_over_work,
            },
        }
        station, _, keys = (
            self._new(kind, KINDS[kind].singleton or kind, **facts[kind]) for kind in facts
        )
        for kind in ("route", "section", "point", "signal"):
            station.many[f"{kind}s"] = list(elements[kind].values())
        station.many["shunting_zones"] = self._all("zone", spec.shunting_zones)
        points = elements["point"].values()
        keys.many["motor_keys"] = [point.one["key"] for point in points if "motor" in point.facts]
        # ZON-4: the keys of a shunting zone are not in the chain.
        keys.many["chained_keys"] = [p.one["key"] for p in points if not p.many["access_to"]]


def _speed_kmh(route: Route) -> float:
    return route.speed_kmh or float("inf")
