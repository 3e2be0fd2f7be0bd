"""Where a train is bound, as the points and signals stand now."""

from __future__ import annotations

import math

from vialibera.railway import Piece
from vialibera.sim.plant import Train
from vialibera.sim.plant.lineside import Signal
from vialibera.sim.plant.motion import braking_distance_m

_MOST_PIECES = 12


def road_of(train: Train, overrun_m: float = 0) -> list[Piece]:
    """What is under the train, then what it will run over, or may if it overruns."""
    stopping_m = braking_distance_m(train.now()[1])
    road, end_m = train.pieces(), stopping_m if train.driver.stopped_by else math.inf
    for distance_m, gate in train.gates():
        if gate.signal and not will_pass(train, gate.signal):
            end_m = min(end_m, max(stopping_m, distance_m + overrun_m))
        if gate.piece is None or distance_m >= end_m or len(road) > _MOST_PIECES:
            break
        road.append(gate.piece)
    return road


def will_pass(train: Train, signal: Signal) -> bool:
    return bool(signal.aspect) or (not signal.radio_works and train.relies_on(signal.name))
