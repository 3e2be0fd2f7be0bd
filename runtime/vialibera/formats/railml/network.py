"""What railML of either version says of the track, in one form."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Generic, Literal, NamedTuple, TypeVar

from vialibera.formats.railml.source import Element
from vialibera.railway.spec import LOW, MAIN

Member = TypeVar("Member")
SignalKind = Literal["home", "inner", "starter", "shunting", "distant", "limit"]
# A position along an edge, and where it is drawn.
Anchor = tuple[float, float, float]

DEFAULT_LENGTH_M = 100.0
SIGNAL_KINDS: dict[str, SignalKind] = {
    "entry": "home",
    "home": "home",
    "exit": "starter",
    "group": "starter",
    "intermediate": "inner",
    "intermediateStop": "inner",
    "block": "inner",
    "blocking": "inner",
    "blockInterface": "inner",
    "lineInterface": "inner",
    "junction": "inner",
}
# railML has no word for a limit of shunting, but lets a file add its own.
_LIMIT = re.compile(r"other:(?=.*shunt)(?=.*(limit|stop|end))", re.IGNORECASE)


def lesser_kind(word: str, *, is_fixed: bool) -> SignalKind | None:
    """What a signal of that type or function is, unless it is a main signal or none of ours."""
    if _LIMIT.match(word) or (word == "shunting" and is_fixed):
        return "limit"
    return "shunting" if word == "shunting" else "distant" if word == "distant" else None


class Port(NamedTuple):
    """The beginning (0) or the end (1) of an edge."""

    edge: str
    side: int


# Two ports that a train can pass between.
Passage = frozenset[Port]


@dataclass
class Mark:
    """Something that stands at one place on the track."""

    what: Literal["signal", "derailer", "detector", "crossing", "buffer", "line"]
    position_m: float
    element: Element
    # Its id; for a level crossing, what its parts on several tracks have in common.
    key: str
    # A signal's direction, its kind where the file gives one, and whether it is a marker board.
    forward: bool = True
    kind: SignalKind | None = None
    is_board: bool = False
    # A derailer's `forward` is the way of the vehicles it stops, if the file says so.
    has_direction: bool = True
    # How far a level crossing extends to each side.
    reach_m: float = 0.0

    @property
    def is_main(self) -> bool:
        return self.kind is None or self.kind in MAIN

    @property
    def is_low(self) -> bool:
        """Such a one may share its post with a main or a distant signal."""
        return self.kind in (*LOW, "limit")


@dataclass
class Edge:
    """Track without a junction on it."""

    length_m: float
    element: Element
    name: str = ""
    is_siding: bool = False
    marks: list[Mark] = field(default_factory=list)
    anchors: list[Anchor] = field(default_factory=list)


@dataclass
class Way:
    """What is known of a passage."""

    element: Element
    # Whether it is the branch of a switch; None where the file does not say.
    diverges: bool | None = None
    speed_kmh: float | None = None
    # The switches, slips and crossings that it is part of.
    switches: list[Element] = field(default_factory=list)


@dataclass
class Network:
    name: str = ""
    edges: dict[str, Edge] = field(default_factory=dict)
    ways: dict[Passage, Way] = field(default_factory=dict)
    # Ports that lie at one place although no train passes between them, as in a diamond.
    touching: list[tuple[Port, Port]] = field(default_factory=list)
    # Each named detection section, with the keys of the marks that bound it.
    sections: list[tuple[Element, set[str]]] = field(default_factory=list)
    # By the ids of switches and derailers.
    key_locked: set[str] = field(default_factory=set)
    related: list[tuple[str, str]] = field(default_factory=list)
    # For each switch that routes may name, its passages by the words for them, such as `left`.
    blades: dict[str, dict[str, Passage]] = field(default_factory=dict)
    # The elements that the anchors are from.
    drawings: list[Element] = field(default_factory=list)


class Groups(Generic[Member]):
    """Things joined into groups, each known by one of its members."""

    def __init__(self) -> None:
        self._parent: dict[Member, Member] = {}

    def of(self, member: Member) -> Member:
        while (parent := self._parent.get(member, member)) != member:
            self._parent[member] = self._parent.get(parent, parent)
            member = self._parent[member]
        return member

    def join(self, one: Member, other: Member) -> None:
        self._parent[self.of(other)] = self.of(one)
