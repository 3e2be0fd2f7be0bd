"""What the centre keeps across a restart: train numbers, times, and what the DCO has taken over."""

from __future__ import annotations

from vialibera.centre.control import Control
from vialibera.centre.schedule import Actual, Run
from vialibera.centre.trains import Step, Train
from vialibera.journal.records import Json

FORMAT = 1

_LONG_STOP_MS = 3_600_000


def remember(control: Control) -> Json:
    runs = [r for r in control.runs.known.values() if r.status != "planned" or r.is_manual]
    return {
        "format": FORMAT,
        "automatic": control.is_automatic,
        "first_ms": control.runs.first_ms,
        "manual_stations": sorted(control.manual_stations),
        "runs": [
            {
                "number": run.number,
                "enters_ms": run.enters_ms,
                "timetabled": run.service is not None,
                "status": run.status,
                "manual": run.is_manual,
                "actual": {
                    s: [a.track, a.arrival_ms, a.departure_ms] for s, a in run.actual.items()
                },
            }
            for run in runs
        ],
        "trains": [
            {
                "number": train.number,
                "run": train.run.id,
                "trail": [[step.hop.id, step.place.name, step.entered_ms] for step in train.trail],
                "ahead": [hop.id for hop in train.ahead],
                "described_ms": train.described_ms,
                "lost_ms": train.lost_ms,
                "untraceable": train.is_untraceable,
                "doubtful": train.is_doubtful,
                "moved": train.has_moved,
            }
            for train in control.describer.trains.values()
        ],
    }


def recall(control: Control, memory: Json, saved_ms: int, now_ms: int) -> list[str]:
    """Every train counts as last seen at `saved_ms`. Gives those whose track the line now lacks."""
    hops, services = control.network.hops, {s.number: s for s in control.runs.schedule.timetable}
    runs, trains, dropped = {}, {}, []
    for item in memory["runs"]:
        service = services.get(item["number"]) if item["timetabled"] else None
        actual = {station: Actual(*times) for station, times in item["actual"].items()}
        enters_ms = int(item["enters_ms"])
        run = Run(item["number"], enters_ms, service, item["status"], item["manual"], actual)
        runs[run.id] = run
    for item in memory["trains"]:
        trail = [
            Step(hops[key], names.index(name), int(entered_ms))
            for key, name, entered_ms in item["trail"]
            if key in hops and name in (names := [place.name for place in hops[key].places])
        ]
        if not trail:
            runs[item["run"]].status = "removed"
            dropped.append(item["number"])
            continue
        trains[item["number"]] = Train(
            item["number"],
            runs[item["run"]],
            trail,
            int(item["described_ms"]),
            lost_ms=int(item["lost_ms"] or saved_ms),
            is_untraceable=item["untraceable"],
            is_doubtful=item.get("doubtful", False),
            has_moved=item["moved"],
            ahead=[hops[key] for key in item["ahead"] if key in hops],
        )
    control.manual_stations = control.network.line.stations.keys() & memory["manual_stations"]
    control.is_automatic = bool(memory["automatic"] and services)
    # After a long stop, the trains of that time have been worked without the centre.
    if now_ms - saved_ms < _LONG_STOP_MS:
        control.runs.first_ms = int(memory["first_ms"] or saved_ms)
    control.runs.known, control.describer.trains = runs, trains
    return dropped
