"""Gives each name in a guard its meaning, or says why it has none."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, cast, get_args

from lark import Token, Tree

from vialibera.engine.language.charts import Guard
from vialibera.engine.language.expressions import (
    ALWAYS,
    NEVER,
    And,
    Atom,
    Because,
    Expression,
    ExpressionError,
    Not,
    Or,
    Over,
    Reading,
    Subject,
    WireReading,
    parse_syntax,
)
from vialibera.engine.model import Schema
from vialibera.files import Document, KeyPath, Problem, did_you_mean
from vialibera.files.messages import PLACEHOLDER, Wording

_CONSTANTS: dict[str, Expression] = {"always": ALWAYS, "never": NEVER}
_MESSAGE = re.compile(r"([A-Z][A-Z0-9]*-[0-9]+)(/[a-z0-9_]+)? (.+)", re.DOTALL)

# Each bound variable's name and kind; the first is the chart's own element.
Scope = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Names:
    """What one chart declares."""

    readings: Mapping[str, Reading]
    commands: tuple[str, ...]


class Resolver:
    def __init__(
        self,
        schema: Schema,
        names: Mapping[str, Names],
        problems: list[Problem],
        translated: Collection[Wording] = (),
    ) -> None:
        self._translated = {(w.id.partition("/")[0], w.template): w for w in translated}
        self._taken = {wording.id for wording in translated}
        self._schema = schema
        self._kinds = schema.kinds
        self._singletons = [kind for kind, known in schema.kinds.items() if known.singleton]
        self._names = names
        self._problems = problems
        self._wordings: dict[str, Wording] = {}

    def guard(self, kind: str, written: Any, document: Document, path: KeyPath) -> Guard:
        """The guard as written at `path`. A line with a fault is reported and left out."""
        if written is None:
            return Guard(ALWAYS)
        lines, operands = [], []
        for index, line in enumerate(written if isinstance(written, list) else [written]):
            try:
                text, message = _split(line)
                operands.append(self._line(text, message, (("name", kind),)))
                lines.append(text)
            except ExpressionError as error:
                self._problems.append(document.problem((*path, index), error.cause, error.fix))
        return Guard(operands[0] if len(operands) == 1 else And(tuple(operands)), tuple(lines))

    def _line(self, text: str, message: str | None, scope: Scope) -> Expression:
        tree = parse_syntax(text)
        return (
            self._expression(tree, scope) if message is None else self._worded(tree, message, scope)
        )

    def _worded(self, tree: Tree[Token], message: str, scope: Scope) -> Expression:
        """The words go inside a leading `all`, so that each member that fails is named."""
        if tree.data == "all":
            subject, relation, inner = self._quantifier(tree, scope)
            body = cast("Tree[Token]", tree.children[2])
            return Over(True, subject, relation, self._worded(body, message, inner))
        if not (match := _MESSAGE.fullmatch(message)):
            raise ExpressionError(f"the words {message!r} do not start with a rule, as RTE-1")
        names = []
        for placeholder in dict.fromkeys(PLACEHOLDER.findall(match[3])):
            subject, rest = self._subject(placeholder.split("."), scope)
            if rest:
                raise ExpressionError(f"{{{placeholder}}} names no single element")
            names.append((placeholder, subject))
        wording = Wording(match[1] + match[2] if match[2] else "", match[3])
        if wording.id and self._wordings.setdefault(wording.id, wording) != wording:
            raise ExpressionError(f"{wording.id} is already the id of other words")
        # A translation is of certain words: it goes with them, whatever id a copied chart gives.
        if known := self._translated.get((match[1], match[3])):
            wording = known
        elif wording.id in self._taken:
            wording = Wording("", wording.template)
        return Because(self._expression(tree, scope), match[1], wording, tuple(names))

    def _expression(self, tree: Tree[Token], scope: Scope) -> Expression:
        children = cast("list[Tree[Token]]", tree.children)
        if tree.data == "name":
            return self._atom(str(children[0]), scope)
        if tree.data == "negation":
            return Not(self._expression(children[0], scope))
        if tree.data in ("any", "all"):
            subject, relation, inner = self._quantifier(tree, scope)
            return Over(tree.data == "all", subject, relation, self._expression(children[2], inner))
        operands = tuple(self._expression(child, scope) for child in children)
        return And(operands) if tree.data == "both" else Or(operands)

    def _quantifier(self, tree: Tree[Token], scope: Scope) -> tuple[Subject, str, Scope]:
        variable, path = map(str, tree.children[:2])
        *owner, relation = path.split(".")
        subject, rest = self._subject(owner, scope)
        many = self._kinds[subject.kind].many
        if rest or relation not in many:
            unknown = rest[0] if rest else relation
            cause = f"a {subject.kind} has no relation {unknown}"
            raise ExpressionError(cause, did_you_mean(unknown, many))
        return subject, relation, (*scope, (variable, many[relation]))

    def _subject(self, words: list[str], scope: Scope) -> tuple[Subject, list[str]]:
        """Follow `words` as far as they name elements."""
        variables = {name: index for index, (name, _) in enumerate(scope)}
        rest, hops, variable, kind = list(words), [], 0, scope[0][1]
        singleton = None
        if rest and rest[0] in variables:
            variable = variables[rest.pop(0)]
            kind = scope[variable][1]
        elif rest and rest[0] in self._singletons:
            kind = singleton = rest.pop(0)
        while rest and rest[0] in self._kinds[kind].one:
            hops.append(rest.pop(0))
            kind = self._kinds[kind].one[hops[-1]]
        return Subject(variable, tuple(hops), kind, singleton), rest

    def _atom(self, path: str, scope: Scope) -> Expression:
        if path in _CONSTANTS:
            return _CONSTANTS[path]
        *owner, name = path.split(".")
        subject, rest = self._subject(owner, scope)
        kind, names = subject.kind, self._names[subject.kind]
        known: Mapping[str, Reading]
        if not rest:
            known, what = names.readings, "state, term or fact"
        elif rest == ["command"]:
            known, what = dict.fromkeys(names.commands, "command"), "command"
        elif rest == ["by"]:
            known, what = dict.fromkeys(self._schema.roles, "by"), "role"
        elif len(rest) == 1 and rest[0] in get_args(WireReading):
            known, what = dict.fromkeys(self._kinds[kind].wires, cast("Reading", rest[0])), "wire"
        elif rest[0] in self._kinds[kind].many:
            cause = f"{rest[0]} may have any number of members"
            raise ExpressionError(
                cause, f"write any x in {rest[0]} (...) or all x in {rest[0]} (...)"
            )
        else:
            fix = did_you_mean(rest[0], (*self._kinds[kind].one, *self._singletons, *dict(scope)))
            raise ExpressionError(f"a {kind} has no relation {rest[0]}", fix)
        if name not in known:
            raise ExpressionError(f"a {kind} has no {what} {name}", did_you_mean(name, known))
        return Atom(subject, known[name], name)


def _split(line: Any) -> tuple[str, str | None]:
    if isinstance(line, str):
        return line, None
    if isinstance(line, dict) and len(line) == 1:
        ((text, message),) = line.items()
        if isinstance(message, str):
            return text, message
    raise ExpressionError("a line of a guard is an expression, or `expression: RULE words`")
