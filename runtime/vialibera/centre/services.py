"""One train of the timetable: its calls, checked against the line, and its journey."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from vialibera.centre.journeys import Journey
from vialibera.centre.network import Hop, Network, Post
from vialibera.railway.line_file import TrackEnd

DEFAULT_LENGTH_M = 100.0
NUMBER = re.compile(r"[^\W_][\w./-]{0,15}")
# From the boundary of the line to the first platform.
_RUN_IN_S = 90


@dataclass(frozen=True)
class Call:
    station: str
    # Seconds from the midnight before the train starts. They are equal for a train that passes.
    arrival_s: int
    departure_s: int
    stops: bool
    track: str | None = None


@dataclass(frozen=True, eq=False)
class Service:
    number: str
    # One for every station on its way.
    calls: tuple[Call, ...]
    # None where it starts, or ends, at a platform.
    entry: TrackEnd | None
    exit: TrackEnd | None
    length_m: float
    speed_kmh: float | None
    journey: Journey

    @property
    def enters_s(self) -> int:
        return self.calls[0].arrival_s - _RUN_IN_S

    @cached_property
    def index_of(self) -> dict[str, int]:
        return {call.station: index for index, call in enumerate(self.calls)}


def stations_between(network: Network, first: str, last: str) -> list[str] | None:
    """The shortest way that trains may take, without `first`; None if there is none."""
    ways: dict[str, list[str]] = {first: []}
    reached = [first]
    for station in reached:
        for name, end in network.line.stations[station].spec.ends.items():
            there = network.facing.get(TrackEnd(station, name))
            if there and end.direction != "in" and there.station not in ways:
                ways[there.station] = [*ways[station], there.station]
                reached.append(there.station)
        if last in ways:
            break
    return ways.get(last)


def passing_calls(
    network: Network, before: Call, stations: Sequence[str], after: Call
) -> list[Call]:
    """For the stations that the timetable leaves out, timed by their distance."""
    kms = [network.km[name] for name in (before.station, *stations, after.station)]
    legs = [abs(b - a) for a, b in pairwise(kms)]
    span_s = after.arrival_s - before.departure_s
    calls = []
    for index, station in enumerate(stations, 1):
        time_s = before.departure_s + round(span_s * sum(legs[:index]) / (sum(legs) or 1))
        calls.append(Call(station, time_s, time_s, stops=False))
    return calls


def journey_of(
    network: Network, stations: Sequence[str], start: TrackEnd | str, finish: TrackEnd | str
) -> Journey:
    """`start` and `finish` are each an open end, a platform, or "" for any platform."""
    following = dict(pairwise(stations))

    def allowed(hop: Hop) -> bool:
        if hop.leaves_by and hop.arrives_by:
            return following.get(hop.leaves_by.station) == hop.arrives_by.station
        return not hop.leaves_by or hop.leaves_by == finish

    def is_last(hop: Hop) -> bool:
        if isinstance(finish, TrackEnd) or hop.leaves_by or not hop.route:
            return hop.leaves_by == finish
        wanted = [finish] if finish else network.platforms[stations[-1]]
        return hop.station == stations[-1] and hop.places[-1].name in wanted

    if isinstance(start, TrackEnd):
        return Journey(network, [Post(start.station, "line", start.end)], allowed, is_last)
    platforms = [start] if start else network.platforms[stations[0]]
    starts = [
        hop.start
        for (station, _), hop in network.routes.items()
        if station == stations[0] and hop.start and hop.rear and hop.rear.name in platforms
    ]
    return Journey(network, starts, allowed, is_last)
