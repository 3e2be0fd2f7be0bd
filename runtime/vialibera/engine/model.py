"""The bound model: all that the engine knows of a station, as plain data that a journal can store.

Journals keep these fields for good. One may be added, with a default that means what its absence
meant; none may change its meaning.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple


@dataclass(frozen=True)
class KindSchema:
    """What a chart may ask of the elements of one kind."""

    facts: Sequence[str] = ()
    # Each relation's kind: those with exactly one member, and those that need `any` or `all`.
    one: Mapping[str, str] = field(default_factory=dict)
    many: Mapping[str, str] = field(default_factory=dict)
    wires: Sequence[str] = ()
    # The kind that operators see it as; None for a part of another element.
    shown_as: str | None = None
    # The name of its only element, which every chart can then reach by the kind's name.
    singleton: str | None = None
    # The relations to its parts, and from a part to its whole.
    parts: Sequence[str] = ()
    owner: str | None = None
    # Relations that come to an end if followed alone, so that a term may use itself along one.
    chains: Sequence[str] = ()
    when_halted: Sequence[str] = ()
    # A folder from before this kind may lack its chart, and still serves stations without it.
    optional: bool = False


@dataclass(frozen=True)
class Schema:
    kinds: Mapping[str, KindSchema]
    roles: Sequence[str]
    timers: Sequence[str]
    # The timer that a start without a hold skips.
    hold_timer: str
    # A singleton's kind, and its term that spares the next start its hold.
    holds_nothing: Sequence[str]
    # A kind, its term that says why an element does not show a word, and that word.
    why: Sequence[str]

    def chart_of(self, shown_kind: str, name: str) -> str:
        """The kind of an element as operators name it; KeyError if there is none."""
        for kind, schema in self.kinds.items():
            if (schema.shown_as or kind) == shown_kind and schema.singleton in (None, name):
                return kind
        raise KeyError(f"{shown_kind} {name}")


class Row(NamedTuple):
    """One element: the facts that hold, and the names in each relation that has members."""

    facts: Sequence[str]
    relations: Mapping[str, Sequence[str]]
    # Its own durations, in place of the station's.
    timers_ms: Mapping[str, int] | None = None


def wire_name(kind: str, element: str, role: str) -> str:
    return f"{kind}.{element}.{role}"


class Wire(NamedTuple):
    kind: str
    element: str
    role: str
    direction: Literal["in", "out"]
    # An input's value in a station at rest.
    rest: bool = False
    # Of an output, the logic is told that its device has switched it off; and that it is alive.
    read_back: bool = False
    linked: bool = False
    meaning: str = ""

    @property
    def name(self) -> str:
        return wire_name(self.kind, self.element, self.role)

    @property
    def link(self) -> str:
        """The input that tells whether a linked output's device is alive."""
        return f"link.{self.name}"


@dataclass(frozen=True)
class Model:
    schema: Schema
    rows: Mapping[str, Mapping[str, Row]]
    wires: Mapping[str, Wire]
    timers_ms: Mapping[str, int]
    # Words in capitals that this station's messages spell otherwise.
    screen_names: Mapping[str, str]

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "schema": asdict(self.schema), "wires": list(self.wires.values())}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Model:
        kinds = {kind: KindSchema(**fields) for kind, fields in data["schema"]["kinds"].items()}
        wires = (Wire(*fields) for fields in data["wires"])
        return cls(
            Schema(**data["schema"] | {"kinds": kinds}),
            {kind: {name: Row(*row) for name, row in data["rows"][kind].items()} for kind in kinds},
            {wire.name: wire for wire in wires},
            data["timers_ms"],
            data["screen_names"],
        )
