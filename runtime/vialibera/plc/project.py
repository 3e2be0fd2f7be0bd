"""A PLC project, before it is written in one of the formats. Bodies are Structured Text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

INDENT = "    "
_WIDTH = 100
# Only the group `name` is a variable: not a comment, a literal, a member or a call's parameter.
TOKEN = re.compile(
    r"\(\*.*?\*\)|\w+#[\w#]+|\.\w+|(?<=[(,])\s*\w+(?= :=)|(?P<name>[A-Za-z]\w*)|\w+", re.ASCII
)


class Variable(NamedTuple):
    name: str
    type: str = "BOOL"
    initial: str = ""
    note: str = ""
    # In the process image, as IEC 61131-3 or Siemens spells it.
    address: str = ""


@dataclass
class Block:
    name: str
    about: str
    body: list[str] = field(default_factory=list)
    inputs: list[Variable] = field(default_factory=list)
    outputs: list[Variable] = field(default_factory=list)
    statics: list[Variable] = field(default_factory=list)
    constants: list[Variable] = field(default_factory=list)

    def locals(self) -> set[str]:
        return {v.name for v in (*self.inputs, *self.outputs, *self.statics, *self.constants)}


@dataclass
class Group:
    """Global variables with one purpose."""

    name: str
    about: str
    variables: list[Variable] = field(default_factory=list)
    retained: bool = False

    def add(self, name: str, type: str = "BOOL", note: str = "", initial: str = "") -> str:
        self.variables.append(Variable(name, type, initial, note))
        return name


@dataclass
class Project:
    title: str
    # Paragraphs.
    header: list[str]
    charts: list[Block]
    # One instance of a chart's block for each element.
    elements: Group
    groups: list[Group]
    # Each comes after those that it calls.
    blocks: list[Block]
    main: Block
    scan_ms: int

    @cached_property
    def _globals(self) -> dict[str, Variable]:
        return {v.name: v for group in (self.elements, *self.groups) for v in group.variables}

    def global_lists(self) -> Iterator[Group]:
        """Located variables come first and apart, as some compilers need."""
        for is_located in (True, False):
            for group in (*self.groups, self.elements):
                if listed := [v for v in group.variables if bool(v.address) == is_located]:
                    yield replace(
                        group, name=group.name + "_located" * is_located, variables=listed
                    )

    def externals(self, block: Block) -> list[Variable]:
        used = dict.fromkeys(TOKEN.findall("\n".join(block.body)))
        own = block.locals()
        return [
            Variable(name, self._globals[name].type)
            for name in used
            if name in self._globals and name not in own
        ]


def indented(lines: Iterable[str]) -> list[str]:
    return [INDENT + line if line else "" for line in lines]


def statement(code: str, remark: str = "") -> list[str]:
    """Broken before an operator or after a comma, where it is long. `remark` is a comment."""
    lines = [code]
    if len(code) > _WIDTH:
        first, *rest = re.split(r" (?=AND |OR )|(?<=,) ", code)
        lines = [first]
        for piece in rest:
            if len(lines[-1]) + len(piece) < _WIDTH:
                lines[-1] += f" {piece}"
            else:
                lines.append(2 * INDENT + piece)
    lines[-1] = f"{lines[-1]} {remark}".rstrip()
    return lines


class Branch(NamedTuple):
    # TRUE makes it the last.
    condition: str
    body: Sequence[str]
    remark: str = ""


def first_of(branches: Iterable[Branch]) -> Iterator[str]:
    """IF, ELSIF and ELSE."""
    keyword = "IF"
    for condition, body, remark in branches:
        if condition == "FALSE":
            continue
        if condition == "TRUE":
            if keyword == "IF":
                yield from (*filter(None, [remark]), *body)
                return
            if len(body) == 1:
                yield from statement(f"ELSE {body[0]}", remark)
            else:
                yield from (*statement("ELSE", remark), *indented(body))
            break
        if len(body) == 1 and len(short := f"{keyword} {condition} THEN {body[0]}") <= _WIDTH:
            yield from statement(short, remark)
        else:
            yield from (*statement(f"{keyword} {condition} THEN", remark), *indented(body))
        keyword = "ELSIF"
    if keyword != "IF":
        yield "END_IF;"
