"""The track from which a train may be coming up to a signal (RTE-8)."""

from __future__ import annotations

import heapq
from typing import NamedTuple

from vialibera.railway.layout import Layout, Move
from vialibera.railway.spec import StationSpec
from vialibera.railway.timing import LONGEST_TRAIN_M, SHUNTING_STOP_M


class Approach(NamedTuple):
    sections: tuple[str, ...]
    # The lines whose trains come to the signal past no other, each with its distance.
    lines: dict[str, float]


def approach_of(signal: str, spec: StationSpec, layout: Layout) -> Approach:
    """Back over every branch, for `approach_distance` or to a signal that faces the same way.

    Behind a low signal it is the distance in which a shunting move can stop.
    """
    start = spec.signals[signal]
    reach_m = spec.approach_distance if start.is_main else SHUNTING_STOP_M
    sections: dict[str, None] = {}
    lines: dict[str, float] = {}
    frontier = [(0.0, start.into or "", start.at)]
    seen = set()
    while frontier:
        away_m, nearer, joint = heapq.heappop(frontier)
        if (nearer, joint) in seen:
            continue
        seen.add((nearer, joint))
        piece = layout.beyond(nearer, joint)
        if piece is None:
            if spec.ends[joint].kind == "line" and spec.ends[joint].direction != "out":
                lines[joint] = away_m
        elif away_m < reach_m:
            sections[piece.section] = None
            for way in piece.moves_from(joint):
                if not layout.signal_into(piece.name, way.leave):
                    further_m = round(away_m + piece.length_m, 3)
                    heapq.heappush(frontier, (further_m, piece.name, way.leave))
    return Approach(tuple(sections), lines)


def announced_by(distant: str, spec: StationSpec, layout: Layout) -> str | None:
    """SIG-2: the next main signal, if the track leads there over no facing point."""
    start = spec.signals[distant]
    piece, joint = layout.pieces.get(start.into or ""), start.at
    for _ in layout.pieces:
        if piece is None or len(moves := piece.moves_from(joint)) > 1:
            break
        joint = moves[0].leave
        if main := layout.signal_ahead(piece.name, joint):
            return main
        piece = layout.beyond(piece.name, joint)
    return None


def berth_of(signal: str, spec: StationSpec, layout: Layout) -> dict[Move, list[Move]]:
    """Back over every branch that the longest train can cover: each move, with those before it."""
    start = spec.signals[signal]
    frontier: list[tuple[float, str, str]] = [(0.0, start.into or "", start.at)]
    onward: dict[tuple[str, str], tuple[Move, ...]] = {}
    while frontier:
        away_m, nearer, joint = heapq.heappop(frontier)
        piece = layout.beyond(nearer, joint)
        if piece and away_m < LONGEST_TRAIN_M and (nearer, joint) not in onward:
            onward[nearer, joint] = piece.moves_from(joint)
            for move in onward[nearer, joint]:
                heapq.heappush(
                    frontier, (round(away_m + piece.length_m, 3), piece.name, move.leave)
                )

    berth: dict[Move, list[Move]] = {}
    # Depth first, so that a ring of track is cut where it comes back on itself.
    trail: dict[Move, None] = {}
    untried = [iter(onward.get((start.into or "", start.at), ()))]
    while untried:
        step = next(untried[-1], None)
        if step is None:
            untried.pop()
            trail = dict.fromkeys(list(trail)[:-1])
        elif step not in trail:
            is_new = step not in berth
            berth.setdefault(step, []).extend(list(trail)[-1:])
            if is_new:
                trail[step] = None
                untried.append(iter(onward.get((step.piece, step.leave), ())))
    return berth
