"""The line as it will be once every train has run over what is set for it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

from vialibera.centre.journeys import Journey
from vialibera.centre.network import Hop, Network, Place, Post
from vialibera.centre.picture import Picture
from vialibera.centre.schedule import Run
from vialibera.centre.trains import Train
from vialibera.centre.way_out import Mover, Plan, Verdict, find_way_out

# Of the trains that are due at a two-way open end, which come in unasked.
_MOST_EXPECTED = 8
_STANDING_MS = 120_000


def last_set(train: Train) -> list[Hop]:
    """Its present hop, and those ahead up to the last that is a route."""
    hops = [train.head.hop, *train.ahead]
    while len(hops) > 1 and not hops[-1].route:
        hops.pop()
    return hops


class Outlook:
    def __init__(
        self,
        network: Network,
        picture: Picture,
        trains: Iterable[Train],
        expected: Iterable[Run],
        unplanned_journey: Callable[[Post], Journey],
        now_ms: int,
    ) -> None:
        self._network, self._picture = network, picture
        self.movers: dict[str, Mover] = {}
        # What each train is on or has been given, with the flanks and exit zones of that.
        self.given: dict[Train, int] = {}
        self.obstacles = self._out_of_use()
        unexplained = set(picture.occupied)
        for train in trains:
            if train.is_untraceable:
                # It may only have lost its shunt.
                self.obstacles |= network.mask_of(step.place for step in train.trail)
            else:
                self._add(train, unplanned_journey, now_ms)
                unexplained.difference_update(step.place for step in train.trail)
        self.obstacles |= network.mask_of(unexplained | picture.unknown)
        self._verdicts: dict[int, Verdict] = {}
        self._expected: list[list[Mover]] = [[] for _ in range(_MOST_EXPECTED)]
        for run in expected:
            if run.service and (end := run.service.entry) and network.is_reversible(end):
                post = Post(end.station, "line", end.end)
                rank = next((r for r in self._expected if all(m.at != post for m in r)), None)
                if rank is not None and network.entries[end].places:
                    name = f"{run.enters_ms:020} {run.number}"
                    rank.append(Mover(name, run.service.journey, run.service.length_m, post, 0))

    def _add(self, train: Train, unplanned_journey: Callable[[Post], Journey], now_ms: int) -> None:
        network, hops = self._network, last_set(train)
        held = body = network.mask_of(step.place for step in train.trail)
        self.given[train] = body | network.mask_of(hops[0].places[train.head.at :])
        for hop in hops:
            held = network.cover(hop, train.length_m, held)
            self.given[train] |= hop.needs if hop is not hops[0] else 0
        if len(hops) == 1 and train.head.is_last and now_ms - train.head.entered_ms > _STANDING_MS:
            # It may be longer than the timetable says.
            held |= body
        last, service = hops[-1], train.run.service
        if last.leaves_line:
            return
        journey = None
        if service and train.run.status == "running" and last.end in service.journey.onward:
            journey = service.journey if last not in service.journey.last else None
        elif last.end and last.start and (last.arrives_by or not last.route):
            journey = unplanned_journey(last.end)
        if journey and journey.hops:
            area = network.area_of[last.places[-1]]
            self.movers[train.number] = Mover(
                train.number, journey, train.length_m, last.end, held, area
            )
        else:
            self.obstacles |= held

    def _out_of_use(self) -> int:
        network, picture, mask = self._network, self._picture, 0
        for station, kind, name in picture.restricted:
            spec = network.line.stations[station].spec
            if kind in ("section", "zone"):
                sections = spec.zones[name].sections if kind == "zone" else [name]
                mask |= network.mask_of(Place(station, "section", s) for s in sections)
                continue
            words = picture.words(station, kind, name)
            for route in network.line.stations[station].routes.values():
                if kind == "point":
                    is_hit = name in route.needs and route.needs[name] not in words
                else:
                    is_hit = name == (route.origin if kind == "signal" else route.destination)
                mask |= network.routes[station, route.name].bit if is_hit else 0
        return mask

    @cached_property
    def key(self) -> object:
        """All that the search for a way out depends on."""
        movers = [*self.movers.values(), *(mover for rank in self._expected for mover in rank)]
        return self.obstacles, [(m.name, m.journey, m.at, m.held) for m in movers]

    def held_by_others(self, train: Train) -> int:
        mask = 0
        for name, mover in self.movers.items():
            mask |= mover.held if name != train.number else 0
        return mask

    def plan_with(self, train: Train, hop: Hop, last_plan: Plan) -> Plan | None:
        """The way out if the train is given that hop; None if that would leave a train without.

        Where the expected trains cannot all be provided for even now, fewer are counted.
        """
        movers, obstacles = dict(self.movers), self.obstacles
        mover = movers.pop(train.number)
        held = self._network.cover(hop, mover.length_m, mover.held)
        if hop not in mover.journey.last:
            area = self._network.area_of[hop.places[-1]]
            movers[mover.name] = replace(mover, at=hop.end, held=held, area=area)
        elif not hop.leaves_line:
            obstacles |= held
        ranks = [rank for rank in self._expected if rank]
        for count in sorted({len(ranks) >> shift for shift in range(5)}, reverse=True):
            outside = [mover for rank in ranks[:count] for mover in rank]
            after = find_way_out(self._network, [*movers.values(), *outside], obstacles, last_plan)
            if not after.stuck:
                return after.plan
            if count and not self._verdict(outside, last_plan).stuck:
                return None
        is_no_worse = after.stuck <= self._verdict([], last_plan).stuck
        return after.plan if is_no_worse and mover.name not in after.stuck else None

    def stuck(self, last_plan: Plan) -> frozenset[str]:
        return self._verdict([], last_plan).stuck

    def _verdict(self, outside: list[Mover], last_plan: Plan) -> Verdict:
        if len(outside) not in self._verdicts:
            movers = [*self.movers.values(), *outside]
            self._verdicts[len(outside)] = find_way_out(
                self._network, movers, self.obstacles, last_plan
            )
        return self._verdicts[len(outside)]
