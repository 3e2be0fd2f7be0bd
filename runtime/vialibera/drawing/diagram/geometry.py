"""Points, boxes and polylines. As on a screen, y grows downwards."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

XY = tuple[float, float]
Line = tuple[XY, ...]
Segment = tuple[XY, XY]
Item = TypeVar("Item")

_TINY = 1e-6
_CELL = 96


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, centre: XY, width: float, height: float) -> Box:
        x, y = centre
        return cls(x - width / 2, y - height / 2, x + width / 2, y + height / 2)

    @classmethod
    def holding(cls, places: Iterable[XY]) -> Box:
        xs, ys = zip(*places, strict=True)
        return cls(min(xs), min(ys), max(xs), max(ys))

    @property
    def centre(self) -> XY:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def corners(self) -> Segment:
        return (self.left, self.top), (self.right, self.bottom)

    def grown(self, by: float) -> Box:
        return Box(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def nearest_to(self, place: XY) -> XY:
        return min(max(place[0], self.left), self.right), min(max(place[1], self.top), self.bottom)

    def overlaps(self, other: Box) -> bool:
        return (
            self.left < other.right
            and other.left < self.right
            and self.top < other.bottom
            and other.top < self.bottom
        )

    def is_cut_by(self, segment: Segment) -> bool:
        if not self.overlaps(Box.holding(segment)):
            return False
        sides = [
            _side(segment, (x, y)) for x in (self.left, self.right) for y in (self.top, self.bottom)
        ]
        return min(sides) <= 0 <= max(sides)


def _side(segment: Segment, place: XY) -> float:
    (x0, y0), (x1, y1) = segment
    return (x1 - x0) * (place[1] - y0) - (y1 - y0) * (place[0] - x0)


def between(start: XY, end: XY, share: float) -> XY:
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


def intersection(first: Segment, second: Segment) -> XY | None:
    """Where two segments meet, if they do so in one place."""
    before, after = _side(second, first[0]), _side(second, first[1])
    if abs(before - after) < _TINY or before * after > _TINY:
        return None
    if _side(first, second[0]) * _side(first, second[1]) > _TINY:
        return None
    return between(*first, before / (before - after))


def length(line: Line) -> float:
    return sum(math.dist(*segment) for segment in pairwise(line))


def along(line: Line, distance: float) -> XY:
    for start, end in pairwise(line):
        step = math.dist(start, end)
        if step and distance < step:
            return between(start, end, max(distance, 0) / step)
        distance -= step
    return line[-1]


def part(line: Line, start: float, end: float) -> Line:
    """The stretch of `line` between two distances from its beginning."""
    corners, reached = [], 0.0
    for previous, corner in pairwise(line):
        reached += math.dist(previous, corner)
        if start < reached < end:
            corners.append(corner)
    return tidy([along(line, start), *corners, along(line, end)])


def tidy(places: Sequence[XY]) -> Line:
    """The same line without repeated places or corners that do not bend."""
    kept = [places[0]]
    for place in places[1:]:
        if math.dist(place, kept[-1]) < _TINY:
            continue
        if len(kept) > 1:
            detour = math.dist(kept[-2], kept[-1]) + math.dist(kept[-1], place)
            if detour - math.dist(kept[-2], place) < _TINY:
                kept.pop()
        kept.append(place)
    return tuple(kept) if len(kept) > 1 else (kept[0], kept[0])


def heading(start: XY, end: XY) -> XY:
    step = math.dist(start, end)
    return ((end[0] - start[0]) / step, (end[1] - start[1]) / step) if step else (1, 0)


def level_spans(lines: Iterable[Line]) -> list[Segment]:
    """The horizontal stretches of `lines`, each from left to right, the longest first."""
    segments = (segment for line in lines for segment in pairwise(line))
    spans = [(min(a, b), max(a, b)) for a, b in segments if abs(a[1] - b[1]) < _TINY]
    return sorted(spans, key=lambda span: span[0][0] - span[1][0])


def path_data(lines: Iterable[Line]) -> str:
    """`lines` as the `d` of an SVG path."""
    return "".join("M" + "L".join(f"{number(x)} {number(y)}" for x, y in line) for line in lines)


def number(value: float) -> float:
    rounded = round(value, 1)
    return int(rounded) if rounded == int(rounded) else rounded


def pair(place: XY) -> list[float]:
    return [number(place[0]), number(place[1])]


class Nearby(Generic[Item]):
    """Finds the items that may touch a box or a segment without looking at all of them."""

    def __init__(self) -> None:
        self._cells: dict[tuple[int, int], list[Item]] = defaultdict(list)

    def add(self, boxes: Iterable[Box], item: Item) -> None:
        for cell in _cells(boxes):
            self._cells[cell].append(item)

    def near(self, boxes: Iterable[Box]) -> Iterator[Item]:
        for cell in _cells(boxes):
            yield from self._cells.get(cell, ())


def cover(segment: Segment) -> list[Box]:
    """Small boxes that together hold a segment; one box round a long diagonal holds too much."""
    steps = int(math.dist(*segment) // _CELL) + 1
    places = [between(*segment, step / steps) for step in range(steps + 1)]
    return [Box.holding(pair) for pair in pairwise(places)]


def _cells(boxes: Iterable[Box]) -> dict[tuple[int, int], None]:
    return {
        (column, row): None
        for box in boxes
        for column in range(int(box.left // _CELL), int(box.right // _CELL) + 1)
        for row in range(int(box.top // _CELL), int(box.bottom // _CELL) + 1)
    }
