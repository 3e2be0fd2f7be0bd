"""A station's diagram in small: the same picture with no names, and its level track shortened."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

from vialibera.drawing.diagram.geometry import XY, Box, along, length, level_spans, pair
from vialibera.drawing.diagram.marks import outwards
from vialibera.drawing.diagram.model import Diagram, Shapes
from vialibera.drawing.diagram.strokes import draw_pieces, find_flyovers
from vialibera.railway.station import Station

_LEVEL_SCALE = 0.21
_SLANT_SCALE = 0.4
_HEIGHT_SCALE = 0.54
_GAP_SCALE = 0.5


def _shrinking(shapes: Shapes) -> Callable[[XY], XY]:
    segments = [s for lines in shapes.legs.values() for line in lines for s in pairwise(line)]
    slants = [sorted((a[0], b[0])) for a, b in segments if abs(a[1] - b[1]) > 0.5]
    stops = sorted({x for segment in segments for x, _ in segment})
    scales = [
        _SLANT_SCALE if any(west <= x < east for west, east in slants) else _LEVEL_SCALE
        for x in stops
    ]
    widths = ((b - a) * scale for (a, b), scale in zip(pairwise(stops), scales, strict=False))
    reached = [0, *accumulate(widths)]

    def shrink(place: XY) -> XY:
        at = max(bisect_right(stops, place[0]) - 1, 0)
        return reached[at] + (place[0] - stops[at]) * scales[at], place[1] * _HEIGHT_SCALE

    return shrink


class SmallStation:
    """Its track begins at x = 0. One that is turned round keeps its signals on the left."""

    def __init__(self, station: Station, diagram: Diagram, *, is_turned: bool) -> None:
        self.station, self.diagram = station, diagram
        self._turn = -1 if is_turned else 1
        turned = diagram.shapes.moved(self._turned)
        self._shrink = _shrinking(turned)
        self.shapes = turned.moved(self._shrink)
        legs = self.shapes.legs.values()
        self.box = Box.holding(place for lines in legs for line in lines for place in line)

    def _turned(self, place: XY) -> XY:
        return self._turn * place[0], self._turn * place[1]

    def side(self, end: str) -> int:
        return side_of(self.station, self.shapes, end)

    def to_json(self) -> dict[str, Any]:
        spec, layout, shapes = self.station.spec, self.station.layout, self.shapes
        pieces = draw_pieces(layout, shapes, find_flyovers(shapes), _GAP_SCALE)
        return {
            "pieces": [piece.to_json(shapes) for piece in pieces],
            "berths": {section: pair(self._berth(section)) for section in layout.sections},
            "signals": {
                name: {
                    "at": pair(shapes.joints[spec.signals[name].at]),
                    "facing": signal.facing * self._turn,
                    "kind": signal.kind,
                }
                for name, signal in self.diagram.signals.items()
                if not signal.fixed and signal.kind not in ("distant", "limit")
            },
            "ends": {
                name: {
                    "at": pair(shapes.joints[name]),
                    "side": self.side(name),
                    "kind": end.kind,
                    "track": spec.joins[name].track if name in spec.joins else None,
                }
                for name, end in spec.ends.items()
            },
            "crossings": {
                mark.name: [pair(self._shrink(self._turned(box.centre))) for box in mark.boxes()]
                for mark in self.diagram.marks
                if mark.kind == "crossing"
            },
            "routes": {
                name: {
                    "origin": route.origin,
                    "sections": list(route.sections),
                    "class": "shunting" if route.is_shunting else "train",
                }
                for name, route in self.station.routes.items()
            },
            "ways": dict(self.diagram.routes),
            "arrows": dict(self.diagram.arrows),
        }

    def _berth(self, section: str) -> XY:
        """Where a train's number stands: on its longest level track, or at a point's centre."""
        layout, legs = self.station.layout, self.shapes.legs
        pieces = layout.sections[section]
        tracks = [legs[name][0] for name in pieces if layout.pieces[name].kind == "track"]
        if not tracks:
            return legs[pieces[0]][0][0]
        longest = next(iter(level_spans(tracks)), tracks[0])
        return along(longest, length(longest) / 2)


def side_of(station: Station, shapes: Shapes, end: str) -> int:
    """1 for an end that leaves to the right, -1 to the left."""
    return 1 if outwards(station.layout, shapes, end)[0] >= 0 else -1
