"""Reads the reasons off a guard's false terms."""

from __future__ import annotations

import re
from collections.abc import Iterator

from vialibera.engine.language.charts import Guard
from vialibera.engine.language.expressions import And, Atom, Because, Expression, Or, Over
from vialibera.engine.program import Program
from vialibera.engine.records import Reason
from vialibera.engine.relays.circuit import TRUE, Circuit
from vialibera.engine.relays.elements import Element
from vialibera.engine.relays.grounding import Bound, Grounder, finder
from vialibera.files.messages import PLACEHOLDER

MAX_REASONS = 40


class Explainer:
    def __init__(self, program: Program, bits: bytearray) -> None:
        self._screen_names = program.model.screen_names
        self._charts = charts = program.charts
        self._elements = program.elements
        roles = program.variables.roles
        self._values = Grounder(charts, program.elements, roles, Circuit(1), bits.__getitem__)

    def holds(self, guard: Guard, element: Element) -> bool:
        self._values.forget()
        return self._values.literal(guard.expression, element) == TRUE

    def reasons(self, guard: Guard, element: Element) -> tuple[Reason, ...]:
        """Why the guard is false as the bits now stand; nothing if it holds."""
        self._values.forget()
        found: dict[tuple[str, str], Reason] = {}
        for reason in self._why_not(guard.expression, (element,)):
            found.setdefault((reason.rule, reason.text), reason)
            if len(found) == MAX_REASONS:
                break
        return tuple(found.values())

    def _why_not(self, expression: Expression, bound: Bound) -> Iterator[Reason]:
        # Depth first, with a stack of its own: a term may use itself along a whole route.
        stack = [iter([(expression, bound)])]
        while stack:
            for part, of in stack[-1]:
                if self._values.compile(part)(of) != TRUE:
                    if isinstance(part, Because):
                        yield self._reason(part, of)
                    stack.append(self._parts(part, of))
                    break
            else:
                stack.pop()

    def _parts(self, expression: Expression, bound: Bound) -> Iterator[tuple[Expression, Bound]]:
        match expression:
            # Charts write `exception or requirement`, so the last operand is the one to explain.
            case Because(operand) | Or((*_, operand)):
                yield operand, bound
            case And(operands):
                yield from ((operand, bound) for operand in operands)
            case Over(_, subject, relation, body):
                for member in finder(subject, self._elements)(bound).many[relation]:
                    yield body, (*bound, member)
            case Atom(subject, "term", name):
                term = self._charts.by_kind[subject.kind].terms[name]
                yield term.expression, (finder(subject, self._elements)(bound),)

    def _reason(self, because: Because, bound: Bound) -> Reason:
        names = {key: finder(subject, self._elements)(bound).name for key, subject in because.names}
        template = because.wording.template
        wording = re.sub(
            r"\b[A-Z]+\b", lambda word: self._screen_names.get(word[0], word[0]), template
        )
        text = PLACEHOLDER.sub(lambda placeholder: names[placeholder[1]], wording)
        return Reason(because.rule, text, template, names, because.wording.id)
