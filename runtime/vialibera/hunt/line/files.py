"""A line as files that can be sent to another process or kept with a finding; and random lines."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from random import Random
from typing import Any

from vialibera.files import BadInput
from vialibera.formats.station_text import station_text
from vialibera.hunt.layouts import random_station_text
from vialibera.railway import Line, Station, parse_station
from vialibera.railway.line_file import parse_line

_COUNTED_M = (100, 1000, 3000)
_SECTIONS = (2, 2, 3, 4)


def line_files(line: Line, folder: str = "") -> tuple[str, dict[str, str]]:
    """The text of a line file, and those of the station files that it names."""
    tracks = {
        name: {"from": str(t.keeper), "to": str(t.other), "block": t.block, "sections": t.lengths_m}
        for name, t in line.tracks.items()
    }
    return _files(line.name, line.stations, tracks, folder)


def own_overrides(line: Line) -> Mapping[str, str]:
    """Those that the line was read with."""
    overrides = next(iter(line.stations.values())).overrides
    return {key: value for key, value in overrides.items() if key != "joins"}


def random_line(seed: int) -> Line:
    """Two or three random stations in a row, always the same for one `seed`."""
    dice = Random(seed)
    while True:
        stations = {name: _joinable_station(dice) for name in "abc"[: dice.choice((2, 2, 3))]}
        free = {name: _line_ends(station) for name, station in stations.items()}
        tracks = {}
        for pair in ("ab", "bc")[: len(stations) - 1]:
            if not all(free[name] for name in pair):
                break
            ends = [
                f"{n}.{free[n].pop(dice.randrange(len(free[n])))}" for n in dice.sample(pair, 2)
            ]
            braking_m = max(stations[name].spec.approach_distance for name in pair)
            lengths_m = [braking_m + dice.choice((0, 300)) for _ in range(dice.choice(_SECTIONS))]
            block: dict[str, Any] = {"block": "automatic", "sections": lengths_m}
            if dice.random() < 0.4:
                block = {"block": "axle-counter", "sections": [dice.choice(_COUNTED_M)]}
            tracks[pair] = {"from": ends[0], "to": ends[1], **block}
        text, texts = _files(f"Random {seed}", stations, tracks)
        with suppress(BadInput):
            line = parse_line(text, f"random-line-{seed}.yaml", None, texts)
            if not line.warnings:
                return line


def _joinable_station(dice: Random) -> Station:
    while True:
        station = parse_station(random_station_text(dice.randrange(10**9), awkward=True))
        if station.spec.signalling == "lineside" and _line_ends(station):
            return station


def _line_ends(station: Station) -> list[str]:
    reached = {route.destination for route in station.routes.values() if route.ends_at == "line"}
    return [
        name
        for name, end in station.spec.ends.items()
        if end.direction == "both" and name in reached
    ]


def _files(
    name: str, stations: Mapping[str, Station], tracks: Mapping[str, object], folder: str = ""
) -> tuple[str, dict[str, str]]:
    files = {each: f"{folder}{each}.yaml" for each in stations}
    data = {"format": 1, "name": name, "stations": files, "tracks": tracks}
    text = station_text(data)
    return text, {files[each]: station.text for each, station in stations.items()}
