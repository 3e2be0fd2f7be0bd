"""Finds the transitions that can never be taken, whatever the station.

Whatever a guard reads, other than its own machine's state and its own terms, counts as free. So
what is reported is certain, and a transition that only other machines rule out is not found.
"""

from __future__ import annotations

from collections.abc import Iterator

from vialibera.engine.language.charts import Chart, Machine
from vialibera.engine.language.expressions import And, Atom, Because, Expression, Not, Or, Subject

_MOST_SPLITS = 2000
_Values = dict[Expression, bool]


def never_taken(chart: Chart, machine: Machine) -> Iterator[tuple[int, str]]:
    """Each such transition's index, with the cause."""
    # Grows as it is read.
    reached = list({0, *(machine.states[name].leaves[0] for name in machine.retained)})
    taken: set[int] = set()
    for leaf in reached:
        earlier_ones_fail: list[Expression] = []
        for index, transition in enumerate(machine.transitions):
            if transition.starts_at(leaf):
                guard = transition.guard.expression
                if transition.timer:
                    guard = And((guard, Atom(Subject(0, (), ""), "fact", transition.timer)))
                if can_hold(chart, machine, leaf, And((guard, *earlier_ones_fail))):
                    taken.add(index)
                    reached += {transition.target.leaves[0]}.difference(reached)
                earlier_ones_fail.append(Not(guard))
    for index, transition in enumerate(machine.transitions):
        if not any(map(transition.starts_at, reached)):
            yield index, "no transition leads to a state that it starts from"
        elif index not in taken:
            yield index, "its guard cannot hold, or one above it always holds too"


def can_hold(chart: Chart, machine: Machine, leaf: int, expression: Expression) -> bool:
    return _Search(chart, machine, leaf).can_hold(expression, {})


class _Search:
    def __init__(self, chart: Chart, machine: Machine, leaf: int) -> None:
        self._chart, self._machine, self._leaf = chart, machine, leaf
        self._splits = 0

    def can_hold(self, expression: Expression, values: _Values) -> bool:
        result = self._value(expression, values)
        self._splits += 1
        if isinstance(result, bool) or self._splits > _MOST_SPLITS:
            return result is not False
        return any(self.can_hold(expression, values | {result: value}) for value in (True, False))

    def _value(self, expression: Expression, values: _Values) -> bool | Expression:
        """Its value, or else something free that it depends on."""
        match expression:
            case Because(operand):
                return self._value(operand, values)
            case Not(operand):
                inner = self._value(operand, values)
                return not inner if isinstance(inner, bool) else inner
            case And(operands) | Or(operands):
                deciding = isinstance(expression, Or)
                found = [self._value(operand, values) for operand in operands]
                free = (value for value in found if not isinstance(value, bool))
                return deciding if deciding in found else next(free, not deciding)
            case Atom(Subject(0, (), _, None), "term", name):
                return self._value(self._chart.terms[name].expression, values)
            case Atom(Subject(0, (), _, None), "state", name) if name in self._machine.states:
                return self._leaf in self._machine.states[name].leaves
        return values.get(expression, expression)
