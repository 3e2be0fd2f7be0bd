"""A rung: contacts in series and in parallel, and the coil that they feed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from vialibera.engine.language.charts import Guard
from vialibera.engine.language.expressions import Reading
from vialibera.engine.relays.elements import Element

Sort = Literal["output", "command", "word", "alarm", "term", "transition"]


class Contact(NamedTuple):
    """A front contact is closed while its relay is on, and a `back` contact while it is off."""

    element: Element
    # `earlier` is on while one of the machine's transitions above number `name` is enabled.
    reading: Reading | Literal["timer", "earlier"]
    name: str
    back: bool = False
    # Of a timer, and of `earlier`.
    machine: str = ""


@dataclass(frozen=True, slots=True)
class Series:
    parts: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class Parallel:
    parts: tuple[Path, ...]


Path = Contact | Series | Parallel

WIRE = Series(())
GAP = Parallel(())


@dataclass(frozen=True, eq=False)
class Rung:
    element: Element
    sort: Sort
    # What the coil is called. A transition's is the state that it enters.
    name: str
    path: Path
    guard: Guard
    rules: tuple[str, ...]
    # Of a transition: its machine, and its place in the order of priority, from 1.
    machine: str = ""
    number: int = 0

    @property
    def sheet(self) -> str:
        return f"state:{self.name}" if self.machine else f"{self.sort}:{self.name}"


def joined(kind: type[Series | Parallel], parts: Iterable[Path]) -> Path:
    """With plain wires, gaps and repeated contacts folded away."""
    decisive = GAP if kind is Series else WIRE
    kept: dict[Path, None] = {}
    for part in parts:
        if part == decisive:
            return decisive
        kept |= dict.fromkeys(part.parts if isinstance(part, kind) else (part,))
    return next(iter(kept)) if len(kept) == 1 else kind(tuple(kept))


def contacts(path: Path) -> Iterator[Contact]:
    """In the order in which they are drawn."""
    if isinstance(path, Contact):
        yield path
    else:
        for part in path.parts:
            yield from contacts(part)


def coil_sheet(contact: Contact) -> str | None:
    """Which of its element's sheets has the contact's coil. A wire or a role has none."""
    if contact.machine:
        return f"machine:{contact.machine}"
    has_coil = contact.reading in ("term", "state", "command")
    return f"{contact.reading}:{contact.name}" if has_coil else None


def element_label(element: Element) -> str:
    return element.kind if element.schema.singleton else f"{element.kind} {element.name}"
