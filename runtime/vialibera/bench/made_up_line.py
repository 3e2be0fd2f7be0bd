"""A made-up line of any length, from the shipped line's stations, and random trains for it."""

from __future__ import annotations

import random
import shutil
from collections.abc import Iterator, Sequence
from itertools import cycle, islice, pairwise
from pathlib import Path
from typing import NamedTuple

from vialibera import shipped
from vialibera.centre.clock_times import format_time
from vialibera.centre.network import Network
from vialibera.centre.timetable import Timetable, load_timetable
from vialibera.files.tables import write_csv
from vialibera.railway import Line, load_line


class _Shape(NamedTuple):
    file: str
    # On each side: the end of a single track, or the eastbound and the westbound one.
    west: tuple[str, ...]
    east: tuple[str, ...]


_DOUBLE = _Shape("alba.yaml", ("West1", "West2"), ("East1", "East2"))
_DOUBLE_TURNED = _Shape("alba.yaml", ("East2", "East1"), ("West2", "West1"))
_NARROWING = _Shape("bosco.yaml", ("West1", "West2"), ("East",))
_WIDENING = _Shape("bosco.yaml", ("East",), ("West2", "West1"))
_CROSSING = _Shape("cima.yaml", ("West",), ("East",))
_ON_A_ROAD = _Shape("dosso.yaml", ("West",), ("East",))
_PATTERN = (
    *(_CROSSING, _ON_A_ROAD, _WIDENING, _DOUBLE_TURNED, _DOUBLE),
    *(_DOUBLE_TURNED, _DOUBLE, _NARROWING, _CROSSING, _CROSSING),
)
_BLOCKS = ("axle-counter, sections: [2000]", "automatic, sections: [1350, 1350]")


class Kind(NamedTuple):
    share: int
    length_m: int
    speed_kmh: int
    stops: bool


# The last is too long for every loop.
KINDS = (Kind(10, 120, 110, True), Kind(5, 250, 140, False), Kind(4, 450, 90, False))
TOO_LONG = Kind(1, 700, 90, False)

_DWELL_S = 30
_LOST_BY_STOPPING_S = 60
_SLACK = 1.2


def write_line(folder: Path, stations: int, first: int = 0) -> Line:
    """Single and double track by turns, starting at that place of the pattern."""
    shapes = list(islice(cycle(_PATTERN), first, first + stations))
    names = [f"s{number:02}" for number in range(1, stations + 1)]
    lines = ["format: 1", "name: Made up", "stations:"]
    for name, shape in zip(names, shapes, strict=True):
        shutil.copy(shipped.LINE.with_name(shape.file), folder)
        lines.append(f"  {name}: {shape.file}")
    lines.append("tracks:")
    for at, ((west, one), (east, other)) in enumerate(pairwise(zip(names, shapes, strict=True))):
        block = _BLOCKS[1 if len(one.east) > 1 else at % 2]
        for index, (here, there) in enumerate(zip(one.east, other.west, strict=True)):
            start, to = (f"{west}.{here}", f"{east}.{there}")[:: -1 if index else 1]
            lines.append(f"  t{at}-{index}: {{from: {start}, to: {to}, block: {block}}}")
    (folder / "line.yaml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return load_line(folder / "line.yaml")


def write_timetable(
    folder: Path,
    network: Network,
    trains: int,
    span_s: int,
    dice: random.Random,
    kinds: Sequence[Kind] = (*KINDS, TOO_LONG),
) -> Timetable:
    """Trains from end to end, each way by turns. Their times take no account of each other."""
    rows = []
    for index in range(trains):
        (kind,) = dice.choices(kinds, [kind.share for kind in kinds])
        start_s = 300 + round((index + dice.random()) * span_s / trains)
        stations = list(network.km)[:: -1 if index % 2 else 1]
        for call in _calls(network, stations, kind, start_s):
            rows.append((1001 + index, *call, kind.length_m, kind.speed_kmh))
    header = ("train", "station", "arrival", "departure", "length", "speed")
    with (folder / "timetable.csv").open("w", encoding="utf-8", newline="") as file:
        write_csv(file, header, rows)
    return load_timetable(folder / "timetable.csv", network)


def _calls(
    network: Network, stations: Sequence[str], kind: Kind, time_s: int
) -> Iterator[tuple[str, str, str]]:
    for before, station in pairwise([stations[0], *stations]):
        time_s += round(
            _SLACK * 3600 * abs(network.km[station] - network.km[before]) / kind.speed_kmh
        )
        if kind.stops:
            time_s += _LOST_BY_STOPPING_S + _DWELL_S
        yield station, format_time(time_s - _DWELL_S) if kind.stops else "", format_time(time_s)
