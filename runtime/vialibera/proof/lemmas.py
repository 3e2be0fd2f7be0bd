"""Helper invariants, which make the properties inductive. Unlike those, they know the charts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path

from vialibera.engine.language.charts import Guard
from vialibera.engine.language.loading import resolver_for
from vialibera.engine.relays.elements import Element
from vialibera.files import Document, Problem, read_yaml
from vialibera.proof.bits import Bit
from vialibera.proof.observer import Observer
from vialibera.proof.world.movements import Movement, Overrun
from vialibera.railway.kinds.point import lie_name

_MAY_HOLD_TRAIN = "claimed and route.shown and (route.occupied or route.doubted)"
_OF_OVERRUN = {
    "aims {0}": "claimed and route.secured and route.shown",
    "overruns {0}": f"overrun or {_MAY_HOLD_TRAIN}",
    "overruns {0}, early overruns {0}": _MAY_HOLD_TRAIN,
}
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
    def __init__(self, scan: Observer, movements: list[Movement]) -> None:
        self._movements = movements
        self._scan = scan
        self._logic = scan.logic
        self._problems: list[Problem] = []
        self._resolver = resolver_for(scan.logic.charts, self._problems)
        self._guards: dict[tuple[str, str], Guard | None] = {}

    def candidates(self) -> list[Lemma]:
        found = (
            *self._of_structure(),
            *self._of_charts(),
            *self._of_memories(),
            *self._of_overruns(),
        )
        return [
            Lemma(f"{element}: {text}", element.owner.name, bit.literal)
            for element, text, bit in found
            if bit is not None and bit.literal != self._scan.true.literal
        ]

    def says(self, element: Element, text: str, *, now: bool = False) -> Bit | None:
        """None where the charts lack a name that the text uses."""
        if (element.kind, text) not in self._guards:
            guard = self._resolver.guard(element.kind, text, _document(), ())
            self._guards[element.kind, text] = None if self._problems else guard
            self._problems.clear()
        known = self._guards[element.kind, text]
        state = self._scan.state_now if now else self._scan.state_before
        return self._scan.bit(state.literal(known.expression, element)) if known else None

    def _implies(self, premise: Bit | None, conclusion: Bit | None) -> Bit | None:
        return None if premise is None or conclusion is None else premise >> conclusion

    def _one_of(self, elements: list[Element], text: str) -> Bit:
        said = (self.says(element, text) for element in elements)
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
        for kind, entries in _document().data.items():
            for element, entry in product(self._logic.elements[kind].values(), entries):
                latches, text = ("", entry) if isinstance(entry, str) else next(iter(entry.items()))
                premise = self._latches(element, latches)
                if premise is not None:
                    yield element, str(entry), self._implies(premise, self.says(element, text))

    def _latches(self, element: Element, names: str) -> Bit | None:
        """What the properties remember of the element: each of `a, not b`."""
        bits = []
        for name in filter(None, names.split(", ")):
            memory = self._scan.memories.get(
                (element.kind, element.name, name.removeprefix("not "))
            )
            if memory is None:
                return None
            bits.append(~memory.before if name.startswith("not ") else memory.before)
        return self._scan.all(bits)

    def _of_overruns(self) -> Iterator[tuple[Element, str, Bit | None]]:
        """A way through the exit zone is held by one of the route's zones that takes it all in."""
        for movement in self._movements:
            route = self._logic.elements["route"][movement.route]
            for number, overrun in enumerate(movement.overruns):
                zones = self.zones(route, overrun)
                for latches, text in _OF_OVERRUN.items():
                    said = (self.says(zone, text) for zone in zones)
                    held = self._scan.any(bit for bit in said if bit is not None)
                    premise = self._latches(route, latches.format(number))
                    yield route, f"{latches.format(number)}: {text}", self._implies(premise, held)

    def zones(self, route: Element, overrun: Overrun) -> list[Element]:
        lies = {lie_name(need.point, need.position) for need in overrun.zone.needs}
        sections = {self._scan.layout.pieces[m.piece].section for m in overrun.zone.moves}
        return [
            zone
            for zone in route.many["exits"]
            if lies <= {lie.name for lie in zone.many["lies"]}
            and sections <= {section.name for section in zone.many["sections"]}
        ]

    def _of_memories(self) -> Iterator[tuple[Element, str, Bit | None]]:
        for (what, *subject), memory in self._scan.memories.items():
            for element, bit in self._tie(what, "".join(subject), memory.before):
                yield element, f"the record of {what} {''.join(subject)}", bit

    def _tie(self, what: str, subject: str, had: Bit) -> Iterator[tuple[Element, Bit | None]]:
        logic, says, implies = self._logic, self.says, self._implies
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
        elif what == "flashing":
            route = logic.elements["route"][subject]
            yield route, implies(says(route, "flashing_movement"), had)
