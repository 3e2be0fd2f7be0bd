"""Step 3: the row of every strand, and the order of the rungs from west to east."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise
from statistics import median_low

from vialibera.drawing.diagram.geometry import XY
from vialibera.drawing.diagram.graphs import Precedence
from vialibera.drawing.diagram.ordering import Wishes, best_order
from vialibera.drawing.diagram.room import Room
from vialibera.drawing.diagram.runs import Run
from vialibera.drawing.diagram.spacing import Gap, space_out
from vialibera.drawing.diagram.strands import Reach, Strands
from vialibera.railway.spec import StationSpec

# What it costs to break each wish. Tracks that are out of the file's order cost 1 a pair.
_LINES_OUT_OF_ORDER = 20
_WIDENING = 500
_DOUBLE_SLIP = 10_000
_END_IN_THE_WAY = 40_000
_POINTS_IN_THE_WAY = 150_000
_CROSSING = 1_000_000
# A line must be seen to leave the station, even if that takes a crossing.
_LINE_SHUT_IN = 1_200_000
_AGAINST_THE_DRAWING = 20_000_000
_DIAMOND = 400_000_000
_ROAD_DISCOUNT = 20

# A line that ends this near the picture's edge is drawn right up to it.
NEAR_THE_EDGE = 900
_MOST_ROUNDS = 10
_MOST_TRIES = 8
# Tries times rungs.
_EFFORT = 1500


@dataclass(frozen=True)
class Rows:
    of_strand: list[int]
    # A first guess at each rung's x. No two are equal, and their order is final.
    rough_x: list[float]


def find_rows(spec: StationSpec, strands: Strands, room: Room, given: Mapping[str, XY]) -> Rows:
    sweep, rank = _fewest_crossings(spec, strands, room, given)
    gaps = {
        Gap(upper, lower, 1): None
        for present in sweep.present().values()
        for upper, lower in pairwise(sorted(present, key=rank.__getitem__))
    }
    pulls = []
    for reach in strands.reaches:
        upper, lower = sorted((reach.first, reach.second), key=rank.__getitem__)
        pulls.append(Gap(upper, lower, 1, weight=1))
    return Rows(space_out(len(rank), [*gaps, *pulls]), sweep.x)


def _fewest_crossings(
    spec: StationSpec, strands: Strands, room: Room, given: Mapping[str, XY]
) -> tuple[_Sweep, dict[int, int]]:
    """Costs only guess at what can make way, so what could not is made dearer for the next try."""
    first = _Sweep(spec, strands, room)
    wishes = _wishes(spec, strands, first, given)
    west_to_east = sorted(range(len(strands.runs)), key=lambda s: first.x[strands.first_rung(s)])
    tried: list[tuple[int, int, _Sweep, dict[int, int]]] = []
    for _ in range(max(1, min(_MOST_TRIES, _EFFORT // len(strands.rungs)))):
        rank = {strand: index for index, strand in enumerate(best_order(west_to_east, wishes))}
        sweep = _Sweep(spec, strands, room) if tried else first
        for _ in range(_MOST_ROUNDS):
            if not sweep.make_way(rank):
                break
        crossed = [(reach, other) for reach, other in sweep.in_the_way(rank) if not reach.is_road]
        tried.append((len(crossed) + sweep.lines_shut_in, len(tried), sweep, rank))
        triples = [(*sorted((reach.first, reach.second)), other) for reach, other in crossed]
        surprises = [(a, b, c) for a, b, c in triples if 0 <= wishes.apart[a, b, c] < _CROSSING]
        if not surprises:
            break
        for triple in surprises:
            wishes.apart[triple] += _CROSSING
    return min(tried)[2:]


class _Sweep:
    """The rungs from west to east, and the strands that pass each."""

    def __init__(self, spec: StationSpec, strands: Strands, room: Room) -> None:
        self._spec, self._strands, self._slant = spec, strands, room.slant
        self._order: Precedence[int] = Precedence()
        self._gaps = [self._gap(run, room) for chain in strands.runs for run in chain]
        for gap in self._gaps:
            self._order.add(gap.before, gap.after)
        self._cut_short: set[int] = set()
        self._unavoidable: set[tuple[int, int]] = set()
        self.x = self._spaced()
        # As bits, the rungs that can only come after each.
        self._later = [0] * len(strands.rungs)
        for gap in sorted(self._gaps, key=lambda gap: -self.x[gap.before]):
            self._later[gap.before] |= self._later[gap.after] | 1 << gap.after

    def _gap(self, run: Run, room: Room) -> Gap:
        strands = self._strands
        slants = strands.slants(run.west) + strands.slants(run.east)
        least = sum(room.stretches(run)) + room.slant * slants + 1
        return Gap(strands.rung_of[run.west.node], strands.rung_of[run.east.node], least, 1)

    def _spaced(self) -> list[float]:
        x = space_out(len(self._strands.rungs), self._gaps)
        east_edge = max(x) + 1
        for strand, chain in enumerate(self._strands.runs):
            for node, rung, edge in (
                (chain[0].west.node, self._strands.first_rung(strand), -1),
                (chain[-1].east.node, self._strands.last_rung(strand), east_edge),
            ):
                is_free = node.is_line(self._spec) and rung not in self._cut_short
                if is_free and abs(edge - x[rung]) < NEAR_THE_EDGE:
                    x[rung] = edge
        return [position + rung / len(x) for rung, position in enumerate(x)]

    def present(self) -> dict[int, list[int]]:
        """For each rung, the strands that begin at it, end at it or pass it."""
        strands = self._strands
        beginning: dict[int, list[int]] = {}
        for strand in range(len(strands.runs)):
            beginning.setdefault(strands.first_rung(strand), []).append(strand)
        present, passing = {}, list[int]()
        for rung in sorted(range(len(self.x)), key=self.x.__getitem__):
            present[rung] = passing + beginning.get(rung, [])
            passing = [strand for strand in present[rung] if strands.last_rung(strand) != rung]
        return present

    def bystanders(self) -> Iterator[tuple[Reach, int]]:
        """Each reach with every strand that it would cross, were that to lie between its two."""
        present = self.present()
        for reach in self._strands.reaches:
            nodes = self._strands.rungs[reach.rung]
            own = {self._strands.home[node] for node in nodes} if reach.is_road else set()
            own |= {reach.first, reach.second}
            yield from ((reach, strand) for strand in present[reach.rung] if strand not in own)

    def in_the_way(self, rank: Mapping[int, int]) -> Iterator[tuple[Reach, int]]:
        for reach, strand in self.bystanders():
            if (rank[reach.first] < rank[strand]) != (rank[reach.second] < rank[strand]):
                yield reach, strand

    @property
    def lines_shut_in(self) -> int:
        return sum(self._strands.rungs[rung][0].is_line(self._spec) for rung in self._cut_short)

    def cost_of_meeting(self, rung: int, strand: int) -> int:
        strands = self._strands
        first, last = strands.first_rung(strand), strands.last_rung(strand)
        if rung in (first, last) or self._later[first] >> rung & self._later[rung] >> last & 1:
            return _CROSSING
        west, east = strands.runs[strand][0], strands.runs[strand][-1]
        for end, inner, outwards in ((west.west, west.east, -1), (east.east, east.west, 1)):
            is_beyond = (self.x[rung] - self.x[strands.rung_of[inner.node]]) * outwards > 0
            if end.node.kind == "end" and is_beyond:
                return _LINE_SHUT_IN if end.node.is_line(self._spec) else _END_IN_THE_WAY
        return _POINTS_IN_THE_WAY

    def make_way(self, rank: Mapping[int, int]) -> bool:
        """Let each strand in a rung's way end before it or begin after it, where it can."""
        count = len(self._gaps)
        for reach, strand in self.in_the_way(rank):
            rung = reach.rung
            if (rung, strand) in self._unavoidable:
                continue
            options = [(self._strands.last_rung(strand), rung)]
            options.append((rung, self._strands.first_rung(strand)))
            for before, after in sorted(options, key=lambda o: self.x[o[0]] - self.x[o[1]]):
                if self._order.try_add(before, after):
                    self._gaps.append(Gap(before, after, self._slant))
                    self._cut_short |= {before, after}
                    break
            else:
                self._unavoidable.add((rung, strand))
        if len(self._gaps) > count:
            self.x = self._spaced()
        return len(self._gaps) > count


def _wishes(spec: StationSpec, strands: Strands, sweep: _Sweep, given: Mapping[str, XY]) -> Wishes:
    wishes = Wishes(trifle=_WIDENING - 1)

    def keep_apart(one: int, other: int, middle: int, cost: int) -> None:
        if len({one, other, middle}) == 3:
            wishes.apart[min(one, other), max(one, other), middle] += cost

    for reach, strand in sweep.bystanders():
        cost = sweep.cost_of_meeting(reach.rung, strand)
        discount = _ROAD_DISCOUNT if reach.is_road else 1
        keep_apart(reach.first, reach.second, strand, cost // discount)
    for node, legs in strands.leads_to.items():
        if node.kind == "diamond":
            one, other = legs.values()
            keep_apart(one, other, strands.home[node], -_DIAMOND)
    heights = {}
    for strand, chain in enumerate(strands.runs):
        for run in chain:
            if run.west.leg == run.east.leg == "tip" and len(run.joints) == 1:
                one, other = (strands.leads_to[p.node]["reverse"] for p in (run.west, run.east))
                keep_apart(one, other, strand, -_DOUBLE_SLIP)
        if ys := [given[joint][1] for run in chain for joint in run.joints if joint in given]:
            heights[strand] = median_low(ys)

    lines = {strand for node, strand in strands.home.items() if node.is_line(spec)}
    alongside: list[set[int]] = [set() for _ in strands.runs]
    for rung, present in sweep.present().items():
        for strand in (strand for strand in present if strands.first_rung(strand) == rung):
            for other in (other for other in present if other != strand):
                weight = _LINES_OUT_OF_ORDER if {strand, other} <= lines else 1
                wishes.above[min(strand, other), max(strand, other)] = weight
                alongside[strand].add(other)
                alongside[other].add(strand)
    # A loop between two running lines would push them apart for their whole length.
    for (one, other), count in Counter((r.first, r.second) for r in strands.reaches).items():
        for strand in sorted(alongside[one] & alongside[other]):
            keep_apart(one, other, strand, _WIDENING * count)
    for upper, lower in combinations(sorted(heights, key=heights.__getitem__), 2):
        if heights[upper] < heights[lower]:
            wishes.above[upper, lower] = _AGAINST_THE_DRAWING
    return wishes
