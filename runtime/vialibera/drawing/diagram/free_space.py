"""Knows what is drawn so far, and finds a place where a box touches none of it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import chain, count, pairwise

from vialibera.drawing.diagram.geometry import XY, Box, Line, Nearby, Segment, cover

_FROM_LINES = 6
_FROM_BOXES = 2
_ELBOW_ROOM = 18
_RING_STEP = 9
_PLACES_A_RING = 16


class FreeSpace:
    def __init__(self, lines: Iterable[Line]) -> None:
        self._segments: Nearby[Segment] = Nearby()
        self._boxes: Nearby[Box] = Nearby()
        for line in lines:
            for segment in pairwise(line):
                self._segments.add(cover(segment), segment)

    def is_free(self, box: Box) -> bool:
        wide, close = box.grown(_FROM_LINES), box.grown(_FROM_BOXES)
        if any(close.overlaps(other) for other in self._boxes.near([close])):
            return False
        return not any(wide.is_cut_by(segment) for segment in self._segments.near([wide]))

    def has_elbow_room(self, box: Box) -> bool:
        """Whether a name here could not be read as part of the one next to it."""
        wide = box._replace(left=box.left - _ELBOW_ROOM, right=box.right + _ELBOW_ROOM)
        return not any(wide.overlaps(other) for other in self._boxes.near([wide]))

    def block(self, box: Box) -> None:
        self._boxes.add([box], box)

    def take(self, width: float, height: float, wanted: Iterable[XY], near: XY) -> Box:
        """A box centred on the first of `wanted` that is free, or else as close as can be."""
        centres = chain(wanted, _rings(near, width, height))
        box = next(filter(self.is_free, (Box.around(c, width, height) for c in centres)))
        self.block(box)
        return box


def _rings(centre: XY, width: float, height: float) -> Iterator[XY]:
    """Ever further out; the picture is finite, so one of them is free."""
    for ring in count(1):
        reach = _RING_STEP * ring * (1 + ring // 16)
        for step in range(_PLACES_A_RING):
            angle = math.tau * (step / _PLACES_A_RING - 0.25)
            yield (
                round(centre[0] + (width / 2 + reach) * math.cos(angle)),
                round(centre[1] + (height / 2 + reach) * math.sin(angle)),
            )
