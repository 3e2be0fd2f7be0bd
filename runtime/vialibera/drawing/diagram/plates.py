"""Puts every name and symbol beside its element, those with the least choice first."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.free_space import FreeSpace
from vialibera.drawing.diagram.geometry import XY, Box, Line, along, length, level_spans
from vialibera.drawing.diagram.marks import inwards, outwards, towards
from vialibera.drawing.diagram.model import DrawnSignal, Mark, Plate, PlateKind, Shapes
from vialibera.drawing.diagram.room import labelled_pieces, signals_ahead
from vialibera.railway.layout import Layout
from vialibera.railway.spec import StationSpec

_SLIDE = 6
_MOST_SLIDES = 40
# Further from its element than this, a plate gets a leader.
_CLEARLY_BESIDE = 34
_ABOVE, _BELOW = -1, 1


def draw_signals(spec: StationSpec, layout: Layout, shapes: Shapes) -> dict[str, DrawnSignal]:
    signals = {}
    for name, signal in spec.signals.items():
        if signal.into is None:
            line = towards(layout, shapes, layout.pieces_at[signal.at][0], signal.at)
            across = line[-1][0] - line[-2][0]
        else:
            line = towards(layout, shapes, signal.into, signal.at)
            across = line[-2][0] - line[-1][0]
        signals[name] = DrawnSignal(
            facing=1 if across >= 0 else -1,
            board=signal.is_main and spec.signalling == "etcs-l2",
            fixed=signal.into is None,
            kind=signal.kind,
            length=sizes.signal_length(spec, name),
        )
    return signals


class Plates:
    def __init__(
        self, spec: StationSpec, layout: Layout, shapes: Shapes, marks: Sequence[Mark]
    ) -> None:
        self._spec, self._layout, self._shapes = spec, layout, shapes
        self._roads = [mark for mark in marks if mark.kind == "crossing"]
        self._space = FreeSpace(line for lines in shapes.legs.values() for line in lines)
        for mark in marks:
            for box in mark.boxes():
                self._space.block(box.grown(1))

    def place_all(
        self, signals: dict[str, DrawnSignal], zones: dict[str, tuple[str, ...]]
    ) -> Iterator[Plate]:
        yield from (self._signal(name, signal) for name, signal in signals.items())
        yield from map(self._end, self._spec.ends)
        # Placed first, but listed after the points whose track they are drawn over.
        derailers = [self._derailer(name) for name in self._spec.derailers]
        yield from map(self._point, self._spec.points)
        yield from derailers
        yield from map(self._crossing, self._roads)
        for piece, section in labelled_pieces(self._layout).items():
            yield self._section(section, piece)
        yield from (self._zone(name, pieces) for name, pieces in zones.items() if pieces)

    def _plate(
        self,
        kind: PlateKind,
        name: str,
        slots: Sequence[tuple[str, float]],
        anchor: XY,
        wanted: Iterable[XY],
        beside: Sequence[Line] = (),
    ) -> Plate:
        """A plate with `slots` from left to right, for the element at `anchor` or on `beside`."""
        height = sizes.SIGNAL_HEIGHT if kind == "signal" else sizes.TEXT_HEIGHT
        box = self._space.take(sum(width for _, width in slots), height, wanted, anchor)
        middles, left = {}, box.left
        for slot, width in slots:
            middles[slot] = left + width / 2, box.centre[1]
            left += width
        anchors = [anchor, *(Box.holding(s).nearest_to(box.centre) for s in level_spans(beside))]
        anchor = min(anchors, key=lambda place: math.dist(place, box.nearest_to(place)))
        leader = box.nearest_to(anchor), anchor
        return Plate(kind, name, box, middles, leader if length(leader) > _CLEARLY_BESIDE else None)

    def _signal(self, name: str, signal: DrawnSignal) -> Plate:
        """Trains keep left, so a signal stands on its driver's left, and short of its joint."""
        (x, y), facing = self._shapes.joints[self._spec.signals[name].at], signal.facing
        x -= facing * self._set_back(name)
        half = sizes.signal_plate_width(self._spec, name) / 2
        wanted = (
            (x + facing * (ahead * half - back), y + side * facing * sizes.BESIDE)
            for side in (_ABOVE, _BELOW)
            for ahead in (-1, 1)
            for back in range(2, 5 * _SLIDE, _SLIDE)
        )
        slots = [("name", 2 * half - signal.length), ("signal", signal.length)]
        return self._plate("signal", name, slots[::facing], (x, y), wanted)

    def _set_back(self, name: str) -> int:
        """The room that other signals take between this one and the joint that they share."""
        signal = self._spec.signals[name]
        rear = self._layout.beyond(signal.into or "", signal.at)
        row = signals_ahead(self._layout, rear.name if rear else "", signal.at)
        nearer = row[: row.index(name)]
        return sum(sizes.signal_plate_width(self._spec, other) + _SLIDE for other in nearer)

    def _derailer(self, name: str) -> Plate:
        """Across the track from the side to which it swings off the rail."""
        derailer = self._spec.derailers[name]
        x, y = self._shapes.joints[derailer.at]
        across, _ = inwards(self._layout, self._shapes, derailer.protects, derailer.at)
        way, half = 1 if across >= 0 else -1, sizes.point_plate_width(self._spec, name) / 2
        x += way * sizes.DERAILER_LENGTH / 2
        wanted = (
            (x + way * slide, y + side * sizes.BESIDE)
            for slide in _slides(half + 4 * _SLIDE)
            for side in (way, -way)
        )
        return self._plate("point", name, sizes.point_slots(self._spec, name), (x, y), wanted)

    def _end(self, name: str) -> Plate:
        x, y = self._shapes.joints[name]
        way = 1 if outwards(self._layout, self._shapes, name)[0] >= 0 else -1
        slots = sizes.end_slots(self._spec, name)
        symbol = sizes.END_LENGTH - 10 * (self._spec.ends[name].kind == "buffer")
        wanted = [(x + way * (symbol + sizes.end_plate_width(self._spec, name) / 2), y)]
        return self._plate("end", name, slots[::way], (x, y), wanted)

    def _point(self, name: str) -> Plate:
        _, normal, reverse = self._shapes.legs[name]
        x, y = normal[0]
        away = _ABOVE if reverse[1][1] + normal[1][1] >= 2 * y else _BELOW
        reach = sizes.point_plate_width(self._spec, name) / 2 + 4 * _SLIDE
        wanted = (
            (x + slide, y + side * sizes.BESIDE)
            for side in (away, -away)
            for slide in _slides(reach)
        )
        return self._plate("point", name, sizes.point_slots(self._spec, name), (x, y), wanted)

    def _crossing(self, road: Mark) -> Plate:
        box = road.boxes()[0]
        (x, y), width = box.centre, sizes.text_width(road.name)
        wanted = [(x, box.top - 12), (x, box.bottom + 12)]
        wanted += [(x + side * (width / 2 + sizes.ROAD_WIDTH), y) for side in (1, -1)]
        edges = [box.corners[:1] * 2, box.corners[1:] * 2, ((x, y), (x, y))]
        return self._plate("crossing", road.name, [("name", width)], (x, box.top), wanted, edges)

    def _section(self, name: str, piece: str) -> Plate:
        lines, width = self._shapes.legs[piece], sizes.text_width(name)
        is_track = self._layout.pieces[piece].kind == "track"
        middle = along(lines[0], length(lines[0]) / 2 if is_track else 0)
        wanted = list(_beside(lines, width, (_ABOVE, _BELOW), sizes.BESIDE - 2))
        aside = [(middle[0] + side * (width / 2 + 18), middle[1]) for side in (1, -1)]
        wanted = wanted + aside if is_track else aside + wanted
        return self._plate(
            "section", name, [("name", width)], middle, self._roomy_first(wanted, width), lines
        )

    def _roomy_first(self, wanted: list[XY], width: float) -> Iterator[XY]:
        for centre in wanted:
            if self._space.has_elbow_room(Box.around(centre, width, sizes.TEXT_HEIGHT)):
                yield centre
        yield from wanted

    def _zone(self, name: str, pieces: tuple[str, ...]) -> Plate:
        lines = [line for piece in pieces for line in self._shapes.legs[piece]]
        slots = [("name", sizes.text_width(name) + 10.0), ("key", sizes.KEY_WIDTH)]
        width = sum(width for _, width in slots)
        longest = max(lines, key=length)
        wanted = [
            *_beside([longest], width, (_BELOW, _ABOVE), sizes.BESIDE + 1),
            *_beside([longest], width, (_BELOW, _ABOVE), sizes.ROW // 2 - 2),
            *_beside(lines, width, (_BELOW, _ABOVE), sizes.BESIDE + 1),
        ]
        middle = along(longest, length(longest) / 2)
        return self._plate("zone", name, slots, middle, self._roomy_first(wanted, width), lines)


def _slides(reach: float) -> Iterator[float]:
    yield 0
    step = max(_SLIDE, int(reach / _MOST_SLIDES))
    for slide in range(step, int(reach) + 1, step):
        yield from (slide, -slide)


def _beside(
    lines: Sequence[Line], width: float, sides: Sequence[int], distance: float
) -> Iterator[XY]:
    """Places along the level parts of `lines`, from the middle outwards."""
    for (west, y), (east, _) in level_spans(lines):
        for slide in _slides(max(east - west - width, 0) / 2 + 3 * _SLIDE):
            yield from (((west + east) / 2 + slide, y + side * distance) for side in sides)
