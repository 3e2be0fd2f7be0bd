"""Lines of words, matched against a table of patterns.

In a pattern, `word` stands for itself, `a|b` is a choice, `NAME` is a slot that takes one word,
`NAME...` a slot that takes the rest of the line, and `[...]` may be left out. The function beside
the pattern gets the choices and slots in order, with None for those left out.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from vialibera.files import did_you_mean
from vialibera.files.messages import joined, no_such

Result = TypeVar("Result")
# Reads a slot's text, given the values to its left; raises Misfit.
Slot = Callable[[str, Sequence[Any]], Any]

_LONGEST_QUOTE = 60
_MOST_NAMES_LISTED = 16


class Misfit(ValueError):
    def __init__(self, cause: str, fix: str | None = None) -> None:
        super().__init__(joined(cause, fix))
        self.cause = cause
        self.fix = fix


def quote(text: str) -> str:
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def offer(word: str, names: Collection[str]) -> str | None:
    """The nearest of `names`, or else all of them if they are few."""
    listed = f"use one of {', '.join(names)}" if 0 < len(names) <= _MOST_NAMES_LISTED else None
    return did_you_mean(word, names) or listed


@dataclass(frozen=True)
class Names:
    """A slot for the name of an element."""

    noun: str
    names: Collection[str]
    # What to do where the station has no such element at all.
    if_none: str | None = None

    def __call__(self, word: str, _earlier: Sequence[Any] = ()) -> str:
        if word not in self.names:
            fix = offer(word, self.names) if self.names else self.if_none
            raise Misfit(no_such([self.noun], quote(word)), fix)
        return word


@dataclass(frozen=True)
class Sentence(Generic[Result]):
    """A line that matched, ready to be applied to the thing it is about."""

    text: str
    function: Callable[..., Result]
    values: tuple[Any, ...]

    def __call__(self, subject: object) -> Result:
        return self.function(subject, *self.values)


@dataclass(frozen=True)
class _Token:
    text: str
    left_out: bool

    @property
    def is_slot(self) -> bool:
        return self.text.isupper()

    @property
    def gives_value(self) -> bool:
        return self.is_slot or "|" in self.text


@dataclass
class _Miss:
    """How far a pattern matched, and what it wanted there."""

    position: int
    wanted: Sequence[str] = ()
    misfit: Misfit | None = None
    # The misfit is of a slot that takes the rest of the line, and so may lie further on.
    is_of_the_rest: bool = False


class Phrasebook(Generic[Result]):
    def __init__(self) -> None:
        self.patterns: list[str] = []
        self._forms: list[tuple[tuple[_Token, ...], Callable[..., Result]]] = []

    def add(self, pattern: str) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
        def register(function: Callable[..., Result]) -> Callable[..., Result]:
            self.patterns.append(pattern)
            self._forms += ((form, function) for form in _forms_of(pattern))
            return function

        return register

    def parse(self, text: str, slots: Mapping[str, Slot]) -> Sentence[Result]:
        words = text.split()
        misses = []
        for form, function in self._forms:
            match = _match(form, words, slots)
            if not isinstance(match, _Miss):
                return Sentence(" ".join(words), function, match)
            misses.append(match)
        raise _explain(misses, words)


def _forms_of(pattern: str) -> Iterator[tuple[_Token, ...]]:
    """The pattern with and without each of its optional parts."""
    parts = re.findall(r"\[[^]]*\]|\S+", pattern)
    for left_out in itertools.product(*((False, True)[: 1 + (p[0] == "[")] for p in parts)):
        yield tuple(
            _Token(text, absent)
            for part, absent in zip(parts, left_out, strict=True)
            for text in _tokens_of(part)
        )


def _tokens_of(part: str) -> list[str]:
    texts = part.strip("[]").split()
    # A lone optional word is a flag: a choice of one, so that the function learns of it.
    is_flag = part[0] == "[" and len(texts) == 1 and texts[0].islower() and "|" not in part
    return [f"{texts[0]}|"] if is_flag else texts


def _match(
    form: Sequence[_Token], words: Sequence[str], slots: Mapping[str, Slot]
) -> tuple[Any, ...] | _Miss:
    values: list[Any] = []
    position = 0
    for token in form:
        if token.left_out:
            values += [None] if token.gives_value else []
            continue
        choices = token.text.strip("|").split("|")
        if position == len(words):
            return _Miss(position, choices)
        taken = len(words) - position if token.text.endswith("...") else 1
        text = " ".join(words[position : position + taken])
        if token.is_slot:
            try:
                values.append(slots[token.text.rstrip(".")](text, values))
            except Misfit as misfit:
                return _Miss(position, (), misfit, token.text.endswith("..."))
        elif text.lower() not in choices:
            return _Miss(position, choices)
        elif token.gives_value:
            values.append(text.lower())
        position += taken
    return tuple(values) if position == len(words) else _Miss(position)


def _explain(misses: Sequence[_Miss], words: Sequence[str]) -> Misfit:
    """The fault as the pattern that matched furthest sees it."""
    position = max(miss.position for miss in misses)
    furthest = [miss for miss in misses if miss.position == position]
    wanted = list(dict.fromkeys(word for miss in furthest for word in miss.wanted))
    if position == len(words):
        cause = f"something is missing after {quote(words[-1])}" if words else "there is no step"
        return Misfit(cause, f"add {' or '.join(wanted)}")
    word = words[position]
    able = [*(miss for miss in misses if miss.is_of_the_rest), *furthest]
    misfit = next((miss.misfit for miss in reversed(able) if miss.misfit), None)
    if misfit and not did_you_mean(word, wanted, cutoff=0.75):
        return misfit
    if wanted:
        return Misfit(f"{quote(word)} is not understood here", offer(word, wanted))
    return Misfit(f"{quote(' '.join(words[position:]))} is left over", "remove it")
