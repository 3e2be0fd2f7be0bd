"""What properties may look at: wires, accepted commands, timers, and the words operators see.

They never name a state, term or relation of the charts.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from vialibera.engine import NotACommand
from vialibera.engine.relays.circuit import FALSE, Circuit
from vialibera.engine.relays.elements import Element
from vialibera.engine.relays.grounding import Grounder
from vialibera.engine.timers import duration_of
from vialibera.files import BadInput, Problem
from vialibera.proof.bits import Bit, Formulas
from vialibera.proof.system import MEMORY, System
from vialibera.railway.kinds import KEY, LINE, POINT, SIGNAL

# Charts copied from the first release lack these, and are judged without them.
_LATER_WORDS = (
    "barred",
    "by_hand",
    "by_order",
    "held",
    "inhibiting",
    "trailed",
    "unconfirmed",
    "with_train",
)


class Part(NamedTuple):
    literal: int
    # What it means if the literal is ever false.
    breach: str
    # The name of the element it is about.
    subject: str


@dataclass(eq=False)
class Property:
    rule: str
    name: str
    text: str
    parts: list[Part] = field(default_factory=list)
    # The conjunction of all parts, and of those about each element, which are proved together.
    literal: int = FALSE
    subjects: dict[int, str] = field(default_factory=dict)

    def require(self, holds: Bit, breach: str, about: str | None = None) -> None:
        """By default it is about the element in the property's name, `RULE/claim/ELEMENT`."""
        self.parts.append(Part(holds.literal, breach, about or self.name.split("/", 2)[-1]))

    def close(self, circuit: Circuit) -> None:
        by_subject: dict[str, list[int]] = defaultdict(list)
        for part in self.parts:
            by_subject[part.subject].append(part.literal)
        self.subjects = {circuit.all_of(parts): name for name, parts in by_subject.items()}
        self.literal = circuit.all_of(self.subjects)


class Require(Protocol):
    def __call__(self, holds: Bit, breach: str, about: str | None = None) -> None: ...


@dataclass(frozen=True)
class Memory:
    """A bit that a property remembers: off at the start, `now` after each scan."""

    before: Bit
    now: Bit


class Observer(Formulas):
    """Unless it says `before`, every answer is of the end of the scan."""

    def __init__(self, system: System) -> None:
        super().__init__(system.circuit)
        self.system = system
        self.logic = logic = system.logic
        self.station = logic.station
        self.spec = logic.station.spec
        self.layout = logic.station.layout
        self.properties: dict[str, Property] = {}
        # What properties remember, by name, for the helper invariants to tie to the charts.
        self.memories: dict[tuple[str, ...], Memory] = {}
        state_end = logic.variables.state_end

        def grounder(read: Callable[[int], int]) -> Grounder:
            return Grounder(logic.charts, logic.elements, logic.variables.roles, self.circuit, read)

        after = system.sensed | system.next | dict.fromkeys(logic.equations.accepts, FALSE)
        self.state_now = grounder(lambda bit: after.get(bit, FALSE))
        self.state_before = grounder(lambda bit: 2 * bit if bit < state_end else FALSE)
        restarted, lost = system.after_restart(), logic.initial_bits(logic.restrictive_memory())
        self._restarted = grounder(lambda bit: restarted.get(bit, FALSE))
        self._record_lost = grounder(lost.__getitem__)

    def claim(self, rule: str, name: str, text: str) -> Require:
        """Start or extend a property. Give the result each formula, and what its breach means."""
        name = f"{rule}/{name}"
        return self.properties.setdefault(name, Property(rule, name, text)).require

    def remember(
        self, name: tuple[str, ...], update: Callable[..., Bit], before: Bit | None = None
    ) -> Memory:
        """`before` is a new variable, where the latch had to be read before it could be set."""
        if before is None:
            before = self.bit(self.circuit.new_variable())
        memory = self.memories[name] = Memory(before, update(before))
        self.system.add_latch(before.literal >> 1, memory.now.literal, self._owner(*name), MEMORY)
        return memory

    def _owner(self, what: str, subject: str = "keys", *_: str) -> str:
        if what in ("output", "asked"):
            wire = self.station.wires[subject]
            what, subject = wire.kind, wire.element
        element = self.logic.elements.get(what, {}).get(subject)
        return element.owner.name if element else subject

    def has(self, wire: str) -> bool:
        return wire in self.station.wires

    def on(self, wire: str) -> Bit:
        """An input that is fresh and on, or an output; off if the station has none such."""
        variables = self.logic.variables
        if wire in variables.inputs:
            return self.bit(self.system.sensed[variables.inputs[wire][0]])
        return self.bit(self.system.outputs.get(wire, FALSE))

    def linked(self, output: str) -> Bit:
        wire, links = self.station.wires.get(output), self.logic.variables.links
        return self.bit(self.system.sensed[links[wire.link]]) if wire else self.false

    def fresh(self, wire: str) -> Bit:
        return self.bit(self.system.sensed[self.logic.variables.inputs[wire][1]])

    def confirmed_off(self, wire: str) -> Bit:
        bit = self.logic.variables.confirmed_off.get(wire)
        return self.true if bit is None else self.bit(self.system.sensed[bit])

    def on_before(self, wire: str) -> Bit:
        if not self.has(wire):
            return self.false
        name = ("output", wire)
        return (self.memories.get(name) or self.remember(name, lambda _: self.on(wire))).before

    def starts(self, wire: str) -> Bit:
        return self.on(wire) & ~self.on_before(wire)

    def shows(self, kind: str, name: str, *words: str) -> Bit:
        """The element shows one of the words."""
        return self._words(self.state_now, kind, name, words)

    def showed(self, kind: str, name: str, *words: str) -> Bit:
        """The same before the scan, for words that depend on no input."""
        return self._words(self.state_before, kind, name, words)

    def would_show(self, kind: str, name: str, *words: str, lost: bool = False) -> Bit:
        """The same, after a restart in place of the scan, with the record kept or `lost`."""
        return self._words(self._record_lost if lost else self._restarted, kind, name, words)

    def drove(self, signal: str, role: str) -> Bit:
        return self._output(self.state_before, signal, role)

    def would_drive(self, signal: str, role: str, *, lost: bool = False) -> Bit:
        return self._output(self._record_lost if lost else self._restarted, signal, role)

    def _output(self, grounder: Grounder, signal: str, role: str) -> Bit:
        guard = self.logic.charts.by_kind["signal"].outputs[role].guard
        return self.bit(grounder.literal(guard.expression, self.logic.element("signal", signal)))

    def held_nothing(self) -> Bit:
        """A stop in place of the scan would have spared the next start its hold."""
        kind, term = self.logic.model.schema.holds_nothing
        (station,) = self.logic.elements[kind].values()
        guard = self.logic.charts.by_kind[kind].terms[term]
        return self.bit(self.state_before.literal(guard.expression, station))

    def is_stored(self, text: str) -> Bit:
        try:
            return self.constant(self.logic.must_store(self.logic.parse(text, "viewer")))
        except NotACommand:
            return self.true

    def _words(self, grounder: Grounder, kind: str, name: str, words: tuple[str, ...]) -> Bit:
        element = self.logic.element(kind, name)
        shows = self.logic.charts.by_kind[element.kind].shows
        words = tuple(word for word in words if word in shows or word not in _LATER_WORDS)
        if missing := [word for word in words if word not in shows]:
            cause = f"the chart never shows {missing[0]}, which the properties are stated in"
            raise BadInput(Problem(f"{element.kind}.yaml", None, cause))
        return self.any(
            self.bit(grounder.literal(shows[word].expression, element)) for word in words
        )

    def accepted(self, text: str) -> Bit:
        try:
            command = self.logic.parse(text, "viewer")
        except NotACommand:
            return self.false
        element = self.logic.element(command.kind, command.name)
        return self.bit(self.system.sensed[element.variables["command", command.event]])

    def by(self, *roles: str) -> Bit:
        return self.any(self.bit(self.system.stimuli.roles[role]) for role in roles)

    def expired(self, kind: str, name: str, timer: str) -> Bit:
        """A timer listed under that element runs out in this scan."""
        return self.any(
            self.bit(self.system.sensed[element.variables[machine, f"after {timer}"]])
            for element, machine in self._timing(kind, name, timer)
        )

    def has_lasted(
        self, condition: Bit, kind: str, name: str, timer: str, what: str = "", least_ms: int = 0
    ) -> Bit:
        """Such a timer runs out, and `condition` held from its start up to this scan.

        This is all that the world knows of time, so a timer started too early proves nothing.
        """
        proofs = []
        for element, machine in self._timing(kind, name, timer):
            if duration_of(self.logic.model, element, timer) < least_ms:
                continue
            bit = element.variables[machine, f"after {timer}"]
            starts = self.bit(self.system.starts[bit])
            key = (element.kind, element.name, f"early {what or machine}")
            early = self.remember(key, lambda was, s=starts: ~condition | (was & ~s))
            proofs.append(self.bit(self.system.sensed[bit]) & ~early.before)
        return self.any(proofs)

    def running(self, kind: str, name: str, timer: str) -> Bit:
        charts = self.logic.charts.by_kind
        return self.any(
            self.bit(self.system.next[element.state_at[machine] + leaf])
            for element, machine in self._timing(kind, name, timer)
            for state in charts[element.kind].machines[machine].timers[timer]
            for leaf in state.leaves
        )

    def _timing(self, kind: str, name: str, timer: str) -> Iterator[tuple[Element, str]]:
        owner = self.logic.element(kind, name)
        for element in (owner, *(part for part in owner.parts if part.kind != "leg")):
            for machine in element.state_at:
                if (machine, f"after {timer}") in element.variables:
                    yield element, machine

    # Short forms that many properties share.

    def detected(self, point: str, position: str) -> Bit:
        other = "reverse" if position == "normal" else "normal"
        return self.on(POINT.wire(point, position)) & ~self.on(POINT.wire(point, other))

    def driven(self, point: str) -> Bit:
        return self.on(POINT.wire(point, "drive_normal")) | self.on(
            POINT.wire(point, "drive_reverse")
        )

    def throw_starts(self, point: str) -> Bit:
        return self.starts(POINT.wire(point, "drive_normal")) | self.starts(
            POINT.wire(point, "drive_reverse")
        )

    def key_in(self, key: str) -> Bit:
        return self.on(KEY.wire(key, "in")) & ~self.on(KEY.wire(key, "turned"))

    def key_secured(self, key: str) -> Bit:
        return self.key_in(key) & ~self.on(KEY.wire(key, "release"))

    def proceeds(self, signal: str) -> Bit:
        """For a route of its own; a low signal also clears with a train that passes it (SHN-5)."""
        return self.on(SIGNAL.wire(signal, "proceed")) & ~self.shows("signal", signal, "with_train")

    def assured(self, signal: str) -> Bit:
        """An authority under which the driver relies on the points: proceed or steady."""
        return self.proceeds(signal) | self.on(SIGNAL.wire(signal, "steady"))

    def authority(self, signal: str) -> Bit:
        return self.assured(signal) | self.on(SIGNAL.wire(signal, "flashing"))

    def asks_for(self, line: str) -> Bit:
        wire = LINE.wire(line, "request")
        return self.on(wire) if self.has(wire) else self.shows("line", line, "requested")

    def sets(self, route: str) -> Bit:
        """`set` is accepted for the route, or for a chain that it is in (RTE-13)."""
        chains = self.logic.element("route", route).many["chains"]
        return self.any(self.accepted(f"set {name}") for name in (route, *(c.name for c in chains)))

    def throws(self, point: str, position: str) -> Bit:
        plain = f"throw {point} {position}"
        return self.accepted(plain) | self.accepted(f"{plain} despite REF")

    def waives_section(self, point: str) -> Bit:
        texts = (f"throw {point} {position} despite REF" for position in ("normal", "reverse"))
        return self.any(map(self.accepted, texts))

    def regime(self, *names: str) -> Bit:
        return self.shows("station", "regime", *names)

    def regime_before(self, *names: str) -> Bit:
        return self.showed("station", "regime", *names)
