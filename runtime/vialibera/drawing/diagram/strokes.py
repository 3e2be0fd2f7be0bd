"""Breaks the centre lines where a diagram shows a gap: insulated joints, blades and flyovers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from vialibera.drawing.diagram.geometry import (
    XY,
    Line,
    Nearby,
    Segment,
    cover,
    heading,
    intersection,
    length,
    part,
)
from vialibera.drawing.diagram.marks import towards
from vialibera.drawing.diagram.model import DrawnPiece, Shapes
from vialibera.railway.layout import Layout, Move, Piece

_JOINT_GAP = 1.5
_FLYOVER_GAP = 11
_BLADE = 20
_ARROWS_APART = 200
# The stroke that each of a piece's joints ends.
_STROKES = {
    "track": ("plain", "plain"),
    "point": ("tip", "normal", "reverse"),
    "diamond": ("a", "a", "b", "b"),
}

# A piece and the number of one of its legs.
_Leg = tuple[str, int]


def find_flyovers(shapes: Shapes) -> dict[XY, tuple[_Leg, float]]:
    """Where lines cross with no piece to join them, and how far along which leg the gap goes."""
    seen: Nearby[tuple[_Leg, float, Segment]] = Nearby()
    flyovers = {}
    for piece, lines in shapes.legs.items():
        for index, line in enumerate(lines):
            reached = 0.0
            own = []
            for segment in pairwise(line):
                own.append((cover(segment), ((piece, index), reached, segment)))
                reached += math.dist(*segment)
            for boxes, this in own:
                for other in dict.fromkeys(seen.near(boxes)):
                    place = intersection(this[2], other[2])
                    if place is None or _both_end_at(place, line, shapes, other[0]):
                        continue
                    leg, start, under = max(this, other, key=lambda s: abs(heading(*s[2])[1]))
                    spot = round(place[0], 1), round(place[1], 1)
                    flyovers[spot] = leg, start + math.dist(under[0], place)
            for boxes, this in own:
                seen.add(boxes, this)
    return flyovers


def _both_end_at(place: XY, line: Line, shapes: Shapes, other: _Leg) -> bool:
    lines = line, shapes.legs[other[0]][other[1]]
    return all(min(math.dist(place, one[0]), math.dist(place, one[-1])) < 0.5 for one in lines)


def draw_pieces(
    layout: Layout, shapes: Shapes, flyovers: dict[XY, tuple[_Leg, float]], scale: float = 1
) -> tuple[DrawnPiece, ...]:
    """`scale` is that of the gaps and blades, for a diagram in small."""
    flyover_gap = _FLYOVER_GAP * scale
    gaps: dict[_Leg, list[float]] = defaultdict(list)
    for broken, distance in flyovers.values():
        gaps[broken].append(distance)
    drawn = []
    for name, piece in layout.pieces.items():
        strokes: dict[str, tuple[Line, ...]] = defaultdict(tuple)
        for index, line in enumerate(shapes.legs[name]):
            is_track = piece.kind == "track"
            start = scale * _joint_gap(layout, piece, 0) if is_track else 0
            end = length(line) - scale * _joint_gap(layout, piece, 1 if is_track else index)
            leg = _STROKES[piece.kind][index]
            if leg in ("normal", "reverse"):
                start = min(_BLADE * scale, end * 0.6)
                strokes[f"{leg}_blade"] = (part(line, 0, start),)
            for distance in sorted(gaps[name, index]):
                if distance - flyover_gap > start:
                    strokes[leg] += (part(line, start, distance - flyover_gap),)
                start = min(distance + flyover_gap, end)
            strokes[leg] += (part(line, start, end),)
        exits = {joint: _exit(towards(layout, shapes, name, joint)) for joint in piece.joints}
        drawn.append(DrawnPiece(name, piece.kind, piece.section, dict(strokes), exits))
    return tuple(drawn)


def _exit(line: Line) -> tuple[XY, int]:
    across, down = heading(*line[-2:])
    return line[-1], round(math.degrees(math.atan2(down, across)))


def arrows_of(layout: Layout, shapes: Shapes, moves: Sequence[Move]) -> dict[str, str]:
    """At the route's end, and here and there on plain track, where they hide no blades."""
    marked = [moves[-1]]
    for move in reversed(moves):
        apart = math.dist(shapes.joints[move.leave], shapes.joints[marked[-1].leave])
        if layout.pieces[move.piece].kind == "track" and apart >= _ARROWS_APART:
            marked.append(move)
    return {move.piece: move.leave for move in marked}


def stroke_of(layout: Layout, move: Move) -> str:
    piece = layout.pieces[move.piece]
    return move.position or _STROKES[piece.kind][piece.joints.index(move.enter)]


def _joint_gap(layout: Layout, piece: Piece, joint: int) -> float:
    other = layout.beyond(piece.name, piece.joints[joint])
    return _JOINT_GAP if other and other.section != piece.section else 0
