"""From the charts' expressions to one station's rungs.

`any` and `all` become their members in parallel and in series, and `not` is pushed down to back
contacts. Whatever channel B finds to be constant is folded away. A term stays one contact.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache

from vialibera.drawing.rungs.model import (
    GAP,
    WIRE,
    Contact,
    Parallel,
    Path,
    Rung,
    Series,
    Sort,
    joined,
)
from vialibera.engine import Program
from vialibera.engine.language.charts import Guard, Machine, walk
from vialibera.engine.language.expressions import And, Atom, Because, Expression, Not, Over
from vialibera.engine.relays.circuit import TRUE, Circuit
from vialibera.engine.relays.elements import Element
from vialibera.engine.relays.grounding import Bound, Grounder, finder
from vialibera.files import did_you_mean, messages

# By kind and name, the terms to draw in place.
Opened = Collection[tuple[str, str]]

_ELEMENTS_KEPT = 512


class Unroller:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._charts = program.charts.by_kind
        variables = program.variables
        self._literals = Grounder(
            program.charts,
            program.elements,
            variables.roles,
            Circuit(variables.count),
            lambda bit: 2 * bit,
        )
        self.rungs = lru_cache(_ELEMENTS_KEPT)(self._rungs)

    def _rungs(self, element: Element) -> list[Rung]:
        """All of an element's, the constant ones too."""
        chart = self._charts[element.kind]
        wires = self.program.model.wires
        guards: Mapping[Sort, Mapping[str, Guard]] = {
            "command": {event: command.needs for event, command in chart.commands.items()},
            "term": chart.terms,
            "word": chart.shows if element.schema.shown_as else {},
            "alarm": chart.alarms if element.schema.shown_as else {},
        }
        found = [
            self._rung(element, "output", role, output.guard, output.rule)
            for role, output in chart.outputs.items()
            if f"{element.kind}.{element.name}.{role}" in wires
        ]
        for machine in chart.machines.values():
            if machine.name in element.state_at:
                found += self._transitions(element, machine)
        for sort, named in guards.items():
            found += (self._rung(element, sort, name, guard) for name, guard in named.items())
        return found

    def opened_term(self, element: Element, name: str, opened: Opened) -> Rung:
        guard = self._charts[element.kind].terms[name]
        path = self._path(guard.expression, (element,), False, opened)
        return Rung(element, "term", name, path, guard, self._rules(guard, element))

    def _rung(self, element: Element, sort: Sort, name: str, guard: Guard, *rule: str) -> Rung:
        path = self._path(guard.expression, (element,))
        return Rung(element, sort, name, path, guard, self._rules(guard, element, *rule))

    def _transitions(self, element: Element, machine: Machine) -> Iterator[Rung]:
        """Each coil is fed when its transition is the one that the scan takes."""
        leaves = range(len(machine.leaves))
        contested: set[int] = set()
        for number, transition in enumerate(machine.transitions, 1):
            starts = set(filter(transition.starts_at, leaves))
            parts: list[Path] = []
            if transition.sources:
                sources = (Contact(element, "state", state.name) for state in transition.sources)
                parts.append(joined(Parallel, sources))
            if transition.timer:
                parts.append(Contact(element, "timer", transition.timer, machine=machine.name))
            parts.append(self._path(transition.guard.expression, (element,)))
            if starts & contested:
                parts.append(Contact(element, "earlier", str(number), True, machine.name))
            path = joined(Series, parts)
            if path != GAP:
                contested |= starts
            name, guard = transition.target.name, transition.guard
            rules = self._rules(guard, element, transition.rule)
            yield Rung(element, "transition", name, path, guard, rules, machine.name, number)

    def _rules(self, guard: Guard, element: Element, *own: str) -> tuple[str, ...]:
        """Its own, and those of the lines that are not folded away."""
        whole = guard.expression
        lines = whole.operands if isinstance(whole, And) else (whole,)
        drawn = (line for line in lines if self._literals.literal(line, element) != TRUE)
        cited = (node.rule for line in drawn for node in walk(line) if isinstance(node, Because))
        return tuple(dict.fromkeys((*own, *cited)))

    def _path(
        self, expression: Expression, bound: Bound, negated: bool = False, opened: Opened = ()
    ) -> Path:
        match expression:
            case Because(operand):
                return self._path(operand, bound, negated, opened)
            case Not(operand):
                return self._path(operand, bound, not negated, opened)
            case Atom(subject, reading, name):
                literal = self._literals.literal(expression, *bound)
                if literal <= TRUE:
                    return WIRE if bool(literal) != negated else GAP
                element = finder(subject, self.program.elements)(bound)
                if reading == "term" and (element.kind, name) in opened:
                    body = self._charts[element.kind].terms[name].expression
                    return self._path(body, (element,), negated)
                return Contact(element, reading, name, negated)
            case Over(every, subject, relation, body):
                members = finder(subject, self.program.elements)(bound).many[relation]
                parts = (self._path(body, (*bound, one), negated, opened) for one in members)
                return joined(Series if every != negated else Parallel, parts)
        parts = (self._path(part, bound, negated, opened) for part in expression.operands)
        return joined(Series if isinstance(expression, And) != negated else Parallel, parts)


def element_named(program: Program, kind: str, name: str) -> Element:
    """As the charts name it, or as operators do; else a LookupError with the likely fix."""
    try:
        return program.elements.get(kind, {}).get(name) or program.element(kind, name)
    except KeyError:
        names = program.elements.get(kind)
        fix = did_you_mean(name, names) if names else did_you_mean(kind, program.elements)
        raise LookupError(messages.joined(messages.no_such([kind], name), fix)) from None
