"""Junctions as the points and diamonds of a station file."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations
from statistics import fmean
from typing import Literal

from vialibera.formats.railml.network import Network, Passage, Port
from vialibera.formats.railml.source import Element, Source, label, value
from vialibera.formats.railml.stretches import Cut, Junction
from vialibera.railway.spec import Position

_MOST_PORTS = 8


@dataclass(eq=False)
class Draft:
    """A piece that has yet to be named. Its joints are in the order of `Piece.joints`."""

    table: Literal["tracks", "points", "diamonds"]
    joints: list[Cut]
    length_m: float = 0.0
    # The name it would like, and the element that is from.
    wish: str = ""
    element: Element | None = None
    speed_kmh: float | None = None
    # The ids of the switches it stands for, and how it lies for each passage over it.
    switches: set[str] = field(default_factory=set)
    lies: dict[Passage, Position] = field(default_factory=dict)
    name: str = ""
    section: str = ""


class JunctionBuilder:
    def __init__(
        self, junction: Junction, joints: dict[Port, Cut], network: Network, source: Source
    ) -> None:
        self._junction = junction
        self._joints = joints
        self._ways = network.ways
        self._source = source
        switches = [one for way in junction.passages for one in self._ways[way].switches]
        # A slip is described as a whole and again by its parts.
        whole = [one for one in switches if not value(one, "belongsToParent")] or switches
        self._element = whole[0] if whole else self._ways[junction.passages[0]].element
        self._wish = label(self._element) if whole else ""
        self._switches = {value(one, "id") for one in switches}
        self._drafts: list[Draft] = []

    def build(self) -> list[Draft]:
        ports, passages = self._junction.ports, self._junction.passages
        self._refuse_the_impossible()
        degrees = sorted(Counter(port for passage in passages for port in passage).values())
        if degrees == [1, 1, 1, 1]:
            self._add("diamonds", [self._joints[port] for way in passages for port in sorted(way)])
        elif degrees == [2, 2, 2, 2]:
            self._double_slip()
        else:
            self._fans(is_single_slip=degrees == [1, 1, 2, 2])
        if not self._wish:
            edges = ", ".join(port.edge for port in ports)
            self._source.assumed(self._element, f"a switch or crossing joins {edges}")
        for index, draft in enumerate(self._drafts):
            many = self._wish and len(self._drafts) > 1
            draft.wish = f"{self._wish}_{chr(ord('a') + index)}" if many else self._wish
        return self._drafts

    def _refuse_the_impossible(self) -> None:
        ports, passages = self._junction.ports, set(self._junction.passages)
        in_use = Counter(port for passage in passages for port in passage)
        if len(ports) > _MOST_PORTS:
            why = f"more than {_MOST_PORTS} tracks meet"
        elif any(
            all(frozenset(pair) in passages for pair in combinations(three, 2))
            for three in combinations(ports, 3)
        ):
            why = "a train could pass from one leg to the other"
        elif len(ports) > 4 and any(all(in_use[p] == 1 for p in way) for way in passages):
            why = "a track crosses more than one other"
        else:
            return
        raise self._source.refusal(
            self._element,
            f"the junction at {label(self._element)} cannot be built: {why}",
            "check the navigability of its relations",
        )

    def _add(self, table: Literal["points", "diamonds"], joints: list[Cut]) -> Draft:
        draft = Draft(table, joints, element=self._element, switches=self._switches)
        self._drafts.append(draft)
        return draft

    def _point(
        self, tip: Cut, legs: tuple[Cut, Cut], normal: list[Passage], reverse: list[Passage]
    ) -> None:
        point = self._add("points", [tip, *legs])
        point.lies = dict.fromkeys(normal, "normal")
        point.lies.update(dict.fromkeys(reverse, "reverse"))
        speeds = (self._ways[passage].speed_kmh for passage in reverse)
        point.speed_kmh = min(filter(None, speeds), default=None)

    def _inner_joint(self) -> Cut:
        places = [at for port in self._junction.ports if (at := self._joints[port].drawn_at)]
        middle = Cut(0.0)
        if places:
            middle.drawn_at = fmean(x for x, _ in places), fmean(y for _, y in places)
        return middle

    def _straight_first(self, passages: list[Passage]) -> list[Passage]:
        def bend(passage: Passage) -> tuple[int, float]:
            way = self._ways[passage]
            return {False: 0, None: 1, True: 2}[way.diverges], -(way.speed_kmh or 0)

        ordered = sorted(passages, key=bend)
        if all(self._ways[passage].diverges is None for passage in passages):
            edges = " to ".join(port.edge for port in sorted(ordered[0]))
            self._source.assumed(self._element, f"{label(self._element)} is normal from {edges}")
        return ordered

    def _from(self, port: Port) -> list[Passage]:
        return [passage for passage in self._junction.passages if port in passage]

    def _double_slip(self) -> None:
        straight = self._straight_first(self._junction.passages)[0]
        middle = self._inner_joint()
        for normal in sorted(straight):
            # The other port on the same side is the one that no passage joins it to.
            joined = {port for passage in self._from(normal) for port in passage}
            reverse = next(port for port in self._junction.ports if port not in joined)
            legs = self._joints[normal], self._joints[reverse]
            self._point(middle, legs, self._from(normal), self._from(reverse))

    def _fans(self, *, is_single_slip: bool) -> None:
        """Give each port that has several passages a row of points, with one leg for each."""
        legs: dict[tuple[Port, Passage], Cut] = {}
        crossed: list[Cut] = []
        for passage in self._junction.passages:
            tip, far = sorted(passage, key=lambda port: (-len(self._from(port)), port))
            if len(self._from(far)) > 1:
                legs[tip, passage] = legs[far, passage] = self._inner_joint()
            elif is_single_slip:
                legs[tip, passage] = self._inner_joint()
                crossed += legs[tip, passage], self._joints[far]
            else:
                legs[tip, passage] = self._joints[far]
        for port in self._junction.ports:
            if len(passages := self._from(port)) < 2:
                continue
            if is_single_slip:
                passages.sort(key=lambda passage: legs[port, passage] not in crossed)
            else:
                passages = self._straight_first(passages)
            joint = self._joints[port]
            while len(passages) > 1:
                branch = passages.pop()
                onward = legs[port, passages[0]] if len(passages) == 1 else self._inner_joint()
                self._point(joint, (onward, legs[port, branch]), passages, [branch])
                joint = onward
        if crossed:
            self._add("diamonds", crossed)
