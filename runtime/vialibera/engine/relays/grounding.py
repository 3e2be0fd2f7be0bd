"""Turns a guard, for one element, into a literal of a circuit.

Given constants in place of variables, the same walk evaluates the guard.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from operator import itemgetter

from vialibera.engine.language.charts import Charts
from vialibera.engine.language.expressions import (
    And,
    Atom,
    Because,
    Expression,
    Not,
    Or,
    Over,
    Subject,
)
from vialibera.engine.nesting import Nesting, chained_terms
from vialibera.engine.relays.circuit import FALSE, TRUE, Circuit
from vialibera.engine.relays.elements import Element, Elements

# The chart's own element, then those bound by `any` and `all`.
Bound = tuple[Element, ...]
Ground = Callable[[Bound], int]


def finder(subject: Subject, elements: Elements) -> Callable[[Bound], Element]:
    variable, hops = subject.variable, subject.hops
    if subject.singleton:
        (only,) = elements[subject.singleton].values()
        found = reduce(lambda element, hop: element.one[hop], hops, only)
        return lambda _: found
    if not hops:
        return itemgetter(variable)

    def follow(bound: Bound) -> Element:
        element = bound[variable]
        for hop in hops:
            element = element.one[hop]
        return element

    return follow


def holds_by_facts(
    charts: Charts, expression: Expression, elements: Elements
) -> Callable[[Element], bool]:
    """A test for an expression that reads facts only."""
    grounder = Grounder(charts, elements, {}, Circuit(1), lambda _: FALSE)
    ground = grounder.compile(expression)
    return lambda element: ground((element,)) == TRUE


class Grounder:
    def __init__(
        self,
        charts: Charts,
        elements: Elements,
        roles: Mapping[str, int],
        circuit: Circuit,
        read: Callable[[int], int],
    ) -> None:
        """`read` gives the literal of a variable; that of variable 0 is false."""
        self._charts = charts
        self._elements = elements
        self._roles = roles
        self._circuit = circuit
        self._read = read
        self._nesting = Nesting()
        self._compiled: dict[int, tuple[Expression, Ground]] = {}
        # The literal of each state and term, by kind and name, then by element.
        self._memos: dict[tuple[str, str], dict[Element, int]] = {}

    def forget(self) -> None:
        """Call this when `read` has begun to answer differently."""
        for memo in self._memos.values():
            memo.clear()

    def literal(self, expression: Expression, *bound: Element) -> int:
        return self.compile(expression)(bound)

    def compile(self, expression: Expression) -> Ground:
        if id(expression) not in self._compiled:
            self._compiled[id(expression)] = expression, self._compile(expression)
        return self._compiled[id(expression)][1]

    def _compile(self, expression: Expression) -> Ground:
        match expression:
            case Atom():
                return self._atom(expression)
            case Because(operand):
                return self.compile(operand)
            case Not(operand):
                inner = self.compile(operand)
                return lambda bound: inner(bound) ^ 1
            case And(operands) | Or(operands):
                parts = [self.compile(operand) for operand in operands]
                return self._join(parts, int(isinstance(expression, Or)))
            case Over(every, subject, relation, body):
                owner, inner = finder(subject, self._elements), self.compile(body)
                return self._join_members(owner, relation, inner, 1 - every)

    # Both are AND, or with `flip` OR, and stop at the first literal that decides. A large station
    # runs them millions of times, so they share no generator.

    def _join(self, parts: list[Ground], flip: int) -> Ground:
        all_of = self._circuit.all_of

        def joined(bound: Bound) -> int:
            undecided = []
            for part in parts:
                if (literal := part(bound)) > TRUE:
                    undecided.append(literal ^ 1 if flip else literal)
                elif literal == flip:
                    return flip
            return all_of(undecided) ^ 1 if flip else all_of(undecided)

        return joined

    def _join_members(
        self, owner: Callable[[Bound], Element], relation: str, inner: Ground, flip: int
    ) -> Ground:
        all_of = self._circuit.all_of

        def joined(bound: Bound) -> int:
            undecided = []
            for member in owner(bound).many[relation]:
                if (literal := inner((*bound, member))) > TRUE:
                    undecided.append(literal ^ 1 if flip else literal)
                elif literal == flip:
                    return flip
            return all_of(undecided) ^ 1 if flip else all_of(undecided)

        return joined

    def _atom(self, atom: Atom) -> Ground:
        find, read, name = finder(atom.subject, self._elements), self._read, atom.name
        if atom.reading == "fact":
            return lambda bound: int(name in find(bound).facts)
        if atom.reading == "by":
            return lambda _: read(self._roles[name])
        if atom.reading not in ("state", "term"):
            key = (atom.reading, name)
            return lambda bound: read(find(bound).variables.get(key, 0))
        memo = self._memos.setdefault((atom.subject.kind, name), {})
        work_out = self._state(atom) if atom.reading == "state" else self._term(atom)

        def remembered(bound: Bound) -> int:
            element = find(bound)
            literal = memo.get(element)
            if literal is None:
                literal = memo[element] = work_out(element)
            return literal

        return remembered

    def _state(self, atom: Atom) -> Callable[[Element], int]:
        machine = self._charts.by_kind[atom.subject.kind].machine_of[atom.name]
        leaves = machine.states[atom.name].leaves

        def in_state(element: Element) -> int:
            first = element.state_at.get(machine.name)
            if first is None:
                return int(0 in leaves)
            if len(leaves) == 1:
                return self._read(first + leaves.start)
            return self._circuit.any_of([self._read(first + leaf) for leaf in leaves])

        return in_state

    def _term(self, atom: Atom) -> Callable[[Element], int]:
        body = self._charts.by_kind[atom.subject.kind].terms[atom.name].expression

        def work_out(element: Element) -> int:
            return self.compile(body)((element,))

        if (atom.subject.kind, atom.name) not in chained_terms(self._charts):
            return work_out
        return self._nesting.bounded(work_out)
