"""Copies of a chart with one thing changed, and the names of their places."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from vialibera.engine.language.charts import Chart, Machine, Transition
from vialibera.mutation.mutants import Operator, Spot


class Change(NamedTuple):
    place: str
    words: str
    operator: Operator
    make_chart: Callable[[], Chart]
    shows_at: Spot | None = None


def numbered(names: Iterable[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} ({seen[name]})"


def arrows(machine: Machine) -> list[str]:
    return list(numbered(map(_arrow, machine.transitions)))


def _arrow(transition: Transition) -> str:
    sources = "|".join(source.name for source in transition.sources) or "*"
    return f"{sources}>{transition.target.name}"


def with_entry(chart: Chart, table: str, key: str, value: object) -> Chart:
    changed: dict[str, Any] = {table: {**getattr(chart, table), key: value}}
    return replace(chart, **changed)


def with_part(chart: Chart, table: str, key: str, part: str, value: object) -> Chart:
    return with_entry(chart, table, key, replace(getattr(chart, table)[key], **{part: value}))


def with_machine(chart: Chart, machine: Machine, **parts: Any) -> Chart:
    return with_entry(chart, "machines", machine.name, replace(machine, **parts))


def with_transition(chart: Chart, machine: Machine, index: int, part: str, value: Any) -> Chart:
    transitions = list(machine.transitions)
    transitions[index] = replace(transitions[index], **{part: value})
    return with_machine(chart, machine, transitions=tuple(transitions))
