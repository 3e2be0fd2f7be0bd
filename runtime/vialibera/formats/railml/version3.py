"""railML 3, in which net elements and their relations carry everything else."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise, product
from typing import Literal

from vialibera.formats.railml.network import (
    DEFAULT_LENGTH_M,
    Edge,
    Groups,
    Mark,
    Network,
    Passage,
    Port,
    Way,
)
from vialibera.formats.railml.signal_roles import SignalRoles
from vialibera.formats.railml.source import (
    Element,
    Source,
    children,
    every,
    first,
    given_name,
    label,
    number,
    reference,
    tag,
    value,
)

_BRANCHES = ("leftBranch", "rightBranch", "straightBranch", "turningBranch")
_NEAR_END_M = 50
_UNITS_M = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
}


def read_version_3(source: Source) -> Network:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._root = source.root
        self._network = Network()
        self._passages: dict[str, Passage] = {}
        self._places: Groups[Port] = Groups()
        systems = every(self._root, "linearPositioningSystem")
        self._systems = {value(system, "id"): system for system in systems}
        self._ways_at: dict[Port, list[Way]] = defaultdict(list)
        # For each edge and mileage system, the measures at the edge's beginning and end.
        self._measures: dict[tuple[str, str], dict[float, float]] = defaultdict(dict)

    def read(self) -> Network:
        self._read_edges()
        self._read_relations()
        self._read_tracks()
        for switch in every(self._root, "switchIS", "crossing"):
            self._read_switch(switch)
        self._read_switch_logic()
        self._read_signals()
        self._read_derailers()
        self._read_detection()
        self._read_other_marks()
        self._read_drawing()
        stations = list(every(self._root, "operationalPoint"))
        self._network.name = given_name(stations[0]) if len(stations) == 1 else ""
        self._source.read.update(stations if len(stations) == 1 else ())
        return self._network

    def _read_edges(self) -> None:
        levels = every(self._root, "level")
        finest = [level for level in levels if value(level, "descriptionLevel").lower() == "micro"]
        self._source.read.update(finest)
        micro = {
            value(one, "ref") for level in finest for one in children(level, "networkResource")
        }
        for element in every(self._root, "netElement"):
            key = value(element, "id")
            parts = children(element, "elementCollectionUnordered", "elementCollectionOrdered")
            if key not in micro if micro else parts:
                if not parts:
                    self._source.left_out(element, f"net element {key}: not at the micro level")
                continue
            if key in self._network.edges:
                raise self._source.refusal(element, f"the id {key} is given to two net elements")
            self._network.edges[key] = Edge(self._read_length(key, element), element)

    def _read_length(self, key: str, element: Element) -> float:
        lengths_m = [number(element, "length"), number(first(element, "length"), "value")]
        for intrinsic in every(element, "intrinsicCoordinate"):
            share = number(intrinsic, "intrinsicCoord")
            for linear in children(intrinsic, "linearCoordinate"):
                if share is not None and (measure := number(linear, "measure")) is not None:
                    measures = self._measures[key, value(linear, "positioningSystemRef")]
                    measures[share] = measure
                    if 0 in measures and 1 in measures:
                        lengths_m.append(abs(measures[1] - measures[0]) * self._unit_m(linear))
        length_m = next((one for one in lengths_m if one is not None and one >= 0), None)
        if length_m is None:
            text = f"net element {key} has no usable length, so it is {DEFAULT_LENGTH_M:g} m"
            self._source.assumed(element, text)
        return DEFAULT_LENGTH_M if length_m is None else length_m

    def _unit_m(self, coordinate: Element) -> float:
        system = self._systems.get(value(coordinate, "positioningSystemRef"))
        unit = value(system, "units")
        if system is not None and unit and system not in self._source.read:
            self._source.read.add(system)
            if unit.lower() not in _UNITS_M:
                self._source.assumed(system, f"the unit {unit} of {label(system)} is the metre")
        return _UNITS_M.get(unit.lower(), 1)

    def _read_relations(self) -> None:
        described = {value(element, "id") for element in every(self._root, "netElement")}
        for relation in every(self._root, "netRelation"):
            keys = [reference(relation, f"element{end}") for end in "AB"]
            sides = [number(relation, f"positionOn{end}") for end in "AB"]
            if not described.issuperset(keys) or not {0, 1}.issuperset(sides):
                self._source.left_out(relation, f"relation {label(relation)}: its ends are unknown")
                continue
            one, other = (Port(key, int(side or 0)) for key, side in zip(keys, sides, strict=True))
            if one == other or any(key not in self._network.edges for key in keys):
                continue
            self._places.join(one, other)
            navigability = value(relation, "navigability").lower()
            if navigability == "none":
                self._network.touching.append((one, other))
                self._source.read.add(relation)
                continue
            if navigability != "both":
                self._source.assumed(relation, f"relation {label(relation)} is passable both ways")
            passage = self._passages[value(relation, "id")] = frozenset((one, other))
            self._network.ways[passage] = Way(relation)
            self._source.read.add(relation)
        for passage, way in self._network.ways.items():
            self._ways_at[self._places.of(min(passage))].append(way)

    def _read_tracks(self) -> None:
        for track in every(self._root, "track"):
            for part in every(track, "associatedNetElement"):
                if edge := self._network.edges.get(value(part, "netElementRef")):
                    self._source.read.add(track)
                    edge.name = edge.name or given_name(track)
                    edge.is_siding |= value(track, "type") == "sidingTrack"

    def _read_switch(self, switch: Element) -> None:
        named = ((one, value(one, "netRelationRef")) for one in children(switch, *_BRANCHES))
        branches = [(one, self._passages[key]) for one, key in named if key in self._passages]
        if not branches:
            self._attach_by_location(switch)
        sides = {tag(branch).removesuffix("Branch"): branch for branch, _ in branches}
        straight = _straight_side(switch, sides)
        for branch, passage in branches:
            side, way = tag(branch).removesuffix("Branch"), self._network.ways[passage]
            way.switches.append(switch)
            if side in ("straight", "turning"):
                way.diverges = side == "turning"
            else:
                way.diverges = side != straight if straight else way.diverges
                self._network.blades.setdefault(value(switch, "id"), {})[side] = passage
            speeds = (number(branch, "branchingSpeed"), number(branch, "joiningSpeed"))
            way.speed_kmh = min(filter(None, (way.speed_kmh, *speeds)), default=None)
        ports = [min(passage) for _, passage in branches]
        self._network.touching += pairwise(ports)

    def _attach_by_location(self, switch: Element) -> None:
        spots, ports = self._spots(switch), []
        for key, at_m, _ in spots:
            length_m = self._network.edges[key].length_m
            if min(at_m, length_m - at_m) <= _NEAR_END_M:
                ports.append(Port(key, int(at_m > length_m / 2)))
        places = dict.fromkeys(self._places.of(port) for port in ports)
        ways = [way for place in places for way in self._ways_at[place]]
        if len(ways) >= 2:
            self._network.touching += pairwise(ports)
            for way in ways:
                way.switches.append(switch)
        elif spots:
            what = f"{tag(switch).removesuffix('IS')} {label(switch)}"
            self._source.left_out(switch, f"{what}: no junction of net elements is at its place")

    def _read_switch_logic(self) -> None:
        network = self._network
        logic = list(every(self._root, "switchIL", "derailerIL"))
        switches = {value(one, "id"): reference(one, "refersTo") for one in logic}
        passages: dict[str, list[Passage]] = defaultdict(list)
        for passage, way in network.ways.items():
            for switch in way.switches:
                passages[value(switch, "id")].append(passage)
        for one in logic:
            key, switch_key = value(one, "id"), reference(one, "refersTo")
            if value(one, "isKeyLocked") == "true":
                network.key_locked.add(switch_key)
            partner = switches.get(reference(one, "relatedMovableElement"), switch_key)
            if partner != switch_key:
                network.related.append((switch_key, partner))
            network.blades[key] = network.blades.get(switch_key, {})
            # Half of a slip is known by the net elements that its blades lead to.
            left, right = (
                [p for p in passages[switch_key] if any(port.edge == edge for port in p)]
                for edge in (reference(one, "branchLeft"), reference(one, "branchRight"))
            )
            for by_left, by_right in product(left, right):
                if len(by_left & by_right) == 1 and not network.blades[key]:
                    network.blades[key] = {"left": by_left, "right": by_right}

    def _position(self, key: str, place: Element, suffix: str = "") -> float | None:
        """The metres along an edge, from whichever of three forms `place` uses."""
        length_m = self._network.edges[key].length_m
        at_m = number(place, f"pos{suffix}")
        if at_m is None and (share := number(place, f"intrinsicCoord{suffix}")) is not None:
            at_m = share * length_m
        for linear in children(place, f"linearCoordinate{suffix}") if at_m is None else ():
            measures = self._measures.get((key, value(linear, "positioningSystemRef")), {})
            begin, end, measure = measures.get(0), measures.get(1), number(linear, "measure")
            if begin is not None and end is not None and measure is not None and begin != end:
                at_m = (measure - begin) / (end - begin) * length_m
        return at_m

    def _spots(self, element: Element) -> list[tuple[str, float, Element]]:
        spots = []
        what = f"{tag(element).removesuffix('IS')} {label(element)}"
        for spot in children(element, "spotLocation"):
            key = value(spot, "netElementRef")
            if key in self._network.edges and (at_m := self._position(key, spot)) is not None:
                on_edge_m = min(max(at_m, 0.0), self._network.edges[key].length_m)
                if abs(on_edge_m - at_m) > 1:
                    self._source.assumed(element, f"{what} lies off {key}, so it is at its end")
                spots.append((key, on_edge_m, spot))
        if not spots:
            self._source.left_out(element, f"{what}, which has no place on the track")
        return spots

    def _mark(
        self, what: Literal["detector", "crossing", "buffer", "line"], element: Element, key: str
    ) -> None:
        for edge, at_m, _ in self._spots(element):
            self._network.edges[edge].marks.append(Mark(what, at_m, element, key))

    def _read_signals(self) -> None:
        roles = SignalRoles(self._source)
        signals = list(every(self._root, "signalIS"))
        by_id = {value(signal, "id"): signal for signal in signals}
        for signal in signals:
            kinds = roles.kinds_of(signal)
            # The heads of a combined signal may leave their place to their post.
            post = by_id.get(value(signal, "belongsToParent"))
            placed = signal if post is None or children(signal, "spotLocation") else post
            is_board = bool(children(signal, "isEtcsSignal"))
            for edge, at_m, spot in self._spots(placed)[:1] if kinds else ():
                direction = value(spot, "applicationDirection")
                if direction not in ("normal", "reverse", "both"):
                    self._source.left_out(signal, f"signal {label(signal)}, which has no direction")
                    continue
                ways = (True, False) if direction == "both" else (direction == "normal",)
                self._network.edges[edge].marks += [
                    Mark("signal", at_m, signal, value(signal, "id"), forward, kind, is_board)
                    for kind, forward in product(kinds, ways)
                ]

    def _read_derailers(self) -> None:
        for derailer in every(self._root, "derailerIS"):
            for edge, at_m, spot in self._spots(derailer)[:1]:
                way = value(spot, "applicationDirection")
                mark = Mark("derailer", at_m, derailer, value(derailer, "id"), way != "reverse")
                mark.has_direction = way in ("normal", "reverse")
                self._network.edges[edge].marks.append(mark)

    def _read_detection(self) -> None:
        for element in every(self._root, "trainDetectionElement", "tvdSection"):
            key = value(element, "id")
            if "clearancepoint" in value(element, "type").lower():
                self._source.left_out(element, f"clearance point {label(element)}")
            elif spans := list(self._spans(element)):
                self._bound(element, spans)
            elif tag(element) == "tvdSection":
                bounds = every(element, "hasDemarcatingTraindetector", "hasDemarcatingBufferstop")
                self._network.sections.append((element, {value(one, "ref") for one in bounds}))
            else:
                self._mark("detector", element, key)

    def _spans(self, element: Element) -> Iterator[tuple[str, float, float]]:
        for part in every(element, "associatedNetElement"):
            if edge := self._network.edges.get(key := value(part, "netElementRef")):
                begin_m, end_m = (self._position(key, part, end) for end in ("Begin", "End"))
                ends_m = (begin_m or 0.0, edge.length_m if end_m is None else end_m)
                low_m, high_m = sorted(min(max(at_m, 0.0), edge.length_m) for at_m in ends_m)
                yield key, low_m, high_m

    def _bound(self, element: Element, spans: list[tuple[str, float, float]]) -> None:
        """Put a detector wherever a section that is given as stretches of track ends."""
        ends: list[tuple[str, float, Port | None]] = []
        for key, low_m, high_m in spans:
            at_end = high_m == self._network.edges[key].length_m
            ends.append((key, low_m, self._places.of(Port(key, 0)) if low_m == 0 else None))
            ends.append((key, high_m, self._places.of(Port(key, 1)) if at_end else None))
        meeting = Counter(place for _, _, place in ends)
        bounds = set()
        for key, at_m, place in ends:
            if place is None or meeting[place] == 1:
                bounds.add(bound := f"{value(element, 'id')}@{key}@{at_m}")
                self._network.edges[key].marks.append(Mark("detector", at_m, element, bound))
        self._network.sections.append((element, bounds))

    def _read_other_marks(self) -> None:
        for stop in every(self._root, "bufferStop"):
            self._mark("buffer", stop, value(stop, "id"))
        for border in every(self._root, "border"):
            if value(border, "isOpenEnd") == "true":
                self._mark("line", border, value(border, "id"))
        for crossing in every(self._root, "levelCrossingIS"):
            key = value(crossing, "belongsToParent") or value(crossing, "id")
            spans = list(self._spans(crossing))
            if children(crossing, "spotLocation"):
                self._mark("crossing", crossing, key)
                # Beside a spot, a part with no bounds says only which net element it is on.
                spans = [s for s in spans if s[2] - s[1] < self._network.edges[s[0]].length_m]
            elif not spans:
                self._mark("crossing", crossing, key)
            for edge, low_m, high_m in spans:
                mark = Mark("crossing", (low_m + high_m) / 2, crossing, key)
                mark.reach_m = (high_m - low_m) / 2
                self._network.edges[edge].marks.append(mark)

    def _read_drawing(self) -> None:
        edges = self._network.edges
        places = {
            value(intrinsic, "id"): (edge, share * edge.length_m)
            for edge in edges.values()
            for intrinsic in every(edge.element, "intrinsicCoordinate")
            if (share := number(intrinsic, "intrinsicCoord")) is not None
        }
        for drawing in every(self._root, "visualization", "infrastructureVisualization"):
            for shown in children(drawing, "spotElementProjection", "linearElementProjection"):
                key = value(shown, "refersToElement")
                pairs = ((number(at, "x"), number(at, "y")) for at in children(shown, "coordinate"))
                line = [(x, y) for x, y in pairs if x is not None and y is not None]
                if line and key in places:
                    edge, at_m = places[key]
                    edge.anchors.append((at_m, *line[0]))
                elif key in edges and (steps := [math.dist(*pair) for pair in pairwise(line)]):
                    scale = edges[key].length_m / (sum(steps) or 1)
                    along = zip(accumulate(steps, initial=0.0), line, strict=True)
                    edges[key].anchors += [(far * scale, x, y) for far, (x, y) in along]
            # Two drawings have unrelated coordinates.
            if any(edge.anchors for edge in edges.values()):
                self._network.drawings.append(drawing)
                return


def _straight_side(switch: Element, sides: dict[str, Element]) -> str | None:
    if value(switch, "continueCourse") in sides:
        return value(switch, "continueCourse")
    others = [side for side in sides if side != value(switch, "branchCourse")]
    if len(others) == 1:
        return others[0]
    unbent = [side for side, branch in sides.items() if number(branch, "radius") == 0]
    return unbent[0] if len(unbent) == 1 else None
