"""Which transitions of the charts were taken, and when an untaken one is within reach."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from random import Random
from typing import NamedTuple

from vialibera.engine import Charts, Interlocking

# After this many stops in a state, the chance of another has halved.
_PATIENCE = 4


class Edge(NamedTuple):
    chart: str
    machine: str
    # Its place in the machine's list, from 1.
    number: int


def _edges(charts: Charts) -> Iterator[tuple[Edge, list[int]]]:
    """Each transition with the leaves it can leave. One that only bars later ones has none."""
    for kind, chart in charts.by_kind.items():
        for machine in chart.machines.values():
            for number, transition in enumerate(machine.transitions, 1):
                leaves = filter(transition.starts_at, range(len(machine.leaves)))
                if sources := [leaf for leaf in leaves if not transition.stays_at(leaf)]:
                    yield Edge(kind, machine.name, number), sources


def never_taken(charts: Charts, taken: set[Edge]) -> tuple[list[str], int]:
    """In words, and how many transitions there are in all."""
    edges = [edge for edge, _ in _edges(charts)]
    lines = []
    for chart, machine, number in (edge for edge in edges if edge not in taken):
        transition = charts.by_kind[chart].machines[machine].transitions[number - 1]
        sources = ", ".join(state.name for state in transition.sources) or "any"
        change = f"{sources} -> {transition.target.name} ({transition.rule})"
        lines.append(f"{chart}.{machine} {number}: {change}")
    return lines, len(edges)


class Steering:
    def __init__(self, charts: Charts, taken: Iterable[Edge], dice: Random) -> None:
        self.taken = set(taken)
        # The element, as (kind, name), that has just come into a state with an untaken way out.
        self.lead: tuple[str, str] | None = None
        self._dice = dice
        self._stops: Counter[tuple[str, str, int]] = Counter()
        self._ways_out: dict[tuple[str, str, int], list[Edge]] = defaultdict(list)
        for edge, sources in _edges(charts):
            for leaf in sources:
                self._ways_out[edge.chart, edge.machine, leaf].append(edge)

    def follow(self, interlocking: Interlocking) -> None:
        """Call after each step of the logic."""
        instances = interlocking.program.variables.instances
        for move in interlocking.channels.b.moves:
            instance = instances[move.instance]
            machine = instance.machine
            self.taken.add(Edge(machine.kind, machine.name, move.transition + 1))
            leaf = machine.transitions[move.transition].target.leaves[0]
            state = machine.kind, machine.name, leaf
            if self.lead or self.taken.issuperset(self._ways_out[state]):
                continue
            if self._dice.random() * (_PATIENCE + self._stops[state] ** 2) < _PATIENCE:
                self._stops[state] += 1
                self.lead = instance.element.owner.shown_as
