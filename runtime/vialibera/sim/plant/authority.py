"""What a crew may do up to the next signal, and what it sees ahead."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal

from vialibera.railway.spec import Position
from vialibera.sim.plant.lineside import Signal
from vialibera.sim.plant.motion import Target
from vialibera.sim.plant.points import Point
from vialibera.sim.plant.track import Gate


@dataclass(frozen=True, slots=True)
class Authority:
    """On what the train runs up to the next signal."""

    # "approach" has passed no signal yet; "order" is the dispatcher's word alone; "shunt" is a
    # low signal's proceed.
    kind: Literal["approach", "proceed", "steady", "flashing", "order", "shunt"]
    signal: str | None = None
    # The aspect promised a straight road, so the driver does not slow for points.
    direct: bool = False
    # It stops at the next signal even if that is clear, where it is of one of these kinds.
    stops_at: tuple[str, ...] = ()
    # The rappel's speed over reversed points; without one the driver knows each point's own.
    rappel_kmh: int | None = None
    to_buffer: bool = False

    @classmethod
    def of_aspect(cls, signal: Signal, aspect: str) -> Authority:
        return cls(
            "proceed",
            signal.name,
            direct=aspect[0] in "GV",
            rappel_kmh=signal.rappel_kmh,
            to_buffer=aspect.endswith("GG"),
        )

    def beyond(self, gate: Gate) -> Authority:
        """What is left of it past a line end that a track joins to a neighbour."""
        if not gate.track.is_open_line:
            # No signal of this station has let the train in yet.
            return Authority(self.kind)
        # SCC-1: the avvio light vouches for the block, and is on sight only inside the station.
        return Authority("proceed", self.signal) if self.kind in ("steady", "flashing") else self

    @property
    def on_sight(self) -> bool:
        return self.kind in ("steady", "flashing", "order", "shunt")

    @property
    def checks_points(self) -> bool:
        return self.kind in ("flashing", "order")


@dataclass(slots=True)
class Outlook:
    ceiling_mps: float
    targets: list[Target] = field(default_factory=list)
    look_again_ms: float = math.inf
    # What the train must stop for first; `wanted` is how a point there has been ordered to lie.
    obstacle: Signal | Point | str | None = None
    gate: Gate | None = None
    wanted: Position | None = None

    def stop(self, distance_m: float, obstacle: Signal | Point | str) -> None:
        self.targets.append(Target(max(0.0, distance_m), 0.0))
        self.obstacle = obstacle
