"""What railML of either version says of the track, in one form."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Generic, Literal, NamedTuple, TypeVar

from vialibera.formats.railml.source import Element

Member = TypeVar("Member")
SignalKind = Literal["home", "inner", "starter"]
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


class Port(NamedTuple):
    """The beginning (0) or the end (1) of an edge."""

    edge: str
    side: int


# Two ports that a train can pass between.
Passage = frozenset[Port]


@dataclass
class Mark:
    """Something that stands at one place on the track."""

    what: Literal["signal", "detector", "crossing", "buffer", "line"]
    position_m: float
    element: Element
    # Its id; for a level crossing, what its parts on several tracks have in common.
    key: str
    # A signal's direction, its kind where the file gives one, and whether it is a marker board.
    forward: bool = True
    kind: SignalKind | None = None
    is_board: bool = False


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
    # By the ids of switches.
    key_locked: set[str] = field(default_factory=set)
    related: list[tuple[str, str]] = field(default_factory=list)
    # For each switch that routes may name, its left and its right passage.
    blades: dict[str, dict[str, Passage]] = field(default_factory=dict)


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
