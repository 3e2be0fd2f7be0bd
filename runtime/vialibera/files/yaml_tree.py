"""YAML as a bounded tree of text that remembers its lines.

No scalar is converted, so `01`, `1e3` and `no` stay as typed. A key with nothing after it is None.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import yaml

from vialibera.files.problems import BadInput, Problem

MAX_DEPTH = 32
MAX_NODES = 1_000_000

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MERGE_KEY = "<<"


class Table(dict[str, Any]):
    """A mapping with the line of each key."""

    __slots__ = ("lines",)
    lines: dict[str, int]


class Series(list[Any]):
    """A sequence with the line of each item."""

    __slots__ = ("lines",)
    lines: list[int]


def build_tree(text: str, file: str) -> tuple[Any, list[Problem]]:
    """The tree, and the faults that did not stop the reading."""
    builder = _Builder(file, yaml.parse(text, Loader=_LOADER))
    try:
        return builder.document(), builder.problems
    except yaml.MarkedYAMLError as error:
        raise BadInput([*builder.problems, _syntax_problem(error, text, file)]) from error
    except (yaml.YAMLError, UnicodeError) as error:
        cause = f"is not valid YAML: {str(error).splitlines()[0]}"
        raise BadInput(Problem(file, None, cause)) from error


def _syntax_problem(error: yaml.MarkedYAMLError, text: str, file: str) -> Problem:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    cause = f"is not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        cause += f" ({error.context}, from line {error.context_mark.line + 1})"
    has_tab = "\t" in "".join(text.split("\n")[line - 1 : line])
    return Problem(file, line, cause, "indent with spaces, not tabs" if has_tab else None)


def _line_of(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1


class _Builder:
    def __init__(self, file: str, events: Iterator[yaml.Event]) -> None:
        self.problems: list[Problem] = []
        self._file = file
        self._events = events
        # Each anchor's value, and how many nodes an alias to it stands for.
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._nodes = 0

    def document(self) -> Any:
        roots: list[Any] = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                root = self._node(event, 0)
                if root is not None and roots:
                    raise self._refusal(event, "a second YAML document starts here")
                if root is not None:
                    roots.append(root)
        return roots[0] if roots else None

    def _refusal(self, event: yaml.Event, cause: str) -> BadInput:
        return BadInput([*self.problems, Problem(self._file, _line_of(event), cause)])

    def _count(self, event: yaml.Event, nodes: int) -> None:
        self._nodes += nodes
        if self._nodes > MAX_NODES:
            cause = f"with its aliases expanded, is over the limit of {MAX_NODES:,} values"
            raise self._refusal(event, cause)

    def _node(self, event: yaml.Event, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise self._refusal(event, f"is nested deeper than the limit of {MAX_DEPTH}")
        anchor = getattr(event, "anchor", None)
        if isinstance(event, yaml.AliasEvent):
            if anchor not in self._anchors:
                raise self._refusal(event, f"the alias *{anchor} has no anchor before it")
            value, nodes = self._anchors[anchor]
            self._count(event, nodes)
            return value
        before = self._nodes
        self._count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.value or event.style else None
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._series(depth + 1)
        else:
            value = self._table(depth + 1)
        if anchor:
            self._anchors[anchor] = value, self._nodes - before
        return value

    def _series(self, depth: int) -> Series:
        series = Series()
        series.lines = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            series.lines.append(_line_of(event))
            series.append(self._node(event, depth))
        return series

    def _table(self, depth: int) -> Table:
        table = Table()
        table.lines = {}
        merged: list[Any] = []
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._node(event, depth)
            value = self._node(next(self._events), depth)
            if not isinstance(key, str):
                self.problems.append(Problem(self._file, _line_of(event), "a key must be text"))
            elif key in table:
                cause = f"the key {key} is repeated (first on line {table.lines[key]})"
                self.problems.append(Problem(self._file, _line_of(event), cause))
            elif key == _MERGE_KEY and (sources := _tables_in(value)):
                merged += sources
            else:
                table[key] = value
                table.lines[key] = _line_of(event)
        for source in merged:
            for key, value in source.items():
                table.setdefault(key, value)
                table.lines.setdefault(key, source.lines[key])
        return table


def _tables_in(value: Any) -> list[Table]:
    items = value if isinstance(value, Series) else [value]
    return items if all(isinstance(item, Table) for item in items) else []
