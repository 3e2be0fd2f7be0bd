"""railML 2, in which switches and crossings lie along tracks and are linked by connections."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise

from vialibera.formats.railml.account import is_a_part
from vialibera.formats.railml.network import (
    DEFAULT_LENGTH_M,
    SIGNAL_KINDS,
    Edge,
    Mark,
    Network,
    Passage,
    Port,
    SignalKind,
    Way,
    lesser_kind,
)
from vialibera.formats.railml.source import (
    Element,
    Source,
    children,
    every,
    first,
    given_name,
    label,
    number,
    tag,
    value,
)

_BOARDS = (
    *("speed", "milepost", "catenary", "levelCrossing", "stopPost", "line"),
    *("trainRadio", "braking"),
)


@dataclass
class _Track:
    """A track as a row of edges, divided at its switches and crossings."""

    begin_m: float
    # Where each edge starts, and where the last one ends.
    cuts_m: list[float]
    edges: list[str]


def read_version_2(source: Source) -> Network:
    return _Reader(source).read()


def _is_marker_board(signal: Element) -> bool:
    return value(first(signal, "etcs"), "level_2") == "true"


def _positions(
    switch: Element, courses: dict[str, Passage], through: Passage
) -> dict[str, Passage]:
    """The passages of a switch, by each word that a route may use for them."""
    branches = {word: passage for word, passage in courses.items() if passage != through}
    if len(branches) != 1:
        return courses
    ((word, branch),) = branches.items()
    # Beside a branch to the right, the track's own course is the left one.
    others = ("straight", {"left": "right", "right": "left"}.get(word, "straight"))
    is_branch_normal = value(switch, "normalPosition") == word
    normal, reverse = (branch, through) if is_branch_normal else (through, branch)
    return dict.fromkeys(others, through) | courses | {"normal": normal, "reverse": reverse}


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._network = Network()
        self._connections = {value(one, "id"): one for one in every(source.root, "connection")}
        self._ports: dict[Element, Port] = {}
        self._through: dict[Element, tuple[Port, Port]] = {}
        self._drawn = {
            value(shown, "ref"): first(shown, "position")
            for shown in every(source.root, "trackElementVis")
        }

    def read(self) -> Network:
        root = self._source.root
        for element in every(root, "track"):
            if children(element, "trackTopology"):
                self._read_track(element)
        for junction, (before, after) in self._through.items():
            if tag(junction) == "switch":
                self._read_switch(junction, before, after)
            else:
                self._read_crossing(junction, before, after)
        for connection, port in self._ports.items():
            other = self._other_end(connection)
            if other is not None and self._ports.get(other, port) != port:
                self._network.ways.setdefault(frozenset((port, self._ports[other])), Way(other))
                self._source.read.add(connection)
            else:
                lost = value(connection, "ref")
                self._source.left_out(connection, f"the connection to {lost}, which is not there")
        self._network.drawings = list(every(root, "trackVis"))
        stations = list(every(root, "ocp"))
        named = stations[0] if len(stations) == 1 else first(root, "infrastructure")
        self._network.name = given_name(root if named is None else named)
        self._source.read.update(stations if len(stations) == 1 else ())
        return self._network

    def _other_end(self, connection: Element) -> Element | None:
        return self._connections.get(value(connection, "ref"))

    def _add_edge(self, length_m: float, element: Element) -> str:
        key = str(len(self._network.edges))
        self._network.edges[key] = Edge(length_m, element)
        return key

    def _read_track(self, element: Element) -> None:
        begin, end = first(element, "trackBegin"), first(element, "trackEnd")
        begin_m = number(begin, "pos") or 0.0
        end_m = number(end, "pos")
        if end_m is None or end_m < begin_m:
            places_m = (number(part, "pos") or 0.0 for part in element.iterdescendants("*"))
            end_m = max([begin_m + DEFAULT_LENGTH_M, *places_m])
            text = f"track {label(element)} has no usable length, so it is {end_m - begin_m:g} m"
            self._source.assumed(element, text)
        track = _Track(begin_m, [0.0, end_m - begin_m], [])
        placed = [(self._place(one, track), one) for one in every(element, "switch", "crossing")]
        junctions = sorted(((at, one) for at, one in placed if at is not None), key=lambda p: p[0])
        track.cuts_m[1:1] = [at_m for at_m, _ in junctions]
        for start_m, finish_m in pairwise(track.cuts_m):
            track.edges.append(self._add_edge(finish_m - start_m, element))
            edge = self._network.edges[track.edges[-1]]
            edge.name, edge.is_siding = given_name(element), value(element, "type") == "sidingTrack"
        for (_, junction), (before, after) in zip(junctions, pairwise(track.edges), strict=True):
            self._through[junction] = Port(before, 1), Port(after, 0)
        self._read_end(begin, Port(track.edges[0], 0))
        self._read_end(end, Port(track.edges[-1], 1))
        self._read_marks(element, track)
        self._read_drawing(element, track)

    def _place(self, element: Element, track: _Track) -> float | None:
        position_m = number(element, "pos")
        if position_m is None:
            self._source.left_out(
                element, f"{tag(element)} {label(element)}, which has no position"
            )
            return None
        on_track_m = min(max(position_m - track.begin_m, 0.0), track.cuts_m[-1])
        if abs(on_track_m - (position_m - track.begin_m)) > 1:
            text = (
                f"{tag(element)} {label(element)} lies off its track, so it is at the track's end"
            )
            self._source.assumed(element, text)
        return on_track_m

    def _read_end(self, element: Element | None, port: Port) -> None:
        edge = self._network.edges[port.edge]
        for part in () if element is None else element.iterchildren("*"):
            at_m, key = port.side * edge.length_m, value(part, "id")
            if tag(part) == "connection":
                self._ports[part] = port
            elif tag(part) == "bufferStop":
                edge.marks.append(Mark("buffer", at_m, part, key))
            elif tag(part) in ("openEnd", "macroscopicNode"):
                edge.marks.append(Mark("line", at_m, part, key))

    def _branch(self, connection: Element) -> Port:
        """The near end of a link of no length that leads to wherever `connection` does."""
        stub = self._add_edge(0.0, connection)
        self._ports[connection] = Port(stub, 1)
        return Port(stub, 0)

    def _add_way(
        self, one: Port, other: Port, junction: Element, branch: Element | None = None
    ) -> None:
        way = Way(junction, branch is not None, number(branch, "maxSpeed"), [junction])
        self._network.ways[frozenset((one, other))] = way
        if value(branch, "passable") in ("false", "0"):
            text = f"a branch of {label(junction)} is passable, although the file says it is not"
            self._source.assumed(branch, text)

    def _is_outgoing(self, connection: Element, junction: Element) -> bool:
        orientation = value(connection, "orientation")
        if orientation in ("outgoing", "incoming"):
            return orientation == "outgoing"
        other = self._other_end(connection)
        holder = None if other is None else other.getparent()
        is_outgoing = holder is None or tag(holder) != "trackEnd"
        guess = "outgoing" if is_outgoing else "incoming"
        self._source.assumed(connection, f"a branch of {label(junction)} is {guess}")
        return is_outgoing

    def _read_switch(self, switch: Element, before: Port, after: Port) -> None:
        self._add_way(before, after, switch)
        through = frozenset((before, after))
        courses = {value(switch, "trackContinueCourse") or "straight": through}
        for connection in children(switch, "connection"):
            tip = before if self._is_outgoing(connection, switch) else after
            self._add_way(tip, branch := self._branch(connection), switch, connection)
            courses[value(connection, "course") or "branch"] = frozenset((tip, branch))
            if value(switch, "normalPosition") == (value(connection, "course") or None):
                text = f"switch {label(switch)} is normal for its own track, not for its branch"
                self._source.assumed(switch, text)
        self._network.blades[value(switch, "id")] = _positions(switch, courses, through)
        if value(switch, "remoteOperated") == "false":
            self._network.key_locked.add(value(switch, "id"))

    def _read_crossing(self, crossing: Element, before: Port, after: Port) -> None:
        self._add_way(before, after, crossing)
        links = children(crossing, "connection")
        other = self._other_end(links[0]) if links else None
        twin = None if other is None else other.getparent()
        if twin is not None and tag(twin) == "crossing" and self._are_twins(crossing, twin):
            # Both tracks run on through it, and each of them describes it.
            entry, leave = self._through[twin]
            links = [links[0], links[-1]]
        elif len(links) == 2:
            links.sort(key=lambda link: value(link, "orientation") == "outgoing")
            entry, leave = map(self._branch, links)
            self._add_way(entry, leave, crossing)
        else:
            self._source.left_out(crossing, f"crossing {label(crossing)}: it needs two connections")
            return
        self._network.touching.append((before, entry))
        slips = [(before, leave, links[1]), (entry, after, links[0])]
        if value(crossing, "type") == "simpleSwitchCrossing":
            slips = [slip for slip in slips if value(slip[2], "passable") != "false"][:1]
            if frozenset((entry, after)) in self._network.ways:
                return
            side = "outgoing" if slips and slips[0][0] == before else "incoming"
            self._source.assumed(
                crossing, f"single slip {label(crossing)} turns on its {side} side"
            )
        elif value(crossing, "type") != "doubleSwitchCrossing":
            return
        for start, finish, link in slips:
            self._add_way(start, finish, crossing, link)

    def _are_twins(self, crossing: Element, twin: Element) -> bool:
        others = (self._other_end(link) for link in children(crossing, "connection"))
        only_to_twin = all(other is not None and other.getparent() is twin for other in others)
        return only_to_twin and twin in self._through and twin is not crossing

    def _put(self, mark: Mark, track: _Track) -> None:
        """At a junction's own position, a mark goes on the side that it is approached from."""
        find = bisect_left if mark.forward else bisect_right
        index = find(track.cuts_m, mark.position_m, 1, len(track.edges)) - 1
        mark.position_m -= track.cuts_m[index]
        self._network.edges[track.edges[index]].marks.append(mark)

    def _read_marks(self, element: Element, track: _Track) -> None:
        for signal in every(element, "signal"):
            is_virtual = value(signal, "virtual") in ("true", "1") and not _is_marker_board(signal)
            if self._source.leaves_out_signal(signal, is_virtual=is_virtual):
                continue
            is_fixed = value(signal, "switchable") == "false"
            kind = lesser_kind(value(signal, "type"), is_fixed=is_fixed)
            if (kind or self._is_main(signal)) and (at_m := self._place(signal, track)) is not None:
                kind = kind or SIGNAL_KINDS.get(value(signal, "function"))
                self._read_signal(signal, kind, at_m, track)
        for part in every(element, "trainDetector", "trackCircuitBorder", "trackCircuit"):
            if (at_m := self._place(part, track)) is None:
                continue
            places_m = [at_m]
            if tag(part) == "trackCircuit":
                places_m.append(min(at_m + abs(number(part, "length") or 0), track.cuts_m[-1]))
            marks = [Mark("detector", m, part, f"{value(part, 'id')}@{m}") for m in places_m]
            if len(marks) == 2:
                self._network.sections.append((part, {mark.key for mark in marks}))
            for mark in marks:
                self._put(mark, track)
        for part in every(element, "levelCrossing"):
            if not is_a_part(part) and (at_m := self._place(part, track)) is not None:
                key = f"{label(part)}@{value(part, 'absPos')}"
                reach_m = abs(number(part, "length") or 0) / 2
                self._put(Mark("crossing", at_m, part, key, reach_m=reach_m), track)
        for part in every(element, "derailer"):
            if (at_m := self._place(part, track)) is not None:
                way = value(part, "dir")
                mark = Mark("derailer", at_m, part, value(part, "id"), way != "down")
                mark.has_direction = way in ("up", "down")
                self._put(mark, track)

    def _is_main(self, signal: Element) -> bool:
        kind = value(signal, "type")
        is_fixed = value(signal, "switchable") == "false" and not _is_marker_board(signal)
        if kind in ("main", "combined"):
            if is_fixed:
                text = f"signal {label(signal)} is a main signal, although it is a fixed board"
                self._source.assumed(signal, text)
            return True
        board = first(signal, *_BOARDS)
        has_function = value(signal, "function") in SIGNAL_KINDS
        if kind or (board is not None and not has_function):
            what = kind or tag(signal if board is None else board)
            self._source.left_out(signal, f"{what} signal {label(signal)}")
            return False
        if is_fixed and not has_function:
            self._source.left_out(signal, f"signal {label(signal)}, which is a fixed board")
            return False
        self._source.assumed(signal, f"signal {label(signal)} has no type, so it is a main signal")
        return True

    def _read_signal(
        self, signal: Element, kind: SignalKind | None, at_m: float, track: _Track
    ) -> None:
        direction = value(signal, "dir")
        if direction not in ("up", "down", "both"):
            self._source.left_out(signal, f"signal {label(signal)}, which has no direction")
            return
        is_board = _is_marker_board(signal)
        for forward in (True, False) if direction == "both" else (direction == "up",):
            mark = Mark("signal", at_m, signal, value(signal, "id"), forward, kind, is_board)
            self._put(mark, track)

    def _read_drawing(self, element: Element, track: _Track) -> None:
        for part in element.iterdescendants("*") if self._drawn else ():
            shown = self._drawn.get(value(part, "id"))
            at_m, x, y = number(part, "pos"), number(shown, "x"), number(shown, "y")
            if at_m is None or x is None or y is None:
                continue
            if tag(part) in ("trackBegin", "trackEnd", "switch", "crossing", "geoMapping"):
                at_m -= track.begin_m
                start = max(bisect_left(track.cuts_m, at_m) - 1, 0)
                for index in range(start, min(bisect_right(track.cuts_m, at_m), len(track.edges))):
                    edge = self._network.edges[track.edges[index]]
                    edge.anchors.append((at_m - track.cuts_m[index], x, y))
