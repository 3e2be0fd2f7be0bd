"""The routes that trains have still to take, and whether they would lock the station up."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from vialibera.railway import Route

# kind -> name -> words, as the interlocking shows them.
Elements = Mapping[str, Mapping[str, Sequence[str]]]
# One of `Plant.describe()["trains"]`.
TrainView = Mapping[str, Any]

_MOST_STATES_SEARCHED = 20_000


@dataclass
class Journey:
    # The routes still to be set, and the sections the train has or will stand on until then.
    routes: list[Route] = field(default_factory=list)
    holds: frozenset[str] = frozenset()
    routes_ahead: int = 0
    may_go_on: bool = True
    stops: bool = False
    standing_since_s: float | None = None
    # The sections it stands on after each route, where that is not just the next one's rear.
    stands: list[frozenset[str]] = field(default_factory=list)
    # Its next route leads onto wagons that it is to couple to.
    couples: bool = False
    # The route that it has reversed on part-way, and that its next one takes over from.
    turns_back_from: str | None = None

    def holds_after(self, routes: int) -> frozenset[str]:
        return self.stands[routes - 1] if self.stands else standing_room(self.routes[routes:])

    def advanced(self) -> Journey:
        return Journey(self.routes[1:], self.holds_after(1), stands=self.stands[1:])


def standing_room(onward: Sequence[Route]) -> frozenset[str]:
    return frozenset(route.rear_section for route in onward[:1] if route.rear_section)


def needed(route: Route) -> frozenset[str]:
    return frozenset((*route.sections, *route.exit_zone, *route.line_sections))


def all_can_finish(journeys: Sequence[Journey]) -> bool:
    """Whether some order of single moves takes every train to the end of its way."""
    holds = [
        [j.holds if j.routes else frozenset()]
        + [j.holds_after(step) for step in range(1, len(j.routes) + 1)]
        for j in journeys
    ]
    pending = [(0,) * len(journeys)]
    seen = set(pending)
    while pending and len(seen) < _MOST_STATES_SEARCHED:
        steps = pending.pop()
        unfinished = [i for i, step in enumerate(steps) if step < len(journeys[i].routes)]
        if not unfinished:
            return True
        for i in unfinished:
            sections = needed(journeys[i].routes[steps[i]])
            onward = (*steps[:i], steps[i] + 1, *steps[i + 1 :])
            blocked = any(holds[k][steps[k]] & sections for k in unfinished if k != i)
            if not blocked and onward not in seen:
                seen.add(onward)
                pending.append(onward)
    return False
