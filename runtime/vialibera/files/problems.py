"""Faults in a user's input."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

from vialibera.files.messages import Wording
from vialibera.files.terminal import one_line

_LONGEST_NAME_COMPARED = 100
_DID_YOU_MEAN = Wording("did_you_mean", "did you mean {word}?")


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
    nearest = difflib.get_close_matches(folded, by_folded, n=1, cutoff=cutoff)
    return _DID_YOU_MEAN(word=by_folded[nearest[0]]) if nearest else None
