"""What is well formed in a train's timetable, and yet unlikely to work."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile

from vialibera.centre.clock_times import DAY_S, format_time
from vialibera.centre.network import SPARE_M, Hop, Network
from vialibera.centre.services import Call, Service

_FASTEST_KMH = 300
_LONGEST_NIGHT_RUN_S = 3 * 3600

# The station whose row it concerns, the cause, and the fix.
Finding = tuple[str, str, str]


def findings(network: Network, service: Service, given: Sequence[str]) -> Iterator[Finding]:
    """`given` are the stations that have a row."""
    yield from _too_long(network, service, given)
    for first, last in pairwise(service.index_of[station] for station in given):
        yield from _mistimed(network, service.number, service.calls[first : last + 1])


def _too_long(network: Network, service: Service, given: Sequence[str]) -> Iterator[Finding]:
    train = f"train {service.number}, of {service.length_m:g} m,"
    rooms_m: dict[str, dict[str, float]] = {call.station: {} for call in service.calls}
    for hop in service.journey.hops:
        if hop.route and not hop.leaves_by:
            tracks, name = rooms_m[hop.station], hop.places[-1].name
            tracks[name] = max(tracks.get(name, 0), _room_m(network, hop))
    no_crossing = []
    for call in service.calls:
        tracks = rooms_m[call.station]
        room_m = tracks.get(call.track or "")
        if call.stops and room_m is not None and room_m < service.length_m:
            cause = f"{train} is too long for track {call.track} at {call.station}"
            yield call.station, f"{cause}, which holds {room_m:g} m", "book a longer track"
        ends = (end for end in network.facing if end.station == call.station)
        is_crossing = len(tracks) > 1 and any(map(network.is_reversible, ends))
        if is_crossing and max(tracks.values()) < service.length_m:
            no_crossing.append(call.station)
    if no_crossing:
        cause = f"{train} is too long for every crossing track at {', '.join(no_crossing)}"
        row = next((station for station in no_crossing if station in given), given[0])
        yield row, cause, "check its length, since two such trains cannot cross there"


def _room_m(network: Network, hop: Hop) -> float:
    """The longest train that stands at its end, clear of the routes to other tracks."""
    track = hop.places[-1]
    own = takewhile(
        lambda place: all(track in h.places for h in network.over[place] if h.route),
        hop.places[::-1],
    )
    return max(0, sum(network.lengths_m[place] for place in own) - SPARE_M)


def _mistimed(network: Network, number: str, calls: Sequence[Call]) -> Iterator[Finding]:
    start, end = calls[0], calls[-1]
    span_s = end.arrival_s - start.departure_s
    run = (
        f"train {number} leaves {start.station} at {format_time(start.departure_s)}"
        f" and reaches {end.station} at {format_time(end.arrival_s)}"
    )
    distance_m = sum(_block_m(network, a.station, b.station) for a, b in pairwise(calls))
    if distance_m * 3.6 > _FASTEST_KMH * span_s:
        cause = f"{run}, which needs over {_FASTEST_KMH} km/h for {distance_m / 1000:g} km"
        yield end.station, cause, "check both times"
    elif span_s > _LONGEST_NIGHT_RUN_S and end.arrival_s // DAY_S > start.departure_s // DAY_S:
        cause = f"{run} on the next day, {span_s // 3600} hours later"
        yield end.station, cause, "check both times"


def _block_m(network: Network, *stations: str) -> float:
    return min(
        sum(track.lengths_m)
        for track in network.line.tracks.values()
        if {track.keeper.station, track.other.station} == set(stations)
    )
