"""Work for a station of any size: routes set at random, and a train over each."""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from vialibera.railway import Route, Station
from vialibera.railway.kinds import SIGNAL

_TURNS_TO_CLEAR = 40
_PICKS = 20


class Action(NamedTuple):
    """`set` or `cancel` a route; `occupy` or `vacate` a section."""

    verb: str
    name: str

    @property
    def is_command(self) -> bool:
        return self.verb in ("set", "cancel")

    def __str__(self) -> str:
        return f"{self.verb} {self.name}"


class Traffic:
    """Every turn has exactly one action, so a large station gets no more work than a small one."""

    def __init__(
        self, station: Station, outputs: Mapping[str, bool], trains: int, turn_ms: int
    ) -> None:
        """`outputs` is kept current by the caller; drivers read their signals from it."""
        self._routes = list(station.routes.values())
        self._outputs = outputs
        self._trains = trains
        self._turn = 0
        self._clear_turns = -(-station.spec.timers.clear_ms // turn_ms)
        self._entered: set[str] = set()
        self._dice = random.Random(0)
        self._journeys: deque[tuple[Route, Iterator[Action | None]]] = deque()

    def next_action(self) -> Action:
        self._turn += 1
        if len(self._journeys) < self._trains and (route := self._free_route()):
            self._journeys.appendleft((route, self._journey(route)))
        for _ in range(len(self._journeys)):
            route, journey = self._journeys.popleft()
            try:
                action = next(journey)
            except StopIteration:
                continue
            self._journeys.append((route, journey))
            if action:
                return action
        # With every train waiting, the operator asks for one of their routes again.
        return Action("set", (self._journeys[0][0] if self._journeys else self._routes[0]).name)

    def refused(self, action: Action) -> None:
        if action.name not in self._entered:
            self._journeys = deque(pair for pair in self._journeys if pair[0].name != action.name)

    def _free_route(self) -> Route | None:
        for route in self._dice.choices(self._routes, k=_PICKS):
            if all(_are_apart(route, other) for other, _ in self._journeys):
                return route
        return None

    def _journey(self, route: Route) -> Iterator[Action | None]:
        yield Action("set", route.name)
        for _ in range(_TURNS_TO_CLEAR):
            if self._outputs[SIGNAL.wire(route.origin, "proceed")]:
                break
            yield None
        else:
            yield Action("cancel", route.name)
            return
        self._entered.add(route.name)
        reached = self._turn
        yield Action("occupy", route.sections[0])
        # RTE-5 frees a route only for a train that overlaps sections, and is seen for long enough.
        for behind, ahead in zip(route.sections, route.sections[1:], strict=False):
            reached = self._turn
            yield Action("occupy", ahead)
            yield from self._wait_until(reached + 2)
            yield Action("vacate", behind)
        yield from self._wait_until(reached + 2 + self._clear_turns)
        self._entered.remove(route.name)
        yield Action("vacate", route.sections[-1])

    def _wait_until(self, turn: int) -> Iterator[None]:
        while self._turn < turn:
            yield None


def _are_apart(route: Route, other: Route) -> bool:
    used = {*other.sections, *other.exit_zone}
    return other.name not in route.conflicts and used.isdisjoint(route.sections + route.exit_zone)


def straight_routes(station: Station) -> list[Route]:
    """Routes that clear together with no point thrown and no crossing closed."""
    chosen: dict[str, Route] = {}
    for route in station.routes.values():
        is_plain = route.ends_at == "signal" and not route.crossings and len(route.sections) > 1
        if is_plain and "reverse" not in route.needs.values() and not route.conflicts & {*chosen}:
            chosen[route.name] = route
    return list(chosen.values())
