"""One chart as one function block, which is the same for every station.

The block holds the machines, their timers, and the terms that read nothing but the element itself.
Whatever a guard reads of other elements is an input, which `wiring` works out for each instance.
A call does one `part` of the chart, since machines of different elements step in turn.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from vialibera.engine import Charts
from vialibera.engine.language.charts import Guard, Machine, State, Transition, walk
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
from vialibera.plc.conditions import Condition, Contact, all_of, any_of, join, negation, text_of
from vialibera.plc.names import Names, comment, paragraph
from vialibera.plc.project import Block, Branch, Variable, first_of, indented, statement

# The parts that every chart has. Its machines are numbered on from them.
START, SENSE, SHOW = "start", "sense", "show"
_PARTS = {START: 1, SENSE: 2, SHOW: 3}
_WORD_BITS = 16


class ChartBlock:
    def __init__(self, charts: Charts, kind: str, name: str) -> None:
        self.chart = chart = charts.by_kind[kind]
        self._itself = Subject(0, (), kind)
        self._names = Names("part", "elapsed_ms", "command")
        self.block = Block(name, f"The chart {kind}.yaml. {chart.about}")
        # By reading and name, as an atom has them.
        self._members: dict[tuple[str, str], str] = {}
        self._local_terms: dict[str, bool] = {}
        self._term_lines: list[str] = []
        self._inputs: dict[Expression, str] = {}
        # By part, the inputs that it reads, each with what it stands for.
        self.reads: dict[str | Machine, dict[str, Expression]] = {SHOW: {}}
        self.parts: dict[str | Machine, int] = dict(_PARTS.items())
        # Inputs and outputs, by the timer's name, the machine, and the wire's role.
        self.presets: dict[str, str] = {}
        self.recalled: dict[Machine, str] = {}
        self.to_keep: dict[Machine, str] = {}
        self.outputs: dict[str, str] = {}
        self.output_reads: dict[str, dict[str, Expression]] = {}
        self.state_of: dict[Machine, str] = {}
        self.events = {event: number for number, event in enumerate(chart.commands, 1)}
        self._declare(charts)
        starts, steps = self._machines()
        self._write(starts, steps, self._show())

    def member(self, reading: str, name: str) -> str:
        return self._members[reading, name]

    def is_local(self, term: str) -> bool:
        """Whether the block works the term out itself."""
        if term not in self._local_terms:
            nodes = walk(self.chart.terms[term].expression)
            self._local_terms[term] = all(map(self._is_local_node, nodes))
            if self._local_terms[term]:
                value = text_of(self._condition(self.chart.terms[term].expression, {}))
                self._term_lines += statement(f"{self.member('term', term)} := {value};")
        return self._local_terms[term]

    def _is_local_node(self, node: Expression) -> bool:
        if isinstance(node, Atom):
            is_own = node.subject == self._itself and node.reading != "by"
            return is_own and (node.reading != "term" or self.is_local(node.name))
        return not isinstance(node, Over)

    def _add(self, to: list[Variable], *words: str, type: str = "BOOL", **more: str) -> str:
        to.append(Variable(self._names.new(*words), type, **more))
        return to[-1].name

    def _declare(self, charts: Charts) -> None:
        chart, block, members = self.chart, self.block, self._members
        block.inputs.append(Variable("part", "INT", note="what this call does; see the CASE"))
        if any(machine.timers for machine in chart.machines.values()):
            block.inputs.append(Variable("elapsed_ms", "DINT", note="since the last scan"))
        if chart.commands:
            events = ", ".join(f"{number} {event}" for event, number in self.events.items())
            block.inputs.append(Variable("command", "INT", note=f"just accepted: {events}"))
        for fact in charts.schema.kinds[chart.kind].facts:
            members["fact", fact] = self._add(block.inputs, fact, note="a fact")
        for machine in chart.machines.values():
            for name, state in machine.states.items():
                members["state", name] = self._add(
                    block.outputs,
                    name,
                    initial="TRUE" * (0 in state.leaves),
                    note=f"state {state.path} of {machine.name}",
                )
        members.update({("term", term): self._names.new(term) for term in chart.terms})
        for event, number in self.events.items():
            name = members["command", event] = self._add(block.outputs, "command", event)
            self._term_lines.append(f"{name} := command = {number};")
        self.wire_readings = _wire_readings(charts, chart.kind)
        for reading, role in self.wire_readings:
            members[reading, role] = self._add(block.inputs, reading, role)
        for term, guard in chart.terms.items():
            note = f"term: {'; '.join(guard.lines)}"
            where = block.outputs if self.is_local(term) else block.inputs
            where.append(Variable(members["term", term], note=note))

    def _condition(self, expression: Expression, reads: dict[str, Expression]) -> Condition:
        match expression:
            case Because(operand):
                return self._condition(operand, reads)
            case Not(operand):
                return negation(self._condition(operand, reads))
            case And(operands) | Or(operands):
                parts = [self._condition(operand, reads) for operand in operands]
                return join(isinstance(expression, And), parts)
            case Atom(subject, reading, name) if subject == self._itself and reading != "by":
                if reading == "term" and not self.is_local(name):
                    reads[self.member(reading, name)] = expression
                return Contact(self.member(reading, name))
        if expression not in self._inputs:
            source = _source(expression)
            words = _source(expression, briefly=True)
            self._inputs[expression] = self._add(self.block.inputs, words, note=source)
        reads[self._inputs[expression]] = expression
        return Contact(self._inputs[expression])

    def _in(self, states: Iterable[State]) -> Condition:
        return any_of(*(Contact(self.member("state", state.name)) for state in states))

    def _machines(self) -> tuple[list[str], list[str]]:
        starts: list[str] = []
        steps: list[str] = []
        for number, machine in enumerate(self.chart.machines.values(), len(_PARTS) + 1):
            self.parts[machine], self.reads[machine] = number, {}
            start, step = self._machine(machine)
            starts += start
            steps += [f"{number}: {comment(f'machine {machine.name}')}", *indented(step)]
        return starts, steps

    def _machine(self, machine: Machine) -> tuple[list[str], list[str]]:
        block = self.block
        state = self.state_of[machine] = self._add(
            block.outputs, machine.name, "state", type="INT", initial="0"
        )
        leaves = [
            self._add(block.constants, machine.name, leaf.name, type="INT", initial=str(number))
            for number, leaf in enumerate(machine.leaves)
        ]
        start, after = [f"{state} := {leaves[0]};"], []
        for each in machine.states.values():
            first, last = leaves[each.leaves[0]], leaves[each.leaves[-1]]
            test = f"= {first}" if first == last else f">= {first} AND {state} <= {last}"
            after += statement(f"{self.member('state', each.name)} := {state} {test};")
        if machine.retained:
            start = self._recall(machine, leaves)
            keep = self.to_keep[machine] = self._add(
                block.outputs, machine.name, "to keep", type="INT"
            )
            retained = self._in(machine.states[name] for name in machine.retained)
            after += first_of(
                (
                    Branch(text_of(retained), [f"{keep} := {state};"]),
                    Branch("TRUE", [f"{keep} := {leaves[0]};"]),
                )
            )
        step = paragraph(machine.about)
        clocks = list(self._clocks(machine))
        for timer, _, runs, left in clocks:
            start.append(f"{left} := {self.presets[timer]};")
            step += first_of(
                (
                    Branch(text_of(negation(runs)), [f"{left} := {self.presets[timer]};"]),
                    Branch(f"{left} > elapsed_ms", [f"{left} := {left} - elapsed_ms;"]),
                    Branch("TRUE", [f"{left} := 0;"]),
                )
            )
        step += first_of(
            self._transition(machine, transition, leaves, clocks)
            for transition in machine.transitions
        )
        return start + after, step + after

    def _recall(self, machine: Machine, leaves: list[str]) -> list[str]:
        """A value that cannot be retained counts as lost."""
        state = self.state_of[machine]
        kept = self.recalled[machine] = self._add(
            self.block.inputs, machine.name, "recalled", type="INT", note="or -1, if lost"
        )
        known = dict.fromkeys([0, *(machine.states[name].leaves[0] for name in machine.retained)])
        valid = " OR ".join(f"{kept} = {leaves[leaf]}" for leaf in known)
        lost = machine.states[machine.when_lost].leaves[0] if machine.when_lost else 0
        recalling = Branch(valid, [f"{state} := {kept};"])
        return list(first_of((recalling, Branch("TRUE", [f"{state} := {leaves[lost]};"]))))

    def _clocks(self, machine: Machine) -> Iterator[tuple[str, State, Condition, str]]:
        """Each timed state counts its own time down, so that nothing can overflow."""
        for timer, states in machine.timers.items():
            if timer not in self.presets:
                self.presets[timer] = self._add(
                    self.block.inputs, "timer", timer, "ms", type="DINT"
                )
            for index, state in enumerate(states):
                rivals = [other for other in states[:index] if {*other.leaves} & {*state.leaves}]
                left = self._add(self.block.outputs, state.name, "left ms", type="DINT")
                yield timer, state, all_of(self._in([state]), negation(self._in(rivals))), left

    def _transition(
        self,
        machine: Machine,
        transition: Transition,
        leaves: list[str],
        clocks: list[tuple[str, State, Condition, str]],
    ) -> Branch:
        target = transition.target.leaves[0]
        own = [
            (runs, left)
            for timer, state, runs, left in clocks
            if timer == transition.timer and any(map(transition.starts_at, state.leaves))
        ]
        enabled = all_of(
            self._in(transition.sources) if transition.sources else True,
            not own
            or any_of(*(all_of(len(own) == 1 or runs, Contact(f"{t} = 0")) for runs, t in own)),
            self._condition(transition.guard.expression, self.reads[machine]),
        )
        body = [f"{self.state_of[machine]} := {leaves[target]};"]
        body += (
            f"{left} := {self.presets[timer]};"
            for timer, state, _, left in clocks
            if transition.restart and target in state.leaves
        )
        return Branch(text_of(enabled), body, comment(transition.rule))

    def _show(self) -> list[str]:
        chart, lines = self.chart, []
        for role, output in chart.outputs.items():
            self.outputs[role] = name = self._add(self.block.outputs, "out", role)
            on = self._condition(output.guard.expression, self.output_reads.setdefault(role, {}))
            lines += statement(f"{name} := {text_of(on)};", comment(output.rule))
        # By the output, what its bits mean.
        self.state_words = self._words("state", chart.shows.items(), lines)
        alarms = ((name, Guard(Not(guard.expression))) for name, guard in chart.alarms.items())
        self.alarm_words = self._words("alarm", alarms, lines)
        return lines

    def _words(
        self, sort: str, guards: Iterable[tuple[str, Guard]], lines: list[str]
    ) -> dict[str, list[str]]:
        words, listed = {}, list(guards)
        for first in range(0, len(listed), _WORD_BITS):
            bits = dict(listed[first : first + _WORD_BITS])
            word = self._add(self.block.outputs, sort, "word", type="WORD")
            words[word] = list(bits)
            lines.append(f"{word} := 16#0000;")
            for bit, (meaning, guard) in enumerate(bits.items()):
                on = text_of(self._condition(guard.expression, self.reads[SHOW]))
                setting = f"{word} := {word} OR 16#{1 << bit:04X};"
                lines += first_of([Branch(on, [setting], comment(f"bit {bit}: {meaning}"))])
        return words

    def _write(self, starts: list[str], steps: list[str], shows: list[str]) -> None:
        body = self.block.body
        if starts:
            body += [f"{_PARTS[START]}: (* start *)", *indented(starts), *steps]
        if shows:
            body += [f"{_PARTS[SHOW]}: (* outputs, and words for operators *)", *indented(shows)]
        if body:
            body[:] = ["CASE part OF", *body, "END_CASE;"]
        if self._term_lines:
            body += ["(* Every call ends with the terms that read this element alone. *)"]
            body += self._term_lines
        # A body cannot be empty.
        body[:] = body or ["RETURN;"]


def _wire_readings(charts: Charts, kind: str) -> list[tuple[str, str]]:
    """What any chart reads of this kind's wires."""
    guards = (guard for chart in charts.by_kind.values() for guard in chart.guards())
    read = {
        (node.reading, node.name)
        for guard in guards
        for node in walk(guard.expression)
        if isinstance(node, Atom) and node.subject.kind == kind
    }
    return [
        (reading, role)
        for role in charts.schema.kinds[kind].wires
        for reading in ("wire", "fresh", "confirmed_off", "link")
        if (reading, role) in read
    ]


def _source(expression: Expression, briefly: bool = False, depth: int = 0) -> str:
    """The guard much as its chart has it; or `briefly`, for a name."""

    def path(subject: Subject, *last: str) -> str:
        bound = "xyz"[(subject.variable - 1) % 3] if subject.variable and not briefly else ""
        return ".".join(filter(None, (subject.singleton or bound, *subject.hops, *last)))

    match expression:
        case Atom(subject, reading, name):
            return path(subject, "" if reading in ("state", "term", "fact") else reading, name)
        case Because(operand):
            return _source(operand, briefly, depth)
        case Not(operand):
            return f"not {_source(operand, briefly, depth)}"
        case And(operands) | Or(operands):
            word = " and " if isinstance(expression, And) else " or "
            parts = [_source(operand, briefly, depth) for operand in operands]
            if briefly:
                return word.join(parts[:2]) + " etc" * (len(parts) > 2)
            return f"({word.join(parts)})" if parts else "always" if word == " and " else "never"
        case Over(every, subject, relation, body):
            variable = "" if briefly else f"{'xyz'[depth % 3]} in "
            inner = _source(body, briefly, depth + 1)
            inner = inner if isinstance(body, And | Or) else f"({inner})"
            return f"{'all' if every else 'any'} {variable}{path(subject, relation)} {inner}"
