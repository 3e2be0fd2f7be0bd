"""The line file: stations, and the tracks that join them."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from vialibera import shipped
from vialibera.files import (
    BadInput,
    Document,
    KeyPath,
    Problem,
    Strict,
    did_you_mean,
    parse_yaml,
    read_text,
)
from vialibera.railway.checks.joins import end_faults, section_faults
from vialibera.railway.load import describes_line, parse_station, recalled_station, station_of
from vialibera.railway.spec import FACING, BlockKind, BlockSections, Join
from vialibera.railway.station import Station

MAX_STATIONS = 200

_LONGEST_NAME = 24


class TrackSpec(Strict):
    """One track between two stations. A double line is two of them."""

    start: Annotated[str, Field(alias="from", description="STATION.END; its rack has the block")]
    to: Annotated[str, Field(description="STATION.END")]
    block: BlockKind
    sections: BlockSections


class LineSpec(Strict):
    """A line of stations."""

    format: Literal["1"]
    name: Annotated[str, Field(min_length=1)]
    stations: Annotated[
        dict[str, str],
        Field(min_length=1, max_length=MAX_STATIONS, description="Each one's station file"),
    ]
    tracks: dict[str, TrackSpec] = Field(default_factory=dict)


class TrackEnd(NamedTuple):
    station: str
    end: str

    def __str__(self) -> str:
        return f"{self.station}.{self.end}"


class LineTrack(NamedTuple):
    # The `from` end, which has the block sections and signals on its rack.
    keeper: TrackEnd
    other: TrackEnd
    block: BlockKind
    lengths_m: tuple[float, ...]


@dataclass(frozen=True)
class Line:
    name: str
    # Each is bound to its tracks: see `StationSpec.joins`.
    stations: Mapping[str, Station]
    tracks: Mapping[str, LineTrack]
    # Of the line file alone. A shortfall is a warning that voids an assumption of the proof.
    warnings: tuple[Problem, ...]
    shortfalls: tuple[Problem, ...]
    file: str
    text: str

    def station(self, name: str) -> Station:
        if name not in self.stations:
            fix = did_you_mean(name, self.stations) or f"it has {', '.join(self.stations)}"
            raise BadInput(Problem(self.file, None, f"has no station {name}", fix))
        return self.stations[name]

    @cached_property
    def titles(self) -> dict[str, str]:
        """What each station is called on a screen: its own name, unless another has that too."""
        own = {name: station.spec.name for name, station in self.stations.items()}
        counts = Counter(title for pair in own.items() for title in set(pair))
        return {name: title if counts[title] == 1 else name for name, title in own.items()}


def load_line(path: str | Path, overrides: Mapping[str, str] | None = None) -> Line:
    """Read and check a line file and its stations; `overrides` apply to every station."""
    return parse_line(*shipped.read(path, "line"), overrides)


def load_station_or_line(
    path: str | Path, overrides: Mapping[str, str] | None = None
) -> Station | Line:
    text, file = shipped.read(path, "station", "line")
    if station := recalled_station(text, file, overrides):
        return station
    document = parse_yaml(text, file)
    if describes_line(document.data):
        return parse_line(text, file, overrides)
    return station_of(document, text, overrides)


def parse_line(
    text: str,
    file: str,
    overrides: Mapping[str, str] | None = None,
    texts: Mapping[str, str] | None = None,
) -> Line:
    """`texts` stand in for station files, by the names that the line file gives them."""
    document = parse_yaml(text, file)
    if isinstance(document.data, dict) and "ends" in document.data:
        raise BadInput(Problem(file, None, "is a station file, where a line file is needed"))
    spec = document.validate(LineSpec)
    problems = list(_name_faults(spec, document))
    alone = _read_stations(spec, document, overrides or {}, texts or {}, problems)
    tracks = _read_tracks(spec, document, alone, problems)
    if problems:
        raise BadInput(dict.fromkeys(problems))
    stations = {name: _joined(name, station, tracks) for name, station in alone.items()}
    shortfalls = tuple(_too_short(tracks, stations, document))
    warnings = (*shortfalls, *_unjoined(tracks, stations, document))
    return Line(spec.name, stations, tracks, warnings, shortfalls, file, text)


def _name_faults(spec: LineSpec, document: Document) -> Iterator[Problem]:
    """These names become parts of other names, of paths and of file names."""
    for table, names in (("stations", spec.stations), ("tracks", spec.tracks)):
        seen: dict[str, str] = {}
        for name in names:
            is_plain = name[:1].isalnum() and all(c.isalnum() or c in "-_" for c in name)
            if not is_plain or len(name) > _LONGEST_NAME:
                fix = f"use up to {_LONGEST_NAME} letters, digits, - and _"
                yield document.problem((table, name), f"the name {name[:40]!r} cannot be used", fix)
            elif (twin := seen.setdefault(name.casefold(), name)) != name:
                cause = f"the names {twin} and {name} differ only in letter case"
                yield document.problem((table, name), cause, "rename one of them")


def _read_stations(
    spec: LineSpec,
    document: Document,
    overrides: Mapping[str, str],
    texts: Mapping[str, str],
    problems: list[Problem],
) -> dict[str, Station]:
    stations = {}
    for name, given in spec.stations.items():
        folder, relative = Path(document.file).parent, given.replace("\\", "/")
        path = (
            folder / relative
            if given in texts
            else shipped.find(relative, "station", beside=folder)
        )
        # Path.is_file raises on an overlong name.
        if given not in texts and not os.path.isfile(path):  # noqa: PTH113
            fix = f"give its path from the line file's folder, or {shipped.offer('station')}"
            is_folder = os.path.isdir(path)  # noqa: PTH112
            cause = f"{path} is a folder" if is_folder else f"there is no {path}"
            problems.append(document.problem(("stations", name), cause, fix))
            continue
        try:
            text = texts[given] if given in texts else read_text(path)
            stations[name] = parse_station(text, os.path.normpath(path), overrides)
        except BadInput as error:
            problems += error.problems
    return stations


def _read_tracks(
    spec: LineSpec, document: Document, stations: Mapping[str, Station], problems: list[Problem]
) -> dict[str, LineTrack]:
    used: dict[TrackEnd, str] = {}

    def fault(path: KeyPath, cause: str, fix: str | None = None) -> None:
        problems.append(document.problem(("tracks", *path), cause, fix))

    def read_end(track: str, key: str, text: str) -> TrackEnd | None:
        end = TrackEnd(*text.partition(".")[::2])
        if not end.end:
            fault((track, key), f"{text} names no end", "write it as STATION.END")
        elif end.station not in spec.stations:
            fix = did_you_mean(end.station, spec.stations)
            fault((track, key), f"the line has no station {end.station}", fix)
        elif used.setdefault(end, track) != track:
            fault((track, key), f"{end} is an end of track {used[end]} already")
        elif station := stations.get(end.station):
            faults = list(end_faults(station.spec, station.routes, end.end))
            for cause, fix in faults:
                fault((track, key), f"at {end.station}, {cause}", fix)
            return None if faults else end
        return None

    tracks = {}
    for name, track in spec.tracks.items():
        for cause, fix in section_faults(track.block, track.sections):
            fault((name, "sections"), cause, fix)
        ends = read_end(name, "from", track.start), read_end(name, "to", track.to)
        if ends[0] is None or ends[1] is None:
            continue
        keeper, other = ends[0], ends[1]
        here, there = (
            stations[end.station].spec.ends[end.end].direction for end in (keeper, other)
        )
        if keeper.station == other.station:
            fault((name,), f"track {name} begins and ends at {keeper.station}")
        elif FACING[here] != there:
            cause = f"{keeper} has direction {here}, and {other} has {there}"
            fault((name,), cause, "join both with both, or out with in")
        tracks[name] = LineTrack(keeper, other, track.block, track.sections)
    return tracks


def _joined(name: str, station: Station, tracks: Mapping[str, LineTrack]) -> Station:
    """The tracks travel as an override, so that whatever can make a station again has them."""
    joins = {
        here.end: Join(
            track=track_name,
            station=name,
            neighbour=there.station,
            keeper=here == track.keeper,
            block=track.block,
            sections=track.lengths_m,
        ).model_dump()
        for track_name, track in tracks.items()
        for here, there in ((track.keeper, track.other), (track.other, track.keeper))
        if here.station == name
    }
    if not joins and not station.spec.joins:
        return station
    overrides = {**station.overrides, "joins": json.dumps(joins, ensure_ascii=False)}
    return parse_station(station.text, station.file, overrides)


def _too_short(
    tracks: Mapping[str, LineTrack], stations: Mapping[str, Station], document: Document
) -> Iterator[Problem]:
    for name, track in tracks.items():
        ends = (track.keeper, track.other)
        braking_m = max(stations[end.station].spec.approach_distance for end in ends)
        if track.block == "automatic" and (shortest_m := min(track.lengths_m)) < braking_m:
            cause = (
                f"BLK-5: track {name} has a section of {shortest_m:g} m, and a train may need"
                f" {braking_m:g} m to stop for a block signal"
            )
            fix = "lengthen it, or state a shorter approach_distance at both stations"
            yield document.problem(("tracks", name, "sections"), cause, fix)


def _unjoined(
    tracks: Mapping[str, LineTrack], stations: Mapping[str, Station], document: Document
) -> Iterator[Problem]:
    joined = {end.station for track in tracks.values() for end in (track.keeper, track.other)}
    for name in stations if len(stations) > 1 else ():
        if name not in joined:
            yield document.problem(("stations", name), f"no track leads to {name}")
