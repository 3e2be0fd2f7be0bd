"""Making a finding short: drop what can be dropped, while the same claim is still broken."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from vialibera.files.durations import format_duration, parse_duration_ms
from vialibera.hunt.liveness import check_liveness
from vialibera.hunt.play import Breach, Ground, Over, Play
from vialibera.scenario.rig import STEP_MS

# Counted in steps replayed, so that the result does not depend on the machine.
_BUDGET_STEPS = 5_000
_STEPS_TO_START_A_PLAY = 20


@dataclass(frozen=True)
class Case:
    breach: Breach
    # The attack; the routes that the liveness check then tries; and the steps of both.
    steps: tuple[str, ...]
    probe: tuple[str, ...]
    lines: tuple[str, ...]


def finish(play: Play, probe: tuple[str, ...] | None) -> Case | None:
    """Check liveness if there is a `probe`, and give what the play has found."""
    steps = tuple(play.lines)
    if probe and not play.breach and not play.plant.incidents:
        with suppress(Over):
            check_liveness(play, probe)
    if play.breach is None:
        return None
    if not play.breach.claim.startswith("LIV"):
        return Case(play.breach, tuple(play.lines), (), tuple(play.lines))
    return Case(play.breach, steps, probe or (), tuple(play.lines))


def replay(ground: Ground, steps: Sequence[str], probe: tuple[str, ...] = ()) -> Case | None:
    play = Play(ground)
    with suppress(Over):
        for line in steps:
            play.step(line)
    return finish(play, probe)


def shrink(ground: Ground, case: Case) -> Case:
    budget = _BUDGET_STEPS

    def keeps(steps: list[str]) -> bool:
        nonlocal case, budget
        steps = _merged(steps)
        if budget < 0 or _size(steps) >= _size(case.steps):
            return False
        budget -= len(steps) + _STEPS_TO_START_A_PLAY
        found = replay(ground, steps, case.probe)
        if (
            found
            and found.breach.claim == case.breach.claim
            and _size(found.steps) < _size(case.steps)
        ):
            case = found
            return True
        return False

    size = None
    while size != _size(case.steps):
        size = _size(case.steps)
        for word in dict.fromkeys(w for line in case.steps for w in _subjects(line)):
            keeps([_idle(line) if word in line.split() else line for line in case.steps])
        length = len(case.steps)
        while length:
            # From the start, so that later trials are shorter.
            at = 0
            while at < len(case.steps):
                before, cut, after = _split(case.steps, at, length)
                if not (keeps([*before, *map(_idle, cut), *after]) or keeps([*before, *after])):
                    at += length
            length //= 2
        for at in range(len(case.steps)):
            while at < len(case.steps) and any(
                keeps([*case.steps[:at], line, *case.steps[at + 1 :]])
                for line in _simpler(case.steps[at])
            ):
                pass
    return case


def _size(steps: Sequence[str]) -> tuple[int, int, int]:
    return sum(not s.startswith("wait") for s in steps), len(steps), sum(map(len, steps))


def _split(steps: Sequence[str], at: int, length: int) -> list[Sequence[str]]:
    return [steps[:at], steps[at : at + length], steps[at + length :]]


def _subjects(line: str) -> list[str]:
    """The train, route or verb that a step is about; all steps about one are tried together."""
    words = line.split()
    if words[0] != "try":
        return [] if words[0] == "wait" else words[:1]
    return [words[3] if words[2] in ("train", "set") else words[2]]


def _idle(line: str) -> str:
    """A wait as long as the step, which leaves the timing of the rest alone."""
    return line if line.startswith("wait") else f"wait {STEP_MS}ms"


def _merged(steps: Sequence[str]) -> list[str]:
    merged: list[str] = []
    for line in steps:
        if merged and line.startswith("wait") and merged[-1].startswith("wait"):
            total_ms = sum(parse_duration_ms(wait[5:]) for wait in (line, merged.pop()))
            merged.append(f"wait {format_duration(total_ms)}")
        else:
            merged.append(line)
    return merged


def _simpler(line: str) -> Iterator[str]:
    words = line.split()
    if words[0] == "wait":
        seconds = parse_duration_ms(words[1]) // 1000
        yield from (f"wait {rounded}s" for rounded in (min(seconds, 5), seconds + 1, seconds))
    elif words[2:3] == ["dip"] and len(words) > 6:
        yield from (" ".join(words[:at] + words[at + 3 :]) for at in range(3, len(words), 3))
    else:
        yield from (line.replace(flag, "") for flag in (" heavy", " eager") if flag in line)
