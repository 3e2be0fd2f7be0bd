"""A stand-in for the DCO that keeps trains moving. It sees what the panel shows, and no more."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from vialibera.railway import Route, Station
from vialibera.sim.goods import GOODS_TRAIN_M, GoodsTraffic
from vialibera.sim.journeys import (
    Elements,
    Journey,
    TrainView,
    all_can_finish,
    needed,
    standing_room,
)
from vialibera.sim.plant.driver import STOP_SHORT_M

_HEADWAY_S = 25
_DWELL_S = 15
_STOPPING_SHARE = 0.4
_REPEAT_AFTER_S = 15
_ROUTES_SET_AHEAD = 3
_MOST_TRAINS = 4
_TRAIN_LENGTH_M = 90
_CONSIST = f"length {_TRAIN_LENGTH_M} speed 120"
_GOODS_CONSIST = f"length {GOODS_TRAIN_M} speed 80"
_DCO_REGIMES = {"J", "TP/J", "J-DL"}
_BRAKED = {"trip", "code_37", "code_39"}


class Dispatcher:
    """Call `decide` about once a second, and carry out the lines it gives.

    A line is a command (`set H1-E1`) or an instructor's step (`field train 101 from LW1`).
    """

    def __init__(self, station: Station, seed: int = 0) -> None:
        self._station = station
        self._random = random.Random(seed)
        self._from: dict[str, list[Route]] = defaultdict(list)
        for route in station.routes.values():
            if not route.is_shunting:
                self._from[route.origin].append(route)
        self._entries = {line: home for line, home in _entries(station) if home in self._from}
        self._most_trains = min(_MOST_TRAINS, max(2, len(self._entries) // 2))
        self._journeys: dict[str, Journey] = {}
        self._number = 101
        self._next_train_s: float | None = None
        self._said_at_s: dict[str, float] = {}
        self._goods = GoodsTraffic(station, self._random)

    def decide(self, elements: Elements, trains: Sequence[TrainView], now_s: float) -> list[str]:
        to_goods_crew = self._goods.follow(trains, now_s)
        trains = [train for train in trains if not self._goods.is_parked(train)]
        return to_goods_crew + self._work_traffic(elements, trains, now_s)

    def _work_traffic(
        self, elements: Elements, trains: Sequence[TrainView], now_s: float
    ) -> list[str]:
        self._journeys = {
            train["name"]: self._follow(train, elements, now_s)
            for train in trains
            if "wrecked" not in train["words"]
        }
        lines = [line for train in trains for line in self._serve(train, elements, now_s)]
        if not _DCO_REGIMES & set(elements["station"]["regime"]):
            lines = [line for line in lines if not line.startswith("set ")]
            return self._unsaid([*lines, *self._send_train(elements, trains, now_s)], now_s)
        # One new route at a time, since each changes what is safe for the others.
        for journey in self._journeys.values():
            if self._may_advance(journey, elements, now_s):
                lines.append(f"set {journey.routes[0].name}")
                break
        else:
            lines += self._send_train(elements, trains, now_s)
        return self._unsaid(lines, now_s)

    def relay_orders(self, elements: Elements, trains: Sequence[TrainView]) -> list[str]:
        """Read out to a waiting crew what the operator has recorded by `order` or `pass`."""
        lines = []
        for train in trains:
            if not (route := self._set_from(train["next_signal"], elements)):
                continue
            may_pass = train["at"] == route.origin and "by_order" in elements["route"][route.name]
            if train["needs_order"] or may_pass:
                points = " ".join(f"{point} {position}" for point, position in route.points.items())
                lines.append(f"field train {train['name']} order {route.destination} {points}")
            if may_pass:
                lines.append(f"field train {train['name']} pass")
        return lines

    def refused(self, line: str) -> None:
        """Look for another way for the train whose route was refused."""
        visit = self._goods.visit
        if visit and not visit.has_arrived and line == f"set {visit.route.name}":
            self._goods.end_visit(self._said_at_s.get(line, 0))
        for journey in self._journeys.values():
            if journey.routes and line == f"set {journey.routes[0].name}":
                self._replan(journey, journey.routes[0].origin)

    def _unsaid(self, lines: list[str], now_s: float) -> list[str]:
        said = {line: at for line, at in self._said_at_s.items() if now_s - at < _REPEAT_AFTER_S}
        fresh = [line for line in dict.fromkeys(lines) if line not in said]
        self._said_at_s = said | dict.fromkeys(fresh, now_s)
        return fresh

    def _set_from(self, signal: str | None, elements: Elements) -> Route | None:
        for route in self._from.get(signal or "", ()):
            if _is_set(route, elements):
                return route
        return None

    def _follow(self, train: TrainView, elements: Elements, now_s: float) -> Journey:
        """Bring a journey up to date with the routes that are set, by whomever."""
        journey = self._journeys.get(train["name"])
        if journey is None or (journey.stands and not self._goods.visit_of(train)):
            journey = self._new_journey()
        if not train["at"]:
            journey.standing_since_s = None
        elif journey.standing_since_s is None:
            journey.standing_since_s = now_s
        if visit := self._goods.visit_of(train):
            rest = visit.journey(_is_set(visit.route, elements))
            return replace(rest, standing_since_s=journey.standing_since_s)
        if "shunting" in train["words"]:
            # Somebody else's move.
            return Journey(holds=frozenset(train["sections"]))
        signal = self._entries.get(train["line"]) if "waiting" in train["words"] else None
        signal = signal or train["next_signal"]
        holds = set(train["sections"] if train["at"] or not signal else ())
        journey.routes_ahead = 0
        while (route := self._set_from(signal, elements)) and journey.routes_ahead < len(
            self._from
        ):
            signal, holds = route.destination if route.ends_at == "signal" else None, set()
            journey.routes_ahead += 1
        onward = self._from.get(signal or "", [])
        journey.holds = frozenset(holds) | standing_room(onward)
        origins = [route.origin for route in journey.routes]
        if signal in origins:
            del journey.routes[: origins.index(signal)]
        else:
            journey.routes = []
            self._replan(journey, signal)
        return journey

    def _new_journey(self) -> Journey:
        return Journey(stops=self._random.random() < _STOPPING_SHARE)

    def _replan(self, journey: Journey, signal: str | None) -> None:
        """Take a new way, unless all that are tried would lock the station up."""
        # A goods train keeps to its plan.
        for _ in range(0 if journey.stands else 8):
            earlier, journey.routes = journey.routes, self._find_way(signal)
            if all_can_finish([*self._others(journey), journey]):
                return
            journey.routes = earlier or journey.routes

    def _others(self, journey: Journey) -> list[Journey]:
        return [other for other in self._journeys.values() if other is not journey]

    def _find_way(self, signal: str | None) -> list[Route]:
        """Some way to a line, the straighter the likelier; failing that, to anywhere."""
        fallback: list[Route] = []
        seen = {signal}
        pending: list[list[Route]] = [[]]
        while pending:
            way = pending.pop()
            if way and way[-1].ends_at == "line":
                return way
            onward = self._from.get((way[-1].destination if way else signal) or "", [])
            fallback = fallback if onward else fallback or way
            for route in sorted(onward, key=self._appeal):
                if route.destination not in seen or route.ends_at != "signal":
                    seen.add(route.destination)
                    pending.append([*way, route])
        return fallback

    def _appeal(self, route: Route) -> float:
        return self._random.random() - 0.12 * list(route.points.values()).count("reverse")

    def _serve(self, train: TrainView, elements: Elements, now_s: float) -> Iterator[str]:
        """Get a train going that a fault has stopped, or that has reached a buffer."""
        name, words = train["name"], set(train["words"])
        if "standing" in words and words & _BRAKED:
            yield f"field train {name} go"
        elif self._is_stranded(train, elements, now_s):
            yield from self._rescue(train, elements)
        elif train["at"] in self._station.spec.ends and "shunting" not in words:
            yield f"field train {name} reverse"
        elif name in self._journeys and (route := self._awaited_by(train, elements)):
            shown = set(elements["signal"][route.origin])
            since_s = self._journeys[name].standing_since_s or now_s
            if not shown & {"proceed", "steady", "flashing"} and now_s - since_s > _REPEAT_AFTER_S:
                yield f"set {route.name}"

    def _awaited_by(self, train: TrainView, elements: Elements) -> Route | None:
        if visit := self._goods.visit_of(train):
            is_awaited = train["at"] == visit.route.origin and _is_set(visit.route, elements)
            return visit.route if is_awaited else None
        return self._set_from(train["at"], elements)

    def _is_stranded(self, train: TrainView, elements: Elements, now_s: float) -> bool:
        """Whether it has long stood at a low signal or limit, where no train route ends."""
        signal = self._station.spec.signals.get(train["at"])
        if signal is None or signal.is_main or {"shunting", "wrecked"} & set(train["words"]):
            return False
        since_s = self._journeys[train["name"]].standing_since_s or now_s
        is_held = "held" in elements["signal"].get(train["at"], ())
        return now_s - since_s > _REPEAT_AFTER_S and not is_held

    def _rescue(self, train: TrainView, elements: Elements) -> Iterator[str]:
        name, routes = train["name"], self._station.routes.values()
        onward = [r for r in routes if r.origin == train["at"] and r.ends_at == "signal"]
        onward = [r for r in onward if self._station.spec.signals[r.destination].kind != "limit"]
        if any(
            "occupied" in elements["route"][route.name] and train["sections"][-1] in route.sections
            for route in routes
            if not route.is_shunting
        ):
            # The signal was put back in its face, and only an order takes it on.
            yield from (f"field train {name} stop", f"field train {name} go")
        elif onward:
            straightest = min(onward, key=lambda r: list(r.points.values()).count("reverse"))
            yield f"set {straightest.name}"
        else:
            yield f"field train {name} remove"

    def _may_advance(self, journey: Journey, elements: Elements, now_s: float) -> bool:
        if not (journey.routes and journey.may_go_on) or journey.routes_ahead >= _ROUTES_SET_AHEAD:
            return False
        route = journey.routes[0]
        if now_s - self._said_at_s.get(f"set {route.name}", -_REPEAT_AFTER_S) < _REPEAT_AFTER_S:
            return False
        if journey.stops and self._station.spec.signals[route.origin].kind == "starter":
            since_s = journey.standing_since_s
            if journey.routes_ahead or since_s is None or now_s - since_s < _DWELL_S:
                return False
            journey.stops = False
        states = elements["route"]
        in_the_way = route.conflicts - {journey.turns_back_from}
        if "idle" not in states[route.name] or any(
            "idle" not in states[other] or "exit_zone" in states[other] for other in in_the_way
        ):
            return False
        # A shunting move may run onto the wagons that it is to couple to.
        must_be_clear = needed(route) - (journey.stands[0] if journey.couples else set())
        if any("clear" not in elements["section"][section] for section in must_be_clear):
            self._replan(journey, route.origin)
            return False
        others = self._others(journey)
        if any(other.holds & needed(route) for other in others):
            return False
        return all_can_finish([*others, journey.advanced()]) or not all_can_finish(
            [*others, journey]
        )

    def _send_train(
        self, elements: Elements, trains: Sequence[TrainView], now_s: float
    ) -> Iterator[str]:
        is_first = self._next_train_s is None
        if len(trains) >= self._most_trains or now_s < (self._next_train_s or 0):
            return
        if not self._entries:
            yield from () if trains else self._place_shuttle()
            return
        busy = {
            self._station.routes[name].destination
            for name, words in elements["route"].items()
            if "idle" not in words
        }
        busy.update(train["line"] for train in trains if "waiting" in train["words"])
        if not (lines := [line for line in self._entries if line not in busy]):
            return
        line = lines[0] if is_first else self._random.choice(lines)
        home = self._entries[line]
        visit = self._goods.propose(str(self._number), home, elements, now_s)
        journey = visit.journey(is_set=False) if visit else self._new_journey()
        if not visit:
            journey.routes = self._find_way(home)
            journey.holds = standing_room(journey.routes)
        turns_back = not journey.routes or journey.routes[-1].ends_at != "line"
        if (turns_back and trains) or any(journey.holds & o.holds for o in self._journeys.values()):
            return
        if all_can_finish([*self._journeys.values(), journey]):
            name, self._number = str(self._number), self._number + 1
            self._journeys[name], self._next_train_s = journey, now_s + _HEADWAY_S
            self._goods.visit = visit or self._goods.visit
            # The first one is at its signal already, so that there is something to see.
            is_placed = is_first and not trains and self._is_entered_from(line, home)
            start = f"at {home}" if is_placed else f"from {line}"
            yield f"field train {name} {start} {_GOODS_CONSIST if visit else _CONSIST}"

    def _is_entered_from(self, line: str, home: str) -> bool:
        """Anywhere but in the line's own section, a train from nowhere is an alarm (ALM-1)."""
        layout = self._station.layout
        return self._from[home][0].rear_section == layout.pieces[layout.pieces_at[line][0]].section

    def _place_shuttle(self) -> Iterator[str]:
        """Where no line brings trains in, one runs to and fro."""
        layout, signals = self._station.layout, self._station.spec.signals
        for name in self._from:
            behind = layout.beyond(signals[name].into or "", signals[name].at)
            if behind and behind.length_m > _TRAIN_LENGTH_M + STOP_SHORT_M:
                yield f"field train {self._number} at {name} {_CONSIST}"
                self._number += 1
                return


def _is_set(route: Route, elements: Elements) -> bool:
    return not {"registered", "locked"}.isdisjoint(elements["route"][route.name])


def _entries(station: Station) -> Iterator[tuple[str, str]]:
    """Each line that trains come from, with the signal they meet first if points lie normal."""
    layout = station.layout
    for line, end in station.spec.ends.items():
        if end.kind != "line" or end.direction == "out":
            continue
        joint, piece = line, layout.pieces.get(layout.pieces_at[line][0])
        for _ in layout.pieces:
            if piece is None:
                break
            if signal := layout.signal_into(piece.name, joint):
                yield line, signal
                break
            joint = piece.moves_from(joint)[0].leave
            piece = layout.beyond(piece.name, joint)
