"""How a kind of element is declared: its rows, facts, relations and wires."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from vialibera.engine.model import KindSchema, wire_name
from vialibera.railway.layout import Layout
from vialibera.railway.spec import StationSpec
from vialibera.railway.table.rows import Route

Test = Callable[["Member"], object]
# It gives members, or their names; for a relation with one member, just that.
Find = Callable[["Member"], Any]


class Relation(NamedTuple):
    kind: str
    find: Find
    is_single: bool = False


def one(kind: str, find: Find) -> Relation:
    return Relation(kind, lambda member: (find(member),), is_single=True)


def many(kind: str, find: Find) -> Relation:
    return Relation(kind, find)


def inverse(kind: str, relation: str) -> Relation:
    """The elements of `kind` that have this one in that relation of theirs."""
    return Relation(kind, lambda member: member.site.inverse(kind, relation).get(member, ()))


class Contact(NamedTuple):
    """A wire, which is energised for its permissive `meaning` (SAF-1)."""

    direction: Literal["in", "out"]
    meaning: str
    when: Test = lambda _: True
    rest: bool = False
    read_back: bool = False
    linked: bool = False


@dataclass(frozen=True)
class Kind:
    name: str
    # Each element's name, with whatever its facts and relations are read from.
    rows: Callable[[Site], Mapping[str, Any]]
    facts: Mapping[str, Test] = field(default_factory=dict)
    relations: Mapping[str, Relation] = field(default_factory=dict)
    # By role. A string stands for that role of its namesake of another kind, to list it here.
    wires: Mapping[str, Contact | str] = field(default_factory=dict)
    timers_ms: Callable[[Member], Mapping[str, int] | None] = lambda _: None
    # The states that the metrics count its elements in.
    counted: tuple[str, ...] = ()
    # The remaining fields of its schema.
    traits: KindSchema = field(default_factory=KindSchema)

    @property
    def contacts(self) -> dict[str, Contact]:
        return {role: wire for role, wire in self.wires.items() if isinstance(wire, Contact)}

    def wire(self, element: str, role: str) -> str:
        """The wire's name. A misspelt role would read as off for ever, so it is an error."""
        if not isinstance(self.wires.get(role), Contact):
            raise KeyError(f"a {self.name} has no wire {role}")
        return wire_name(self.name, element, role)


class Member:
    """An element while its relations are worked out, each when it is first asked for."""

    __slots__ = ("_known", "kind", "name", "row", "site")

    def __init__(self, site: Site, kind: Kind, name: str, row: Any) -> None:
        self.site, self.kind, self.name, self.row = site, kind, name, row
        self._known: dict[str, list[Member]] = {}

    @property
    def spec(self) -> StationSpec:
        return self.site.spec

    def __getitem__(self, relation: str) -> list[Member]:
        if relation not in self._known:
            kind, find, _ = self.kind.relations[relation]
            members = self.site[kind]
            found = (members[each] if isinstance(each, str) else each for each in find(self))
            self._known[relation] = list(dict.fromkeys(found))
        return self._known[relation]

    def one(self, relation: str) -> Member:
        return self[relation][0]

    def via(self, first: str, *further: str) -> list[Member]:
        members = self[first]
        for relation in further:
            members = list(dict.fromkeys(m for member in members for m in member[relation]))
        return members

    def has(self, fact: str) -> bool:
        return bool(self.kind.facts[fact](self))


class Site:
    """A station's file, layout and control table, and the members of each kind found in them."""

    def __init__(
        self,
        kinds: Mapping[str, Kind],
        spec: StationSpec,
        layout: Layout,
        routes: Mapping[str, Route],
    ) -> None:
        self.kinds, self.spec, self.layout, self.routes = kinds, spec, layout, routes
        self._members: dict[str, dict[str, Member]] = {}
        self._inverses: dict[tuple[str, str], dict[Member, list[Member]]] = {}

    def __getitem__(self, name: str) -> dict[str, Member]:
        if name not in self._members:
            kind = self.kinds[name]
            self._members[name] = {n: Member(self, kind, n, r) for n, r in kind.rows(self).items()}
        return self._members[name]

    def inverse(self, kind: str, relation: str) -> Mapping[Member, Iterable[Member]]:
        if (kind, relation) not in self._inverses:
            holders = self._inverses[kind, relation] = defaultdict(list)
            for holder in self[kind].values():
                for member in holder[relation]:
                    holders[member].append(holder)
        return self._inverses[kind, relation]
