"""Folds a long diagram into rows, which are read like lines of text.

A folding only says where to cut and how far to move each row. The panel picks the one that suits
its window and applies it itself, as `folded` does for print.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate, count, pairwise, product
from string import ascii_lowercase

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.geometry import XY, Box, Line, between, tidy
from vialibera.drawing.diagram.model import Continuation, Diagram, Folding, Plate, Row

_STEP = 8
_CLEARANCE = 12
_SHORTEST_ROW = 1000
# Each folding has about this many times the rows of the one before.
_MORE_ROWS = 1.25
# A cut may lie this share of a row from where the rows would be equal.
_LEEWAY = 0.15
# What a cut costs for each thing that it goes through, and for all of the leeway.
_COSTS = {"level": 1, "joint": 1, "slanted": 5, "beside": 4, "symbol": 60, "leeway": 6}
_PRINTED_ROW = 2400


def foldings_of(diagram: Diagram) -> Iterator[Folding]:
    """With more and more rows. A row is always at least twice as long as the diagram is high."""
    left, top, right, bottom = diagram.box
    most = (right - left) / max(_SHORTEST_ROW, 2 * (bottom - top))
    costs = _cut_costs(diagram) if most >= 2 else []
    rows = 2
    while rows <= most:
        pitch = len(costs) / rows
        cuts = [left + _STEP * _cheapest(costs, n * pitch, pitch * _LEEWAY) for n in range(1, rows)]
        yield _folding(diagram, cuts)
        rows = max(rows + 1, round(rows * _MORE_ROWS))


def _lines(diagram: Diagram) -> list[Line]:
    return [line for lines in diagram.shapes.legs.values() for line in lines]


def _symbols(diagram: Diagram) -> list[Box]:
    boxes = [box for mark in diagram.marks for box in mark.boxes()]
    return boxes + [Box.holding((*p.box.corners, *(p.leader or ()))) for p in diagram.plates]


def _cut_costs(diagram: Diagram) -> list[int]:
    """Of a cut at each step from the left edge."""
    changes = [0] * (int((diagram.box.right - diagram.box.left) / _STEP) + 2)

    def charge(west: float, east: float, what: str, clearance: float = _CLEARANCE) -> None:
        changes[int((west - clearance - diagram.box.left) / _STEP) + 1] += _COSTS[what]
        changes[int((east + clearance - diagram.box.left) / _STEP) + 1] -= _COSTS[what]

    for line in _lines(diagram):
        for (west, one), (east, other) in map(sorted, pairwise(line)):
            if one == other:
                charge(west, east, "level", 0)
            else:
                charge(west, east, "slanted")
    for x, _ in diagram.shapes.joints.values():
        charge(x, x, "joint")
    for box in _symbols(diagram):
        charge(box.left, box.right, "symbol", 0)
        charge(box.left, box.right, "beside")
    return list(accumulate(changes))


def _cheapest(costs: list[int], ideal: float, leeway: float) -> int:
    steps = range(round(ideal - leeway), round(ideal + leeway))
    return min(steps, key=lambda at: costs[at] + _COSTS["leeway"] * abs(at - ideal) / leeway)


def _labels() -> Iterator[str]:
    return ("".join(word) for size in count(1) for word in product(ascii_lowercase, repeat=size))


def _folding(diagram: Diagram, cuts: list[float]) -> Folding:
    edges = [diagram.box.left, *cuts, diagram.box.right]
    unmoved = Folding(tuple(Row(left, right, (0, 0)) for left, right in pairwise(edges)))
    levels: dict[Row, list[float]] = {row: [] for row in unmoved.rows}
    cut_at: dict[float, set[float]] = {cut: set() for cut in cuts}
    for line in _lines(diagram):
        for index, (row, stretch) in enumerate(_stretches(line, unmoved)):
            levels[row] += [y for _, y in stretch]
            if index:
                cut_at[stretch[0][0]].add(round(stretch[0][1], 1))
    for box in _symbols(diagram):
        levels[unmoved.row_at(box.centre[0])] += [box.top, box.bottom]

    rows, height = [], 0.0
    for row, ys in levels.items():
        top, bottom = min(ys, default=0) - sizes.MARGIN, max(ys, default=0) + sizes.MARGIN
        rows.append(Row(row.left, row.right, (sizes.FOLD_MARGIN - row.left, height - top), height))
        height += bottom - top + sizes.MARGIN
    labels = _labels()
    continuations = tuple(
        Continuation(next(labels), row.moved((row.right, y)), below.moved((row.right, y)))
        for row, below in pairwise(rows)
        for y in sorted(cut_at[row.right])
    )
    width = max(row.right - row.left for row in rows) + 2 * sizes.FOLD_MARGIN
    return Folding(tuple(rows), continuations, Box(0, 0, width, height - sizes.MARGIN))


def _stretches(line: Line, folding: Folding) -> Iterator[tuple[Row, Line]]:
    """`line` broken at each cut, and not yet moved."""
    row, places = folding.row_at(line[0][0]), [line[0]]
    for start, end in pairwise(line):
        while row is not folding.row_at(end[0]):
            way = 1 if end[0] > start[0] else -1
            cut = row.right if way > 0 else row.left
            place = cut, between(start, end, (cut - start[0]) / (end[0] - start[0]))[1]
            yield row, tidy([*places, place])
            row, places = folding.row_at(cut + way / 2), [place]
        places.append(end)
    yield row, tidy(places)


def folded(diagram: Diagram, folding: Folding) -> Diagram:
    def move(place: XY) -> XY:
        return folding.row_at(place[0]).moved(place)

    def broken(lines: Iterable[Line]) -> tuple[Line, ...]:
        stretches = (stretch for line in lines for stretch in _stretches(line, folding))
        return tuple(tuple(map(row.moved, stretch)) for row, stretch in stretches)

    def whole(plate: Plate) -> Plate:
        moved = folding.row_at(plate.box.centre[0]).moved
        return replace(
            plate,
            box=Box.holding(map(moved, plate.box.corners)),
            slots={slot: moved(place) for slot, place in plate.slots.items()},
            leader=plate.leader and tuple(map(moved, plate.leader)),
        )

    legs = {piece: broken(lines) for piece, lines in diagram.shapes.legs.items()}
    return replace(
        diagram,
        box=folding.box,
        shapes=replace(diagram.shapes.moved(move), legs=legs),
        pieces=tuple(
            replace(
                piece,
                strokes={name: broken(lines) for name, lines in piece.strokes.items()},
                exits={joint: (move(at), angle) for joint, (at, angle) in piece.exits.items()},
            )
            for piece in diagram.pieces
        ),
        plates=tuple(map(whole, diagram.plates)),
        marks=tuple(replace(mark, lines=broken(mark.lines)) for mark in diagram.marks),
        flyovers=tuple(map(move, diagram.flyovers)),
        foldings=(),
        folding=folding,
    )


def folded_for_print(diagram: Diagram) -> Diagram:
    """In the fewest rows whose names can be read across a sheet."""
    if diagram.box.right - diagram.box.left <= _PRINTED_ROW or not diagram.foldings:
        return diagram
    fitting = (folding for folding in diagram.foldings if folding.box.right <= _PRINTED_ROW)
    return folded(diagram, next(fitting, diagram.foldings[-1]))
