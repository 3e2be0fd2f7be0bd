"""A stand-in for the DCO that keeps trains moving. It sees what the panel shows, and no more."""

from __future__ import annotations

import itertools
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from vialibera.railway import Route, Station
from vialibera.sim.plant.driver import STOP_SHORT_M

# kind -> name -> words, as the interlocking shows them.
Elements = Mapping[str, Mapping[str, Sequence[str]]]
# One of `Plant.describe()["trains"]`.
TrainView = Mapping[str, Any]

_HEADWAY_S = 25
_DWELL_S = 15
_STOPPING_SHARE = 0.4
_REPEAT_AFTER_S = 15
_ROUTES_SET_AHEAD = 3
_MOST_TRAINS = 4
_MOST_STATES_SEARCHED = 20_000
_TRAIN_LENGTH_M = 90
_CONSIST = f"length {_TRAIN_LENGTH_M} speed 120"
_DCO_REGIMES = {"J", "TP/J", "J-DL"}
_BRAKED = {"trip", "code_37", "code_39"}


@dataclass
class _Journey:
    # The routes still to be set, and the sections the train has or will stand on until then.
    routes: list[Route] = field(default_factory=list)
    holds: frozenset[str] = frozenset()
    routes_ahead: int = 0
    stops: bool = False
    standing_since_s: float | None = None


class Dispatcher:
    """Call `decide` about once a second, and carry out the lines it gives.

    A line is a command (`set H1-E1`) or an instructor's step (`field train 101 from LW1`).
    """

    def __init__(self, station: Station, seed: int = 0) -> None:
        self._station = station
        self._random = random.Random(seed)
        self._from: dict[str, list[Route]] = defaultdict(list)
        for route in station.routes.values():
            self._from[route.origin].append(route)
        self._entries = {line: home for line, home in _entries(station) if home in self._from}
        self._most_trains = min(_MOST_TRAINS, max(2, len(self._entries) // 2))
        self._journeys: dict[str, _Journey] = {}
        self._numbers = itertools.count(101)
        self._next_train_s: float | None = None
        self._said_at_s: dict[str, float] = {}

    def decide(self, elements: Elements, trains: Sequence[TrainView], now_s: float) -> list[str]:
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
        """Read out to a waiting crew the order that the operator has recorded (SCC-4)."""
        return [
            f"field train {train['name']} order {route.destination} "
            + " ".join(f"{point} {position}" for point, position in route.points.items())
            for train in trains
            if train["needs_order"] and (route := self._set_from(train["next_signal"], elements))
        ]

    def refused(self, line: str) -> None:
        """Look for another way for the train whose route was refused."""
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
            if {"registered", "locked"} & set(elements["route"][route.name]):
                return route
        return None

    def _follow(self, train: TrainView, elements: Elements, now_s: float) -> _Journey:
        """Bring a journey up to date with the routes that are set, by whomever."""
        journey = self._journeys.get(train["name"]) or self._new_journey()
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
        journey.holds = frozenset(holds) | _standing_room(onward)
        origins = [route.origin for route in journey.routes]
        if signal in origins:
            del journey.routes[: origins.index(signal)]
        else:
            journey.routes = []
            self._replan(journey, signal)
        if not train["at"]:
            journey.standing_since_s = None
        elif journey.standing_since_s is None:
            journey.standing_since_s = now_s
        return journey

    def _new_journey(self) -> _Journey:
        return _Journey(stops=self._random.random() < _STOPPING_SHARE)

    def _replan(self, journey: _Journey, signal: str | None) -> None:
        """Take a new way, unless all that are tried would lock the station up."""
        for _ in range(8):
            earlier, journey.routes = journey.routes, self._find_way(signal)
            if _all_can_finish([*self._others(journey), journey]):
                return
            journey.routes = earlier or journey.routes

    def _others(self, journey: _Journey) -> list[_Journey]:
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
        elif train["at"] in self._station.spec.ends:
            yield f"field train {name} reverse"
        elif name in self._journeys and (route := self._set_from(train["at"], elements)):
            shown = set(elements["signal"][route.origin])
            since_s = self._journeys[name].standing_since_s or now_s
            if not shown & {"proceed", "steady", "flashing"} and now_s - since_s > _REPEAT_AFTER_S:
                yield f"set {route.name}"

    def _may_advance(self, journey: _Journey, elements: Elements, now_s: float) -> bool:
        if not journey.routes or journey.routes_ahead >= _ROUTES_SET_AHEAD:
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
        if "idle" not in states[route.name] or any(
            "idle" not in states[other] or "exit_zone" in states[other] for other in route.conflicts
        ):
            return False
        if any("clear" not in elements["section"][section] for section in _needed(route)):
            self._replan(journey, route.origin)
            return False
        others = self._others(journey)
        if any(other.holds & _needed(route) for other in others):
            return False
        moved = _Journey(journey.routes[1:], _standing_room(journey.routes[1:]))
        return _all_can_finish([*others, moved]) or not _all_can_finish([*others, journey])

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
        journey = self._new_journey()
        journey.routes = self._find_way(self._entries[line])
        journey.holds = _standing_room(journey.routes)
        turns_back = not journey.routes or journey.routes[-1].ends_at != "line"
        if (turns_back and trains) or any(journey.holds & o.holds for o in self._journeys.values()):
            return
        if _all_can_finish([*self._journeys.values(), journey]):
            name = str(next(self._numbers))
            self._journeys[name], self._next_train_s = journey, now_s + _HEADWAY_S
            # The first one is at its signal already, so that there is something to see.
            start = f"at {self._entries[line]}" if is_first and not trains else f"from {line}"
            yield f"field train {name} {start} {_CONSIST}"

    def _place_shuttle(self) -> Iterator[str]:
        """Where no line brings trains in, one runs to and fro."""
        layout, signals = self._station.layout, self._station.spec.signals
        for name in self._from:
            behind = layout.beyond(signals[name].into or "", signals[name].at)
            if behind and behind.length_m > _TRAIN_LENGTH_M + STOP_SHORT_M:
                yield f"field train {next(self._numbers)} at {name} {_CONSIST}"
                return


def _entries(station: Station) -> Iterator[tuple[str, str]]:
    """Each line that trains come from, with the signal they meet first if points lie normal."""
    layout = station.layout
    facing = {(signal.at, signal.into): name for name, signal in station.spec.signals.items()}
    for line, end in station.spec.ends.items():
        if end.kind != "line" or end.direction == "out":
            continue
        joint, piece = line, layout.pieces.get(layout.pieces_at[line][0])
        for _ in layout.pieces:
            if piece is None:
                break
            if signal := facing.get((joint, piece.name)):
                yield line, signal
                break
            joint = piece.moves_from(joint)[0].leave
            piece = layout.beyond(piece.name, joint)


def _standing_room(onward: Sequence[Route]) -> frozenset[str]:
    return frozenset(route.rear_section for route in onward[:1] if route.rear_section)


def _needed(route: Route) -> frozenset[str]:
    return frozenset((*route.sections, *route.exit_zone, *route.line_sections))


def _all_can_finish(journeys: Sequence[_Journey]) -> bool:
    """Whether some order of single moves takes every train to the end of its way."""
    holds = [
        [j.holds if j.routes else frozenset()]
        + [_standing_room(j.routes[step:]) for step in range(1, len(j.routes) + 1)]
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
            needed = _needed(journeys[i].routes[steps[i]])
            onward = (*steps[:i], steps[i] + 1, *steps[i + 1 :])
            blocked = any(holds[k][steps[k]] & needed for k in unfinished if k != i)
            if not blocked and onward not in seen:
                seen.add(onward)
                pending.append(onward)
    return False
