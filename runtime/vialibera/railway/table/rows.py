"""What the control table holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from vialibera.railway.layout import Move
from vialibera.railway.spec import Position


@dataclass(frozen=True)
class ExitZone:
    """A route's exit zone as it lies when one of the `onward` routes has set its points (RTE-7)."""

    onward: tuple[str, ...]
    sections: tuple[str, ...]
    # Its points, those of their flank points that the two routes hold, and the partners of both.
    needs: Mapping[str, Position]


@dataclass(frozen=True)
class Route:
    """One row of the control table."""

    name: str
    origin: str
    destination: str
    # An ETCS L2 departure keeps its line as destination, although its path ends at a board.
    ends_at: Literal["signal", "line", "buffer", "siding"]
    moves: tuple[Move, ...]
    # In running order, each once.
    sections: tuple[str, ...]
    # How far the path runs in each.
    lengths_m: tuple[float, ...]
    # The points and derailers run over, in order, each with the leg taken. A spring point trailed
    # from its reverse leg is `reverse` here and `normal` in the needs.
    points: Mapping[str, Position]
    exit_zone: tuple[str, ...]
    # The union of `path_needs` and `exit_needs`, which may overlap and then agree.
    needs: Mapping[str, Position]
    # Points run over, their flank points, and the partners of both.
    path_needs: Mapping[str, Position]
    # Points of the exit zone, their flank points, and the partners of both.
    exit_needs: Mapping[str, Position]
    # For each of `path_needs`, the last section of the path on whose account it is needed.
    held_until: Mapping[str, str]
    conflicts: frozenset[str]
    # The section a train stands in at the origin; None where the signal stands at an end.
    rear_section: str | None
    approach: tuple[str, ...]
    flank_area: tuple[str, ...]
    # The line that it leaves by, and the two-way lines whose trains it would meet on open track.
    lines: tuple[str, ...]
    # On an ETCS L2 departure, the sections between the board and the line's end (TAB-7).
    line_sections: tuple[str, ...]
    # The level crossings on the path, and those in the exit zone.
    crossings: tuple[str, ...]
    exit_crossings: tuple[str, ...]
    # The lowest speed over reversed or spring points; None where nothing limits it.
    speed_kmh: int | None
    # For the onward routes that may be set with this one but disagree with `exit_needs`.
    other_exits: tuple[ExitZone, ...] = ()
    is_shunting: bool = False
    # SHN-5: those that a train passes, each with its section in rear; None for one at the origin.
    low_signals: Mapping[str, str | None] = field(default_factory=dict)
