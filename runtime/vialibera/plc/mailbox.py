"""The command mailbox: one command a scan, its answer, and the first reason for a refusal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from vialibera.engine import Program
from vialibera.engine.language.charts import ChartCommand, walk
from vialibera.engine.language.expressions import And, Atom, Because, Expression, Or, Over
from vialibera.engine.records import NOT_ALLOWED
from vialibera.engine.relays.elements import Element
from vialibera.engine.relays.grounding import Bound
from vialibera.plc.chart_blocks import SENSE
from vialibera.plc.conditions import Condition, Contact, all_of, any_of, negation, text_of
from vialibera.plc.names import Names, comment
from vialibera.plc.project import Block, Branch, Group, Variable, first_of, indented
from vialibera.plc.wiring import Wiring

ANSWERS = {"accepted": 1, "refused": 2, "malformed": 3, "discarded": 4}


class Cause(NamedTuple):
    rule: str
    id: str
    text: str


_NOT_ALLOWED = Cause(NOT_ALLOWED.rule, NOT_ALLOWED.id, NOT_ALLOWED.text)
_NOT_STORED = Cause("SAF-3", "SAF-3/retain_fault", "the retentive memory has failed")

# In order; the first whose condition holds gives the reason: a cause, or a variable that holds one.
_Causes = list[tuple[Condition, Cause | str]]
# A term that can fail in more ways gets such a variable, which all its readers share.
_MOST_CAUSES_IN_PLACE = 2


class Numbered(NamedTuple):
    number: int
    text: str
    element: Element
    command: ChartCommand


def number_commands(program: Program) -> list[Numbered]:
    commands: list[Numbered] = []
    for kind, chart in program.charts.by_kind.items():
        for name, element in program.elements[kind].items():
            for command in chart.commands.values():
                words = (name if word == kind.upper() else word for word in command.typed)
                commands.append(Numbered(len(commands) + 1, " ".join(words), element, command))
    return commands


class Judge:
    def __init__(self, program: Program, wiring: Wiring, names: Names) -> None:
        self._wiring = wiring
        self._names = names
        self.whys = Group("why", "While a command is judged: the reason why a term is false, or 0.")
        self._refreshing: list[str] = []
        self._explaining: list[str] = []
        self._of_term: dict[tuple[Element, str], _Causes] = {}
        guards = (guard for chart in program.charts.by_kind.values() for guard in chart.guards())
        nodes = (node for guard in guards for node in walk(guard.expression))
        worded = {_cause(node) for node in nodes if isinstance(node, Because)}
        causes = [_NOT_ALLOWED, _NOT_STORED, *sorted(worded - {_NOT_ALLOWED, _NOT_STORED})]
        self.causes = {
            cause: Variable(names.new(cause.id or cause.rule), "INT", str(number), _words(cause))
            for number, cause in enumerate(causes, 1)
        }
        self._used: dict[Variable, None] = {}

    def judge(self, block: Block, commands: list[Numbered]) -> None:
        """Fill a block that judges these commands."""
        self._used, self._refreshing, self._explaining, cases = {}, [], [], []
        for number, text, element, command in commands:
            cases += [f"{number}: {comment(text)}", *indented(self._case(element, command))]
        judging = [*self._explaining, "CASE scan_command OF", *cases, "END_CASE;"]
        block.body += [*self._refreshing, *first_of([Branch("scan_has_command", judging)])]
        block.constants += sorted(self._used)

    def _case(self, element: Element, command: ChartCommand) -> list[str]:
        wiring = self._wiring
        needs = wiring.condition(command.needs.expression, (element,))
        notes = self._why_not(command.notes.expression, (element,))
        reasons = [*self._why_not(command.needs.expression, (element,)), (True, _NOT_ALLOWED)]
        self._refreshing += wiring.refresh(needs)
        event = wiring.charts[element.kind].events[command.event]
        accepting = [
            "scan_accepted := TRUE;",
            *first_of(self._branches(notes)),
            f"{wiring.instances[element]}(part := part_{SENSE}, command := {event});",
        ]
        unstored = self._branches([(command.stored and Contact("retain_fault"), _NOT_STORED)])
        return [*first_of([*unstored, Branch(text_of(needs), accepting), *self._branches(reasons)])]

    def _branches(self, causes: _Causes, to: str = "scan_reason") -> Iterator[Branch]:
        for condition, cause in causes:
            if condition is not False:
                self._refreshing += self._wiring.refresh(condition)
                if isinstance(cause, Cause):
                    self._used[self.causes[cause]] = None
                    cause = self.causes[cause].name
                yield Branch(text_of(condition), [f"{to} := {cause};"])

    def _why_not(self, expression: Expression, bound: Bound) -> _Causes:
        """As the engine's explainer goes, so that both give the same first reason."""
        wiring = self._wiring
        false = negation(wiring.condition(expression, bound))
        if false is False:
            return []
        causes: _Causes = []
        match expression:
            case Because():
                return [(false, _cause(expression))]
            case And(operands):
                causes = [cause for part in operands for cause in self._why_not(part, bound)]
            case Or((*exceptions, requirement)):
                none = negation(wiring.condition(Or(tuple(exceptions)), bound))
                causes = [(all_of(none, c), why) for c, why in self._why_not(requirement, bound)]
            case Over(every, _, _, body):
                causes = [
                    (condition if every else all_of(false, condition), why)
                    for member in wiring.members(expression, bound)
                    for condition, why in self._why_not(body, member)
                ]
            case Atom(_, "term", name):
                return self._why_not_term(wiring.subject(expression, bound), name, false)
        return _merged(causes)

    def _why_not_term(self, element: Element, term: str, false: Condition) -> _Causes:
        if (element, term) not in self._of_term:
            wiring = self._wiring
            body = wiring.charts[element.kind].chart.terms[term].expression
            causes = self._why_not(body, (element,))
            variable = wiring.variable(element, "term", term)
            if len(causes) == 1 and causes[0][0] == negation(wiring.definitions[variable]):
                causes = [(false, causes[0][1])]
            elif len(causes) > _MOST_CAUSES_IN_PLACE:
                why = self.whys.add(self._names.new("why not", variable), "INT")
                branches = [*self._branches(causes, why), Branch("TRUE", [f"{why} := 0;"])]
                self._explaining += first_of(branches)
                causes = [(Contact(f"{why} <> 0"), why)]
            self._of_term[element, term] = causes
        return self._of_term[element, term]


def _merged(causes: _Causes) -> _Causes:
    merged: _Causes = []
    seen: set[Condition] = {False}
    for condition, cause in causes:
        if condition in seen:
            continue
        seen.add(condition)
        if merged and merged[-1][1] == cause:
            merged[-1] = any_of(merged[-1][0], condition), cause
        else:
            merged.append((condition, cause))
    return merged


def _cause(because: Because) -> Cause:
    return Cause(because.rule, because.wording.id, because.wording.template)


def _words(cause: Cause) -> str:
    return cause.text.replace("{", "<").replace("}", ">")
