"""The slots of the scenario language, filled in for one station."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any

from vialibera.engine.records import NotACommand
from vialibera.files import did_you_mean
from vialibera.files.phrases import Misfit, Names, Slot, offer, quote
from vialibera.railway import ROLES, Logic, Station
from vialibera.railway.kinds.block import block_signals
from vialibera.railway.spec import Join
from vialibera.scenario import exact
from vialibera.scenario.conditions import CONDITIONS, Condition
from vialibera.sim.field_steps import FIELD_STEPS, field_slots
from vialibera.sim.plant import TRAIN_WORDS

_RULE = re.compile(r"[A-Z][A-Z0-9]*-[0-9]+")


def read_rule(word: str, _earlier: Sequence[Any] = ()) -> str:
    if not _RULE.fullmatch(word.upper()):
        raise Misfit(f"{quote(word)} is not a rule", "write it as RTE-1")
    return word.upper()


def _role(word: str, _earlier: Sequence[Any]) -> str:
    if word.lower() not in ROLES:
        fix = did_you_mean(word, ROLES) or f"the roles are {', '.join(ROLES)}"
        raise Misfit(f"{quote(word)} is neither a step nor a role", fix)
    return word.lower()


def _from_keeper(join: Join) -> Join:
    turned = {"station": join.neighbour, "neighbour": join.station}
    return join if join.keeper else join.model_copy(update=turned)


def scenario_slots(station: Station, logic: Logic) -> dict[str, Slot]:
    vocabulary = logic.vocabulary()
    alarms = sorted({alarm for entry in vocabulary.values() for alarm in entry["alarms"]})
    spec = station.spec
    in_block = [
        signal
        for end, join in spec.joins.items()
        for signal in block_signals(end, _from_keeper(join), "both")
    ]

    def command(text: str, earlier: Sequence[Any]) -> str:
        try:
            logic.parse(text, earlier[-1])
        except NotACommand as error:
            raise Misfit(str(error)) from None
        return text

    def condition(text: str, _earlier: Sequence[Any]) -> Condition:
        first, _, rest = text.partition(" ")
        negated = first.lower() == "not" and bool(rest)
        return Condition(CONDITIONS.parse(rest if negated else text, slots), negated)

    def wires(pattern: str, _earlier: Sequence[Any]) -> list[str]:
        if pattern in station.wires:
            return [pattern]
        if found := [wire for wire in station.wires if fnmatchcase(wire, pattern)]:
            return found
        raise Misfit(f"no wire matches {quote(pattern)}", offer(pattern, station.wires))

    def word(text: str, earlier: Sequence[Any]) -> str:
        kind = earlier[-2]
        return Names(f"{kind} state", vocabulary[kind]["words"])(text)

    slots: dict[str, Slot] = {
        **field_slots(station),
        **exact.slots(logic),
        "ROLE": _role,
        "RULE": read_rule,
        "TEXT": lambda text, _: text,
        "COMMAND": command,
        "CONDITION": condition,
        "FIELD_STEP": lambda text, _: FIELD_STEPS.parse(text, slots),
        "KIND": lambda text, _: Names("kind of element", vocabulary)(text.lower()),
        "NAME": lambda text, earlier: Names(earlier[-1], vocabulary[earlier[-1]]["names"])(text),
        "WORD": word,
        "ALARM": lambda text, _: text if _RULE.fullmatch(text) else Names("alarm", alarms)(text),
        "WIRES": wires,
        "READ_BACK": Names(
            "output that is read back",
            [name for name, wire in station.wires.items() if wire.read_back],
        ),
        "PLACE": Names(
            "signal, point or buffer",
            [*spec.signals, *spec.all_points, *spec.diamonds, *spec.ends, *in_block],
        ),
        "TRAIN_WORD": Names("train state", TRAIN_WORDS),
    }
    return slots
