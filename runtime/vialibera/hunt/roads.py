"""Where a train is bound, as the points and signals stand now."""

from __future__ import annotations

import math
from collections.abc import Iterable

from vialibera.railway import Piece
from vialibera.sim.plant import Train
from vialibera.sim.plant.lineside import Signal
from vialibera.sim.plant.motion import braking_distance_m
from vialibera.sim.plant.track import Gate

_MOST_PIECES = 12


def road_of(train: Train, overrun_m: float = 0) -> list[Piece]:
    """What is under the train, then what it will run over, or may if it overruns."""
    stopping_m = braking_distance_m(train.now()[1])
    road, end_m = train.pieces(), stopping_m if train.driver.stopped_by else math.inf
    for distance_m, gate in train.gates():
        signal = train.driver.signal_at(gate)
        if (signal and not will_pass(train, signal)) or (gate.limit and train.driver.is_shunting):
            end_m = min(end_m, max(stopping_m, distance_m + overrun_m))
        if gate.piece is None or gate.leaves or distance_m >= end_m or len(road) > _MOST_PIECES:
            break
        road.append(gate.piece)
    return road


def stop_ahead(train: Train) -> Gate | None:
    """The signal or end that it comes to before it leaves the section under its head."""
    head = train.spans[-1]
    return _stop_in(head.piece, train.track.gates(head.piece, head.leave))


def stop_behind(train: Train) -> Gate | None:
    """The same, if it were to change ends."""
    tail = train.spans[0]
    if tail.piece is None or tail.track is not train.track:
        return None
    return _stop_in(tail.piece, train.track.gates(tail.piece, tail.enter))


def _stop_in(piece: Piece | None, gates: Iterable[Gate]) -> Gate | None:
    for gate in gates:
        if gate.signal or gate.low or gate.piece is None:
            return gate
        piece = piece or gate.piece
        if gate.piece.section != piece.section:
            break
    return None


def will_pass(train: Train, signal: Signal) -> bool:
    return bool(signal.aspect) or (not signal.radio_works and train.relies_on(signal.name))
