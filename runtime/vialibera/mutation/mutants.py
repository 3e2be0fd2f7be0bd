"""What a mutant is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from vialibera.engine import Charts
from vialibera.railway import Logic, Station

Operator = Literal["term", "transition", "timer", "restart", "retain", "stored", "table"]


class BrokenBaseline(Exception):
    """Something fails with no mutation at all, and so would seem to catch every mutant."""


class Spot(NamedTuple):
    """Some states of a machine, or a command."""

    kind: str
    machine: str = ""
    leaves: tuple[int, ...] = ()
    command: str = ""

    def bits(self, logic: Logic) -> list[int]:
        elements = logic.elements[self.kind].values()
        if self.command:
            return [element.variables["command", self.command] for element in elements]
        firsts = (element.state_at.get(self.machine) for element in elements)
        return [first + leaf for first in firsts if first for leaf in self.leaves]


@dataclass(frozen=True)
class Mutant:
    """Its name says where and what, with no line number, so that it outlasts edits around it."""

    # The guard, or the row of a table. Mutants of one place tend to fall to the same scenario.
    place: str
    change: str
    operator: Operator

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
    # For a change that no equation shows: where a run must have been, for it to matter.
    shows_at: Spot | None = None


@dataclass(frozen=True)
class TableMutant(Mutant):
    original: Station
    route: str
    make_station: Callable[[], Station]
