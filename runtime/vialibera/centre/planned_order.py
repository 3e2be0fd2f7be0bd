"""Crossing and overtaking as planned: who goes first onto the track to the next station."""

from __future__ import annotations

from collections.abc import Iterable

from vialibera.centre.network import Hop, Network
from vialibera.centre.outlook import Outlook, last_set
from vialibera.centre.runs import MINUTE_MS
from vialibera.centre.schedule import Run
from vialibera.centre.trains import Train

# A train gives way to one that is planned before it only if that will start within this time.
PATIENCE_MS = 5 * MINUTE_MS


def goes_first(
    network: Network,
    outlook: Outlook,
    train: Train,
    hop: Hop,
    others: Iterable[tuple[Run, Train | None]],
    ready_ms: int,
    now_ms: int,
) -> Run | None:
    """The run that the train must let go before it takes this departure, if any.

    A run that stands still gets ever later, so nothing is waited for without end.
    """
    own = train.run.call_at(hop.station)
    if not (own and hop.leaves_by and hop.arrives_by):
        return None
    here, there = hop.station, hop.arrives_by.station
    own_key = (train.run.planned_ms(own.departure_s), train.run.id)
    track = network.areas[f"track {network.track_at[hop.leaves_by]}"]
    # What occupies an open end may be that very train, which has no number yet.
    coming_in = sum(entry.mask for entry in network.entries.values())
    for run, other in others:
        service = run.service
        if not service or here not in service.index_of or there not in service.index_of:
            continue
        index = min(service.index_of[here], service.index_of[there])
        call = service.calls[index]
        planned_ms = run.planned_ms(call.departure_s)
        if (planned_ms, run.id) >= own_key or (other and _has_left(other, index)):
            continue
        if max(now_ms, planned_ms + (run.delay_ms(now_ms) or 0)) > ready_ms + PATIENCE_MS:
            continue
        departures = [
            h for h in service.journey.hops if h.is_departure and h.station == call.station
        ]
        if not all(departure.mask & track for departure in departures):
            continue
        in_the_way = outlook.movers[train.number].held | outlook.obstacles & ~coming_in
        is_here = (
            other and last_set(other)[-1].station == here and not last_set(other)[-1].leaves_by
        )
        if is_here or any(not way & in_the_way for way in service.journey.ways[here]):
            return run
    return None


def _has_left(train: Train, index: int) -> bool:
    """Whether it has, or has been given, its departure from that call."""
    hop, service = last_set(train)[-1], train.run.service
    at = service.index_of.get(hop.station) if service else None
    return at is None or at > index or (at == index and hop.leaves_by is not None)
