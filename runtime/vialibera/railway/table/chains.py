"""Routes in a row, which one command sets together (RTE-13)."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from vialibera.railway.spec import Position, StationSpec
from vialibera.railway.table.rows import ExitZone, Route

MOST_ROUTES = 6


class Link(NamedTuple):
    """A route of a chain, with the exit zone that it takes there."""

    route: Route
    exit_zone: ExitZone


def derive_chains(spec: StationSpec, routes: Mapping[str, Route]) -> dict[str, list[Link]]:
    """By `ORIGIN-DESTINATION`, where no route has or had that name, and it has one reading."""
    starting_at: dict[str, list[Route]] = defaultdict(list)
    for route in routes.values():
        starting_at[route.origin].append(route)
    taken = {*routes, *spec.omit_routes}
    chains: dict[str, list[Link]] = {}
    for origin in list(starting_at):
        for links in _best_first(origin, starting_at, routes, spec):
            name = f"{origin}-{links[-1].route.destination}"
            if len(links) > 1 and name not in taken:
                first = chains.setdefault(name, links)
                if first[0].route.origin != origin:
                    taken.add(name)
    return {name: chains[name] for name in sorted(chains.keys() - taken)}


def _best_first(
    origin: str,
    starting_at: Mapping[str, list[Route]],
    routes: Mapping[str, Route],
    spec: StationSpec,
) -> Iterator[list[Link]]:
    """The best way to each route that can follow: fewest reversed points, then shortest."""
    frontier: list[tuple[int, float, tuple[str, ...]]] = []

    def extend(reversed_count: int, length_m: float, names: tuple[str, ...], route: Route) -> None:
        reversed_count += sum(move.position == "reverse" for move in route.moves)
        length_m = round(length_m + sum(route.lengths_m), 3)
        heapq.heappush(frontier, (reversed_count, length_m, (*names, route.name)))

    for route in starting_at[origin]:
        extend(0, 0, (), route)
    reached = set()
    while frontier:
        *_, names = best = heapq.heappop(frontier)
        last = routes[names[-1]]
        if last.name in reached:
            continue
        links = _links([routes[name] for name in names])
        if not _agree(links):
            continue
        reached.add(last.name)
        yield links
        if len(names) < MOST_ROUTES and not _leaves_station(last, spec):
            for onward in starting_at.get(last.destination, ()):
                if onward.is_shunting == last.is_shunting:
                    extend(*best, onward)


def _leaves_station(route: Route, spec: StationSpec) -> bool:
    """From a starter to a home signal: the next station begins there."""
    kinds = [
        spec.signals[end].kind for end in (route.origin, route.destination) if end in spec.signals
    ]
    return kinds == ["starter", "home"]


def _links(routes: Sequence[Route]) -> list[Link]:
    links = []
    for route, onward in pairwise((*routes, routes[-1])):
        along = (zone for zone in route.other_exits if onward.name in zone.onward)
        links.append(Link(route, next(along, ExitZone((), route.exit_zone, route.exit_needs))))
    return links


def _agree(links: Sequence[Link]) -> bool:
    """Whether all can be held at once. An exit zone may lie under the next route alone."""
    needs: dict[str, Position] = {}
    for route, zone in links:
        for point, lie in (*route.path_needs.items(), *zone.needs.items()):
            if needs.setdefault(point, lie) != lie:
                return False
    for (one, zone), (later, later_zone) in combinations(links, 2):
        held = {*one.sections, *(() if one.destination == later.origin else zone.sections)}
        if later.name in one.conflicts or not held.isdisjoint(
            (*later.sections, *later_zone.sections)
        ):
            return False
    return True
