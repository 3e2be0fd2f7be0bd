"""Step 1: the track as runs between nodes, every run pointing from west to east.

A train keeps its direction through a point, so directions spread from run to run. Where they
cannot (a reversing loop, a triangle, an oval), the run gets a U-turn or two.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from vialibera.drawing.diagram.graphs import Parities, Precedence
from vialibera.railway.layout import Layout, Piece
from vialibera.railway.spec import StationSpec

LEGS = {"point": ("tip", "normal", "reverse"), "diamond": ("a0", "a1", "b0", "b1")}
_FAR_LEGS = ("normal", "reverse", "a1", "b1", "1")


@dataclass(frozen=True, eq=False)
class Node:
    """A road, turn or mark lies inside `piece`, and has the legs 0 and 1."""

    kind: Literal["point", "diamond", "end", "road", "turn", "mark"]
    name: str
    piece: str | None = None

    def is_line(self, spec: StationSpec) -> bool:
        return self.kind == "end" and spec.ends[self.name].kind == "line"


class Port(NamedTuple):
    node: Node
    leg: str


@dataclass(frozen=True, eq=False)
class Run:
    """Plain track. Its joints cut it into stretches; `pieces` owns each, None beyond an end."""

    west: Port
    east: Port
    joints: tuple[str, ...]
    pieces: tuple[str | None, ...]

    def reversed(self) -> Run:
        return Run(self.east, self.west, self.joints[::-1], self.pieces[::-1])

    def split(self, stretch: int, node: Node) -> tuple[Run, Run]:
        return (
            Run(self.west, Port(node, "0"), self.joints[:stretch], self.pieces[: stretch + 1]),
            Run(Port(node, "1"), self.east, self.joints[stretch:], self.pieces[stretch:]),
        )

    def track_stretches(self, spec: StationSpec) -> list[int]:
        return [index for index, piece in enumerate(self.pieces) if piece in spec.tracks]

    def metres(self, spec: StationSpec) -> float:
        return sum(spec.tracks[piece].length for piece in self.pieces if piece in spec.tracks)


def find_runs(spec: StationSpec, layout: Layout) -> list[Run]:
    runs = list(_with_roads(spec, layout, _walk_all(spec, layout)))
    return _without_cycles(spec, _directed(spec, runs))


def _walk_all(spec: StationSpec, layout: Layout) -> list[Run]:
    ports: dict[tuple[str | None, str], Port] = {}
    for joint in spec.ends:
        ports[None, joint] = Port(Node("end", joint), "0")
    for piece in layout.pieces.values():
        if piece.kind != "track":
            node = Node(piece.kind, piece.name, piece.name)
            for joint, leg in zip(piece.joints, LEGS[piece.kind], strict=True):
                ports[piece.name, joint] = Port(node, leg)

    runs = []
    for start in list(ports):
        if start in ports:
            joints, pieces = _walk(layout, *start)
            runs.append(Run(ports.pop(start), ports.pop((pieces[-1], joints[-1])), joints, pieces))
    seen = {piece for run in runs for piece in run.pieces}
    for name, track in spec.tracks.items():
        if name not in seen:
            joints, pieces = _walk(layout, name, track.ends[1])
            mark = Node("mark", name, name)
            runs.append(Run(Port(mark, "1"), Port(mark, "0"), joints, pieces))
            seen.update(pieces)
    return runs


def _walk(
    layout: Layout, start: str | None, joint: str
) -> tuple[tuple[str, ...], tuple[str | None, ...]]:
    joints, pieces = [joint], [start]
    while True:
        piece: Piece | None = layout.beyond(pieces[-1] or "", joints[-1])
        pieces.append(piece.name if piece else None)
        if piece is None or piece.kind != "track" or piece.name == start:
            return tuple(joints), tuple(pieces)
        joints.append(piece.moves_from(joints[-1])[0].leave)


def _with_roads(spec: StationSpec, layout: Layout, runs: list[Run]) -> Iterator[Run]:
    """A level crossing is a node, so that it gets room and lines up across its tracks."""
    roads: dict[str | None, list[str]] = {}
    for name, crossing in spec.level_crossings.items():
        for section in crossing.sections:
            if tracks := [piece for piece in layout.sections[section] if piece in spec.tracks]:
                roads.setdefault(max(tracks, key=lambda t: spec.tracks[t].length), []).append(name)
    for run in runs:
        crossed = {name: piece for piece in run.pieces for name in roads.get(piece, ())}
        for name, piece in crossed.items():
            if piece in run.pieces:
                first, run = run.split(run.pieces.index(piece), Node("road", name, piece))
                yield first
        yield run


def _body(port: Port) -> tuple[Node, str]:
    """What turns round as one; the two ways over a diamond do so each by itself."""
    return port.node, port.leg[0] if port.node.kind == "diamond" else ""


def _legs_called(run: Run, leg: str) -> int:
    return (run.west.leg == leg) + (run.east.leg == leg)


def _directed(spec: StationSpec, runs: list[Run]) -> list[Run]:
    flips: Parities[tuple[Node, str]] = Parities()
    # The last runs are the ones left to turn: long ones that branch off.
    runs = sorted(
        runs, key=lambda run: (run.metres(spec) > 0, _legs_called(run, "reverse"), run.metres(spec))
    )
    for run in runs:
        same_side = (run.west.leg in _FAR_LEGS) == (run.east.leg in _FAR_LEGS)
        flips.tie(_body(run.west), _body(run.east), differ=same_side)
    for port in (port for run in runs for port in (run.west, run.east) if port.leg == "a0"):
        flips.tie((port.node, "a"), (port.node, "b"), differ=False)

    def facing(port: Port) -> tuple[tuple[Node, str], bool]:
        part, flipped = flips.find(_body(port))
        return part, flipped ^ (port.leg in _FAR_LEGS)

    # People write a track's ends from left to right, and a file's first line end is on the left.
    votes: Counter[tuple[tuple[Node, str], bool]] = Counter()
    for run in runs:
        part, side = facing(run.west)
        for joint, piece in zip(run.joints, run.pieces[1:], strict=True):
            if piece in spec.tracks:
                votes[part, side == (spec.tracks[piece].ends[0] == joint)] += 2
        if run.west.node.kind == "end" and run.west.node.name == next(iter(spec.ends)):
            votes[part, side] += 1

    def faces_east(port: Port) -> bool:
        part, side = facing(port)
        return side == (votes[part, True] >= votes[part, False])

    directed = []
    for run in runs:
        forward = faces_east(run.west)
        if forward != faces_east(run.east):
            directed.append(run if forward else run.reversed())
            continue
        stretches = run.track_stretches(spec) or [0]
        out, back = _turned(run, stretches[len(stretches) // 2])
        directed += [out, back.reversed()] if forward else [out.reversed(), back]
    return directed


def _turned(run: Run, stretch: int) -> tuple[Run, Run]:
    return run.split(stretch, Node("turn", "", run.pieces[stretch]))


def _without_cycles(spec: StationSpec, runs: list[Run]) -> list[Run]:
    order: Precedence[Node] = Precedence()
    kept = []
    # Between two tips the line is single, so one cut there opens every way round.
    for run in sorted(
        runs, key=lambda run: (run.metres(spec) > 0, _legs_called(run, "tip"), run.metres(spec))
    ):
        if order.try_add(run.west.node, run.east.node):
            kept.append(run)
            continue
        stretches = run.track_stretches(spec) or [0]
        rest, last = _turned(run, stretches[-1])
        first, back = _turned(rest, stretches[0])
        kept += [first, back.reversed(), last]
    return kept
