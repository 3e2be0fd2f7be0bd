"""Beside a path: the search from each unused leg, and along each crossed track (TAB-5)."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from vialibera.railway.layout import Layout, Move
from vialibera.railway.spec import LOW, MAIN, Position


@dataclass
class Flank:
    """One way by which a vehicle could come at a path from the side."""

    # The points and derailers that can turn it away, each as it must lie for that.
    points: list[tuple[str, Position]] = field(default_factory=list)
    # The signals and ends at which the search closed with no such point.
    unguarded: list[str] = field(default_factory=list)
    # TAB-8: the pieces between the path and a signal or point that protects it.
    area: set[str] = field(default_factory=set)
    steps: int = 0


def side_joints(layout: Layout, move: Move) -> list[str]:
    return [j for j in layout.pieces[move.piece].joints if j not in (move.enter, move.leave)]


def search_flank(layout: Layout, start: str, side: str, berths: Collection[str]) -> Flank:
    """Trains stand at the end of their routes in `berths`, so the area stops short of those."""
    flank = Flank()
    # For each piece and joint reached, the step before it.
    came_from: dict[tuple[str, str], tuple[str, str] | None] = {(start, side): None}
    frontier = [(start, side)]
    while frontier:
        flank.steps += 1
        here = behind, joint = frontier.pop()
        piece = layout.beyond(behind, joint)
        if derailer := layout.derailer_at(behind, joint):
            flank.points.append((derailer, "normal"))
        elif signal := layout.signal_into(behind, joint, MAIN + LOW):
            flank.unguarded.append(f"signal {signal}")
        elif piece is None:
            flank.unguarded.append(f"end {joint}")
            continue
        elif len(ways := piece.moves_from(joint)) == 1 and piece.kind == "point":
            flank.points.append(
                (piece.name, "reverse" if ways[0].position == "normal" else "normal")
            )
        else:
            onward = [step for way in ways if (step := (piece.name, way.leave)) not in came_from]
            came_from |= dict.fromkeys(onward, here)
            frontier += onward
            continue
        between: list[str] = []
        while before := came_from[here]:
            between = [] if layout.pieces[here[0]].section in berths else [*between, here[0]]
            here = before
        flank.area.update(between)
    return flank
