"""Faults in a user's input."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass

from vialibera.files.messages import Wording
from vialibera.files.terminal import one_line

_LONGEST_NAME_COMPARED = 100
_SHORTEST_GUESSED_FROM = 2
_PUNCTUATION = re.compile(r"[\W_]+")
DID_YOU_MEAN = Wording("did_you_mean", "did you mean {word}?")


@dataclass(frozen=True)
class Problem:
    file: str
    line: int | None
    cause: str
    fix: str | None = None

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        text = f"{place}: {self.cause}" if place else self.cause
        return one_line(f"{text}; {self.fix}" if self.fix else text)


class BadInput(Exception):
    """Every fault found in the input, in the order of files and lines."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        found = [problems] if isinstance(problems, Problem) else dict.fromkeys(problems)
        self.problems = tuple(sorted(found, key=lambda problem: (problem.file, problem.line or 0)))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def did_you_mean(word: str, names: Iterable[str], cutoff: float = 0.5) -> str | None:
    """A fix that offers the nearest of `names`, if one is near."""
    by_folded = {name.casefold(): name for name in names}
    folded = word.casefold()[:_LONGEST_NAME_COMPARED]
    alike = respelt(folded, by_folded)
    nearest = difflib.get_close_matches(folded, alike or by_folded, 1, 0 if alike else cutoff)
    return DID_YOU_MEAN(word=by_folded[nearest[0]]) if nearest else None


def respelt(word: str, names: Iterable[str]) -> list[str]:
    """Those of `names` that differ from `word` only in case, spaces and punctuation."""
    bare = _bare(word)
    return [name for name in names if bare and _bare(name) == bare]


def mistyped(word: str, names: Iterable[str]) -> list[str]:
    """Those of `names` that are one slip of the finger from `word`, or else that begin with it."""
    bare, bare_names = _bare(word), {name: _bare(name) for name in names}
    if len(bare) < _SHORTEST_GUESSED_FROM:
        return []
    slips = [name for name, other in bare_names.items() if _is_slip(bare, other)]
    return slips or [name for name, other in bare_names.items() if other.startswith(bare)]


def _bare(text: str) -> str:
    return _PUNCTUATION.sub("", text.casefold())


def _is_slip(one: str, other: str) -> bool:
    """One character is added, dropped or wrong, or two have changed places."""
    if abs(len(one) - len(other)) > 1:
        return False
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    while one and other and one[-1] == other[-1]:
        one, other = one[:-1], other[:-1]
    return max(len(one), len(other)) <= 1 or (len(one) == 2 and one == other[::-1])
