"""The line, its trains and their graph, as the API shows them.

Stations come in the order of their `km`, the distance from one end of the line. A track's sections
run from its `from` end, and their states are that station's `block_section` and `block_signal`
elements. A block signal stands at the entry to its `section`.

A train's `run` is its `id` in the graph, and `delay_s` is negative if it is early; both are null
with no timetable entry. `towards` is the next station or the open line end that it leaves by.

In the graph, `status` is `planned`, `running`, `ended` or `removed`. A train in no timetable has
null for all that is planned, and `enters` is null for one that starts at a platform.
"""

from __future__ import annotations

from importlib.metadata import version

from vialibera.centre.commands import GRAMMAR
from vialibera.centre.control import Control
from vialibera.centre.network import Network
from vialibera.centre.schedule import Actual, Run
from vialibera.centre.trains import Train
from vialibera.files.messages import message_json
from vialibera.journal.records import Json
from vialibera.railway.kinds.block import block_signals


def describe_line(control: Control) -> Json:
    network = control.network
    return {
        "name": network.line.name,
        "version": version("vialibera"),
        "has_timetable": bool(control.runs.schedule.timetable),
        "stations": {
            name: {
                "name": network.line.titles[name],
                "km": km,
                "platforms": network.platforms[name],
                "open_ends": [end.end for end in network.open_ends(name)],
            }
            for name, km in network.km.items()
        },
        "tracks": {name: _track(network, name) for name in network.line.tracks},
        "grammar": GRAMMAR,
    }


def _track(network: Network, name: str) -> Json:
    track = network.line.tracks[name]
    keeper, spec = track.keeper, network.line.stations[track.keeper.station].spec
    signals = block_signals(keeper.end, spec.joins[keeper.end], spec.ends[keeper.end].direction)
    return {
        "from": keeper._asdict(),
        "to": track.other._asdict(),
        "block": track.block,
        "reversible": network.is_reversible(keeper),
        "sections": [
            {"name": place.name, "length_m": network.lengths_m[place]}
            for place in network.sections_of[name]
        ],
        "signals": [
            {
                "name": signal,
                "section": row.section,
                "towards": (track.other if row.is_outward else keeper).station,
            }
            for signal, row in signals.items()
        ],
    }


def describe_train(network: Network, train: Train, now_ms: int) -> Json:
    return {
        "number": train.number,
        "provisional": train.is_provisional,
        "manual": train.run.is_manual,
        "seen": train.is_seen,
        "places": [step.place._asdict() for step in train.trail],
        "towards": _towards(network, train),
        "km": network.km_of[train.head.place],
        "run": train.run.id,
        "delay_s": _delay_s(train.run, now_ms),
        "waiting": message_json(train.waiting) if train.waiting else None,
    }


def _towards(network: Network, train: Train) -> str | None:
    """The next station; once it is in a station's own track, the one after that."""
    hop, service = train.head.hop, train.run.service
    if hop.arrives_by and train.head.place[:2] != (hop.arrives_by.station, "section"):
        return hop.arrives_by.station
    hops = [] if hop.arrives_by else [hop]
    for _ in network.hops:
        if hops and (end := hops[-1].leaves_by):
            return (hops[-1].arrives_by or (end.end,))[0]
        onward = network.starting.get(hop.end, []) if hop.end else []
        if not onward:
            break
        hops.append(
            hop := next((h for h in onward if service and h in service.journey.hops), onward[0])
        )
    return None


def _delay_s(run: Run, now_ms: int) -> int | None:
    delay_ms = run.delay_ms(now_ms)
    return None if delay_ms is None else round(delay_ms / 1000)


def describe_graph(control: Control, from_ms: int, to_ms: int, now_ms: int) -> Json:
    schedule = control.runs.schedule
    planned = schedule.between(from_ms - schedule.longest_ms, to_ms)
    runs = {run.id: run for run in planned} | control.runs.known
    shown = [
        run for run in runs.values() if run.enters_ms < to_ms and _last_ms(run, now_ms) >= from_ms
    ]
    shown.sort(key=lambda run: run.enters_ms)
    described = [_run(control.network, run, now_ms) for run in shown]
    return {"time_ms": now_ms, "from_ms": from_ms, "to_ms": to_ms, "runs": described}


def _last_ms(run: Run, now_ms: int) -> int:
    times_ms = [actual.departure_ms or actual.arrival_ms or 0 for actual in run.actual.values()]
    if run.service:
        times_ms.append(run.planned_ms(run.service.calls[-1].departure_s))
    return max(now_ms if run.status == "running" else 0, *times_ms, 0)


def _run(network: Network, run: Run, now_ms: int) -> Json:
    service = run.service
    entry = service.entry if service else None
    stations = service.index_of if service else run.actual.keys() & network.km
    calls = [_call(network, run, station) for station in stations]
    if not service:
        calls.sort(key=lambda call: call["actual_arrival_ms"] or call["actual_departure_ms"])
    return {
        "id": run.id,
        "number": run.number,
        "status": run.status,
        "manual": run.is_manual,
        "delay_s": None if run.status in ("planned", "removed") else _delay_s(run, now_ms),
        "length_m": service and service.length_m,
        "speed_kmh": service and service.speed_kmh,
        "enters": entry and {**entry._asdict(), "time_ms": run.enters_ms},
        "calls": calls,
    }


def _call(network: Network, run: Run, station: str) -> Json:
    call, actual = run.call_at(station), run.actual.get(station, Actual())
    return {
        "station": station,
        "km": network.km[station],
        "track": call and call.track,
        "stops": call and call.stops,
        "arrival_ms": call and run.planned_ms(call.arrival_s),
        "departure_ms": call and run.planned_ms(call.departure_s),
        "actual_track": actual.track,
        "actual_arrival_ms": actual.arrival_ms,
        "actual_departure_ms": actual.departure_ms,
    }
