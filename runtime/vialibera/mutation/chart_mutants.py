"""Drops and negates each term of each guard.

A term is one name in a guard, together with a `not` right before it. Dropping it removes it from
its `and` or `or`, and with it any `any`, `all` or bracket that is left empty; a guard left empty
always holds. A transition's `after` and a `never` are terms too, which are only dropped.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from lark import Token, Tree

from vialibera.engine import Charts
from vialibera.engine.language.charts import Chart, Guard, Machine, Transition
from vialibera.engine.language.expressions import (
    ALWAYS,
    And,
    Atom,
    Because,
    Expression,
    Not,
    Or,
    Over,
    parse_syntax,
)
from vialibera.mutation.mutants import ChartMutant

T = TypeVar("T")
# Puts a changed guard back into its chart.
_Rebuild = Callable[[Guard], Chart]
# A term, and the whole expression with another in its place. None stands for nothing at all.
_Slot = tuple[Expression, Callable[[Expression | None], Expression | None]]


def chart_mutants(charts: Charts) -> list[ChartMutant]:
    mutants = []
    for kind, chart in charts.by_kind.items():

        def with_chart(make: Callable[[], Chart], kind: str = kind) -> Charts:
            return replace(charts, by_kind=_with(charts.by_kind, kind, make()))

        for place, change, make in _changes(chart):
            mutants.append(ChartMutant(f"{kind}.{place}", change, partial(with_chart, make)))
    return mutants


def _changes(chart: Chart) -> Iterator[tuple[str, str, Callable[[], Chart]]]:
    for machine in chart.machines.values():
        arrows = _numbered(map(_arrow, machine.transitions))
        for index, (arrow, transition) in enumerate(zip(arrows, machine.transitions, strict=True)):
            place = f"{machine.name} {arrow}"
            edit = partial(_with_transition, chart, machine, index)
            if transition.timer:
                yield place, f"drop after {transition.timer}", partial(edit, "timer", None)
            yield from _of_guard(place, transition.guard, partial(edit, "guard"))
    for name, guard in chart.terms.items():
        yield from _of_guard(f"terms.{name}", guard, partial(_with_entry, chart, "terms", name))
    for event, command in chart.commands.items():
        for part, guard in (("needs", command.needs), ("notes", command.notes)):
            rebuild = partial(_with_part, chart, "commands", event, part)
            yield from _of_guard(f"commands.{event}.{part}", guard, rebuild)
    for role, output in chart.outputs.items():
        rebuild = partial(_with_part, chart, "outputs", role, "guard")
        yield from _of_guard(f"outputs.{role}", output.guard, rebuild)
    for name, guard in chart.alarms.items():
        yield from _of_guard(f"alarms.{name}", guard, partial(_with_entry, chart, "alarms", name))


def _of_guard(
    place: str, guard: Guard, rebuild: _Rebuild
) -> Iterator[tuple[str, str, Callable[[], Chart]]]:
    if not guard.lines:
        return
    spellings = _numbered(name for line in guard.lines for name in _spell(parse_syntax(line)))
    for spelling, (term, put) in zip(spellings, _slots(guard.expression), strict=True):
        if term == ALWAYS:
            continue
        changed = {"drop": put(None)}
        if isinstance(term, Atom | Not):
            changed["negate"] = put(term.operand if isinstance(term, Not) else Not(term))
        for verb, expression in changed.items():
            mutated = replace(guard, expression=expression or ALWAYS)
            yield place, f"{verb} {spelling}", partial(rebuild, mutated)


def _slots(expression: Expression) -> Iterator[_Slot]:
    """The terms, in the order in which they are written."""
    match expression:
        case Atom() | Not(Atom()) | And(()) | Or(()):
            yield expression, lambda other: other
        case And(operands) | Or(operands):
            for index, operand in enumerate(operands):
                for term, put in _slots(operand):
                    yield term, partial(_put_operand, expression, index, put)
        case Not(inner) | Because(inner) | Over(body=inner):
            for term, put in _slots(inner):
                yield term, partial(_put_inner, expression, put)


def _put_operand(
    parent: And | Or,
    index: int,
    put: Callable[[Expression | None], Expression | None],
    other: Expression | None,
) -> Expression | None:
    operand = put(other)
    middle = (operand,) if operand else ()
    operands = parent.operands[:index] + middle + parent.operands[index + 1 :]
    return replace(parent, operands=operands) if operands else None


def _put_inner(
    parent: Not | Because | Over,
    put: Callable[[Expression | None], Expression | None],
    other: Expression | None,
) -> Expression | None:
    if (inner := put(other)) is None:
        return None
    if isinstance(parent, Over):
        return replace(parent, body=inner)
    return replace(parent, operand=inner)


def _spell(tree: Tree[Token]) -> Iterator[str]:
    """The terms of a line as they are written; the resolved tree has lost its variables' names."""
    children = [child for child in tree.children if isinstance(child, Tree)]
    if tree.data == "name":
        yield str(tree.children[0])
    elif tree.data == "negation" and children[0].data == "name":
        yield f"not {children[0].children[0]}"
    else:
        for child in children:
            yield from _spell(child)


def _arrow(transition: Transition) -> str:
    sources = "|".join(source.name for source in transition.sources) or "*"
    return f"{sources}>{transition.target.name}"


def _numbered(names: Iterator[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} ({seen[name]})"


def _with(mapping: Mapping[str, T], key: str, value: T) -> dict[str, T]:
    return {**mapping, key: value}


def _with_entry(chart: Chart, table: str, key: str, value: object) -> Chart:
    changed: dict[str, Any] = {table: _with(getattr(chart, table), key, value)}
    return replace(chart, **changed)


def _with_part(chart: Chart, table: str, key: str, part: str, value: object) -> Chart:
    return _with_entry(chart, table, key, replace(getattr(chart, table)[key], **{part: value}))


def _with_transition(chart: Chart, machine: Machine, index: int, part: str, value: Any) -> Chart:
    transitions = list(machine.transitions)
    transitions[index] = replace(transitions[index], **{part: value})
    return _with_part(chart, "machines", machine.name, "transitions", tuple(transitions))
