"""The steps of a scenario.

To add one, decorate a function with `STEPS.add(pattern)` in a module that `scenario/__init__.py`
imports. It gets the `Rig` and the pattern's values, raises `Failed` to fail, and returns a
`Finding` if it only observed. New slots go in `slots.py`, and its
explanation in `reference.txt`.
"""

from __future__ import annotations

from vialibera.engine.records import Answer, NotACommand
from vialibera.files.phrases import Phrasebook, Sentence
from vialibera.scenario.conditions import Condition, Finding
from vialibera.scenario.rig import SCAN_MS, STEP_MS, Rig
from vialibera.sim.plant import Impossible

STEPS: Phrasebook[Finding | None] = Phrasebook()
_step = STEPS.add

_LONGEST_WAIT_MS = 600_000


class Failed(Exception):
    def __init__(self, expected: str, found: str, about: tuple[str, str] | None = None) -> None:
        super().__init__(f"expected {expected}, found {found}")
        self.expected = expected
        self.found = found
        self.about = about


def _give(rig: Rig, role: str, text: str) -> Answer:
    answer = rig.command(role, text)
    rig.run_for(STEP_MS - SCAN_MS)
    return answer


@_step("ROLE COMMAND...")
def _command(rig: Rig, role: str, text: str) -> None:
    if not _give(rig, role, text).accepted:
        raise Failed("the command to be accepted", f"refused: {rig.answer_text}")


@_step("refused [RULE] ROLE COMMAND...")
def _refused(rig: Rig, rule: str | None, role: str, text: str) -> None:
    answer = _give(rig, role, text)
    expected = f"a refusal under {rule}" if rule else "a refusal"
    if answer.accepted:
        command = rig.logic.parse(text, role)
        raise Failed(expected, "accepted", (command.kind, command.name))
    if rule and all(reason.rule != rule for reason in answer.reasons):
        raise Failed(expected, f"refused: {rig.answer_text}")


@_step("try ROLE COMMAND...")
def _try(rig: Rig, role: str, text: str) -> None:
    _give(rig, role, text)


@_step("malformed ROLE TEXT...")
def _malformed(rig: Rig, role: str, text: str) -> None:
    try:
        rig.logic.parse(text, role)
    except NotACommand as error:
        rig.answer, rig.answer_text = None, str(error)
    else:
        raise Failed("text that is not a command", "a well-formed command")


@_step("field stale|fresh WIRES")
def _stale(rig: Rig, verb: str, wires: list[str]) -> None:
    for wire in wires:
        rig.set_stale(wire, verb == "stale")
    rig.run_for(STEP_MS)


@_step("field unconfirm|confirm READ_BACK")
def _unconfirm(rig: Rig, verb: str, wire: str) -> None:
    rig.pin(wire, None) if verb == "unconfirm" else rig.unpin(wire)
    rig.run_for(STEP_MS)


@_step("field FIELD_STEP...")
def _field(rig: Rig, action: Sentence[None]) -> None:
    try:
        action(rig.plant)
    except Impossible as error:
        name = action.values[-1]
        about = ("key", name) if isinstance(name, str) and name in rig.plant.keys else None
        raise Failed("the plant to allow it", str(error), about) from error
    rig.run_for(STEP_MS)


@_step("refused field FIELD_STEP...")
def _refused_field(rig: Rig, action: Sentence[None]) -> None:
    try:
        action(rig.plant)
    except Impossible as error:
        rig.answer, rig.answer_text = None, str(error)
    else:
        raise Failed("the plant to prevent it", "it was done")
    rig.run_for(STEP_MS)


@_step("try field FIELD_STEP...")
def _try_field(rig: Rig, action: Sentence[None]) -> None:
    try:
        action(rig.plant)
    except Impossible as error:
        rig.answer, rig.answer_text = None, str(error)
    else:
        rig.answer, rig.answer_text = Answer(accepted=True), ""
    rig.run_for(STEP_MS)


@_step("expect CONDITION...")
def expect(rig: Rig, condition: Condition) -> Finding:
    finding = condition.test(rig)
    if not finding.holds:
        raise Failed(str(condition), finding.found, finding.about)
    return finding


@_step("wait [DURATION] until CONDITION...")
def wait_until(rig: Rig, at_most_ms: int | None, condition: Condition) -> Finding | None:
    rig.run_for(
        _LONGEST_WAIT_MS if at_most_ms is None else at_most_ms, lambda: condition.test(rig).holds
    )
    return expect(rig, condition)


@_step("wait DURATION [while CONDITION...]")
def _wait(rig: Rig, duration_ms: int, condition: Condition | None) -> None:
    if condition is None:
        rig.run_for(duration_ms)
        return
    start_ms = rig.now_ms
    if rig.run_for(duration_ms, lambda: not condition.test(rig).holds):
        finding = condition.test(rig)
        found = f"{finding.found}, after {(rig.now_ms - start_ms) / 1000:g}s"
        raise Failed(f"{condition} throughout", found, finding.about)


@_step("restart [clean|crash|lost]")
def _restart(rig: Rig, how: str | None) -> None:
    stopped = rig.interlocking
    memory = rig.logic.restrictive_memory() if how == "lost" else stopped.memory()
    is_clean = how in (None, "clean") and not stopped.halted and stopped.holds_nothing()
    rig.restart(memory, hold=not is_clean)
    rig.run_for(STEP_MS)


@_step("halt")
def _halt(rig: Rig) -> None:
    rig.halt("the scenario asked for a halt")
    rig.run_for(STEP_MS)
