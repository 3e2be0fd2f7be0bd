"""Where a train is on the rails, and how fast it goes."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from vialibera.railway.layout import Piece
from vialibera.sim.plant.motion import Phase
from vialibera.sim.plant.track import Gate, Track
from vialibera.sim.plant.world import Timer

# Between vehicles that have just been parted, or are about to be coupled.
GAP_M = 1.0


@dataclass(frozen=True, slots=True)
class Consist:
    length_m: float = 150
    speed_kmh: float = 100
    # Neither its driver nor SCMT stops it.
    runaway: bool = False
    # It reacts as late and brakes as poorly as docs/designer/hazards.md allows.
    heavy: bool = False
    # Wagons on their own: coming off the rails, or up against a buffer, is no incident.
    loose: bool = False


@dataclass(frozen=True, slots=True)
class Stop:
    """A booked stop, made at the first starter that the train meets in that station."""

    dwell_ms: int = 30_000
    # On the plant's clock.
    not_before_ms: int = 0


@dataclass(slots=True)
class Span:
    """A piece under the train, or with no piece the world beyond an end, along the odometer."""

    track: Track[Any]
    piece: Piece | None
    enter: str
    leave: str
    start_m: float
    end_m: float
    limit_mps: float = math.inf


class Body:
    def __init__(
        self, track: Track[Any], name: str, consist: Consist, run: Callable[[], None]
    ) -> None:
        # The station, or the open line, that its head is in.
        self.track = track
        self.name = name
        self.consist = consist
        # The line end by which it came, or is to come, into the station.
        self.line: str | None = None
        # Those yet to be made, by the station's name in the line.
        self.booked: dict[str, Stop] = {}
        # Tail first.
        self.spans: deque[Span] = deque()
        self.head_m = 0.0
        self.speed_mps = 0.0
        self.wrecked = self.gone = False
        # Why, where that is no accident: `caught` by a derailer, or `coupled` to another train.
        self.fate: str | None = None
        self.timer = Timer(track.world, run)
        self._phase: Phase | None = None
        self._since_ms = 0

    @property
    def is_moving(self) -> bool:
        return self._phase is not None or self.speed_mps > 0

    def now(self) -> tuple[float, float]:
        """The head's place on the odometer, and the speed, at this instant."""
        if self._phase is None:
            return self.head_m, self.speed_mps
        run_m, speed_mps = self._phase.after((self.track.world.now_ms - self._since_ms) / 1000)
        return self.head_m + run_m, speed_mps

    def turn(self) -> None:
        """Call the other end its head. It must stand."""
        self.head_m = self.consist.length_m - self.head_m
        self.spans = deque(
            Span(s.track, s.piece, s.leave, s.enter, -s.end_m, -s.start_m, s.limit_mps)
            for s in reversed(self.spans)
        )
        if self.track is not self.spans[-1].track:
            self.track, self.line = self.spans[-1].track, None
        self._phase = None

    def pieces(self, on: Track[Any] | None = None) -> list[Piece]:
        return [span.piece for span in self.spans if span.piece and on in (None, span.track)]

    def sections(self) -> list[str]:
        return list(dict.fromkeys(piece.section for piece in self.pieces()))

    def gates(self) -> Iterator[tuple[float, Gate]]:
        """The joints ahead with their distances, as the points lie now."""
        if not self.spans or (front := self.spans[-1]).end_m == math.inf:
            return
        distance_m = front.end_m - self.now()[0]
        for gate in self.track.gates(front.piece, front.leave):
            yield distance_m, gate
            distance_m += gate.piece.length_m if gate.piece else 0

    def extent_on(self, piece: Piece, joint: str) -> tuple[float, float, bool]:
        """Its near and far end on a plain track as seen from `joint`, and if it faces there."""
        span = next(span for span in self.spans if span.piece is piece)
        head_m = self.now()[0]
        near_m = max(0.0, head_m - self.consist.length_m - span.start_m)
        far_m = min(piece.length_m, head_m - span.start_m)
        if span.enter == joint:
            return near_m, far_m, False
        return piece.length_m - far_m, piece.length_m - near_m, True
