"""The guard language: its syntax, and the trees it is resolved into.

A guard is Boolean: `and`, `or`, `not`, and `any` or `all` over a relation of the control table.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Literal

from lark import Lark, Token, Tree, UnexpectedInput

from vialibera.files.messages import Wording

MAX_NESTING = 24

_GRAMMAR = r"""
?either: both ("or" both)*
?both: factor ("and" factor)*
?factor: "not" factor -> negation
       | "any" PATH "in" PATH "(" either ")" -> any
       | "all" PATH "in" PATH "(" either ")" -> all
       | "(" either ")"
       | PATH -> name
PATH: /[A-Za-z_][A-Za-z0-9_]*(\.[A-Za-z_][A-Za-z0-9_]*)*/
%ignore /\s+/
"""

# The first two are said of an input, the others of an output.
WireReading = Literal["wire", "fresh", "confirmed_off", "link"]
Reading = Literal["state", "term", "fact", "command", "by"] | WireReading


@dataclass(frozen=True, slots=True)
class Subject:
    """An element: variable 0 is the chart's own, the rest are bound by `any` and `all`."""

    variable: int
    hops: tuple[str, ...]
    kind: str
    # The kind of the singleton that the hops start from, in place of a variable.
    singleton: str | None = None


@dataclass(frozen=True, slots=True)
class Atom:
    subject: Subject
    reading: Reading
    name: str


@dataclass(frozen=True, slots=True)
class Not:
    operand: Expression


@dataclass(frozen=True, slots=True)
class And:
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Or:
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Over:
    """`all` (or, if not `every`, `any`) member of a relation, bound to the next variable."""

    every: bool
    subject: Subject
    relation: str
    body: Expression


@dataclass(frozen=True, slots=True)
class Because:
    """An expression with the words to say where it is false."""

    operand: Expression
    rule: str
    wording: Wording
    names: tuple[tuple[str, Subject], ...]


Expression = Atom | Not | And | Or | Over | Because

ALWAYS = And(())
NEVER = Or(())


class ExpressionError(ValueError):
    def __init__(self, cause: str, fix: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.fix = fix


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="either", parser="lalr")


def parse_syntax(text: str) -> Tree[Token]:
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        rest = text[error.pos_in_stream or 0 :]
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        place = "ends too soon" if ended or not rest else f"cannot be read from {rest[:30]!r}"
        raise ExpressionError(f"the guard {text[:80]!r} {place}") from error
    level = [tree]
    for _ in range(MAX_NESTING):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
    if level:
        raise ExpressionError(f"the guard is nested deeper than the limit of {MAX_NESTING}")
    return tree
