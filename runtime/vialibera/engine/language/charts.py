"""Checked statecharts, not yet bound to a station."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from vialibera.engine.language.expressions import And, Because, Expression, Not, Or, Over
from vialibera.engine.model import Schema
from vialibera.files import Problem
from vialibera.files.messages import Wording

COMMAND_STAGE = "commands"


@dataclass(frozen=True)
class Guard:
    expression: Expression
    # The lines as they were written, for drawings.
    lines: tuple[str, ...] = ()


@dataclass(frozen=True)
class State:
    name: str
    path: str
    # The leaves at or below it, numbered as in the file. It is entered at the first.
    leaves: range
    children: tuple[State, ...]


@dataclass(frozen=True)
class Transition:
    # Empty means from any state.
    sources: tuple[State, ...]
    target: State
    rule: str
    guard: Guard
    timer: str | None
    # Without it, a transition to the present state keeps that state and bars those listed below.
    restart: bool

    def starts_at(self, leaf: int) -> bool:
        return not self.sources or any(leaf in source.leaves for source in self.sources)

    def stays_at(self, leaf: int) -> bool:
        return self.target.leaves[0] == leaf and not self.restart


@dataclass(frozen=True, eq=False)
class Machine:
    kind: str
    name: str
    about: str
    # Where this is false of an element the machine does not exist, and rests in its first state.
    condition: Guard
    roots: tuple[State, ...]
    states: Mapping[str, State]
    leaves: tuple[State, ...]
    # Each timer with the states it runs in. It starts anew whenever one of them is entered.
    timers: Mapping[str, tuple[State, ...]]
    transitions: tuple[Transition, ...]
    retained: tuple[str, ...]
    when_lost: str | None


@dataclass(frozen=True)
class ChartCommand:
    event: str
    typed: tuple[str, ...]
    needs: Guard
    # Every line of it that is false is told to the operator.
    notes: Guard
    stored: bool
    confirm: bool


@dataclass(frozen=True)
class Output:
    rule: str
    guard: Guard


@dataclass(frozen=True, eq=False)
class Chart:
    kind: str
    about: str
    machines: Mapping[str, Machine]
    terms: Mapping[str, Guard]
    commands: Mapping[str, ChartCommand]
    outputs: Mapping[str, Output]
    shows: Mapping[str, Guard]
    # An alarm is raised while its guard is false.
    alarms: Mapping[str, Guard]

    @cached_property
    def machine_of(self) -> dict[str, Machine]:
        return {state: machine for machine in self.machines.values() for state in machine.states}

    def guards(self) -> Iterator[Guard]:
        for machine in self.machines.values():
            yield from (transition.guard for transition in machine.transitions)
        for command in self.commands.values():
            yield from (command.needs, command.notes)
        yield from (output.guard for output in self.outputs.values())
        yield from (*self.terms.values(), *self.shows.values(), *self.alarms.values())


@dataclass(frozen=True, eq=False)
class Charts:
    schema: Schema
    by_kind: Mapping[str, Chart]
    # `kind.machine`, and COMMAND_STAGE.
    order: tuple[str, ...]
    # File name -> text, from which `parse_charts` makes the same charts again.
    texts: Mapping[str, str]
    find_warnings: Callable[[], Iterable[Problem]]

    @cached_property
    def warnings(self) -> tuple[Problem, ...]:
        """The transitions that can never be taken."""
        return tuple(self.find_warnings())

    def machine(self, stage: str) -> Machine:
        kind, name = stage.split(".")
        return self.by_kind[kind].machines[name]

    def messages(self) -> set[Wording]:
        """Every refusal, note and alarm that the charts can give."""
        guards = (guard for chart in self.by_kind.values() for guard in chart.guards())
        nodes = (node for guard in guards for node in walk(guard.expression))
        return {node.wording for node in nodes if isinstance(node, Because)}

    def describe(self) -> dict[str, Any]:
        """The charts as JSON, for drawings and the panel."""
        charts = {
            kind: {
                "about": chart.about,
                "machines": {name: _describe(machine) for name, machine in chart.machines.items()},
                "terms": {name: list(guard.lines) for name, guard in chart.terms.items()},
            }
            for kind, chart in self.by_kind.items()
        }
        return {"order": list(self.order), "charts": charts}


def walk(expression: Expression) -> Iterator[Expression]:
    yield expression
    match expression:
        case And(operands) | Or(operands):
            for operand in operands:
                yield from walk(operand)
        case Not(operand) | Because(operand) | Over(body=operand):
            yield from walk(operand)


def _describe(machine: Machine) -> dict[str, Any]:
    timer_of = {state.name: timer for timer, states in machine.timers.items() for state in states}

    def describe_state(state: State) -> dict[str, Any]:
        return {
            "name": state.name,
            "path": state.path,
            "timer": timer_of.get(state.name),
            "retained": state.name in machine.retained,
            "states": [describe_state(child) for child in state.children],
        }

    return {
        "about": machine.about,
        "for": list(machine.condition.lines),
        "initial": machine.leaves[0].path,
        "states": [describe_state(state) for state in machine.roots],
        "transitions": [
            {
                "from": [source.path for source in transition.sources],
                "to": transition.target.path,
                "rule": transition.rule,
                "when": list(transition.guard.lines),
                "after": transition.timer,
                "restart": transition.restart,
            }
            for transition in machine.transitions
        ],
    }
