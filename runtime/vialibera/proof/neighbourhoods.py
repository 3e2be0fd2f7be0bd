"""Which questions are asked together, and what they likely depend on. Only speed rests on it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from vialibera.engine.relays.elements import Element
from vialibera.proof.system import MEMORY
from vialibera.railway import Logic

# The elements that are in every view, and one of them.
EVERYWHERE = frozenset(("runtime", "regime", "keys"))
ANYWHERE = "runtime"

# The routes of a signal are proved one by one if they have more sections than this between them.
_BUSY_LEGS = 30

_OF_ROUTE = (
    "sections",
    "lies",
    "zones",
    "crossings",
    "line",
    "line_sections",
    "rear",
    "approach",
    "flank_area",
    "low_signals",
    "chains",
)
# The machines and commands by which a route takes its track, and asks for its points.
_HOLDING = frozenset(("life", "hold", "claim", "overrun", "run_in", "automatic", "set"))
_ASKING = frozenset(("life", "release", "automatic", "set", MEMORY))


@dataclass(frozen=True)
class View:
    """Elements are named as their owners are: a leg as its route."""

    # What is known of these may be assumed; and of those in `focus`, however large it is.
    near: frozenset[str] = EVERYWHERE
    focus: frozenset[str] = EVERYWHERE
    # Whose machines and commands are looked into: those named, or all for None.
    opened: Mapping[str, frozenset[str] | None] = field(default_factory=dict)
    # How often facts bring in further facts. With 0, one must lie wholly within the window.
    passes: int = 1
    # How often the elements at the window's edge are opened too.
    widenings: int = 0
    is_whole: bool = False

    def with_opened(self, names: Collection[str]) -> View:
        opened = {**self.opened, **dict.fromkeys(names)}
        near = self.near.union(names)
        return replace(self, near=near, focus=near, opened=opened)


class Batch(NamedTuple):
    view: View
    questions: list[int]


# The name of the element that each question is about.
Subjects = Mapping[int, str]


class Neighbourhoods:
    """Each public method shares out the questions that it has a view for."""

    def __init__(self, logic: Logic) -> None:
        self._origins = {name: route.origin for name, route in logic.station.routes.items()}
        self._named: dict[str, list[Element]] = defaultdict(list)
        for kind in ("signal", "route", "section", "point", "zone", "line", "crossing"):
            for name, element in logic.elements[kind].items():
                self._named[name].append(element)
        # While one of them is excluded, no light flashes anywhere (ZON-3).
        self._shunting_zones = _members(logic.elements["station"].values(), "shunting_zones")
        self._busy = {
            route.name: route
            for signal in logic.elements["signal"].values()
            if len(signal.many["routes"]) > 2
            and len(_members(signal.many["routes"], "legs")) > _BUSY_LEGS
            for route in signal.many["routes"]
        }

    def own(self, subjects: Subjects, widenings: int = 0) -> Iterator[Batch]:
        """Each signal with its routes and their track, and each other element alone."""
        for name, questions in _grouped(subjects, lambda n: self._origins.get(n, n)).items():
            routes = _members(self._named[name], "routes", "passing", "departures")
            yield Batch(replace(self._along(name, routes), widenings=widenings), questions)

    def busy(self, subjects: Subjects) -> Iterator[Batch]:
        """As `own`, for the routes of busy signals."""
        return self.own({q: name for q, name in subjects.items() if name in self._busy})

    def alone(self, subjects: Subjects) -> Iterator[Batch]:
        """Each route of a busy signal, without the others."""
        for name, questions in _grouped(subjects, str).items():
            if route := self._busy.get(name):
                yield Batch(self._along(self._origins[name], [route]), questions)

    def _along(self, name: str, routes: list[Element]) -> View:
        elements = self._named[name]
        berths = _members(elements, "berths")
        opened = _names(
            *elements,
            *_around(elements),
            *routes,
            *_each(routes, "signal"),
            *_members((*routes, *_members(routes, "exits")), *_OF_ROUTE),
            *self._shunting_zones,
            *_members(berths, "points"),
            *_each(berths, "section"),
            *_members(_each(berths, "section"), "zones"),
        ) | {name}
        near = opened | _names(*_members(routes, "inward"))
        first = _each(_each(routes, "first"), "section") if len(routes) > 1 else []
        return View(near, _names(*first) | {name}, dict.fromkeys(opened), passes=2)

    def announcing(self, subjects: Subjects) -> Iterator[Batch]:
        """Each signal with those that it announces, and no more than the lights of their routes."""
        for name, questions in _grouped(self._of_kind(subjects, "signal"), str).items():
            own = self._named[name]
            signals = [
                *own,
                *_members((*own, *_members(own, "routes")), "announced", "next_signal"),
            ]
            opened = _names(*signals)
            near = opened | _names(*_members(signals, "routes"))
            yield Batch(View(near, opened=dict.fromkeys(opened), passes=2), questions)

    def beside(self, subjects: Subjects) -> Iterator[Batch]:
        """As `own`, with what is known of the routes that end on their track."""
        for view, questions in self.own(subjects):
            elements = [element for name in view.opened for element in self._named[name]]
            last_legs = (leg for leg in _members(elements, "legs") if "is_last" in leg.facts)
            near = view.near | _names(*last_legs)
            yield Batch(replace(view, near=near, focus=near), questions)

    def holding(self, subjects: Subjects) -> Iterator[Batch]:
        """With the way in which every route that could hold the element comes to hold it."""
        return self._with_holders(subjects, _HOLDING, 0)

    def asking(self, subjects: Subjects) -> Iterator[Batch]:
        """Points, with the way in which every route comes to ask for them."""
        return self._with_holders(self._of_kind(subjects, "point"), _ASKING, 0)

    def sharing(self, subjects: Subjects) -> Iterator[Batch]:
        """Sections, with no more than what is known of the routes over them."""
        return self._with_holders(self._of_kind(subjects, "section"), frozenset(), 2)

    def whole(self, subjects: Subjects) -> Iterator[Batch]:
        if subjects:
            yield Batch(View(is_whole=True), list(subjects))

    def _of_kind(self, subjects: Subjects, kind: str) -> Subjects:
        return {q: n for q, n in subjects.items() if any(e.kind == kind for e in self._named[n])}

    def _with_holders(
        self, subjects: Subjects, machines: frozenset[str], passes: int
    ) -> Iterator[Batch]:
        holders = {name: self._holders(name) for name in dict.fromkeys(subjects.values())}
        leaders = _leaders(holders)
        for leader, questions in _grouped(subjects, leaders.__getitem__).items():
            names = frozenset(map(subjects.__getitem__, questions))
            elements = [element for name in names for element in self._named[name]]
            fixed = [element for element in elements if element.kind != "route"]
            routes = holders[leader]
            others = _names(*routes, *_members(routes, "chains"), *_each(routes, "signal"))
            opened = dict.fromkeys(others, machines) | dict.fromkeys(
                _names(*fixed, *_around(fixed), *self._shunting_zones)
            )
            zones = _members((e for e in elements if e.kind == "route"), "exits")
            near = _names(*_members(zones, "sections", "lies")).union(opened)
            yield Batch(View(near, names, opened, passes), questions)

    def _holders(self, name: str) -> set[Element]:
        elements = self._named[name]
        if name in self._origins:
            parts = [*elements, *_members(_members(elements, "exits"), "rival_legs", "rival_exits")]
        else:
            parts = _members((*elements, *_coupled(elements)), "legs", "exits")
            parts += _members(_members(elements, "sections"), "legs", "exits")
        return {part.owner for part in parts}


def _grouped(subjects: Subjects, key: Callable[[str], str]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for question, subject in subjects.items():
        groups[key(subject)].append(question)
    return groups


def _leaders(holders: Mapping[str, set[Element]]) -> dict[str, str]:
    """For each name, the first of those with most holders that has all of its own."""
    leaders: dict[str, str] = {}
    ranks: dict[str, int] = {}
    leading: dict[Element, list[str]] = defaultdict(list)
    for name in sorted(holders, key=lambda name: -len(holders[name])):
        shared = Counter(leader for route in holders[name] for leader in leading[route])
        covering = [leader for leader, routes in shared.items() if routes == len(holders[name])]
        leaders[name] = min(covering, key=ranks.__getitem__, default=name)
        if not covering:
            ranks[name] = len(ranks)
            for route in holders[name]:
                leading[route].append(name)
    return leaders


def _names(*elements: Element) -> frozenset[str]:
    return EVERYWHERE.union(element.owner.name for element in elements)


def _members(elements: Iterable[Element], *relations: str) -> list[Element]:
    return [member for e in elements for name in relations for member in e.many.get(name, ())]


def _each(elements: Iterable[Element], relation: str) -> list[Element]:
    return [element.one[relation] for element in elements if relation in element.one]


def _coupled(elements: Iterable[Element]) -> list[Element]:
    return _members(_members(elements, "lever"), "points")


def _around(elements: list[Element]) -> Iterator[Element]:
    points = [*_coupled(elements), *(element for element in elements if element.kind == "point")]
    yield from (*points, *_each(points, "section"))
    yield from _members(_members(elements, "blocks"), "sections", "signals", "approach", "homes")
    yield from _members(elements, "zones", "locking_zones", "access_to", "boundary", "sections")
