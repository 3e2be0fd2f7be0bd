"""Steps that dictate each scan exactly, with no plant behind the wires: for counterexamples."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from vialibera.files.phrases import Misfit, Names, Slot
from vialibera.railway import Logic
from vialibera.scenario.conditions import CONDITIONS, Finding
from vialibera.scenario.rig import Rig
from vialibera.scenario.steps import STEPS, Failed

if TYPE_CHECKING:
    from vialibera.proof.model import Model
    from vialibera.proof.monitor import Monitor

_READINGS = {"on": True, "off": False, "stale": None}


@dataclass
class _Dictation:
    memory: dict[str, str] = field(default_factory=dict)
    wires: dict[str, bool | None] = field(default_factory=dict)
    expiring: list[tuple[str, str]] = field(default_factory=list)
    monitor: Monitor | None = None


_dictations: WeakKeyDictionary[Rig, _Dictation] = WeakKeyDictionary()


@lru_cache(maxsize=2)
def _model(logic: Logic) -> Model:
    # Most scenarios never need the proof.
    from vialibera.proof.model import Model

    return Model(logic)


def _dictation(rig: Rig) -> _Dictation:
    return _dictations.setdefault(rig, _Dictation())


def _monitor(rig: Rig) -> Monitor:
    if monitor := _dictation(rig).monitor:
        return monitor
    raise Failed("`power on` before this step", "none")


def slots(logic: Logic) -> dict[str, Slot]:
    def sensed(word: str, _earlier: object) -> str:
        variables = logic.variables
        return Names("input", variables.inputs | variables.confirmed_off | variables.links)(word)

    def timer(word: str, _earlier: object) -> str:
        machines = (m for chart in logic.charts.by_kind.values() for m in chart.machines.values())
        return Names("timer", {name for machine in machines for name in machine.timers})(word)

    def claimed(word: str, _earlier: object) -> str:
        if word.count("/") == 0:
            raise Misfit(f"{word} is not the name of a property", "write it as RTE-3/track/H1")
        return Names("property", _model(logic).properties)(word)

    return {
        "SENSED": sensed,
        "TIMER": timer,
        "MACHINE": lambda word, _: Names("machine", logic.instances)(word),
        "RETAINING": lambda word, _: Names("retained machine", logic.retainable)(word),
        "RETAINED": lambda word, earlier: Names("state", logic.retainable[earlier[-1]])(word),
        "PROPERTY": claimed,
    }


@STEPS.add("remember RETAINING RETAINED")
def _remember(rig: Rig, key: str, state: str) -> None:
    _dictation(rig).memory[key] = state


@STEPS.add("power on")
def _power_on(rig: Rig) -> None:
    from vialibera.proof.monitor import Monitor

    dictation = _dictation(rig)
    dictation.monitor = Monitor(_model(rig.logic), dictation.memory)
    rig.interlocking = dictation.monitor.interlocking


@STEPS.add("sense SENSED on|off|stale")
def _sense(rig: Rig, wire: str, reading: str) -> None:
    _dictation(rig).wires[wire] = _READINGS[reading]


@STEPS.add("expire TIMER [MACHINE...]")
def _expire(rig: Rig, timer: str, machine: str | None) -> None:
    running = _monitor(rig).running_timers()
    _dictation(rig).expiring += (t for t in running if t[1] == timer and machine in (None, t[0]))


@STEPS.add("scan [ROLE COMMAND...]")
def _scan(rig: Rig, role: str | None, text: str | None) -> None:
    from vialibera.proof.monitor import NotWhatRuns
    from vialibera.proof.stimuli import Stimulus

    dictation = _dictation(rig)
    command = rig.logic.parse(text, role) if role and text else None
    expiring, dictation.expiring = dictation.expiring, []
    try:
        rig.answer = _monitor(rig).scan(Stimulus(dictation.wires, expiring, command)).answer
    except NotWhatRuns as error:
        raise Failed("only exact steps after `power on`", str(error)) from error


@CONDITIONS.add("property PROPERTY")
def _property(rig: Rig, name: str) -> Finding:
    breaches = _monitor(rig).breaches(name)
    return Finding(not breaches, "; ".join(breaches) or "it holds")
