"""From a line to its diagram.

The diagram is made of cells, so that a screen can fold it between any two. A cell holds a station
and the tracks that it hosts. A track to the next cell is hosted on the left, and reaches the right
edge of its cell. Any other is hosted by its keeper, and both its ends are labelled.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from vialibera.drawing.diagram import lay_out, sizes
from vialibera.drawing.diagram.geometry import XY, length, number, pair, part, path_data, tidy
from vialibera.drawing.line.runs import runs_of
from vialibera.drawing.line.small import SmallStation, side_of
from vialibera.railway.line_file import Line, LineTrack, TrackEnd

FORMAT = 1

_SECTION_LENGTH = 44
_SHORTEST_TRACK = 84
_JOINT_GAP = 1
# The length over which a track changes level, for each unit of the change.
_SLOPE = 0.6
_LABEL_SCALE = 0.85
_LABEL_GAP = 10


@dataclass(frozen=True)
class LineDiagram:
    name: str
    # The stations of each run, from left to right.
    runs: list[list[str]]
    stations: dict[str, dict[str, Any]]
    tracks: dict[str, dict[str, Any]]

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **vars(self)}


def lay_out_line(line: Line) -> LineDiagram:
    """Places are those of a cell's own station; its `drop` puts it level with its neighbours."""
    diagrams = {name: lay_out(station) for name, station in line.stations.items()}

    def side(end: TrackEnd) -> int:
        return side_of(line.stations[end.station], diagrams[end.station].shapes, end.end)

    runs = list(runs_of(line, side))
    small = {
        name: SmallStation(line.stations[name], diagrams[name], is_turned=is_turned)
        for run in runs
        for name, is_turned in run
    }
    names = [[name for name, _ in run] for run in runs]
    cells = _Cells(line, small, names)
    return LineDiagram(
        line.name,
        names,
        {name: cells.station(name) for name in line.stations},
        {name: cells.track(name) for name in line.tracks},
    )


class _Cells:
    def __init__(self, line: Line, small: dict[str, SmallStation], runs: list[list[str]]) -> None:
        self._line, self._small = line, small
        self._next = {left: right for run in runs for left, right in pairwise(run)}
        # Each track's two ends, its host's first.
        self._ends = {name: self._host_first(track) for name, track in line.tracks.items()}
        self._drops = dict.fromkeys(line.stations, 0.0)
        for left, right in self._next.items():
            steps = [self._at(a)[1] - self._at(b)[1] for a, b in self._onward(left).values()]
            self._drops[right] = self._drops[left] + min(steps, key=abs)

    def _at(self, end: TrackEnd) -> XY:
        return self._small[end.station].shapes.joints[end.end]

    def _side(self, end: TrackEnd) -> int:
        return self._small[end.station].side(end.end)

    def _reaches(self, here: TrackEnd, there: TrackEnd) -> bool:
        is_next = self._next.get(here.station) == there.station
        return is_next and (self._side(here), self._side(there)) == (1, -1)

    def _host_first(self, track: LineTrack) -> tuple[TrackEnd, TrackEnd]:
        ends = track.keeper, track.other
        return ends[::-1] if self._reaches(*ends[::-1]) else ends

    def _onward(self, station: str) -> dict[str, tuple[TrackEnd, TrackEnd]]:
        hosted = ((name, ends) for name, ends in self._ends.items() if ends[0].station == station)
        return {name: ends for name, ends in hosted if self._reaches(*ends)}

    def _rise(self, track: str) -> float:
        here, there = self._ends[track]
        if not self._reaches(here, there):
            return 0
        level, other = (self._at(end)[1] + self._drops[end.station] for end in (here, there))
        return other - level

    def _length(self, track: str) -> float:
        level = max(len(self._line.tracks[track].lengths_m) * _SECTION_LENGTH, _SHORTEST_TRACK)
        return level + abs(self._rise(track)) * _SLOPE

    def _label(self, end: TrackEnd) -> tuple[str, float] | None:
        """What stands beyond an end that does not reach the next cell, and how far beyond."""
        spec = self._line.stations[end.station].spec
        join = spec.joins.get(end.end)
        if join is None:
            return (end.end, 0) if spec.ends[end.end].kind == "line" else None
        if self._reaches(*self._ends[join.track]):
            return None
        is_host = self._ends[join.track][0] == end
        title = self._line.titles[join.neighbour]
        return title, self._length(join.track) if is_host else 0

    def _labels(self, station: str) -> list[dict[str, Any]]:
        labels = []
        for name in self._line.stations[station].spec.ends:
            end = TrackEnd(station, name)
            if label := self._label(end):
                (x, y), side, (text, beyond) = self._at(end), self._side(end), label
                half = sizes.text_width(text) * _LABEL_SCALE / 2
                at = pair((x + side * (beyond + _LABEL_GAP + half), y))
                labels.append({"end": name, "text": text, "at": at, "reach": half + _LABEL_GAP})
        return labels

    def _edges(self, station: str) -> tuple[float, float]:
        box = self._small[station].box
        xs = [box.left, box.right, *(box.right + self._length(x) for x in self._onward(station))]
        xs += [x["at"][0] + way * x["reach"] for x in self._labels(station) for way in (-1, 1)]
        return min(xs), max(xs)

    def station(self, name: str) -> dict[str, Any]:
        small = self._small[name]
        levels = [self._at(a)[1] + self._rise(x) for x, (a, _) in self._onward(name).items()]
        levels += [small.box.top, small.box.bottom]
        return small.to_json() | {
            "title": self._line.titles[name],
            "width": number(small.box.right),
            "across": pair(self._edges(name)),
            "down": pair((min(levels), max(levels))),
            "drop": number(self._drops[name]),
            "labels": self._labels(name),
        }

    def track(self, name: str) -> dict[str, Any]:
        track, (here, there) = self._line.tracks[name], self._ends[name]
        join = self._small[track.keeper.station].diagram.joins[track.keeper.end]
        (start, y), side, rise = self._at(here), self._side(here), self._rise(name)
        end, tail = start + side * self._length(name), []
        if reaches := self._reaches(here, there):
            edge = self._edges(here.station)[1]
            end = edge - abs(rise) * _SLOPE
            tail = [
                (edge, y + rise),
                (edge + self._at(there)[0] - self._edges(there.station)[0], y + rise),
            ]
        # From the host outwards, where `join` has them from the keeper.
        order = 1 if here == track.keeper else -1
        way, step = side * order, (end - start) / len(join.sections)
        sections, middles = {}, {}
        for index, section in enumerate(join.sections[::order]):
            near, far = start + index * step, start + (index + 1) * step
            line = tidy([(near, y), (far, y), *(tail if index == len(join.sections) - 1 else ())])
            path = path_data([part(line, _JOINT_GAP, length(line) - _JOINT_GAP)])
            middles[section] = (near + far) / 2
            sections[section] = {"path": path, "at": pair((middles[section], y))}
        signals = {}
        for signal, placed in join.signals.items():
            facing = way if placed["outward"] else -way
            x = middles[str(placed["section"])] - facing * abs(step) / 2
            signals[signal] = {"at": pair((x, y)), "facing": facing}
        return {
            "keeper": track.keeper._asdict(),
            "other": track.other._asdict(),
            "block": track.block,
            "host": here.station,
            "reaches": there.station if reaches else None,
            "way": way,
            "ends": [pair((start, y)), pair(tail[0] if tail else (end, y))],
            "sections": {section: sections[section] for section in join.sections},
            "signals": signals,
        }
