"""What a run was set up with. Replay needs its model and charts; the rest is for the record."""

from __future__ import annotations

import json
from pathlib import Path

from vialibera.engine import Model, Program
from vialibera.engine.language.loading import parse_charts
from vialibera.field import IoMap, io_map_yaml
from vialibera.journal import format_1
from vialibera.journal.records import Json
from vialibera.railway import Logic, Station


def describe_setup(logic: Logic, io_map: IoMap) -> Json:
    return {
        "file": Path(logic.station.file).name,
        "station": logic.station.text,
        "overrides": dict(logic.station.overrides),
        "charts": dict(logic.charts.texts),
        "model": logic.model.to_json(),
        **describe_wiring(io_map),
        "joints": _joints(logic.station),
    }


def describe_wiring(io_map: IoMap) -> Json:
    watchdogs = (device.watchdog for device in io_map.devices.values())
    return {
        "io_map": io_map_yaml(io_map),
        "profiles": {each.name: each.profile.to_json() for each in watchdogs},
        "detectors": {
            each.wire.element: f"{each.device} {each.address}"
            for each in io_map.terminals.values()
            if each.wire.name == f"section.{each.wire.element}.clear"
        },
    }


def _joints(station: Station) -> dict[str, list[str]]:
    """Where each `KIND/NAME` lies, for a later start to see whether the name has moved."""
    spec, pieces = station.spec, station.layout.pieces
    return {
        **{
            f"section/{name}": sorted({joint for part in parts for joint in pieces[part].joints})
            for name, parts in station.layout.sections.items()
        },
        **{f"point/{name}": list(pieces[name].joints) for name in spec.points},
        **{f"point/{name}": [derailer.at] for name, derailer in spec.derailers.items()},
        **{f"signal/{name}": [signal.at] for name, signal in spec.signals.items()},
    }


def differences(stored: Json, setup: Json) -> set[str]:
    """The parts that differ. Format 1 stored no model or I/O map, so nothing is said of those."""
    return {
        part
        for part in (stored.keys() & setup.keys()) - {"file"}
        # As JSON, which has no tuples.
        if json.dumps(stored[part], sort_keys=True) != json.dumps(setup[part], sort_keys=True)
    }


def program_of(setup: Json) -> Program:
    if "model" in setup:
        model = Model.from_json(setup["model"])
    else:
        model = format_1.model_of(setup["station"], setup["file"], setup["overrides"])
    return Program(model, parse_charts(model.schema, setup["charts"]))
