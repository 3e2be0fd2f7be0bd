"""A finished diagram: where everything is, and nothing about how it looks."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.geometry import XY, Box, Line, number, pair, path_data

FORMAT = 1

PlateKind = Literal["signal", "point", "section", "end", "crossing", "zone"]


@dataclass(frozen=True)
class Shapes:
    """The centre lines of the track."""

    joints: Mapping[str, XY]
    # A track has one line, from its first end. Other pieces have one from the centre to each joint.
    legs: Mapping[str, tuple[Line, ...]]
    # Where each level crossing meets its tracks, as far as that is settled.
    roads: Mapping[str, list[XY]]

    def moved(self, move: Callable[[XY], XY]) -> Shapes:
        return Shapes(
            {joint: move(place) for joint, place in self.joints.items()},
            {
                piece: tuple(tuple(map(move, line)) for line in lines)
                for piece, lines in self.legs.items()
            },
            {road: list(map(move, places)) for road, places in self.roads.items()},
        )

    def mirrored(self) -> Shapes:
        return self.moved(lambda place: (-place[0], place[1]))


@dataclass(frozen=True)
class DrawnPiece:
    name: str
    kind: str
    section: str
    # A track has `plain`; a diamond `a` and `b`; a point `tip`, `normal`, `reverse`, `normal_blade`
    # and `reverse_blade`. All are broken at insulated joints and flyovers.
    strokes: Mapping[str, tuple[Line, ...]]
    # At each joint: its place, and the heading of a train that leaves there, in degrees clockwise.
    exits: Mapping[str, tuple[XY, int]]

    def to_json(self, shapes: Shapes) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.kind,
            "section": self.section,
            "outline": path_data(shapes.legs[self.name]),
            "strokes": {part: path_data(lines) for part, lines in self.strokes.items()},
            "exits": {joint: [*pair(at), angle] for joint, (at, angle) in self.exits.items()},
        }


@dataclass(frozen=True)
class Plate:
    """An element's name with its symbols. No plate touches another, or the track."""

    kind: PlateKind
    name: str
    box: Box
    # The middle of the name, and of each symbol, such as `signal`, `key` or `block`.
    slots: Mapping[str, XY]
    # A line to the element, where there was no room next to it.
    leader: Line | None = None


@dataclass(frozen=True)
class Mark:
    """A fixed symbol on the track: an end, the road of a level crossing, or a derailer.

    A derailer has two lines: its outline on the rail, and off it.
    """

    kind: Literal["line", "buffer", "siding", "crossing", "derailer"]
    name: str
    lines: tuple[Line, ...]

    def boxes(self) -> list[Box]:
        """What it covers; a road may come in several stretches, each of two edges."""
        step = 2 if self.kind == "crossing" else len(self.lines)
        groups = (self.lines[start : start + step] for start in range(0, len(self.lines), step))
        return [Box.holding(place for line in group for place in line) for group in groups]


@dataclass(frozen=True)
class DrawnSignal:
    # 1 where it is read by trains running to the right, -1 to the left.
    facing: int
    board: bool
    # It faces an end, so it only closes routes and always shows stop.
    fixed: bool
    # As in the station file.
    kind: str
    # Of its symbol.
    length: int


@dataclass(frozen=True)
class DrawnJoin:
    """The track from a line end to a neighbour. Only its keeper has sections and signals."""

    track: str
    neighbour: str
    block: str
    # From the station outwards.
    sections: list[str]
    # Each with the `section` that it guards, and whether it faces `outward` trains.
    signals: dict[str, dict[str, str | bool]]


class Row(NamedTuple):
    """The stretch of a diagram between two cuts, and how far a folding moves it."""

    left: float
    right: float
    shift: XY
    # Once it is moved.
    top: float = 0

    def moved(self, place: XY) -> XY:
        return place[0] + self.shift[0], place[1] + self.shift[1]


class Continuation(NamedTuple):
    """Where a track `ends` with its row, and `resumes` in the next."""

    label: str
    ends: XY
    resumes: XY


class Folding(NamedTuple):
    rows: tuple[Row, ...]
    continuations: tuple[Continuation, ...] = ()
    box: Box = Box(0, 0, 0, 0)

    def row_at(self, x: float) -> Row:
        return self.rows[max(bisect_right(self.rows, x, key=lambda row: row.left) - 1, 0)]

    def to_json(self) -> dict[str, Any]:
        return {
            "box": _rectangle(self.box),
            "rows": [
                {"left": left, "right": right, "shift": pair(shift), "top": number(top)}
                for left, right, shift, top in self.rows
            ],
            "continuations": [
                {"label": label, "ends": pair(ends), "resumes": pair(resumes)}
                for label, ends, resumes in self.continuations
            ],
        }


@dataclass(frozen=True)
class Diagram:
    name: str
    box: Box
    shapes: Shapes = field(repr=False)
    pieces: tuple[DrawnPiece, ...] = field(repr=False)
    plates: tuple[Plate, ...] = field(repr=False)
    marks: tuple[Mark, ...] = field(repr=False)
    signals: Mapping[str, DrawnSignal] = field(repr=False)
    # The pieces of each zone.
    zones: Mapping[str, tuple[str, ...]] = field(repr=False)
    # For each route, the stroke that it takes through each of its pieces.
    routes: Mapping[str, dict[str, str]] = field(repr=False)
    # For each route, the joints at which an arrow shows its direction, by their pieces.
    arrows: Mapping[str, dict[str, str]] = field(repr=False)
    # Where tracks cross with no diamond.
    flyovers: tuple[XY, ...]
    joins: Mapping[str, DrawnJoin] = field(repr=False)
    # The ways to fold it, if it is long; and the way in which it has been folded.
    foldings: tuple[Folding, ...] = field(default=(), repr=False)
    folding: Folding = field(default=Folding(()), repr=False)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "box": _rectangle(self.box),
            "font": sizes.FONT,
            "joints": {joint: pair(place) for joint, place in self.shapes.joints.items()},
            "pieces": [piece.to_json(self.shapes) for piece in self.pieces],
            "plates": [_plate(plate) for plate in self.plates],
            "marks": [
                {
                    "kind": mark.kind,
                    "name": mark.name,
                    "path": path_data(mark.lines),
                    "boxes": [_rectangle(box) for box in mark.boxes()],
                }
                for mark in self.marks
            ],
            "signals": {name: dict(vars(signal)) for name, signal in self.signals.items()},
            "zones": {name: list(pieces) for name, pieces in self.zones.items()},
            "routes": dict(self.routes),
            "arrows": dict(self.arrows),
            "foldings": [folding.to_json() for folding in self.foldings],
            "flyovers": [pair(place) for place in self.flyovers],
            "joins": {end: dict(vars(join)) for end, join in self.joins.items()},
        }


def _rectangle(box: Box) -> list[float]:
    return pair((box.left, box.top)) + pair((box.right - box.left, box.bottom - box.top))


def _plate(plate: Plate) -> dict[str, Any]:
    return {
        "kind": plate.kind,
        "name": plate.name,
        "box": _rectangle(plate.box),
        "slots": {slot: pair(place) for slot, place in plate.slots.items()},
        "leader": path_data([plate.leader]) if plate.leader else None,
    }
