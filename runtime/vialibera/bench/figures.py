"""What a measure finds, and how much of it is asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path


class NotMeasured(Exception):
    """The thing to be measured did not work, so it has no figure."""


@dataclass(frozen=True)
class Figure:
    id: str
    what: str
    value: float
    unit: str
    at_most: float | None = None

    @property
    def met(self) -> bool | None:
        return None if self.at_most is None else self.value <= self.at_most


@dataclass
class Findings:
    figures: list[Figure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    error: str | None = None
    on_figure: Callable[[Figure], None] = lambda _: None

    def add(
        self, id: str, what: str, value: float, unit: str, at_most: float | None = None
    ) -> None:
        self.figures.append(Figure(id, what, value, unit, at_most))
        self.on_figure(self.figures[-1])


@dataclass(frozen=True)
class Effort:
    # The routes of the generated stations, smallest first.
    sizes: tuple[int, int, int]
    devices: int
    trace_scans: int
    # The naive baseline stops after about this many, since it takes seconds for one large scan.
    naive_triggers: int
    reactions: int
    outages: int
    watch_s: float
    simulated_hours: int
    # How long a device may be silent; a busy machine needs more than the usual 200 ms.
    stale_after_ms: int
    # The simulated line; and the stations that run as processes under one centre.
    line_stations: int
    line_trains: int
    real_stations: int
    # How many times slower the scan's process is made to run, for a large change.
    slower: tuple[int, ...]
    ladder_points: int


FULL = Effort((20, 200, 2000), 20, 2000, 300_000, 200, 5, 60, 24, 200, 30, 200, 8, (1, 2, 4), 30)
QUICK = Effort((20, 40, 80), 4, 100, 10_000, 10, 1, 2, 2, 2000, 10, 12, 2, (2,), 4)


@dataclass(frozen=True)
class Job:
    effort: Effort
    # An empty folder, removed afterwards.
    folder: Path
    # The user's own station, if one was named.
    station: Path | None = None


def percentile(samples: Iterable[float], share: float) -> float:
    """The smallest sample that `share` of them do not exceed."""
    ordered = sorted(samples)
    if not ordered:
        raise NotMeasured("no sample was taken")
    return ordered[max(math.ceil(share * len(ordered)) - 1, 0)]
