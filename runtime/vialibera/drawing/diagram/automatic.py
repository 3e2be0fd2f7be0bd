"""The shape of every piece, from the topology alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.columns import Columns
from vialibera.drawing.diagram.geometry import XY, Line, between, tidy
from vialibera.drawing.diagram.model import Shapes
from vialibera.drawing.diagram.room import Room
from vialibera.drawing.diagram.rows import find_rows
from vialibera.drawing.diagram.runs import Node, Port, Run, find_runs
from vialibera.drawing.diagram.strands import find_strands
from vialibera.railway.layout import Layout, Piece
from vialibera.railway.spec import StationSpec

# Where the joints of a crossover lie along it, by their number.
_CROSSOVER_SHARES = {1: (0.5,), 2: (0.36, 0.64), 3: (0.32, 0.5, 0.68)}


def automatic_shapes(spec: StationSpec, layout: Layout, given: Mapping[str, XY]) -> Shapes:
    """Of the joints in `given`, only which lie above which is taken into account."""
    strands = find_strands(spec, find_runs(spec, layout))
    room = Room(spec, layout, strands)
    columns = Columns(spec, strands, room, find_rows(spec, strands, room, given))
    tracer = _Tracer(spec, room, columns)
    for chain in strands.runs:
        for run in chain:
            tracer.trace_level(run)
    for run in strands.crossovers:
        tracer.trace_crossover(run)
    roads: dict[str, list[XY]] = defaultdict(list)
    for node in strands.home:
        if node.kind == "road":
            roads[node.name].append(columns.place(node))
    legs = {name: tracer.legs_of(piece) for name, piece in layout.pieces.items()}
    return Shapes(tracer.joints, legs, dict(roads))


class _Tracer:
    def __init__(self, spec: StationSpec, room: Room, columns: Columns) -> None:
        self._spec, self._room, self._columns = spec, room, columns
        self.joints: dict[str, XY] = {}
        # Within a piece, from a joint or port: the line to the next one, and which that is.
        self._onward: dict[tuple[str | None, Port | str], tuple[list[XY], Port | str]] = {}

    def trace_crossover(self, run: Run) -> None:
        west, east = self._columns.place(run.west.node), self._columns.place(run.east.node)
        # The joints keep between two rows, clear of any track that the crossover passes.
        rows = round(abs(east[1] - west[1]) / self._room.row)
        shares = _CROSSOVER_SHARES[len(run.joints)]
        joints = [between(west, east, ((rows - 1) // 2 + share) / rows) for share in shares]
        self._cut(run, [(west, False), *((joint, True) for joint in joints), (east, False)])

    def trace_level(self, run: Run) -> None:
        (west, y), (east, _) = self._columns.level_end(run.west), self._columns.level_end(run.east)
        first, last = self._room.joints_on_diagonals(run)
        reached = list(accumulate(self._widths(run, east - west)))[:-1]
        level = [((west + round(x), y), True) for x in reached[first : len(reached) - last]]
        self._cut(run, [*self._lead(run.west, first), *level, *self._lead(run.east, last)[::-1]])

    def _widths(self, run: Run, total: float) -> list[float]:
        least = self._room.stretches(run)
        if run in self._columns.crossed:
            elastic = [self._columns.crossed[run]]
        else:
            elastic = run.track_stretches(self._spec) or [i for i, w in enumerate(least) if w]
        shares = {index: least[index] + 1 for index in elastic}
        spare = (total - sum(least)) / max(sum(shares.values()), 1)
        return [width + spare * shares.get(index, 0) for index, width in enumerate(least)]

    def _lead(self, port: Port, has_joint: bool) -> list[tuple[XY, bool]]:
        """From a node to where its leg lies level; each place says whether it is a joint."""
        node, bend = self._columns.place(port.node), self._columns.level_end(port)
        rise = bend[1] - node[1]
        if port.node.kind == "turn":
            corner = node[0], bend[1] - sizes.BULGE * (1 if rise > 0 else -1)
            return [(node, False), (corner, False), (bend, False)]
        if has_joint:
            joint = between(node, bend, self._room.row / 2 / abs(rise))
            return [(node, False), (joint, True), (bend, False)]
        return [(node, False), (bend, False)]

    def _cut(self, run: Run, places: list[tuple[XY, bool]]) -> None:
        lines: list[list[XY]] = [[]]
        for place, is_joint in places:
            lines[-1].append(place)
            if is_joint:
                self.joints[run.joints[len(lines) - 1]] = place
                lines.append([place])
        bounds: list[Port | str] = [run.west, *run.joints, run.east]
        for index, (piece, line) in enumerate(zip(run.pieces, lines, strict=True)):
            self._onward[piece, bounds[index]] = line, bounds[index + 1]
            self._onward[piece, bounds[index + 1]] = line[::-1], bounds[index]

    def _inwards(self, piece: str, joint: str) -> Line:
        """From one of a piece's joints to its other joint or its centre."""
        line, reached = self._onward[piece, joint]
        while isinstance(reached, Port) and _lies_inside_a_piece(reached.node):
            more, reached = self._onward[piece, Port(reached.node, "10"[int(reached.leg)])]
            line = line + more
        return tidy(line)

    def legs_of(self, piece: Piece) -> tuple[Line, ...]:
        if piece.kind == "track":
            return (self._inwards(piece.name, piece.joints[0]),)
        return tuple(self._inwards(piece.name, joint)[::-1] for joint in piece.joints)


def _lies_inside_a_piece(node: Node) -> bool:
    return node.kind in ("road", "turn", "mark")
