"""Automatic route setting (CTR-3).

Each timetabled train asks for the route from the first signal ahead that has none, once it is near
enough and its time has come. It gets it if the route is available, no train is planned to go
first, and every train still has a way out. What has been given is read from the stations, so
routes that are set by hand count as well, and nothing has to be remembered across a restart.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

from vialibera.centre.availability import is_available, verb_for
from vialibera.centre.choices import choices, is_time
from vialibera.centre.describer import Describer
from vialibera.centre.journeys import to_next_platform
from vialibera.centre.network import Hop, Network, Post
from vialibera.centre.outlook import Outlook
from vialibera.centre.picture import Picture
from vialibera.centre.planned_order import goes_first
from vialibera.centre.runs import AHEAD_MS, MINUTE_MS, Runs
from vialibera.centre.trains import Train
from vialibera.centre.way_out import Plan
from vialibera.files.messages import Wording, say
from vialibera.railway.line_file import TrackEnd

# A station drops a command that it has not taken within 3 s.
_ANSWER_MS = 10_000
_FIRST_RETRY_MS, _LAST_RETRY_MS = 5000, 5 * MINUTE_MS
_RECONSIDER_MS = 4000
_EXPECTED_WITHIN_MS = 15 * MINUTE_MS
_GIVEN_UP_AFTER_MS = 20 * MINUTE_MS
_SURVEY_MS = 30_000

_FOR_TIME = say("centre.for_time", "it waits for its time")
_OFF_COURSE = say("centre.off_course", "it is off the way that its timetable gives")
_FOR_TRAIN = Wording("centre.for_train", "train {other} is planned to go first")
_FOR_STATION = Wording("centre.for_station", "{station} is out of reach, or not working")
_BY_HAND = Wording("centre.by_hand", "the route at {station} is to be set by hand")
_NOT_FREE = Wording("centre.not_free", "route {route} at {station} is not free")
_NO_ROOM = Wording("centre.no_room", "{station} has no track that it could use")
_NO_WAY = Wording("centre.no_way", "route {route} at {station} would leave a train no way out")
_REFUSED = Wording("centre.refused", "{station} refused route {route}")


class Order(NamedTuple):
    station: str
    command: str
    train: str


@dataclass
class _Wish:
    """A train's wish for a route from one signal."""

    post: Post
    since_ms: int
    not_before_ms: int = 0
    has_no_way: bool = False
    # For each route that would leave no way out: the outlook in which that was found.
    no_way: dict[Hop, object] = field(default_factory=dict)


class RouteSetting:
    def __init__(
        self, network: Network, picture: Picture, runs: Runs, describer: Describer
    ) -> None:
        self._network, self._picture, self._runs, self._describer = (
            network,
            picture,
            runs,
            describer,
        )
        self._titles = network.line.titles
        self._unplanned_journey = cache(partial(to_next_platform, network))
        # Routes that were asked for and do not show yet; and those refused, with the next delay.
        self._asked_ms: dict[Hop, int] = {}
        self._retry: dict[Hop, tuple[int, int]] = {}
        self._wishes: dict[Train, _Wish] = {}
        self._plan: Plan = []
        self._outlook: Outlook | None = None
        self._surveyed_ms = 0
        # When each open end was last in use, so that a train may have had to wait outside.
        self._entered_ms: dict[TrackEnd, int] = {}
        self.stuck: frozenset[str] = frozenset()

    def look_ahead(self, now_ms: int) -> None:
        """Note what is set for each train. This is kept up while the setting is switched off."""
        self._asked_ms = {
            hop: at_ms
            for hop, at_ms in self._asked_ms.items()
            if 0 <= now_ms - at_ms < _ANSWER_MS and not self._picture.awaits_train(hop)
        }
        for end, entry in self._network.entries.items():
            if not self._picture.occupied.isdisjoint(entry.places):
                self._entered_ms[end] = now_ms
        for train in self._describer.trains.values():
            if train.is_seen and (ahead := self._set_ahead(train)) != train.ahead:
                train.ahead, train.given_ms = ahead, now_ms

    def orders(self, manual_stations: Collection[str], now_ms: int) -> list[Order]:
        trains = self._describer.trains.values()
        self._outlook, wishes, orders = None, {}, []
        for train in sorted(trains, key=lambda train: train.run.enters_ms):
            if order := self._withdrawal(train, manual_stations, now_ms):
                orders.append(order)
            if not (post := self._signal_to_clear(train)):
                continue
            wish = self._wishes.get(train)
            wish = wishes[train] = wish if wish and wish.post == post else _Wish(post, now_ms)
            if not 0 < wish.not_before_ms - now_ms <= _RECONSIDER_MS:
                orders += filter(None, [self._consider(train, wish, manual_stations, now_ms)])
        self._wishes = wishes
        if abs(now_ms - self._surveyed_ms) >= _SURVEY_MS:
            self._surveyed_ms = now_ms
            is_held = any(now_ms - wish.since_ms > _SURVEY_MS for wish in wishes.values())
            self.stuck = self._look_out(now_ms).stuck(self._plan) if is_held else frozenset()
        return orders

    def take_answer(self, order: Order, *, accepted: bool, now_ms: int) -> None:
        hop = self._network.routes[order.station, order.command.split(" ", 1)[1]]
        if accepted:
            self._retry.pop(hop, None)
            return
        self._asked_ms.pop(hop, None)
        delay_ms = self._retry[hop][1] if hop in self._retry else _FIRST_RETRY_MS
        self._retry[hop] = (now_ms + delay_ms, min(2 * delay_ms, _LAST_RETRY_MS))

    def _is_set(self, hop: Hop) -> bool:
        return hop in self._asked_ms or self._picture.awaits_train(hop)

    def _is_put_off(self, hop: Hop, now_ms: int) -> bool:
        return hop in self._retry and 0 < self._retry[hop][0] - now_ms <= _LAST_RETRY_MS

    def _is_behind_another(self, train: Train, hop: Hop) -> bool:
        places = hop.places[train.head.at :] if hop is train.head.hop else hop.places
        return any(self._describer.owners.get(place, train) is not train for place in places)

    def _set_ahead(self, train: Train) -> list[Hop]:
        hop, ahead = train.head.hop, []
        while hop.end and not self._is_behind_another(train, hop):
            onward = self._network.starting.get(hop.end, ())
            known = hop.end.station in self._picture.stations
            given = [
                h
                for h in onward
                if not h.route or self._is_set(h) or (not known and h in train.ahead)
            ]
            if not given or given[0] in ahead:
                break
            ahead.append(hop := given[0])
        return ahead

    def _signal_to_clear(self, train: Train) -> Post | None:
        """The first signal ahead with no route, if it is time to think of it."""
        run, hops = train.run, [train.head.hop, *train.ahead]
        post = hops[-1].end
        if train in self._wishes and self._wishes[train].post == post:
            waiting, train.waiting = train.waiting, None
        else:
            waiting = train.waiting = None
        if not (train.is_seen and run.service and run.status == "running") or run.is_manual:
            return None
        if hops[-1] in run.service.journey.last:
            return None
        if not post or post not in run.service.journey.onward:
            train.waiting = _OFF_COURSE
            return None
        distance_m = sum(hops[0].lengths_m[train.head.at + 1 :])
        distance_m += sum(sum(hop.lengths_m) for hop in hops[1:])
        # Two braking distances, so that the driver meets no signal at caution.
        reach_m = 2 * self._network.line.stations[post.station].spec.approach_distance
        if distance_m > reach_m or self._is_behind_another(train, hops[-1]):
            return None
        train.waiting = waiting
        return post

    def _consider(
        self, train: Train, wish: _Wish, manual_stations: Collection[str], now_ms: int
    ) -> Order | None:
        station, reasons = wish.post.station, []
        wish.has_no_way = False
        for hop in choices(self._network, train, wish.post, now_ms - wish.since_ms):
            if not hop.route:
                return None
            verb = station not in manual_stations and verb_for(self._network, self._picture, hop)
            reason = self._hindrance(train, hop, wish, now_ms, is_ours=bool(verb))
            if not reason:
                outlook = self._look_out(now_ms)
                is_news = wish.no_way.get(hop) != outlook.key
                plan = outlook.plan_with(train, hop, self._plan) if is_news else None
                if plan is not None:
                    self._plan, self._asked_ms[hop], self._outlook = plan, now_ms, None
                    train.ahead, train.given_ms = self._set_ahead(train), now_ms
                    train.waiting = None
                    return Order(station, f"{verb} {hop.route.name}", train.number)
                wish.no_way[hop] = outlook.key
                wish.has_no_way, wish.not_before_ms = True, now_ms + _RECONSIDER_MS
            reasons.append(reason or _NO_WAY(route=hop.route.name, station=self._titles[station]))
        train.waiting = reasons[0]
        return None

    def _hindrance(
        self, train: Train, hop: Hop, wish: _Wish, now_ms: int, *, is_ours: bool
    ) -> str | None:
        network, picture = self._network, self._picture
        names = {"route": hop.route.name if hop.route else "", "station": self._titles[hop.station]}
        for station in (hop.station, *(hop.arrives_by or ())[:1]):
            if not picture.is_working(station):
                return _FOR_STATION(station=self._titles[station])
        if not is_time(train, hop, now_ms):
            wish.since_ms = now_ms
            return _FOR_TIME
        if not is_ours:
            return _BY_HAND(station=self._titles[hop.station])
        if self._is_put_off(hop, now_ms):
            return _REFUSED(**names)
        if not is_available(network, picture, hop, self._is_set):
            return _NOT_FREE(**names)
        outlook = self._look_out(now_ms)
        if not (mover := outlook.movers.get(train.number)):
            return _OFF_COURSE
        given = 0
        for other, mask in outlook.given.items():
            given |= mask if other is not train else 0
        if hop.needs & (outlook.obstacles | outlook.held_by_others(train)) or given & (
            network.cover(hop, train.length_m, mover.held) & ~mover.held
        ):
            return _NOT_FREE(**names)
        if not hop.arrives_by:
            return None
        there, track = hop.arrives_by.station, f"track {network.track_at[hop.arrives_by]}"
        if network.areas[track] & outlook.obstacles:
            return _NOT_FREE(**names)
        if all(way & outlook.obstacles for way in mover.journey.ways[there]):
            return _NO_ROOM(station=self._titles[there])
        others = [
            (other.run, other)
            for other in self._describer.trains.values()
            if other.number in outlook.movers
            and not (other in self._wishes and self._wishes[other].has_no_way)
        ]
        expected = [(run, None) for run in self._runs.expected(now_ms, _EXPECTED_WITHIN_MS)]
        first = goes_first(
            network, outlook, train, hop, [*others, *expected], wish.since_ms, now_ms
        )
        if first:
            wish.not_before_ms = now_ms + _RECONSIDER_MS
        return _FOR_TRAIN(other=first.number) if first else None

    def _withdrawal(
        self, train: Train, manual_stations: Collection[str], now_ms: int
    ) -> Order | None:
        """A train may come in at an open end just as a departure is set against it."""
        hop = train.ahead[-1] if train.ahead else None
        if not (hop and hop.route and hop.leaves_line and train.run.service):
            return None
        if train.run.is_manual or hop.station in manual_stations or self._is_put_off(hop, now_ms):
            return None
        facing = self._describer.owners.get(hop.places[-1])
        if not facing or facing.head.hop.leaves_line or not self._picture.awaits_train(hop):
            return None
        if verb_for(self._network, self._picture, hop) != "set":
            return None
        self._retry[hop] = (now_ms + _ANSWER_MS, _ANSWER_MS)
        return Order(hop.station, f"cancel {hop.route.name}", train.number)

    def _look_out(self, now_ms: int) -> Outlook:
        if not self._outlook:
            trains = self._describer.trains.values()
            # Until a train has left by an open end, it may meet any that is due there.
            left_ms: dict[TrackEnd | None, int] = defaultdict(lambda: now_ms)
            for run in (train.run for train in trains):
                if service := run.service:
                    due_ms = run.planned_ms(service.calls[-1].departure_s)
                    due_ms += max(0, run.delay_ms(now_ms) or 0)
                    left_ms[service.exit] = max(left_ms[service.exit], due_ms)
            expected = [
                run
                for run in self._runs.expected(now_ms, AHEAD_MS)
                if run.service
                and (end := run.service.entry)
                and run.enters_ms < left_ms[end] + _EXPECTED_WITHIN_MS
                and now_ms - max(run.enters_ms, self._entered_ms.get(end, 0)) < _GIVEN_UP_AFTER_MS
            ]
            self._outlook = Outlook(
                self._network, self._picture, trains, expected, self._unplanned_journey, now_ms
            )
        return self._outlook
