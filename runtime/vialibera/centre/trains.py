"""A described train, and where it is."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from vialibera.centre.network import Hop, Place
from vialibera.centre.schedule import Run
from vialibera.centre.services import DEFAULT_LENGTH_M

PROVISIONAL = "?"


class Step(NamedTuple):
    hop: Hop
    at: int
    entered_ms: int = 0

    @property
    def place(self) -> Place:
        return self.hop.places[self.at]

    @property
    def is_last(self) -> bool:
        return self.at == len(self.hop.places) - 1


@dataclass(eq=False)
class Train:
    number: str
    run: Run
    # From the tail to the head. While it is not seen: where it last was.
    trail: list[Step]
    described_ms: int
    # When it was last seen, if it is not seen now.
    lost_ms: int | None = None
    # It is lost, and the track does not tell where it went.
    is_untraceable: bool = False
    # It is untraceable, as the train found for it may be another. Only the DCO can tell.
    is_doubtful: bool = False
    has_moved: bool = False
    # The hops up to the first signal that has no route set for it.
    ahead: list[Hop] = field(default_factory=list)
    # When that last changed.
    given_ms: int = 0
    # Why automatic route setting holds it.
    waiting: str | None = None

    @property
    def head(self) -> Step:
        return self.trail[-1]

    @property
    def is_seen(self) -> bool:
        return self.lost_ms is None

    @property
    def is_provisional(self) -> bool:
        return self.number.startswith(PROVISIONAL)

    @property
    def length_m(self) -> float:
        return self.run.service.length_m if self.run.service else DEFAULT_LENGTH_M
