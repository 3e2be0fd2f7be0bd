"""What a goods train can do at a station, found from its layout and routes."""

from __future__ import annotations

import heapq
import itertools
import random
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

from vialibera.railway import Route, Station
from vialibera.railway.spec import LOW, MAIN
from vialibera.sim.plant.body import GAP_M
from vialibera.sim.plant.driver import STOP_SHORT_M

GOODS_TRAIN_M = 100
LOCOMOTIVE_M = 20
SIDING_WAGONS_M = 40

_RAKE_M = round(GOODS_TRAIN_M - LOCOMOTIVE_M - GAP_M)
_LONGEST_M = GOODS_TRAIN_M + GAP_M + SIDING_WAGONS_M
_MOST_ROUTES_IN = 3
_MARGIN_M = 2 * STOP_SHORT_M
# What a stop, and the use of a train route for shunting, are worth in metres run.
_STOP_COST_M = 300
_TRAIN_ROUTE_COST_M = 3000

# Where signals stand, main or low: their joint, and the piece beyond.
Post = tuple[str, str | None]


@dataclass(frozen=True)
class Hop:
    """One route, and what the crew does at its end."""

    route: Route
    # The sections that the goods train and its parts stand on afterwards.
    stands_on: frozenset[str]
    propels: bool = False
    # The signal of the other direction that it then reverses under.
    turns_under: str | None = None
    couples: bool = False
    leaves_m: int = 0


@dataclass(frozen=True)
class _Place:
    post: Post
    propels: bool = False


class GoodsPlans:
    def __init__(self, station: Station, chance: random.Random) -> None:
        self._station = station
        self._random = chance
        self._from: dict[Post, list[Route]] = defaultdict(list)
        for route in station.routes.values():
            self._from[self.post_of(route.origin)].append(route)
        routes = station.routes.values()
        # Trains start from these, or count on their being clear.
        for_trains = {
            section
            for route in routes
            if not route.is_shunting
            for section in (route.rear_section, *route.exit_zone, *route.flank_area)
        }
        # By its last section, whether it ends at a `buffer` or goes on as a `siding`.
        self.sidings = {
            route.sections[-1]: route.ends_at
            for route in routes
            if route.is_shunting and route.ends_at in ("buffer", "siding")
            if route.sections[-1] not in for_trains and not self._is_headshunt(route)
        }

    def post_of(self, signal: str) -> Post:
        spec = self._station.spec.signals[signal]
        return spec.at, spec.into

    def plan(self, home: str, blocked: Collection[str], to_fetch: Collection[str]) -> list[Hop]:
        """A visit from that signal, out to a line again; empty if there is no work to be done.

        The locomotive runs round where it can. Wagons are then left in a siding, or fetched
        from it if it is one of `to_fetch`.
        """
        arrivals = list(self._arrivals([], home, blocked))
        self._random.shuffle(arrivals)
        sidings = [each for each in self.sidings if each in to_fetch or each not in blocked]
        self._random.shuffle(sidings)
        works: list[tuple[bool, str | None]]
        works = [(runs_round, siding) for siding in sidings for runs_round in (True, False)]
        for runs_round, siding in (*works, (True, None)):
            visits = [
                self._visit(way, blocked, runs_round, siding, fetches=siding in to_fetch)
                for way in arrivals
            ]
            if any(visits):
                return min(filter(None, visits), key=len)
        return []

    def _arrivals(
        self, so_far: list[Hop], signal: str, blocked: Collection[str]
    ) -> Iterator[list[Hop]]:
        """The ways in over train routes, each up to a signal that the train can stand at."""
        for route in self._from[self.post_of(signal)] if len(so_far) < _MOST_ROUTES_IN else ():
            room = self._standing_room(route, GOODS_TRAIN_M)
            is_open = not route.is_shunting and set(route.sections).isdisjoint(blocked)
            if is_open and route.ends_at == "signal":
                way = [*so_far, Hop(route, room or frozenset(route.sections))]
                yield from [way] if room else []
                yield from self._arrivals(way, route.destination, blocked)

    def _visit(
        self,
        way_in: list[Hop],
        blocked: Collection[str],
        runs_round: bool,
        siding: str | None,
        *,
        fetches: bool,
    ) -> list[Hop]:
        # Wagons at a buffer are fetched one day, so there must be room for both lots.
        length_m = _LONGEST_M if self.sidings.get(siding or "") == "buffer" else GOODS_TRAIN_M
        arrival, track = way_in[-1].route, way_in[-1].stands_on
        hops = [*way_in[:-1], replace(way_in[-1], leaves_m=_RAKE_M if runs_round else 0)]
        ahead = self.post_of(arrival.destination)
        if runs_round:
            if not (round_hops := self._run_round(arrival, track, blocked)):
                return []
            hops += round_hops
        starts = [_Place(ahead, propels=runs_round)]
        if behind := self._turn(arrival, GOODS_TRAIN_M):
            starts.append(_Place(self.post_of(behind), propels=not runs_round))
        if siding:

            def is_into_it(hop: Hop) -> bool:
                return hop.propels and bool(hop.turns_under) and hop.route.sections[-1] == siding

            if not (inward := self._search(starts, length_m, {*blocked} - {siding}, is_into_it)):
                return []
            last = replace(inward[-1], couples=fetches, leaves_m=0 if fetches else SIDING_WAGONS_M)
            hops += [*inward[:-1], last]
            starts = [_Place(self.post_of(hops[-1].turns_under or ""))]
        way_out = self._search(
            starts,
            length_m,
            blocked,
            lambda hop: hop.route.ends_at == "line" and not hop.stands_on,
        )
        return way_out and hops + way_out

    def _run_round(
        self, arrival: Route, track: frozenset[str], blocked: Collection[str]
    ) -> list[Hop]:
        def is_onto_the_rear(hop: Hop) -> bool:
            same_way = hop.route.moves[-1] == arrival.moves[-1]
            return hop.route.is_shunting and same_way and not hop.turns_under

        start = _Place(self.post_of(arrival.destination))
        hops = self._search([start], LOCOMOTIVE_M, blocked, is_onto_the_rear, last_only=track)
        return [
            replace(hop, stands_on=hop.stands_on | track, couples=hop is hops[-1]) for hop in hops
        ]

    def _search(
        self,
        starts: list[_Place],
        length_m: float,
        blocked: Collection[str],
        is_goal: Callable[[Hop], bool],
        last_only: frozenset[str] = frozenset(),
    ) -> list[Hop]:
        """The cheapest hops up to a goal. Only that one may enter the sections `last_only`."""
        order = itertools.count()
        frontier: list[tuple[float, int, _Place | None, list[Hop]]]
        frontier = [(0, next(order), start, []) for start in starts]
        seen = set()
        while frontier:
            cost_m, _, place, hops = heapq.heappop(frontier)
            if place is None:
                return hops
            if place in seen:
                continue
            seen.add(place)
            for hop, onward in self._hops_from(place, length_m):
                route, ends = hop.route, is_goal(hop)
                if any(section in blocked for section in route.sections):
                    continue
                if ends or (onward and last_only.isdisjoint((*route.sections, *route.exit_zone))):
                    total_m = cost_m + sum(route.lengths_m) + _STOP_COST_M
                    total_m += 0 if route.is_shunting else _TRAIN_ROUTE_COST_M
                    step = (total_m, next(order), None if ends else onward, [*hops, hop])
                    heapq.heappush(frontier, step)
        return []

    def _hops_from(self, place: _Place, length_m: float) -> Iterator[tuple[Hop, _Place | None]]:
        propels = place.propels
        for route in self._from[place.post]:
            if propels and not route.is_shunting:
                continue
            room = self._standing_room(route, length_m)
            if route.ends_at == "line":
                yield Hop(route, frozenset()), None
            elif route.ends_at == "signal" and room:
                yield Hop(route, room, propels), _Place(self.post_of(route.destination), propels)
            if signal := self._turn(route, length_m):
                # A locomotive on its own is driven from whichever end leads.
                then_propels = not propels and length_m > LOCOMOTIVE_M
                hop = Hop(route, self._sections_beyond(route, signal), propels, signal)
                yield hop, _Place(self.post_of(signal), then_propels)

    def _plain_end(self, route: Route) -> Iterator[tuple[str, str, float]]:
        """Back from the route's end over plain track: each piece, its near joint, the metres."""
        layout, run_m = self._station.layout, 0.0
        for move in reversed(route.moves):
            piece = layout.pieces[move.piece]
            if piece.kind != "track" or layout.lies_for(move):
                return
            run_m += piece.length_m
            yield move.piece, move.enter, run_m

    def _standing_room(self, route: Route, length_m: float) -> frozenset[str]:
        """Empty where the move would not stand clear of points."""
        sections = set()
        for piece, _, run_m in self._plain_end(route):
            sections.add(self._station.layout.pieces[piece].section)
            if run_m >= length_m + _MARGIN_M:
                return frozenset(sections)
        return frozenset()

    def _turn(self, route: Route, length_m: float) -> str | None:
        """The last signal of the other direction that the move can wholly pass on that route."""
        layout = self._station.layout
        for piece, joint, run_m in self._plain_end(route):
            signal = layout.signal_ahead(piece, joint, (*LOW, *MAIN))
            if signal and joint != route.moves[0].enter and run_m >= length_m + _MARGIN_M:
                return signal
        return None

    def _sections_beyond(self, route: Route, signal: str) -> frozenset[str]:
        joint = self.post_of(signal)[0]
        beyond = itertools.dropwhile(lambda move: move.enter != joint, route.moves)
        return frozenset(self._station.layout.sections_of(beyond))

    def _is_headshunt(self, stub: Route) -> bool:
        """Whether several other stubs are reached from it, so that it must stay empty."""
        signal = self._turn(stub, LOCOMOTIVE_M)
        onward = self._from[self.post_of(signal)] if signal else []
        return sum(route.ends_at in ("buffer", "siding") for route in onward) > 1
