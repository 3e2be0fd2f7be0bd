"""Draws each piece between joints whose places are fixed, level where it can be."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import fmean

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.geometry import XY, Line, between, intersection, tidy
from vialibera.railway.layout import Layout, Piece

_SLOPE = sizes.SLANT / sizes.ROW


def join_up(layout: Layout, joints: Mapping[str, XY]) -> dict[str, tuple[Line, ...]]:
    pen = _Pen(layout, joints)
    shapers = {"track": pen.track, "point": pen.point, "diamond": pen.diamond}
    return {name: shapers[piece.kind](piece) for name, piece in layout.pieces.items()}


def _dog_leg(start: XY, end: XY, share: float) -> Line:
    """Level, diagonal, level, with `share` of the level part first; straight if too steep."""
    across = end[0] - start[0]
    spare = abs(across) - _SLOPE * abs(end[1] - start[1])
    if spare <= 0:
        return start, end
    spare = math.copysign(spare, across)
    first, second = (start[0] + spare * share, start[1]), (end[0] - spare * (1 - share), end[1])
    return tidy([start, first, second, end])


class _Pen:
    def __init__(self, layout: Layout, joints: Mapping[str, XY]) -> None:
        self._layout, self._joints = layout, joints
        # The track lies level at these joints; the others are on a diagonal.
        self._level = {joint for joint, pieces in layout.pieces_at.items() if len(pieces) == 1}
        for piece in layout.pieces.values():
            for joint in piece.joints:
                onward = (move.leave for move in piece.moves_from(joint))
                if layout.signal_ahead(piece.name, joint) or any(
                    joints[other][1] == joints[joint][1] for other in onward
                ):
                    self._level.add(joint)

    def track(self, piece: Piece) -> tuple[Line, ...]:
        start, end = (self._joints[joint] for joint in piece.joints)
        way, other_way = (self._way_in(piece, joint) for joint in piece.joints)
        if way and way == other_way and start[1] != end[1]:
            corner = min(sizes.BULGE, abs(end[1] - start[1]) / 2)
            straight = way * (max(way * start[0], way * end[0]) + sizes.BULGE / 2)
            far, down = straight + way * corner, math.copysign(corner, end[1] - start[1])
            bends = [(straight, start[1]), (far, start[1] + down), (far, end[1] - down)]
            return (tidy([start, *bends, (straight, end[1]), end]),)
        first, last = (joint in self._level for joint in piece.joints)
        return (_dog_leg(start, end, first / (first + last)) if first or last else (start, end),)

    def _way_in(self, piece: Piece, joint: str) -> int:
        """Whether a train entering here runs to the right (1), or the left (-1), or neither."""
        behind = self._layout.beyond(piece.name, joint)
        if behind is None:
            return 0
        across = self._joints[joint][0] - self._joints[behind.moves_from(joint)[0].leave][0]
        return (across > 0) - (across < 0)

    def diamond(self, piece: Piece) -> tuple[Line, ...]:
        places = [self._joints[joint] for joint in piece.joints]
        middle = fmean(x for x, _ in places), fmean(y for _, y in places)
        centre = intersection((places[0], places[1]), (places[2], places[3])) or middle
        return tuple((centre, place) for place in places)

    def point(self, piece: Piece) -> tuple[Line, ...]:
        tip, *legs = (self._joints[joint] for joint in piece.joints)
        near, far = sorted(legs, key=lambda leg: abs(leg[1] - tip[1]))
        if (near[1] - tip[1]) * (far[1] - near[1]) > 0:
            # A point on a ladder: its tip is on the diagonal, and one leg leaves it level.
            centre = between(tip, far, (near[1] - tip[1]) / (far[1] - tip[1]))
            if (near[0] - centre[0]) * (near[0] - tip[0]) > 0:
                return tuple((centre, self._joints[joint]) for joint in piece.joints)
        across = near[0] - tip[0]
        room = abs(far[0] - tip[0]) - _SLOPE * abs(far[1] - tip[1])
        is_level = self._level.issuperset(piece.joints)
        share = min(max(room / abs(across), 0.15), 0.5 if is_level else 0.8) if across else 0.5
        centre = tip[0] + across * share, tip[1]
        return tuple(
            _dog_leg(centre, self._joints[joint], 0)
            if joint in self._level
            else (centre, self._joints[joint])
            for joint in piece.joints
        )
