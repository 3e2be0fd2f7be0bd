"""The fixed symbols on the track: ends, level crossings and derailers."""

from __future__ import annotations

import math
from collections.abc import Iterator

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.geometry import XY, Line, along, heading, length, level_spans
from vialibera.drawing.diagram.model import Mark, Shapes
from vialibera.railway.layout import Layout
from vialibera.railway.spec import StationSpec

# Each as (along, across) from the end of the track, looking outwards.
_END_SYMBOLS: dict[str, tuple[Line, ...]] = {
    "buffer": (((5, -9), (0, -9), (0, 9), (5, 9)),),
    "siding": (((4, 0), (8, 0)), ((12, 0), (16, 0))),
    "out": (((4, -7), (17, 0), (4, 7), (4, -7)),),
    "in": (((17, -7), (4, 0), (17, 7), (17, -7)),),
    "both": (((2, 0), (10, -7), (18, 0), (10, 7), (2, 0)),),
}
_ROAD_REACH = 20
# Likewise from its joint into the piece that it protects: a ramp on the rail, and off it.
_DERAILER: tuple[Line, ...] = tuple(
    ((4, y), (sizes.DERAILER_LENGTH, y), (sizes.DERAILER_LENGTH, y - 14), (4, y)) for y in (4, -7)
)


def towards(layout: Layout, shapes: Shapes, piece: str, joint: str) -> Line:
    """The line on which a train leaves `piece` at `joint`."""
    index = layout.pieces[piece].joints.index(joint)
    lines = shapes.legs[piece]
    if layout.pieces[piece].kind != "track":
        return lines[index]
    return lines[0] if index else lines[0][::-1]


def outwards(layout: Layout, shapes: Shapes, end: str) -> XY:
    return heading(*towards(layout, shapes, layout.pieces_at[end][0], end)[-2:])


def inwards(layout: Layout, shapes: Shapes, piece: str, joint: str) -> XY:
    return heading(*towards(layout, shapes, piece, joint)[::-1][:2])


def _placed(symbol: tuple[Line, ...], at: XY, way: XY) -> tuple[Line, ...]:
    (x, y), (dx, dy) = at, way
    return tuple(tuple((x + a * dx - b * dy, y + a * dy + b * dx) for a, b in s) for s in symbol)


def draw_marks(spec: StationSpec, layout: Layout, shapes: Shapes) -> Iterator[Mark]:
    for name, end in spec.ends.items():
        symbol = _END_SYMBOLS[end.direction if end.kind == "line" else end.kind]
        way = outwards(layout, shapes, name)
        yield Mark(end.kind, name, _placed(symbol, shapes.joints[name], way))
    for name, derailer in spec.derailers.items():
        way = inwards(layout, shapes, derailer.protects, derailer.at)
        yield Mark("derailer", name, _placed(_DERAILER, shapes.joints[derailer.at], way))
    for name, crossing in spec.level_crossings.items():
        places = shapes.roads.get(name) or _road_places(layout, shapes, crossing.sections)
        yield Mark("crossing", name, tuple(_road(places)))


def _road_places(layout: Layout, shapes: Shapes, sections: tuple[str, ...]) -> list[XY]:
    """One place on each section, all at the same x if they have one in common."""
    spans = []
    for section in sections:
        lines = [line for piece in layout.sections[section] for line in shapes.legs[piece]]
        middle = along(lines[0], length(lines[0]) / 2)
        spans.append(next(iter(level_spans(lines)), (middle, middle)))
    left, right = max(west[0] for west, _ in spans), min(east[0] for _, east in spans)
    if left <= right:
        return [((left + right) / 2, west[1]) for west, _ in spans]
    return [((west[0] + east[0]) / 2, west[1]) for west, east in spans]


def _road(places: list[XY]) -> Iterator[Line]:
    """The two edges of the road, unbroken across neighbouring tracks."""
    stretches: list[list[XY]] = []
    for place in sorted(places):
        last = stretches[-1][-1] if stretches else None
        if last and last[0] == place[0] and math.dist(last, place) <= 2 * sizes.ROW:
            stretches[-1].append(place)
        else:
            stretches.append([place])
    for stretch in stretches:
        (x, top), (_, bottom) = stretch[0], stretch[-1]
        for edge in (x - sizes.ROAD_WIDTH / 2, x + sizes.ROAD_WIDTH / 2):
            yield (edge, top - _ROAD_REACH), (edge, bottom + _ROAD_REACH)
