"""The track from which a train may be coming up to a signal (RTE-8)."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from vialibera.railway.layout import Layout, Move
from vialibera.railway.spec import StationSpec
from vialibera.railway.timing import LONGEST_TRAIN_M


class Approach(NamedTuple):
    sections: tuple[str, ...]
    # The lines whose trains come to the signal past no other, each with its distance.
    lines: dict[str, float]


def approach_of(signal: str, spec: StationSpec, layout: Layout) -> Approach:
    """Back over every branch, for `approach_distance` or to a signal that faces the same way."""
    start = spec.signals[signal]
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
        elif away_m < spec.approach_distance:
            sections[piece.section] = None
            for way in piece.moves_from(joint):
                if not layout.signal_into(piece.name, way.leave):
                    further_m = round(away_m + piece.length_m, 3)
                    heapq.heappush(frontier, (further_m, piece.name, way.leave))
    return Approach(tuple(sections), lines)


def berth_of(signal: str, spec: StationSpec, layout: Layout) -> Iterator[Move]:
    """Back over where a train at the signal may stand, to the first point: routes hold the rest."""
    nearer, joint = spec.signals[signal].into or "", spec.signals[signal].at
    left_m = float(LONGEST_TRAIN_M)
    while left_m > 0 and (piece := layout.beyond(nearer, joint)):
        yield (move := piece.moves_from(joint)[0])
        nearer, joint, left_m = piece.name, move.leave, left_m - piece.length_m
        if piece.kind == "point" or layout.signal_into(nearer, joint):
            break
