"""The network as junctions, and the stretches of plain track between them, cut at their marks."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

from vialibera.formats.railml.network import Anchor, Edge, Groups, Mark, Network, Passage, Port
from vialibera.formats.railml.source import Source, label

# A signal takes a detector this far beyond it, or this far in rear of it, as its own.
SNAP_AHEAD_M = 100
SNAP_BACK_M = 10
# A junction takes in the track up to a cut this near; otherwise it takes `JUNCTION_REACH_M`.
NEAR_JUNCTION_M = 100
JUNCTION_REACH_M = 30
_SAME_PLACE_M = 0.5


@dataclass(eq=False)
class Junction:
    """A place where more than two tracks meet."""

    ports: list[Port]
    passages: list[Passage]


@dataclass(eq=False)
class Cut:
    """A joint of the station file."""

    position_m: float
    divides_sections: bool = False
    # The detectors and the buffer that lie here.
    keys: set[str] = field(default_factory=set)
    # By their direction, and whether they are low.
    signals: dict[tuple[bool, bool], Mark] = field(default_factory=dict)
    # By the direction of the vehicles that they stop.
    derailers: dict[bool, Mark] = field(default_factory=dict)
    drawn_at: tuple[float, float] | None = None


@dataclass(eq=False)
class Stretch:
    ports: tuple[Port, Port]
    # None at a dead end.
    junctions: tuple[Junction | None, Junction | None]
    length_m: float
    # Each edge, after the position it starts at.
    edges: list[tuple[float, Edge]]
    marks: list[Mark]
    anchors: list[Anchor]
    # In order. Track before the first and after the last belongs to the junctions.
    cuts: list[Cut] = field(default_factory=list)

    def edge_at(self, position_m: float) -> Edge:
        index = bisect_left(self.edges, position_m, key=lambda placed: placed[0])
        return self.edges[max(index - 1, 0)][1]

    def pieces_under(self, mark: Mark) -> range:
        """Counted from the piece before the first cut. A mark on a cut lies on both its sides."""
        reach_m = max(mark.reach_m, _SAME_PLACE_M)
        first = sum(cut.position_m <= mark.position_m - reach_m for cut in self.cuts)
        last = sum(cut.position_m < mark.position_m + reach_m for cut in self.cuts)
        return range(first, last + 1)

    def from_end_m(self, side: int, position_m: float) -> float:
        return self.length_m - position_m if side else position_m


def find_stretches(network: Network, source: Source) -> tuple[list[Junction], list[Stretch]]:
    junctions, onward = _find_junctions(network)
    junction_at = {port: junction for junction in junctions for port in junction.ports}
    stretches = []
    walked: set[str] = set()
    for start in (Port(key, side) for key in network.edges for side in (0, 1)):
        if start in onward or start.edge in walked:
            continue
        entries = [start]
        while (far := Port(entries[-1].edge, 1 - entries[-1].side)) in onward:
            entries.append(onward[far])
        walked.update(entry.edge for entry in entries)
        stretch = Stretch(
            (start, far), (junction_at.get(start), junction_at.get(far)), 0, [], [], []
        )
        for entry in entries:
            _extend(stretch, network.edges[entry.edge], backwards=entry.side == 1)
        if stretch.length_m > _SAME_PLACE_M or any(stretch.junctions):
            stretches.append(stretch)
    for key, edge in network.edges.items():
        if key not in walked:
            source.left_out(
                edge.element, f"{label(edge.element)}, a ring that joins no other track"
            )

    has_detection = any(mark.what == "detector" for one in stretches for mark in one.marks)
    if stretches and not has_detection:
        text = "the file has no train detection, so sections end at each junction and signal"
        source.assumed(None, text)
    for stretch in stretches:
        _cut(stretch, source, has_detection=has_detection)
        _draw(stretch)
    return junctions, stretches


def _find_junctions(network: Network) -> tuple[list[Junction], dict[Port, Port]]:
    """The junctions, and for each port that only continues the track, the port beyond it."""
    groups: Groups[Port] = Groups()
    for one, other in (*network.touching, *map(sorted, network.ways)):
        groups.join(one, other)
    meeting: dict[Port, list[Passage]] = defaultdict(list)
    for passage in network.ways:
        meeting[groups.of(min(passage))].append(passage)
    junctions = []
    onward: dict[Port, Port] = {}
    for passages in meeting.values():
        ports = list(dict.fromkeys(port for passage in passages for port in sorted(passage)))
        if len(ports) > 2:
            junctions.append(Junction(ports, passages))
        else:
            onward |= {ports[0]: ports[1], ports[1]: ports[0]}
    return junctions, onward


def _extend(stretch: Stretch, edge: Edge, *, backwards: bool) -> None:
    def along(position_m: float) -> float:
        return stretch.length_m + (edge.length_m - position_m if backwards else position_m)

    stretch.edges.append((stretch.length_m, edge))
    stretch.marks += [
        replace(mark, position_m=along(mark.position_m), forward=mark.forward != backwards)
        for mark in edge.marks
    ]
    anchors = sorted(edge.anchors, reverse=backwards)
    stretch.anchors += [(along(position_m), x, y) for position_m, x, y in anchors]
    stretch.length_m += edge.length_m


def _cut_at(stretch: Stretch, position_m: float) -> Cut:
    index = bisect_left(stretch.cuts, position_m - _SAME_PLACE_M, key=lambda cut: cut.position_m)
    if index == len(stretch.cuts) or stretch.cuts[index].position_m > position_m + _SAME_PLACE_M:
        stretch.cuts.insert(index, Cut(position_m))
    return stretch.cuts[index]


def _cut(stretch: Stretch, source: Source, *, has_detection: bool) -> None:
    for side, junction in enumerate(stretch.junctions):
        if junction is None:
            _cut_at(stretch, side * stretch.length_m).divides_sections = True
    for mark in stretch.marks:
        if mark.what == "detector":
            cut = _cut_at(stretch, mark.position_m)
            cut.divides_sections = True
            cut.keys.add(mark.key)
    # Main signals go first, so that no other takes the place of one.
    in_order = sorted(stretch.marks, key=_position_m)
    for mark in sorted(stretch.marks, key=lambda mark: not mark.is_main):
        if mark.what == "signal":
            _place_signal(stretch, mark, in_order, source, has_detection=has_detection)
    for mark in stretch.marks:
        if mark.what == "derailer":
            _place_derailer(stretch, mark, source, has_detection=has_detection)

    is_loop = stretch.junctions[0] is stretch.junctions[1]
    if not stretch.cuts and not is_loop and stretch.length_m <= NEAR_JUNCTION_M:
        _cut_at(stretch, stretch.length_m / 2).divides_sections = not has_detection
    for side, junction in enumerate(stretch.junctions):
        nearest = stretch.cuts[-side] if stretch.cuts else None
        free_m = stretch.from_end_m(side, nearest.position_m) if nearest else stretch.length_m
        # A stub keeps a piece of its own, and so does a loop back to the same junction.
        is_last = len(stretch.cuts) < 2 and (is_loop or not all(stretch.junctions))
        if junction and (free_m > NEAR_JUNCTION_M or is_last):
            at_m = stretch.from_end_m(side, min(JUNCTION_REACH_M, free_m / 3))
            _cut_at(stretch, at_m).divides_sections |= not has_detection


def _position_m(mark: Mark) -> float:
    return mark.position_m


def _would_pass(signal: Mark, to_m: float, in_order: list[Mark]) -> bool:
    """Whether moving it takes another's place, or changes what it protects or is announced by."""
    low_m, high_m = sorted((signal.position_m, to_m))
    start = bisect_left(in_order, low_m - _SAME_PLACE_M, key=_position_m)
    for index in range(start, bisect_right(in_order, high_m + _SAME_PLACE_M, key=_position_m)):
        other = in_order[index]
        apart_m = abs(other.position_m - signal.position_m)
        if other.what == "signal" and other.forward == signal.forward:
            one_post_m = _SAME_PLACE_M if other.is_low == signal.is_low else SNAP_BACK_M
            if apart_m > one_post_m:
                return True
        elif other.what in ("crossing", "derailer") and low_m <= other.position_m <= high_m:
            is_still_ahead = abs(other.position_m - to_m) <= _SAME_PLACE_M
            if not is_still_ahead or other.what == "crossing":
                return True
    return False


def _place_signal(
    stretch: Stretch, signal: Mark, in_order: list[Mark], source: Source, *, has_detection: bool
) -> None:
    def ahead_m(cut: Cut) -> float:
        return (cut.position_m - signal.position_m) * (1 if signal.forward else -1)

    def takes_it(cut: Cut) -> bool:
        if (beside := cut.signals.get((signal.forward, False))) and not signal.is_main:
            is_one_post = abs(beside.position_m - signal.position_m) <= SNAP_BACK_M
            return is_one_post and beside.is_main
        is_near = bool(cut.keys) and -SNAP_BACK_M <= ahead_m(cut) <= SNAP_AHEAD_M
        is_free = place not in cut.signals and signal.kind != "distant"
        return is_near and is_free and not _would_pass(signal, cut.position_m, in_order)

    place = signal.forward, signal.is_low
    index = bisect_left(stretch.cuts, signal.position_m, key=lambda cut: cut.position_m)
    near = [cut for cut in stretch.cuts[max(index - 1, 0) : index + 1] if takes_it(cut)]
    name = label(signal.element)
    if near:
        cut = min(near, key=lambda cut: abs(ahead_m(cut)))
    else:
        cut = _cut_at(stretch, signal.position_m)
    if twin := cut.signals.get(place):
        text = f"signal {name}, which stands where {label(twin.element)} does"
        source.left_out(signal.element, text)
        return
    cut.signals[place] = signal
    if signal.kind == "distant":
        # The logic never asks whether a vehicle has passed it.
        cut.divides_sections |= not has_detection
        return
    if abs(moved_m := ahead_m(cut)) > _SAME_PLACE_M:
        way = "ahead" if moved_m > 0 else "in rear"
        text = f"signal {name} stands at the {'detector' if cut.keys else 'signal'}"
        text += f" {abs(moved_m):.0f} m {way}"
        source.assumed(signal.element, text)
    elif has_detection and signal.kind == "limit":
        # Nor whether one has passed this, so the rack needs no input for it.
        return
    elif has_detection and not cut.divides_sections:
        text = f"a section ends at signal {name}, although no detector is near it"
        source.assumed(signal.element, text)
    cut.divides_sections = True


def _place_derailer(stretch: Stretch, mark: Mark, source: Source, *, has_detection: bool) -> None:
    name, forward = label(mark.element), mark.forward
    if not mark.has_direction:
        sides = [side for side in (0, 1) if stretch.junctions[side]]
        if not sides:
            source.left_out(mark.element, f"derailer {name}, which has no direction")
            return
        forward = bool(min(sides, key=lambda side: stretch.from_end_m(side, mark.position_m)))
        source.assumed(mark.element, f"derailer {name} protects the nearest junction")
    cut = _cut_at(stretch, mark.position_m)
    cut.divides_sections |= not has_detection
    signal = cut.signals.get((not forward, False)) or cut.signals.get((not forward, True))
    if signal and signal.kind not in ("distant", "limit"):
        text = f"derailer {name}, which lies right before signal {label(signal.element)}"
        source.left_out(mark.element, text)
    elif (twin := cut.derailers.setdefault(forward, mark)) is not mark:
        text = f"derailer {name}, which lies where {label(twin.element)} does"
        source.left_out(mark.element, text)


def _draw(stretch: Stretch) -> None:
    """Spread the cuts along the drawn line. A diagram is not to scale, so they are evened out."""
    line = [(x, y) for _, x, y in stretch.anchors]
    if not line or stretch.anchors[-1][0] - stretch.anchors[0][0] < stretch.length_m - 1:
        return
    along = list(accumulate((math.dist(*pair) for pair in pairwise(line)), initial=0.0))
    before, after = (junction is not None for junction in stretch.junctions)
    steps = len(stretch.cuts) - 1 + before + after
    for index, cut in enumerate(stretch.cuts, before):
        true_share = cut.position_m / (stretch.length_m or 1)
        far = along[-1] * min(max((true_share + index / (steps or 1)) / 2, 0), 1)
        end = min(max(bisect_left(along, far), 1), len(line) - 1)
        share = (far - along[end - 1]) / ((along[end] - along[end - 1]) or 1)
        (x0, y0), (x1, y1) = line[end - 1], line[end]
        cut.drawn_at = x0 + (x1 - x0) * share, y0 + (y1 - y0) * share
