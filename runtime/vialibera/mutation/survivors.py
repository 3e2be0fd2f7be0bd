"""The list of mutants that are known to survive, each with its reason."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, NamedTuple

from vialibera.files import BadInput, Strict, read_yaml

Kind = Literal["equivalent", "untested"]


class _Entry(Strict):
    kind: Kind
    reason: str
    mutants: tuple[str, ...]


class _SurvivorsFile(Strict):
    format: Literal["1"]
    survivors: tuple[_Entry, ...] = ()


class Excuse(NamedTuple):
    kind: Kind
    reason: str


def load_survivors(path: Path) -> dict[str, Excuse]:
    document = read_yaml(path)
    excuses: dict[str, Excuse] = {}
    problems = []
    for number, entry in enumerate(document.validate(_SurvivorsFile).survivors):
        if not entry.reason.strip():
            problems.append(document.problem(("survivors", number, "reason"), "gives no reason"))
        for index, written in enumerate(entry.mutants):
            name = " ".join(written.split())
            if name in excuses:
                place = ("survivors", number, "mutants", index)
                problems.append(document.problem(place, f"{name} is listed twice", "keep one"))
            excuses[name] = Excuse(entry.kind, entry.reason.strip())
    if problems:
        raise BadInput(problems)
    return excuses
