"""Which rungs stand together on a sheet.

A sheet of an element is named by a sort of rung (`output`), by one coil (`term:may_proceed`), or as
`machine:NAME`, `state:NAME` or `next:MACHINE`, the ways out of the machine's present state.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from vialibera.drawing.rungs.flow import Flow
from vialibera.drawing.rungs.model import GAP, WIRE, Contact, Rung, Sort
from vialibera.drawing.rungs.unrolling import Unroller
from vialibera.engine.language.charts import Transition
from vialibera.engine.relays.elements import Element
from vialibera.files.messages import Message, Wording, say

_MOST_FOLLOWED = 12

TITLES: dict[Sort, Message] = {
    "output": say("circuit.outputs", "Outputs"),
    "command": say("circuit.commands", "Conditions of commands"),
    "term": say("circuit.terms", "Terms"),
    "word": say("circuit.words", "Words shown"),
    "alarm": say("circuit.alarms", "Alarms, raised when the coil drops"),
}
_MACHINE = Wording("circuit.machine", "Machine {name}, in order of priority")
_ENTERS = Wording("circuit.enters", "What picks {name} up")
_LEAVES = Wording("circuit.leaves", "What drops {name}")
_NEXT = say("circuit.next", "From the present state, in order of priority")
_BEHIND = say("circuit.behind", "Behind the open contact")


class Section(NamedTuple):
    title: Message
    rungs: list[Rung]
    note: Message | None = None


def is_drawn(rung: Rung) -> bool:
    """A constant term has no contact anywhere, and a coil that nothing feeds seldom matters."""
    if rung.sort in ("term", "alarm"):
        return rung.path != WIRE and (rung.path != GAP or rung.sort == "alarm")
    return rung.path != GAP or rung.sort in ("output", "command")


def sections_of(unroller: Unroller, element: Element) -> dict[str, Section]:
    """Every rung of an element once, by the name of its sheet."""
    sections: dict[str, Section] = {}
    for rung in filter(is_drawn, unroller.rungs(element)):
        if rung.sort == "transition":
            name, title = f"machine:{rung.machine}", _MACHINE(name=rung.machine)
        else:
            name, title = rung.sort, TITLES[rung.sort]
        sections.setdefault(name, Section(title, [])).rungs.append(rung)
    return sections


def sheet(unroller: Unroller, element: Element, name: str, flow: Flow | None) -> list[Section]:
    """Nothing if the element has no such sheet. With `flow`, open contacts are followed down."""
    if whole := sections_of(unroller, element).get(name):
        return [whole]
    sort, _, coil = name.partition(":")
    chart = unroller.program.charts.by_kind[element.kind]
    if sort == "next" and coil in element.state_at:
        rungs = _moves(unroller, element, coil)
        return [Section(_NEXT, [r for r, move in rungs if _starts_now(r, move, flow)])]
    if sort == "state" and coil in chart.machine_of:
        enter, leave = _around(unroller, element, coil)
        sections = [Section(_ENTERS(name=coil), enter), Section(_LEAVES(name=coil), leave)]
        first = _ways_in(unroller, element, coil, flow) if flow else []
    else:
        first = [rung for rung in unroller.rungs(element) if rung.sheet == name]
        sections = [Section(TITLES[rung.sort], [rung]) for rung in first]
    if flow and (behind := _behind(unroller, first, flow)):
        sections.insert(1, Section(_BEHIND, behind))
    return sections


def _moves(unroller: Unroller, element: Element, machine: str) -> Iterator[tuple[Rung, Transition]]:
    transitions = unroller.program.charts.by_kind[element.kind].machines[machine].transitions
    for rung in filter(is_drawn, unroller.rungs(element)):
        if rung.machine == machine:
            yield rung, transitions[rung.number - 1]


def _starts_now(rung: Rung, move: Transition, flow: Flow | None) -> bool:
    sources = [Contact(rung.element, "state", state.name) for state in move.sources]
    return not flow or not sources or any(map(flow.value, sources))


def _around(unroller: Unroller, element: Element, state: str) -> tuple[list[Rung], list[Rung]]:
    """The transitions that lead into a state, and those that can lead out of it."""
    machine = unroller.program.charts.by_kind[element.kind].machine_of[state]
    leaves = machine.states[state].leaves
    enter, leave = [], []
    for rung, move in _moves(unroller, element, machine.name):
        if move.target.leaves[0] in leaves:
            enter.append(rung)
        elif any(map(move.starts_at, leaves)):
            leave.append(rung)
    return enter, leave


def _ways_in(unroller: Unroller, element: Element, state: str, flow: Flow) -> list[Rung]:
    """The transitions that could pick a state up from where its machine now is."""
    if flow.value(Contact(element, "state", state)):
        return []
    machine = unroller.program.charts.by_kind[element.kind].machine_of[state]
    enter = _around(unroller, element, state)[0]
    return [r for r in enter if _starts_now(r, machine.transitions[r.number - 1], flow)]


def _behind(unroller: Unroller, first: list[Rung], flow: Flow) -> list[Rung]:
    """Depth first, the rungs of the coils whose contacts stop these."""
    seen, waiting = dict.fromkeys(first), first[::-1]
    while waiting and len(seen) < len(first) + _MOST_FOLLOWED:
        rung = waiting.pop()
        seen[rung] = None
        found: list[Rung] = []
        for element, reading, name, back, _ in flow.stoppers(rung):
            if reading == "term":
                found += (r for r in unroller.rungs(element) if r.sheet == f"term:{name}")
            elif reading == "state" and not back:
                found += _ways_in(unroller, element, name, flow)
        waiting += (rung for rung in reversed(found) if rung not in seen)
    return list(seen)[len(first) :]
