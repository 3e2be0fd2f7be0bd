"""Helper invariants, which make the properties inductive. Unlike those, they know the charts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from vialibera.engine.language.charts import Guard
from vialibera.engine.language.loading import resolver_for
from vialibera.engine.relays.elements import Element
from vialibera.files import Document, Problem, read_yaml
from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer

# Monitor latches that imply a route state.
_IMPLIED_BY_LATCH = {
    "entered": "occupied or last.standing",
    "overrun": "any x in exits (x.overrun or x.claimed and shown)",
}
# Route states that imply a monitor latch is set.
_IMPLYING_LATCH = {"flashing": "flashing_movement", "touched": "occupied or last.standing"}
# The state in which an output is on, where the two have different names.
_OUTPUT_STATES = {"drive_normal": "to_normal", "drive_reverse": "to_reverse", "release": "freed"}


@dataclass(frozen=True, slots=True, eq=False)
class Lemma:
    name: str
    # The name of the element it is mostly about, so that neighbours are proved together.
    subject: str
    literal: int


@cache
def _document() -> Document:
    return read_yaml(Path(__file__).with_name("lemmas.yaml"))


class Lemmas:
    def __init__(self, scan: Observer) -> None:
        self._scan = scan
        self._logic = scan.logic
        self._problems: list[Problem] = []
        self._resolver = resolver_for(scan.logic.charts, self._problems)
        self._guards: dict[tuple[str, str], Guard | None] = {}

    def candidates(self) -> list[Lemma]:
        found = (*self._of_structure(), *self._of_charts(), *self._of_memories())
        return [
            Lemma(f"{element}: {text}", element.owner.name, bit.literal)
            for element, text, bit in found
            if bit is not None and bit.literal != self._scan.true.literal
        ]

    def _says(self, element: Element, text: str) -> Bit | None:
        """None where the charts lack a name that the text uses."""
        if (element.kind, text) not in self._guards:
            guard = self._resolver.guard(element.kind, text, _document(), ())
            self._guards[element.kind, text] = None if self._problems else guard
            self._problems.clear()
        known = self._guards[element.kind, text]
        return (
            self._scan.bit(self._scan.state_before.literal(known.expression, element))
            if known
            else None
        )

    def _implies(self, premise: Bit | None, conclusion: Bit | None) -> Bit | None:
        return None if premise is None or conclusion is None else premise >> conclusion

    def _one_of(self, elements: list[Element], text: str) -> Bit:
        said = (self._says(element, text) for element in elements)
        return self._scan.at_most_one(bit for bit in said if bit is not None)

    def _of_structure(self) -> Iterator[tuple[Element, str, Bit | None]]:
        scan, elements = self._scan, self._logic.elements
        for instance in self._logic.variables.instances:
            bits = [scan.bit(2 * bit) for bit in range(instance.first, instance.end)]
            one = scan.at_most_one(bits) & scan.any(bits)
            yield instance.element, f"{instance.machine.name} is in one state", one
        for section in elements["section"].values():
            yield section, "one leg holds it", self._one_of(list(section.many["legs"]), "not free")
        for route in elements["route"].values():
            yield (
                route,
                "one exit zone is claimed",
                self._one_of(list(route.many["exits"]), "claimed"),
            )

    def _of_charts(self) -> Iterator[tuple[Element, str, Bit | None]]:
        for kind, texts in _document().data.items():
            for element in self._logic.elements[kind].values():
                for text in texts:
                    yield element, text, self._says(element, text)

    def _of_memories(self) -> Iterator[tuple[Element, str, Bit | None]]:
        for (what, *subject), memory in self._scan.memories.items():
            for element, bit in self._tie(what, "".join(subject), memory.before):
                yield element, f"the record of {what} {''.join(subject)}", bit

    def _tie(self, what: str, subject: str, had: Bit) -> Iterator[tuple[Element, Bit | None]]:
        logic, says, implies = self._logic, self._says, self._implies
        what, _, section = what.partition(" ")
        if what in ("output", "asked"):
            wire = logic.station.wires[subject]
            element = logic.elements[wire.kind][wire.element]
            if what == "asked":
                yield element, implies(says(element, f"any r in routes (r.wants_{wire.role})"), had)
            else:
                same = says(element, _OUTPUT_STATES.get(wire.role, wire.role))
                yield element, None if same is None else had.same_as(same)
        elif what == "waited":
            key = logic.elements["key"][subject]
            yield key, implies(says(key, "after_delay"), had)
        elif what == "unproved":
            keys = logic.element("station", "keys")
            busy = "not proved or any r in station.routes (r.under_release or r.flashing_movement)"
            yield keys, implies(had, says(keys, busy))
        elif not section:
            route = logic.elements["route"][subject]
            if what in _IMPLIED_BY_LATCH:
                yield route, implies(had, says(route, _IMPLIED_BY_LATCH[what]))
            else:
                yield route, implies(says(route, _IMPLYING_LATCH[what]), had)
        elif leg := logic.elements["leg"].get(f"{subject} {section}"):
            if what == "seen":
                behind = "entered or free and route.occupied or route.last.standing"
                yield leg, implies(says(leg, behind), had)
            else:
                still_due = "holds_points or not (is_last and entered and is_rearmost)"
                yield leg, implies(had, says(leg, "standing or locked and route.shown"))
                yield leg, implies(had, says(leg, still_due))
