"""Which contacts are closed on the running bits, and which open ones stop a rung."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from vialibera.drawing.rungs.model import Contact, Path, Rung, Series, contacts
from vialibera.drawing.rungs.unrolling import Unroller
from vialibera.engine.language.expressions import Atom, Reading, Subject
from vialibera.engine.relays.circuit import TRUE, Circuit
from vialibera.engine.relays.grounding import Grounder


@cache
def _atom(kind: str, reading: Reading, name: str) -> Atom:
    return Atom(Subject(0, (), kind), reading, name)


class Flow:
    """For one state of the bits."""

    def __init__(self, unroller: Unroller, bits: bytes | bytearray) -> None:
        program = unroller.program
        self._unroller = unroller
        self._bits = bits
        self._values = Grounder(
            program.charts, program.elements, program.variables.roles, Circuit(1), bits.__getitem__
        )
        self.value = cache(self._value)

    def _value(self, contact: Contact) -> bool:
        """Whether the contact's relay is on."""
        element, reading, name, _, machine = contact
        if reading == "timer":
            return bool(self._bits[element.variables[machine, f"after {name}"]])
        if reading == "earlier":
            rungs = self._unroller.rungs(element)
            above = (r for r in rungs if r.machine == machine and r.number < int(name))
            return any(self.conducts(rung.path) for rung in above)
        return self._values.literal(_atom(element.kind, reading, name), element) == TRUE

    def conducts(self, path: Path) -> bool:
        if isinstance(path, Contact):
            return self.value(path) != path.back
        return (all if isinstance(path, Series) else any)(map(self.conducts, path.parts))

    def marks(self, rung: Rung) -> str:
        """A letter for each contact.

        `c` is closed, and `o` is open where that does not matter. `x` is open and stops the flow;
        `n` is open, and would stop it next.
        """
        return "".join(self._marks(rung.path, "x"))

    def stoppers(self, rung: Rung) -> list[Contact]:
        marked = zip(contacts(rung.path), self.marks(rung), strict=True)
        return [contact for contact, mark in marked if mark == "x"]

    def _marks(self, path: Path, if_open: str) -> Iterator[str]:
        if isinstance(path, Contact):
            yield "c" if self.conducts(path) else if_open
            return
        if self.conducts(path):
            if_open = "o"
        for part in path.parts:
            yield from self._marks(part, if_open)
            if if_open == "x" and isinstance(path, Series) and not self.conducts(part):
                if_open = "n"
