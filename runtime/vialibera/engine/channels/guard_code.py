"""Channel A's guards: each chart's expressions as Python functions of an element.

They walk the relations as they run, and so share neither the grounding nor the gates of channel B.
Only names that the loader has checked reach the source text.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType
from typing import Any

from vialibera.engine.language.charts import Charts, Guard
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
from vialibera.engine.program import Program
from vialibera.engine.relays.elements import Element

Test = Callable[[Element], bool]


def guard_tests(
    program: Program,
    bits: bytearray,
    note: Callable[[int], None],
) -> Callable[[Guard], Test]:
    """Guards that read `bits`. They `note` each bit read, and of a state its machine's first."""

    def is_in(element: Element, machine: str, first_leaf: int, end_leaf: int) -> bool:
        first = element.state_at.get(machine)
        if first is None:
            return first_leaf == 0
        note(first)
        return bits.find(1, first + first_leaf, first + end_leaf) >= 0

    def is_at(element: Element, machine: str, leaf: int) -> int:
        first = element.state_at.get(machine)
        if first is None:
            return leaf == 0
        note(first)
        return bits[first + leaf]

    def bit(number: int) -> int:
        note(number)
        return bits[number]

    code = _guard_code(program.charts)
    names: dict[str, Any] = {
        "is_in": is_in,
        "is_at": is_at,
        "bit": bit,
        "roles": program.variables.roles,
    }
    kinds = program.charts.schema.kinds.items()
    names |= {f"the_{k}": program.elements[k][s.singleton] for k, s in kinds if s.singleton}
    exec(code.code, names)
    nesting = Nesting()
    for kind, term in chained_terms(program.charts):
        names[f"term_{kind}_{term}"] = nesting.bounded(names[f"term_{kind}_{term}"])
    return lambda guard: names[code.function_names[id(guard.expression)]]


@dataclass(frozen=True)
class _GuardCode:
    code: CodeType
    # By `id` of the expression.
    function_names: dict[int, str]


@lru_cache(maxsize=8)
def _guard_code(charts: Charts) -> _GuardCode:
    functions = {
        f"term_{kind}_{name}": guard.expression
        for kind, chart in charts.by_kind.items()
        for name, guard in chart.terms.items()
    }
    names = {}
    for chart in charts.by_kind.values():
        guards = [t.guard for machine in chart.machines.values() for t in machine.transitions]
        guards += [command.needs for command in chart.commands.values()]
        guards += [output.guard for output in chart.outputs.values()]
        for guard in guards:
            name = names[id(guard.expression)] = f"guard_{len(functions)}"
            functions[name] = guard.expression
    source = "".join(
        f"def {name}(e0): return {_source(expression, charts, 1)}\n"
        for name, expression in functions.items()
    )
    return _GuardCode(compile(source, "<statecharts>", "exec"), names)


def _element(subject: Subject) -> str:
    start = f"the_{subject.singleton}" if subject.singleton else f"e{subject.variable}"
    return start + "".join(f".one[{hop!r}]" for hop in subject.hops)


def _source(expression: Expression, charts: Charts, depth: int) -> str:
    match expression:
        case Atom():
            return _atom(expression, charts)
        case Because(operand):
            return _source(operand, charts, depth)
        case Not(operand):
            return f"(not {_source(operand, charts, depth)})"
        case And(operands):
            return f"({' and '.join(_source(part, charts, depth) for part in operands) or True})"
        case Or(operands):
            return f"({' or '.join(_source(part, charts, depth) for part in operands) or False})"
        case Over(every, subject, relation, body):
            members = f"{_element(subject)}.many[{relation!r}]"
            inner = _source(body, charts, depth + 1)
            return f"{'all' if every else 'any'}({inner} for e{depth} in {members})"


def _atom(atom: Atom, charts: Charts) -> str:
    element, name = _element(atom.subject), atom.name
    match atom.reading:
        case "fact":
            return f"({name!r} in {element}.facts)"
        case "term":
            return f"term_{atom.subject.kind}_{name}({element})"
        case "by":
            return f"bit(roles[{name!r}])"
        case "state":
            machine = charts.by_kind[atom.subject.kind].machine_of[name]
            leaves = machine.states[name].leaves
            if len(leaves) == 1:
                return f"is_at({element}, {machine.name!r}, {leaves.start})"
            return f"is_in({element}, {machine.name!r}, {leaves.start}, {leaves.stop})"
        case _:
            return f"bit({element}.variables.get({(atom.reading, name)!r}, 0))"
