"""One goods train at a time, and the wagons that they leave in the sidings."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence

from vialibera.railway import Station
from vialibera.sim.goods.plans import GoodsPlans
from vialibera.sim.goods.visit import GoodsVisit
from vialibera.sim.journeys import Elements, TrainView

_BETWEEN_VISITS_S = 300
# A section may still show occupied for this long after a train has been seen to leave it.
_CLEARING_S = 15


class GoodsTraffic:
    def __init__(self, station: Station, chance: random.Random) -> None:
        self._station = station
        self._shunts = any(route.is_shunting for route in station.routes.values())
        self._plans = GoodsPlans(station, chance)
        self.visit: GoodsVisit | None = None
        self._next_visit_s = -math.inf
        # The wagons that visits have left, by their siding.
        self._stabled: dict[str, str] = {}
        self._passed_s: dict[str, float] = {}
        self._stood_on: set[str] = set()

    def visit_of(self, train: TrainView) -> GoodsVisit | None:
        return self.visit if self.visit and self.visit.name == train["name"] else None

    def is_parked(self, train: TrainView) -> bool:
        """Wagons that wait for a locomotive are not traffic."""
        if self.visit and train["name"] in (self.visit.name, self.visit.rake):
            return not self.visit_of(train)
        is_in_siding = any(section in self._plans.sidings for section in train["sections"])
        return is_in_siding and "held" in train["words"]

    def follow(self, trains: Sequence[TrainView], now_s: float) -> list[str]:
        """The instructor's steps that are due now."""
        for train in trains:
            is_passing = {"held", "shunting", "wrecked"}.isdisjoint(train["words"])
            if is_passing:
                self._passed_s.update(dict.fromkeys(train["sections"], now_s))
        self._stood_on = {
            section
            for train in trains
            for section in train["sections"]
            if self._passed_s.get(section) != now_s
        }
        named = {train["name"]: train for train in trains}
        if (visit := self.visit) is None:
            return []
        if not visit.is_over and not visit.has_gone_astray(named):
            return visit.follow(named)
        self.end_visit(now_s)
        is_shunting = visit.name in named and "shunting" in named[visit.name]["words"]
        # In mid-shunt its parts have nowhere to go, and would block the station for good.
        lifted = [visit.name, visit.rake or ""] if visit.rake or is_shunting else []
        if visit.left_in_siding and self._plans.sidings[visit.left_in_siding[0]] == "siding":
            # Whoever lies beyond the end of the layout collects them.
            lifted.append(visit.left_in_siding[1])
        parts = [named[name] for name in lifted if name in named]
        return [f"field train {p['name']} remove" for p in parts if "wrecked" not in p["words"]]

    def end_visit(self, now_s: float) -> None:
        """From here on it is a train like any other."""
        if self.visit and self.visit.left_in_siding:
            self._stabled.update([self.visit.left_in_siding])
        self.visit, self._next_visit_s = None, now_s + _BETWEEN_VISITS_S

    def propose(self, name: str, home: str, elements: Elements, now_s: float) -> GoodsVisit | None:
        """A visit from that signal, if one is due. It begins when it is made `visit`."""
        is_due = self._shunts and not self.visit and now_s >= self._next_visit_s
        # In any other regime somebody else sets some of the routes.
        if not is_due or "J" not in elements["station"]["regime"]:
            return None
        sections = elements["section"]
        self._stabled = {s: w for s, w in self._stabled.items() if "clear" not in sections[s]}
        blocked = self._stood_on | {
            section
            for section, words in sections.items()
            if "barred" in words
            or (
                "clear" not in words
                and now_s - self._passed_s.get(section, -math.inf) > _CLEARING_S
            )
        }
        for zone, spec in self._station.spec.zones.items():
            blocked.update(spec.sections if "excluded" in elements["zone"][zone] else ())
        hops = self._plans.plan(home, blocked, self._stabled)
        return GoodsVisit(self._station, name, hops, self._stabled) if hops else None
