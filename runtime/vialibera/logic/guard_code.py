"""Channel A's guards: each chart's expressions as Python functions of an element.

They walk the relations as they run, and so share neither the grounding nor the gates of channel B.
Only names that the loader has checked reach the source text.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from types import CodeType

from vialibera.logic.charts import Charts
from vialibera.logic.expressions import And, Atom, Because, Expression, Not, Or, Over, Subject
from vialibera.logic.vocabulary import SINGLETONS


@dataclass(frozen=True)
class GuardCode:
    """Run `code` with `is_in`, `bit`, `roles` and the singletons defined, to get the functions."""

    code: CodeType
    # By `id` of the expression.
    function_names: dict[int, str]


@lru_cache(maxsize=8)
def guard_code(charts: Charts) -> GuardCode:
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
    return GuardCode(compile(source, "<statecharts>", "exec"), names)


def _element(subject: Subject) -> str:
    if subject.kind in SINGLETONS:
        return subject.kind
    return f"e{subject.variable}" + "".join(f".one[{hop!r}]" for hop in subject.hops)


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
            return f"is_in({element}, {machine.name!r}, {leaves.start}, {leaves.stop})"
        case _:
            return f"bit({element}.variables.get({(atom.reading, name)!r}, 0))"
