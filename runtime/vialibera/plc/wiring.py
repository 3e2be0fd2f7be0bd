"""The control table as wiring: what each instance reads of the others.

A guard must see the states as they stand when its machine steps. So the wiring follows the scan as
it is written out, and works a term out again wherever something under it may have moved since.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from vialibera.engine import Program
from vialibera.engine.language.expressions import And, Atom, Because, Expression, Not, Or, Over
from vialibera.engine.relays.elements import Element
from vialibera.engine.relays.grounding import Bound, finder
from vialibera.plc.chart_blocks import ChartBlock
from vialibera.plc.conditions import Condition, Contact, join, negation, text_of, variables_in
from vialibera.plc.project import statement


class Wiring:
    def __init__(
        self,
        program: Program,
        charts: Mapping[str, ChartBlock],
        instances: Mapping[Element, str],
        roles: Mapping[str, str],
    ) -> None:
        self._program = program
        self.charts = charts
        self.instances = instances
        self._roles = roles
        self._terms: dict[str, Condition] = {}
        self.definitions: dict[str, Condition] = {}
        # Terms that their own block keeps current, and those that are current at this point.
        self._local: set[str] = set()
        self._current: set[str] = set()
        self._readers: dict[str, list[str]] = defaultdict(list)
        # By element, the inputs that are TRUE for good.
        self.always: dict[Element, dict[str, None]] = defaultdict(dict)

    def variable(self, element: Element, reading: str, name: str) -> str:
        return f"{self.instances[element]}.{self.charts[element.kind].member(reading, name)}"

    def condition(self, expression: Expression, bound: Bound) -> Condition:
        match expression:
            case Because(operand):
                return self.condition(operand, bound)
            case Not(operand):
                return negation(self.condition(operand, bound))
            case And(operands) | Or(operands):
                parts = (self.condition(operand, bound) for operand in operands)
                return join(isinstance(expression, And), parts)
            case Over(every, _, _, body):
                members = self.members(expression, bound)
                return join(every, (self.condition(body, each) for each in members))
            case Atom():
                return self._atom(expression, self.subject(expression, bound))

    def subject(self, expression: Atom | Over, bound: Bound) -> Element:
        return finder(expression.subject, self._program.elements)(bound)

    def members(self, over: Over, bound: Bound) -> Iterator[Bound]:
        return ((*bound, member) for member in self.subject(over, bound).many[over.relation])

    def _atom(self, atom: Atom, element: Element) -> Condition:
        reading, name = atom.reading, atom.name
        if reading == "fact":
            return name in element.facts
        if reading == "by":
            return name in self._roles and Contact(self._roles[name])
        if reading == "term":
            return self._term(element, name)
        if reading == "state":
            machine = self.charts[element.kind].chart.machine_of[name]
            if machine.name not in element.state_at:
                return 0 in machine.states[name].leaves
        elif (reading, name) not in element.variables:
            return False
        return Contact(self.variable(element, reading, name))

    def _term(self, element: Element, term: str) -> Condition:
        variable = self.variable(element, "term", term)
        if variable not in self._terms:
            block = self.charts[element.kind]
            value = self.condition(block.chart.terms[term].expression, (element,))
            self._terms[variable] = value if isinstance(value, bool) else Contact(variable)
            self.definitions[variable] = value
            for read in variables_in(value):
                self._readers[read].append(variable)
            if block.is_local(term):
                self._local.add(variable)
        return self._terms[variable]

    def refresh(self, condition: Condition) -> list[str]:
        """The assignments that make the terms in `condition` current."""
        lines = []
        for variable in variables_in(condition):
            if variable in self.definitions and variable not in self._current:
                lines += self.refresh(self.definitions[variable])
                self._current.add(variable)
                if variable not in self._local:
                    lines += statement(f"{variable} := {text_of(self.definitions[variable])};")
        return lines

    def changed(self, variables: Iterable[str]) -> None:
        waiting = list(variables)
        while waiting:
            for reader in self._readers.get(waiting.pop(), ()):
                if reader in self._current:
                    self._current.remove(reader)
                    waiting.append(reader)

    def call(
        self, element: Element, part: str, reads: Mapping[str, Expression], *arguments: str
    ) -> list[str]:
        instance, lines, given = self.instances[element], [], [f"part := {part}", *arguments]
        for name, expression in reads.items():
            value = self.condition(expression, (element,))
            lines += self.refresh(value)
            if value is True:
                self.always[element][name] = None
            elif value is not False and value != Contact(f"{instance}.{name}"):
                given.append(f"{name} := {text_of(value)}")
        return lines + statement(f"{instance}({', '.join(given)});")
