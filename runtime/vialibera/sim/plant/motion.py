"""A train's run as phases of constant acceleration, so that time can jump from one to the next."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

ACCELERATION_MPS2 = 0.6
BRAKING_MPS2 = 0.7
EMERGENCY_MPS2 = 1.1
KMH = 1 / 3.6

_SAME_SPEED_MPS = 1e-6
# In squared speed: room under the braking curve that is not worth a start, or more power.
_ROOM_TO_START = 0.5
_ROOM_TO_ACCELERATE = 0.01


class Target(NamedTuple):
    """Be no faster than `speed_mps` in `distance_m` from here."""

    distance_m: float
    speed_mps: float


class Phase(NamedTuple):
    start_mps: float
    end_mps: float
    distance_m: float

    @property
    def duration_s(self) -> float:
        return 2 * self.distance_m / (self.start_mps + self.end_mps)

    def after(self, elapsed_s: float) -> tuple[float, float]:
        """The distance run and the speed reached."""
        duration_s = self.duration_s
        if elapsed_s >= duration_s:
            return self.distance_m, self.end_mps
        speed_mps = self.start_mps + (self.end_mps - self.start_mps) * elapsed_s / duration_s
        return (self.start_mps + speed_mps) / 2 * elapsed_s, speed_mps


def braking_distance_m(speed_mps: float, rate_mps2: float = BRAKING_MPS2) -> float:
    return speed_mps**2 / (2 * rate_mps2)


def highest_speed_mps(ceiling_mps: float, targets: Sequence[Target]) -> float:
    return min(ceiling_mps, math.sqrt(_curve(targets)))


def next_phase(
    speed_mps: float,
    ceiling_mps: float,
    targets: Sequence[Target],
    at_most_m: float,
    hardest_mps2: float = EMERGENCY_MPS2,
) -> Phase | None:
    """How a driver goes on from here for no more than `at_most_m`; None is to stand."""
    speed_mps = speed_mps if speed_mps > _SAME_SPEED_MPS else 0.0
    square = speed_mps**2
    slower = [target for target in targets if target.speed_mps < speed_mps - _SAME_SPEED_MPS]
    rate, goal_mps = max(
        (((square - goal**2) / (2 * max(away_m, 1e-9)), goal) for away_m, goal in slower),
        default=(0.0, 0.0),
    )
    if rate >= BRAKING_MPS2 * 0.999:
        return _change(speed_mps, goal_mps, -min(rate, hardest_mps2), at_most_m)
    if speed_mps > ceiling_mps + _SAME_SPEED_MPS:
        return _change(speed_mps, ceiling_mps, -BRAKING_MPS2, at_most_m)

    room = _curve(targets) - square
    enough = _ROOM_TO_ACCELERATE if speed_mps else _ROOM_TO_START
    if speed_mps < ceiling_mps - _SAME_SPEED_MPS and room > enough:
        to_curve_m = room / (2 * (ACCELERATION_MPS2 + BRAKING_MPS2))
        return _change(speed_mps, ceiling_mps, ACCELERATION_MPS2, min(at_most_m, to_curve_m))
    if not speed_mps:
        return None
    return Phase(
        speed_mps, speed_mps, min(at_most_m, (_curve(slower) - square) / (2 * BRAKING_MPS2))
    )


def _curve(targets: Sequence[Target]) -> float:
    """The square of the highest speed from which service braking meets every target."""
    return min((goal**2 + 2 * BRAKING_MPS2 * away_m for away_m, goal in targets), default=math.inf)


def _change(speed_mps: float, goal_mps: float, rate_mps2: float, at_most_m: float) -> Phase:
    distance_m = (goal_mps**2 - speed_mps**2) / (2 * rate_mps2)
    if distance_m <= at_most_m:
        return Phase(speed_mps, goal_mps, distance_m)
    return Phase(speed_mps, math.sqrt(max(0, speed_mps**2 + 2 * rate_mps2 * at_most_m)), at_most_m)
