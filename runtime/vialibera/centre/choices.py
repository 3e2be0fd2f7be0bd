"""What the timetable asks for at a signal: which route, and from when."""

from __future__ import annotations

from vialibera.centre.network import Hop, Network, Post
from vialibera.centre.runs import MINUTE_MS
from vialibera.centre.trains import Train

_PASS_EARLY_MS = 3 * MINUTE_MS
_OTHER_LINE_AFTER_MS = 2 * MINUTE_MS


def choices(network: Network, train: Train, post: Post, waited_ms: int) -> list[Hop]:
    """The planned route; and once the train would have to stop for that, the others too."""
    journey = train.run.service.journey if train.run.service else None
    hops = journey.onward[post] if journey else []
    call = train.run.call_at(post.station)

    def misses_track(hop: Hop) -> bool:
        following = journey.onward.get(hop.end, []) if journey and not hop.leaves_by else []
        is_on_it = call and any(p[::2] == (call.station, call.track) for p in hop.places)
        return not is_on_it and all(map(misses_track, following))

    hops = sorted(hops, key=misses_track)
    if hops[0].leaves_by:
        is_wrong_line = {h: _is_wrong_line(network, h) for h in hops}
        hops.sort(key=is_wrong_line.__getitem__)
        return hops if waited_ms > _OTHER_LINE_AFTER_MS else hops[:1]
    is_near = not train.ahead and train.head.is_last
    return hops if is_near else hops[:1]


def _is_wrong_line(network: Network, hop: Hop) -> bool:
    """On a reversible double line, trains keep to the track that starts at their station."""
    name = network.track_at.get(hop.leaves_by) if hop.leaves_by else None
    return name is not None and network.line.tracks[name].keeper != hop.leaves_by


def is_time(train: Train, hop: Hop, now_ms: int) -> bool:
    call = train.run.call_at(hop.station)
    if not call or not (hop.leaves_by or (hop.rear and hop.rear.name == call.track)):
        return True
    due_ms = train.run.planned_ms(call.departure_s)
    if not call.stops:
        return now_ms >= due_ms - _PASS_EARLY_MS
    has_arrived = hop.station in train.run.actual or train.head.place == hop.rear
    return has_arrived and now_ms >= due_ms
