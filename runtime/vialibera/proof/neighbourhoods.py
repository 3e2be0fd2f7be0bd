"""Which questions are asked together, and what they likely depend on. Only speed rests on it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from vialibera.engine.relays.elements import Element
from vialibera.railway import Layout, Logic

_OF_ROUTE = (
    "sections",
    "lies",
    "zones",
    "crossings",
    "line",
    "line_sections",
    "rear",
    "low_signals",
    "chains",
)


class Questions(NamedTuple):
    # The names of the elements whose machines and helpers are in view from the start.
    neighbourhood: frozenset[str]
    literals: Sequence[int]


class Neighbourhoods:
    def __init__(self, logic: Logic) -> None:
        station = logic.station
        self._origins = {name: route.origin for name, route in station.routes.items()}
        self._named: dict[str, list[Element]] = defaultdict(list)
        for kind in ("signal", "section", "point", "zone", "line"):
            for name, element in logic.elements[kind].items():
                self._named[name].append(element)
        pieces = _in_track_order(station.layout)
        sections = {name: pieces[among[0]] for name, among in station.layout.sections.items()}
        signals = {name: pieces[s.into] for name, s in station.spec.signals.items() if s.into}
        derailers = {name: pieces[d.protects] for name, d in station.spec.derailers.items()}
        self._places = sections | pieces | derailers | signals

    def batches(self, subjects: Mapping[int, str], with_routes: bool) -> list[Questions]:
        """One for each signal with its routes, and each other element, in order along the track.

        `with_routes` adds the other routes that hold an element, or lie beyond a signal's own.
        """
        by_subject: dict[str, list[int]] = defaultdict(list)
        for literal, subject in subjects.items():
            by_subject[self._origins.get(subject, subject)].append(literal)
        batches = []
        for subject in sorted(by_subject, key=lambda name: self._places.get(name, -1)):
            near = (n for element in self._named[subject] for n in _related(element, with_routes))
            names = frozenset((subject, "runtime", "regime", *(n.owner.name for n in near)))
            batches.append(Questions(names, by_subject[subject]))
        return batches


def _in_track_order(layout: Layout) -> dict[str, int]:
    places: dict[str, int] = {}
    for start in layout.pieces:
        frontier = [start]
        while frontier:
            if (name := frontier.pop()) not in places:
                places[name] = len(places)
                frontier += (
                    n for joint in layout.pieces[name].joints for n in layout.pieces_at[joint]
                )
    return places


def _members(elements: Iterable[Element], *relations: str) -> list[Element]:
    return [member for e in elements for name in relations for member in e.many.get(name, ())]


def _related(element: Element, with_routes: bool) -> Iterator[Element]:
    routes = _members([element], "routes", "passing", "departures")
    yield from _members(_members([element], "blocks"), "sections", "signals", "approach", "homes")
    yield from (*routes, *_members((*routes, *_members(routes, "exits")), *_OF_ROUTE))
    points = _members(_members([element], "lever"), "points")
    if element.kind == "point":
        yield from (*points, *(point.one["section"] for point in (element, *points)))
    yield from _members([element], "zones", "locking_zones", "access_to", "boundary", "sections")
    if with_routes:
        holders = _members([element], "legs", "exits")
        signals = [holder.one["route"].one["signal"] for holder in holders]
        signals += _members(routes, "next_signal")
        nearby = _members(signals, "routes")
        yield from (*signals, *nearby, *_members(nearby, "sections", "lies"))
        yield from _members(_members(routes, "exits"), "rival_legs", "rival_exits")
