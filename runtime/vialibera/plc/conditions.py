"""Boolean expressions over named variables, with constants folded away.

NOT stands only before a variable, which every dialect takes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Contact(NamedTuple):
    variable: str
    negated: bool = False


class Joined(NamedTuple):
    # AND, or else OR.
    every: bool
    parts: tuple[Condition, ...]


Condition = bool | Contact | Joined


def negation(condition: Condition) -> Condition:
    if isinstance(condition, Joined):
        return Joined(not condition.every, tuple(map(negation, condition.parts)))
    if isinstance(condition, Contact):
        return Contact(condition.variable, not condition.negated)
    return not condition


def join(every: bool, conditions: Iterable[Condition]) -> Condition:
    parts: dict[Condition, None] = {}
    for condition in conditions:
        if isinstance(condition, bool):
            if condition != every:
                return condition
        elif isinstance(condition, Joined) and condition.every == every:
            parts.update(dict.fromkeys(condition.parts))
        else:
            parts[condition] = None
    if len(parts) < 2:
        return next(iter(parts), every)
    return Joined(every, tuple(parts))


def all_of(*conditions: Condition) -> Condition:
    return join(True, conditions)


def any_of(*conditions: Condition) -> Condition:
    return join(False, conditions)


def variables_in(condition: Condition) -> Iterator[str]:
    if isinstance(condition, Contact):
        yield condition.variable
    elif isinstance(condition, Joined):
        for part in condition.parts:
            yield from variables_in(part)


def text_of(condition: Condition) -> str:
    if isinstance(condition, Joined):
        return (" AND " if condition.every else " OR ").join(
            f"({text_of(part)})" if isinstance(part, Joined) else text_of(part)
            for part in condition.parts
        )
    if isinstance(condition, Contact):
        return "NOT " * condition.negated + condition.variable
    return "TRUE" if condition else "FALSE"
