"""Verdicts on disk, one JSON line each, so that a run can be stopped and taken up again."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from vialibera.files import BadInput, Problem

Judge = Literal["scenarios", "proof", "accident", "refutation"]

_HEADER = '{"format": 1, "holds": "mutation verdicts"}\n'


@dataclass(frozen=True)
class Verdict:
    mutant: str
    judge: Judge
    # The scenario that failed, the property, or the accident; None if the mutant got through.
    caught_by: str | None
    # For the proof: where it was tried, and what it made of a mutant that it did not catch.
    # For an accident: its station.
    remark: str = ""
    # Where it matters to the verdict: whether a scenario had shown that the mutant differs.
    given_a_difference: bool | None = None
    # The scenario steps that lead to an accident.
    steps: Sequence[str] = ()


class Ledger:
    """A verdict stands only for the inputs that it was given on. Older ones serve as hints."""

    def __init__(self, path: Path | None, fingerprints: Mapping[Judge, str]) -> None:
        self._path = path
        self._fingerprints = fingerprints
        self.verdicts: dict[tuple[str, Judge], Verdict] = {}
        self.hints: dict[str, str] = {}
        if path and path.exists() and path.stat().st_size:
            self._read(path)
        else:
            self._append(_HEADER)

    def add(self, verdict: Verdict) -> None:
        self.verdicts[verdict.mutant, verdict.judge] = verdict
        entry = asdict(verdict) | {"inputs": self._fingerprints[verdict.judge]}
        self._append(json.dumps(entry) + "\n")

    def _append(self, text: str) -> None:
        if self._path:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(text)

    def _read(self, path: Path) -> None:
        with path.open(encoding="utf-8", errors="replace") as file:
            line = file.readline(len(_HEADER))
            if line != _HEADER:
                cause = "is not a file of mutation verdicts in format 1"
                raise BadInput(Problem(str(path), 1, cause, "name a new file"))
            for line in file:
                self._take(line)
        if not line.endswith("\n"):
            self._append("\n")

    def _take(self, line: str) -> None:
        try:
            entry = json.loads(line)
            inputs = entry.pop("inputs")
            verdict = Verdict(**entry | {"steps": (*entry.get("steps", ()),)})
            is_current = inputs == self._fingerprints[verdict.judge]
        except (ValueError, TypeError, KeyError, AttributeError):
            # Torn by a crash: that mutant is judged again.
            return
        if is_current:
            self.verdicts[verdict.mutant, verdict.judge] = verdict
        if verdict.judge == "scenarios" and verdict.caught_by:
            self.hints[verdict.mutant] = verdict.caught_by
