"""Those conditions of a scenario that can be read off a running station's API."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from vialibera.files.phrases import Phrasebook, Slot
from vialibera.journal.records import Json
from vialibera.sim.journeys import Elements


@dataclass(frozen=True)
class Sight:
    """One look at the station: its elements, the instructor's plant, and the trainees' commands."""

    elements: Elements
    plant: Json
    # Entries of the log, since the last look.
    commands: Sequence[Json] = ()
    # The elements that each step of the logic has changed since then. It may run past `elements`.
    changes: Sequence[Elements] = ()


@dataclass(frozen=True)
class Situation:
    elements: Elements
    # Every train that has been seen; one that has left has only the word `gone`.
    trains: Mapping[str, Json]


Condition = Callable[[Situation], bool]

GONE: Json = {"words": ["gone"], "at": None, "sections": []}
_NOT_YET: Json = {**GONE, "words": []}
_CONDITIONS: Phrasebook[bool] = Phrasebook()


def parse_condition(text: str, slots: Mapping[str, Slot]) -> Condition:
    """One or more, joined by `and`; `not` may go before each."""
    parts = []
    for part in re.split(" and ", text, flags=re.IGNORECASE):
        first, _, rest = part.partition(" ")
        is_negated = first.lower() == "not" and bool(rest)
        parts.append((_CONDITIONS.parse(rest if is_negated else part, slots), is_negated))
    return lambda now: all(holds(now) != is_negated for holds, is_negated in parts)


@_CONDITIONS.add("train TRAIN at PLACE")
def _train_at(now: Situation, name: str, place: str) -> bool:
    return bool(now.trains.get(name, _NOT_YET)["at"] == place)


@_CONDITIONS.add("train TRAIN in SECTION")
def _train_in(now: Situation, name: str, section: str) -> bool:
    return section in now.trains.get(name, _NOT_YET)["sections"]


@_CONDITIONS.add("train TRAIN TRAIN_WORD")
def _train_word(now: Situation, name: str, word: str) -> bool:
    return word in now.trains.get(name, _NOT_YET)["words"]


@_CONDITIONS.add("KIND NAME WORD")
def _state(now: Situation, kind: str, name: str, word: str) -> bool:
    return word in now.elements[kind][name]
