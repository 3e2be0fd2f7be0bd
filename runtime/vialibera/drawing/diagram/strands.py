"""Step 2: which runs lie level, end to end, and which are diagonals between them.

A strand is straight track: it passes points from tip to normal leg and gets one row. Whatever
joins strands at one place (a turnout, a crossover, a U-turn, a road) is a rung. Rungs are
ordered from west to east as if they were upright, and only lean over when they are drawn.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from vialibera.drawing.diagram.graphs import Precedence
from vialibera.drawing.diagram.runs import Node, Port, Run
from vialibera.railway.spec import StationSpec

# More than this between two reverse legs is a track of its own, not a crossover.
_LONGEST_CROSSOVER_M = 200
_MOST_CROSSOVER_JOINTS = 3
_STRAIGHT_ON = {"tip": "normal", "0": "1", "a0": "a1", "b0": "b1"}
_STRAIGHT_ON |= {far: near for near, far in _STRAIGHT_ON.items()}


class Reach(NamedTuple):
    """Rung `rung` stretches from one strand to another."""

    rung: int
    first: int
    second: int
    is_road: bool = False


@dataclass
class Strands:
    runs: list[list[Run]] = field(default_factory=list)
    crossovers: list[Run] = field(default_factory=list)
    rungs: list[list[Node]] = field(default_factory=list)
    rung_of: dict[Node, int] = field(default_factory=dict)
    # The strand a node lies on; a turn lies between two.
    home: dict[Node, int] = field(default_factory=dict)
    # For each leg that leaves its node aslant, the strand it leads to.
    leads_to: dict[Node, dict[str, int]] = field(default_factory=lambda: defaultdict(dict))
    # The slanting legs of each node that arrive from the west.
    from_west: set[Port] = field(default_factory=set)
    reaches: list[Reach] = field(default_factory=list)

    def first_rung(self, strand: int) -> int:
        return self.rung_of[self.runs[strand][0].west.node]

    def last_rung(self, strand: int) -> int:
        return self.rung_of[self.runs[strand][-1].east.node]

    def slants(self, port: Port) -> bool:
        return port.leg in self.leads_to.get(port.node, ())


def equipped_joints(spec: StationSpec) -> set[str]:
    """Those with a signal or a derailer, which need level track."""
    return {s.at for s in spec.signals.values()} | {d.at for d in spec.derailers.values()}


def find_strands(spec: StationSpec, runs: list[Run]) -> Strands:
    slanting = {
        port
        for run in runs
        for port in (run.west, run.east)
        if port.leg == "reverse" or port.node.kind == "turn"
    }
    slanting |= _lesser_ways(spec, _chains(runs, slanting))
    order: Precedence[Node] = Precedence()
    for run in runs:
        order.add(run.west.node, run.east.node)

    found = Strands(from_west={run.east for run in runs if run.east in slanting})
    equipped = equipped_joints(spec)
    for chain in sorted(_chains(runs, slanting), key=lambda chain: _metres(spec, chain)):
        run = chain[0]
        if _is_crossover(spec, run, slanting) and equipped.isdisjoint(run.joints):
            order.remove(run.west.node, run.east.node)
            if order.try_merge(run.west.node, run.east.node):
                found.crossovers.append(run)
                continue
            order.add(run.west.node, run.east.node)
        found.runs.append(chain)
    _sort_as_written(spec, found.runs)

    for strand, chain in enumerate(found.runs):
        for port in (port for run in chain for port in (run.west, run.east)):
            if port in slanting:
                found.leads_to[port.node][port.leg] = strand
            else:
                found.home[port.node] = strand
    _find_rungs(found, order)
    return found


def _metres(spec: StationSpec, chain: list[Run]) -> float:
    return sum(run.metres(spec) for run in chain)


def _chains(runs: list[Run], slanting: set[Port]) -> list[list[Run]]:
    starting_at = {run.west: run for run in runs}
    chains = [[run] for run in runs if run.west in slanting or run.west.node.kind == "end"]
    for chain in chains:
        while (port := chain[-1].east) not in slanting and port.node.kind != "end":
            chain.append(starting_at[Port(port.node, _STRAIGHT_ON[port.leg])])
    return chains


def _lesser_ways(spec: StationSpec, chains: list[list[Run]]) -> set[Port]:
    """Of the two ways over each diamond, the one that belongs to the shorter line slants."""
    lesser: dict[Node, str] = {}
    for chain in sorted(chains, key=lambda chain: _metres(spec, chain)):
        for run in chain:
            if run.east.node.kind == "diamond":
                lesser.setdefault(run.east.node, run.east.leg[0])
    return {Port(node, way + end) for node, way in lesser.items() for end in "01"}


def _is_crossover(spec: StationSpec, run: Run, slanting: set[Port]) -> bool:
    return (
        all(port in slanting and port.node.kind != "turn" for port in (run.west, run.east))
        and len(run.joints) <= _MOST_CROSSOVER_JOINTS
        and run.metres(spec) <= _LONGEST_CROSSOVER_M
    )


def _sort_as_written(spec: StationSpec, chains: list[list[Run]]) -> None:
    """Number the strands by where the file has their longest track: the order people expect."""
    rank: dict[str | None, tuple[float, int]] = {
        name: (-track.length, index) for index, (name, track) in enumerate(spec.tracks.items())
    }
    unranked = (0.0, len(rank))
    chains.sort(key=lambda runs: min(rank.get(p, unranked) for r in runs for p in r.pieces)[1])


def _find_rungs(found: Strands, order: Precedence[Node]) -> None:
    roads: dict[str, list[Node]] = defaultdict(list)
    joined = []
    for node in found.home:
        if node.kind == "road":
            if other := next((n for n in roads[node.name] if order.try_merge(n, node)), None):
                joined.append((other, node))
            roads[node.name].append(node)

    groups: dict[Node, list[Node]] = defaultdict(list)
    for node in {**found.home, **found.leads_to}:
        groups[order.group(node)].append(node)
    found.rungs = list(groups.values())
    found.rung_of = {node: rung for rung, nodes in enumerate(found.rungs) for node in nodes}

    for node, legs in found.leads_to.items():
        rung = found.rung_of[node]
        if node.kind == "turn":
            found.reaches.append(Reach(rung, legs["0"], legs["1"]))
        else:
            found.reaches += [Reach(rung, found.home[node], strand) for strand in legs.values()]
    for run in found.crossovers:
        west, east = found.home[run.west.node], found.home[run.east.node]
        found.leads_to[run.west.node][run.west.leg] = east
        found.leads_to[run.east.node][run.east.leg] = west
        found.reaches.append(Reach(found.rung_of[run.west.node], west, east))
    for one, other in joined:
        found.reaches.append(Reach(found.rung_of[one], found.home[one], found.home[other], True))
