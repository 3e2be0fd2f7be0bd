"""What is assumed of trains (docs/designer/hazards.md), and the times and distances that follow."""

from __future__ import annotations

import math

from vialibera.railway.spec import StationSpec

SHORTEST_TRAIN_M = 20
LONGEST_TRAIN_M = 750
BRAKING_MPS2 = 0.7
REACTION_S = 3
ON_SIGHT_MPS = 30 / 3.6
SHUNTING_STOP_S = REACTION_S + ON_SIGHT_MPS / BRAKING_MPS2
SHUNTING_STOP_M = REACTION_S * ON_SIGHT_MPS + ON_SIGHT_MPS**2 / (2 * BRAKING_MPS2)

_EXIT_ZONE_MARGIN_S = 15
_LEAST_EXIT_ZONE_S = 60


def top_speed_mps(spec: StationSpec) -> float:
    """The speed from which a train stops within `approach_distance`."""
    lag_mps = BRAKING_MPS2 * REACTION_S
    return math.sqrt(lag_mps**2 + 2 * BRAKING_MPS2 * spec.approach_distance) - lag_mps


def stopping_s(spec: StationSpec) -> float:
    return REACTION_S + top_speed_mps(spec) / BRAKING_MPS2


def can_pass_unseen(spec: StationSpec, length_m: float, *, shunting: bool = False) -> bool:
    """Whether a train can be over that much track within `timers.clear`."""
    speed_mps = ON_SIGHT_MPS if shunting else top_speed_mps(spec)
    return length_m + SHORTEST_TRAIN_M <= speed_mps * spec.timers.clear_ms / 1000


def running_in_ms(last_section_m: float) -> int:
    """RTE-7: the time for a train to run through the last section of its route, and stop."""
    seconds = math.ceil(round(last_section_m / ON_SIGHT_MPS, 3)) + _EXIT_ZONE_MARGIN_S
    return 1000 * max(seconds, _LEAST_EXIT_ZONE_S)
