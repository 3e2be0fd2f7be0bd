"""Step 4: where each node lies along its row.

Every rung is a rigid shape with one unknown, its x. On each row, whatever touches that row
keeps the order of the rungs, so leaning the rungs over makes no new crossing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from vialibera.drawing.diagram import sizes
from vialibera.drawing.diagram.geometry import XY
from vialibera.drawing.diagram.room import Room
from vialibera.drawing.diagram.rows import NEAR_THE_EDGE, Rows
from vialibera.drawing.diagram.runs import Node, Port, Run
from vialibera.drawing.diagram.spacing import Gap, space_out
from vialibera.drawing.diagram.strands import Strands
from vialibera.railway.spec import StationSpec

_PASSING = 22
_DOUBLE_SLIP = 20
# Slack is better taken up by plain track than by the legs of points.
_TRACK_WEIGHT = 1
_LEG_WEIGHT = 3


class _Touch(NamedTuple):
    """A rung on one row: a node or bend of `run`, which leaves it eastwards, or just passing."""

    rung: int
    offset: int
    west_room: int
    east_room: int
    passes: bool = False
    run: Run | None = None


class Columns:
    def __init__(self, spec: StationSpec, strands: Strands, room: Room, rows: Rows) -> None:
        self._spec, self._strands, self._room, self._rows = spec, strands, room, rows
        self._offsets = self._find_offsets()
        # For a run that others cross, the stretch in which they do.
        self.crossed: dict[Run, int] = {}
        touches = self._find_touches()
        gaps = [gap for row in touches.values() for gap in self._gaps_on(row)]
        self._x = space_out(len(strands.rungs), gaps)
        self._draw_lines_out(list(touches.values()))

    def place(self, node: Node) -> XY:
        x = self._x[self._strands.rung_of[node]] + self._offsets[node]
        return x, self._row(node) * self._room.row

    def level_end(self, port: Port) -> XY:
        """Where the level track on this leg begins: at the node, or at the bend after it."""
        if not self._strands.slants(port):
            return self.place(port.node)
        x = self._x[self._strands.rung_of[port.node]] + self._offset(port)
        return x, self._far_row(port) * self._room.row

    def _far_row(self, port: Port) -> int:
        return self._rows.of_strand[self._strands.leads_to[port.node][port.leg]]

    def _row(self, node: Node) -> float:
        if node.kind == "turn":
            return (self._far_row(Port(node, "0")) + self._far_row(Port(node, "1"))) / 2
        return self._rows.of_strand[self._strands.home[node]]

    def _rise(self, port: Port) -> int:
        return int(self._far_row(port) - self._row(port.node))

    def _eastwards(self, port: Port) -> int:
        return -1 if port in self._strands.from_west else 1

    def _offset(self, port: Port) -> int:
        offset = self._offsets[port.node]
        if not self._strands.slants(port):
            return offset
        reach = (
            sizes.BULGE if port.node.kind == "turn" else self._room.slant * abs(self._rise(port))
        )
        return offset + self._eastwards(port) * reach

    def _find_offsets(self) -> dict[Node, int]:
        joined: dict[Node, list[tuple[Node, int]]] = defaultdict(list)
        for run in self._strands.crossovers:
            width = self._room.slant * abs(self._rise(run.west))
            joined[run.west.node].append((run.east.node, width))
            joined[run.east.node].append((run.west.node, -width))
        offsets: dict[Node, int] = {}
        for first in self._strands.rung_of:
            waiting = [(first, 0)]
            for node, offset in waiting:
                if node not in offsets:
                    offsets[node] = offset
                    waiting += [(other, offset + width) for other, width in joined[node]]
        return offsets

    def _find_touches(self) -> dict[int, list[_Touch]]:
        strands = self._strands
        touches: dict[int, list[_Touch]] = defaultdict(list)
        for row, chain in zip(self._rows.of_strand, strands.runs, strict=True):
            for run in chain:
                west_room = self._room.beyond(run.west.node) if run is chain[0] else 0
                rung = strands.rung_of[run.west.node]
                touches[row].append(_Touch(rung, self._offset(run.west), west_room, 0, run=run))
            last = chain[-1].east
            rung, east_room = strands.rung_of[last.node], self._room.beyond(last.node)
            touches[row].append(_Touch(rung, self._offset(last), 0, east_room))
        for row, rung, offset in dict.fromkeys(self._passings()):
            touches[row].append(_Touch(rung, offset, _PASSING, _PASSING, passes=True))
        for row_touches in touches.values():
            row_touches.sort(key=lambda touch: (self._rows.rough_x[touch.rung], touch.offset))
        return touches

    def _passings(self) -> Iterator[tuple[int, int, int]]:
        """The rows that rungs pass on their way, with the rung and its offset there."""
        for node, legs in self._strands.leads_to.items():
            rung, offset = self._strands.rung_of[node], self._offsets[node]
            ports = [Port(node, leg) for leg in legs]
            if node.kind == "turn":
                top, bottom = sorted(map(self._far_row, ports))
                yield from ((row, rung, offset) for row in range(top + 1, bottom))
                continue
            for port in ports:
                rise = self._rise(port)
                for step in range(1, abs(rise)):
                    row = int(self._row(node)) + (step if rise > 0 else -step)
                    yield row, rung, offset + self._eastwards(port) * step * self._room.slant

    def _gaps_on(self, touches: list[_Touch]) -> Iterator[Gap]:
        def gap(west: _Touch, east: _Touch, least: int, weight: int = 0) -> Iterator[Gap]:
            if west.rung != east.rung:
                yield Gap(west.rung, east.rung, least + west.offset - east.offset, weight)

        stops = [index for index, touch in enumerate(touches) if not touch.passes]
        rooms = [west.east_room + east.west_room for west, east in pairwise(touches)]
        for start, end in pairwise(stops):
            west, east = touches[start], touches[end]
            if (run := west.run) is None:
                continue
            widths = self._room.stretches(run)
            weight = _TRACK_WEIGHT if run.track_stretches(self._spec) else _LEG_WEIGHT
            least = _DOUBLE_SLIP if self._is_double_slip(run) else sum(widths)
            yield from gap(west, east, 0 if self._runs_on_aslant(run) else least, weight)
            if end == start + 2 and self._is_one_diagonal(run):
                rooms[start] = rooms[start + 1] = 0
            elif end > start + 1:
                stretch = self.crossed[run] = self._stretch_to_cross(run, touches[start + 1].rung)
                rooms[start] = sum(widths[: stretch + 1]) + _PASSING
                rooms[end - 1] = sum(widths[stretch:]) + _PASSING
        for (west, east), room in zip(pairwise(touches), rooms, strict=True):
            yield from gap(west, east, room)

    def _stretch_to_cross(self, run: Run, rung: int) -> int:
        x = self._rows.rough_x
        west, east = (x[self._strands.rung_of[port.node]] for port in (run.west, run.east))
        reached = list(accumulate(self._room.stretches(run)))
        wanted = reached[-1] * (x[rung] - west) / (east - west)
        stretches = run.track_stretches(self._spec) or list(range(len(reached)))
        return next((index for index in stretches if reached[index] >= wanted), stretches[-1])

    def _is_double_slip(self, run: Run) -> bool:
        """Two points tip to tip in one section, whose reverse legs leave on opposite sides."""
        if not (run.west.leg == run.east.leg == "tip" and len(run.joints) == 1):
            return False
        nodes = run.west.node, run.east.node
        sections = {self._spec.points[node.name].section or node.name for node in nodes}
        one, other = (self._rise(Port(node, "reverse")) for node in nodes)
        is_equipped = run.joints[0] in self._room.equipped
        return len(sections) == 1 and one * other < 0 and not is_equipped

    def _is_one_diagonal(self, run: Run) -> bool:
        """A bare crossover that has a row only because another crosses it there."""
        ports = run.west, run.east
        is_bare = len(run.joints) == 1 and any(self._room.joints_on_diagonals(run))
        slants = all(self._strands.slants(port) and port.node.kind != "turn" for port in ports)
        return is_bare and slants and self._rise(run.west) * self._rise(run.east) < 0

    def _runs_on_aslant(self, run: Run) -> bool:
        """Whether a diagonal goes straight on through the next node: a ladder, or scissors."""
        if len(run.joints) != 1 or not any(self._room.joints_on_diagonals(run)):
            return False
        if self._is_one_diagonal(run):
            return True
        start, end = (
            (run.west, run.east) if self._strands.slants(run.west) else (run.east, run.west)
        )
        if self._strands.slants(end) or end.node.kind not in ("point", "diamond"):
            return False
        for leg in self._strands.leads_to[end.node]:
            port = Port(end.node, leg)
            if self._eastwards(port) == self._eastwards(start):
                goes_on = self._rise(port) * self._rise(start) > 0
                return goes_on if end.node.kind == "point" else not goes_on
        return False

    def _draw_lines_out(self, rows: list[list[_Touch]]) -> None:
        """Lines that have nothing in their way end one above the other, at the edges."""
        reached = [self._x[touch.rung] + touch.offset for row in rows for touch in row]
        for index, edge in ((0, min(reached)), (-1, max(reached))):
            for rung in (row[index].rung for row in rows):
                node = self._strands.rungs[rung][0]
                if node.is_line(self._spec) and abs(edge - self._x[rung]) < NEAR_THE_EDGE:
                    self._x[rung] = edge
