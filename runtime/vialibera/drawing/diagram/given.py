"""The shape of every piece where the file's `drawing` places some joints, or all of them.

The drawing's unit is the author's own, so each axis is scaled until names and signals fit.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from statistics import fmean, median, pstdev

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.automatic import automatic_shapes
from vialibera.drawing.diagram.geometry import XY, Line
from vialibera.drawing.diagram.joining import join_up
from vialibera.drawing.diagram.model import Shapes
from vialibera.drawing.diagram.room import width_at
from vialibera.railway.layout import Layout, Piece
from vialibera.railway.spec import StationSpec

_SMOOTHING_PASSES = 200
# One very short piece, or two tracks very close, must not blow the whole picture up.
_MOST_STRETCH = 2.5
_MOST_PIXELS_A_PIECE = 600

_Neighbours = dict[str, list[str]]


def drawn_shapes(spec: StationSpec, layout: Layout) -> Shapes:
    given = {joint: place for joint, place in spec.drawing.items() if joint in layout.pieces_at}
    if len(given) == len(layout.pieces_at):
        joints = _scaled(spec, layout, given)
        return Shapes(joints, join_up(layout, joints), {})
    shapes = automatic_shapes(spec, layout, given)
    return _pinned(layout, shapes, given) if len(given) > 1 else shapes


def _scaled(spec: StationSpec, layout: Layout, given: Mapping[str, XY]) -> dict[str, XY]:
    wanted, levels = [], set()
    for piece in layout.pieces.values():
        (x0, y0), (x1, y1) = given[piece.joints[0]], given[piece.joints[1]]
        if y0 == y1:
            levels.add(y0)
        if x0 != x1:
            wanted.append(_width_wanted(spec, layout, piece) / abs(x1 - x0))
    x_scale = min(max(wanted), _MOST_STRETCH * median(wanted)) if wanted else 1
    ys = sorted(levels if len(levels) > 1 else {y for _, y in given.values()})
    steps = [lower - upper for upper, lower in pairwise(ys)] or [1]
    y_scale = sizes.ROW / max(min(steps), median(steps) / _MOST_STRETCH)

    xs, ys = ([place[axis] for place in given.values()] for axis in (0, 1))
    most = _MOST_PIXELS_A_PIECE * len(layout.pieces)
    x_scale = min(x_scale, most / (max(xs) - min(xs) or 1))
    y_scale = min(y_scale, most / (max(ys) - min(ys) or 1))
    left, top = min(xs), min(ys)
    return {j: ((x - left) * x_scale, (y - top) * y_scale) for j, (x, y) in given.items()}


def _width_wanted(spec: StationSpec, layout: Layout, piece: Piece) -> float:
    signals = sum(width_at(spec, layout, piece.name, joint, 8) for joint in piece.joints)
    if piece.kind == "point":
        return sizes.point_plate_width(spec, piece.name) + 16
    return max(signals, sizes.text_width(piece.section) + 16)


def _pinned(layout: Layout, shapes: Shapes, given: Mapping[str, XY]) -> Shapes:
    """Move the given joints of an automatic layout to their places, and the others with them."""
    shapes, pins = _fitted(shapes, given)
    neighbours: _Neighbours = defaultdict(list)
    for piece in layout.pieces.values():
        for joint in piece.joints:
            neighbours[joint] += [other for other in piece.joints if other != joint]
    across = {joint: x - shapes.joints[joint][0] for joint, (x, _) in pins.items()}
    down = {joint: y - shapes.joints[joint][1] for joint, (_, y) in pins.items()}
    across = _smoothed(shapes.joints, neighbours, across)
    down = _carried_level(shapes.joints, neighbours, down)
    moves = {joint: (across.get(joint, 0), down.get(joint, 0)) for joint in shapes.joints}
    joints = {
        joint: (round(x + moves[joint][0], 3), round(y + moves[joint][1], 3))
        for joint, (x, y) in shapes.joints.items()
    }
    legs = join_up(layout, joints)
    for name, piece in layout.pieces.items():
        line = shapes.legs[name][0]
        if piece.kind == "track" and any(a[0] == b[0] for a, b in pairwise(line)):
            legs[name] = (_moved_turn(line, *(moves[joint] for joint in piece.joints)),)
    return Shapes(joints, legs, {})


def _moved_turn(line: Line, first: XY, last: XY) -> Line:
    """A U-turn keeps its shape: each half goes with its own joint."""
    moves = [first if 2 * index < len(line) else last for index in range(len(line))]
    return tuple((x + dx, y + dy) for (x, y), (dx, dy) in zip(line, moves, strict=True))


def _fitted(shapes: Shapes, given: Mapping[str, XY]) -> tuple[Shapes, dict[str, XY]]:
    """The layout, mirrored if the drawing runs the other way, and the given places in its unit."""
    mean_x = fmean(x for x, _ in given.values())
    if sum((x - mean_x) * shapes.joints[joint][0] for joint, (x, _) in given.items()) < -1e-6:
        shapes = shapes.mirrored()
    axes = []
    for axis in (0, 1):
        theirs = [place[axis] for place in given.values()]
        ours = [shapes.joints[joint][axis] for joint in given]
        spread = pstdev(theirs)
        scale = max(pstdev(ours), sizes.ROW / 2) / spread if spread else 0
        mean, middle = fmean(theirs), fmean(ours)
        axes.append([middle + (value - mean) * scale for value in theirs])
    return shapes, dict(zip(given, zip(*axes, strict=True), strict=True))


def _carried_level(
    joints: Mapping[str, XY], neighbours: _Neighbours, pinned: Mapping[str, float]
) -> dict[str, float]:
    """Each joint moves as the nearest pinned one, and level track goes as a whole."""
    moves: dict[str, float] = {}
    waiting = [(0, 0, joint, move) for joint, move in pinned.items()]
    heapq.heapify(waiting)
    while waiting:
        rows, order, joint, move = heapq.heappop(waiting)
        if joint in moves:
            continue
        moves[joint] = move
        for other in neighbours[joint]:
            if joints[other][1] != joints[joint][1]:
                heapq.heappush(waiting, (rows + 1, len(moves), other, move))
            else:
                heapq.heappush(waiting, (rows, order + 1 if rows == 0 else -1, other, move))
    return moves


def _smoothed(
    joints: Mapping[str, XY], neighbours: _Neighbours, pinned: Mapping[str, float]
) -> dict[str, float]:
    """Between pinned joints, the longer pieces take up more of the difference."""
    moves = _carried_level(joints, neighbours, pinned)
    free = {
        joint: [(other, 1 / (abs(joints[other][0] - joints[joint][0]) + 8)) for other in others]
        for joint, others in neighbours.items()
        if joint in moves and joint not in pinned
    }
    for _ in range(_SMOOTHING_PASSES):
        for joint, ties in free.items():
            pull = sum(moves[other] * stiffness for other, stiffness in ties)
            moves[joint] = pull / sum(stiffness for _, stiffness in ties)
    return moves
