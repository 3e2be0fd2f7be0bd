"""What a mutant is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from vialibera.engine import Charts
from vialibera.railway import Station


class BrokenBaseline(Exception):
    """Something fails with no mutation at all, and so would seem to catch every mutant."""


@dataclass(frozen=True)
class Mutant:
    """Its name says where and what, with no line number, so that it outlasts edits around it."""

    # The guard, or the row of a table. Mutants of one place tend to fall to the same scenario.
    place: str
    change: str

    @property
    def name(self) -> str:
        return f"{self.place}: {self.change}"

    @property
    def part(self) -> str:
        """The chart, or `table`."""
        return self.place.split()[0].partition(".")[0]


@dataclass(frozen=True)
class ChartMutant(Mutant):
    make_charts: Callable[[], Charts]


@dataclass(frozen=True)
class TableMutant(Mutant):
    original: Station
    route: str
    make_station: Callable[[], Station]
