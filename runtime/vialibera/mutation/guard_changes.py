"""Drops and negates each term of each guard.

A term is one name in a guard, together with a `not` right before it. Dropping it removes it from
its `and` or `or`, and with it any `any`, `all` or bracket that is left empty; a guard left empty
always holds. A `never` is a term too, which is only dropped. A line of several terms is also
dropped whole.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from lark import Token, Tree

from vialibera.engine.language.charts import Chart, Guard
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
from vialibera.mutation.edits import (
    Change,
    arrows,
    numbered,
    with_entry,
    with_part,
    with_transition,
)

# Puts a changed guard back into its chart.
_Rebuild = Callable[[Guard], Chart]
# A term, and the whole expression with another in its place. None stands for nothing at all.
_Slot = tuple[Expression, Callable[[Expression | None], Expression | None]]


def guard_changes(chart: Chart) -> Iterator[Change]:
    for machine in chart.machines.values():
        for index, arrow in enumerate(arrows(machine)):
            rebuild = partial(with_transition, chart, machine, index, "guard")
            yield from _of_guard(
                f"{machine.name} {arrow}", machine.transitions[index].guard, rebuild
            )
    for name, guard in chart.terms.items():
        yield from _of_guard(f"terms.{name}", guard, partial(with_entry, chart, "terms", name))
    for event, command in chart.commands.items():
        for part, guard in (("needs", command.needs), ("notes", command.notes)):
            rebuild = partial(with_part, chart, "commands", event, part)
            yield from _of_guard(f"commands.{event}.{part}", guard, rebuild)
    for role, output in chart.outputs.items():
        rebuild = partial(with_part, chart, "outputs", role, "guard")
        yield from _of_guard(f"outputs.{role}", output.guard, rebuild)
    for name, guard in chart.alarms.items():
        yield from _of_guard(f"alarms.{name}", guard, partial(with_entry, chart, "alarms", name))


def _of_guard(place: str, guard: Guard, rebuild: _Rebuild) -> Iterator[Change]:
    if not guard.lines:
        return
    lines = [list(_spell(parse_syntax(line))) for line in guard.lines]
    spellings = numbered(name for terms in lines for name in terms)
    for spelling, (term, put) in zip(spellings, _slots(guard.expression), strict=True):
        if term == ALWAYS:
            continue
        changed = {"drop": put(None)}
        if isinstance(term, Atom | Not):
            changed["negate"] = put(term.operand if isinstance(term, Not) else Not(term))
        for verb, expression in changed.items():
            mutated = replace(guard, expression=expression or ALWAYS)
            yield Change(place, f"{verb} {spelling}", "term", partial(rebuild, mutated))
    if len(lines) > 1 and isinstance(whole := guard.expression, And):
        for index, first in enumerate(numbered(terms[0] for terms in lines)):
            if len(lines[index]) > 1:
                others = And(whole.operands[:index] + whole.operands[index + 1 :])
                rest = replace(guard, expression=others)
                yield Change(place, f"drop the line of {first}", "term", partial(rebuild, rest))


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
