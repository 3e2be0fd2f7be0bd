"""One goods train's visit: what its crew is told, hop by hop."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from vialibera.railway import Route, Station
from vialibera.sim.goods.plans import Hop
from vialibera.sim.journeys import Journey, TrainView


class GoodsVisit:
    def __init__(
        self, station: Station, name: str, hops: list[Hop], stabled: Mapping[str, str]
    ) -> None:
        """`stabled` names the wagons that earlier visits left, by their siding."""
        self._signals = station.spec.signals
        self._ends = station.spec.ends
        self.name = name
        # The first is the one that it is on, or waits for.
        self.hops = hops
        self.stands_on = frozenset(filter(None, [hops[0].route.rear_section]))
        self._stabled = stabled
        # Its own wagons, while the locomotive is away from them.
        self.rake: str | None = None
        # The siding that it has left wagons in, and their name.
        self.left_in_siding: tuple[str, str] | None = None
        self.has_arrived = self.has_passed_signal = False
        self._turns_back_from: str | None = None

    @property
    def route(self) -> Route:
        return self.hops[0].route

    @property
    def is_over(self) -> bool:
        return len(self.hops) == 1 and self.has_passed_signal

    def journey(self, is_set: bool) -> Journey:
        """What is left of it. One route is set at a time, since the crew stops after each."""
        journey = Journey(
            [hop.route for hop in self.hops],
            self.stands_on,
            stands=[hop.stands_on for hop in self.hops],
            couples=self.hops[0].couples,
            turns_back_from=self._turns_back_from,
        )
        if is_set or self.has_passed_signal:
            return replace(journey.advanced(), may_go_on=False)
        return journey

    def has_gone_astray(self, trains: Mapping[str, TrainView]) -> bool:
        """Whether somebody has sent it elsewhere, or an accident or the instructor has taken it."""
        train, route = trains.get(self.name), self.route
        if train is None or "wrecked" in train["words"]:
            return True
        wagons = self._wagons_ahead() or self.rake
        has_coupled = self.hops[0].couples and {"held", "propelling"} <= set(train["words"])
        if wagons and wagons not in trains and not has_coupled:
            return True
        if self.has_passed_signal and set(train["sections"][-1:]).isdisjoint(route.sections):
            return True
        at = train["at"]
        expected = (route.origin, route.destination, *route.low_signals)
        is_a_stop = at in self._signals or at in self._ends
        return is_a_stop and not any(self._stand_together(at, each) for each in expected)

    def follow(self, trains: Mapping[str, TrainView]) -> list[str]:
        """The instructor's steps that are due now."""
        train, hop = trains[self.name], self.hops[0]
        words = set(train["words"])
        if train["sections"] and not self._stand_together(train["next_signal"], self.route.origin):
            self.has_passed_signal = True
        if self.is_over or not self.has_passed_signal or "standing" not in words:
            return []
        if hop.couples:
            is_there = self._wagons_ahead() not in trains
        elif self._stops_beyond(hop):
            is_there = "held" in words and hop.stands_on.issuperset(train["sections"])
        else:
            is_there = self._stand_together(train["at"], self.route.destination)
        if not is_there:
            return []
        is_part_way = hop.turns_under and train["sections"][-1] != self.route.sections[-1]
        self._turns_back_from = self.route.name if is_part_way else None
        del self.hops[0]
        self.stands_on, self.has_arrived, self.has_passed_signal = hop.stands_on, True, False
        return [f"field train {self.name} {step}" for step in self._between(hop, self.hops[0])]

    def _between(self, done: Hop, following: Hop) -> list[str]:
        steps = []
        if done.couples:
            self.rake = None
        if done.leaves_m and done.turns_under:
            self.left_in_siding = done.route.sections[-1], f"{self.name}.2"
            steps.append(f"leave {done.leaves_m} as {self.left_in_siding[1]}")
        elif done.leaves_m:
            self.rake = f"{self.name}.1"
            steps.append(f"leave {done.leaves_m} as {self.rake}")
        if not self._stand_together(done.route.destination, following.route.origin):
            steps.append("propel" if following.propels else "reverse")
        elif done.couples:
            steps.append("resume")
        steps.append(f"shunt {'on' if following.route.is_shunting else 'off'}")
        if following.couples:
            steps.append(f"couple {self._wagons_ahead()}")
        elif self._stops_beyond(following):
            steps.append(f"stop beyond {following.turns_under}")
        return steps

    def _wagons_ahead(self) -> str | None:
        if not self.hops[0].couples:
            return None
        return self.rake or self._stabled[self.route.sections[-1]]

    @staticmethod
    def _stops_beyond(hop: Hop) -> bool:
        """Wagons are left at the buffer if there is one. Any other move turns when it may."""
        return bool(hop.turns_under) and not (hop.leaves_m and hop.route.ends_at == "buffer")

    def _stand_together(self, one: str | None, other: str) -> bool:
        a, b = self._signals.get(one or ""), self._signals.get(other)
        return (a.at, a.into) == (b.at, b.into) if a and b else one == other
