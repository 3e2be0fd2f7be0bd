"""Making a finding short: drop what can be dropped, while the same claim is still broken."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from vialibera.files.durations import format_duration, parse_duration_ms
from vialibera.hunt.line.liveness import check_block
from vialibera.hunt.line.play import LineGround, LinePlay
from vialibera.hunt.liveness import check_liveness
from vialibera.hunt.play import Breach, Ground, Over, Play
from vialibera.scenario.rig import STEP_MS

# Counted in steps replayed, so that the result does not depend on the machine.
_BUDGET_STEPS = 10_000
_STEPS_TO_START_A_PLAY = 15


@dataclass(frozen=True)
class Case:
    breach: Breach
    # The attack; the routes that the liveness check then tries; and the steps of both.
    steps: tuple[str, ...]
    probe: tuple[str, ...]
    lines: tuple[str, ...]
    refused: frozenset[int]


def finish(play: Play | LinePlay, probe: tuple[str, ...]) -> Case | None:
    """Check liveness if there is a `probe`, and give what the play has found."""
    steps = tuple(play.lines)
    if probe and not play.breach and not play.plant.incidents:
        with suppress(Over):
            if isinstance(play, LinePlay):
                check_block(play, probe)
            else:
                check_liveness(play, probe)
    if play.breach is None:
        return None
    if not play.breach.claim.startswith("LIV"):
        steps, probe = tuple(play.lines), ()
    return Case(play.breach, steps, probe, tuple(play.lines), frozenset(play.refused))


def replay(
    ground: Ground | LineGround,
    steps: Sequence[str],
    probe: tuple[str, ...] = (),
    *,
    draft: bool = False,
) -> Case | None:
    play = (
        LinePlay(ground, draft=draft)
        if isinstance(ground, LineGround)
        else Play(ground, draft=draft)
    )
    with suppress(Over):
        for line in steps:
            play.step(line)
    return finish(play, probe)


def shrink(ground: Ground | LineGround, case: Case) -> Case:
    # Only both channels can disagree.
    shrinker = _Shrinker(ground, case, draft=case.breach.claim != "SAF-2")
    shrinker.run()
    for smaller in reversed(shrinker.cases[1:]):
        found = replay(ground, smaller.steps, case.probe)
        if found and found.breach.claim == case.breach.claim:
            return found
    return case


class _Shrinker:
    def __init__(self, ground: Ground | LineGround, case: Case, *, draft: bool) -> None:
        # Each smaller than the one before.
        self.cases = [case]
        self._ground = ground
        self._is_draft = draft
        self._budget = _BUDGET_STEPS

    @property
    def _steps(self) -> tuple[str, ...]:
        return self.cases[-1].steps

    def run(self) -> None:
        count = 0
        while count < len(self.cases):
            count = len(self.cases)
            self._idle(self.cases[-1].refused)
            self._drop_start()
            for subject in dict.fromkeys(word for line in self._steps for word in _subjects(line)):
                self._idle({n for n, line in enumerate(self._steps) if subject in _subjects(line)})
            self._drop_stretches()
            self._simplify()

    def _keeps(self, steps: Sequence[str]) -> bool:
        case, steps = self.cases[-1], _merged(steps)
        if self._budget < 0 or _size(steps) >= _size(case.steps):
            return False
        self._budget -= len(steps) + _STEPS_TO_START_A_PLAY
        found = replay(self._ground, steps, case.probe, draft=self._is_draft)
        if (
            found
            and found.breach.claim == case.breach.claim
            and _size(found.steps) < _size(case.steps)
        ):
            self.cases.append(found)
        return self.cases[-1] is found

    def _idle(self, places: Container[int]) -> bool:
        """Put a wait in the place of each such step, which leaves the timing of the rest alone."""
        return self._keeps(
            [
                f"wait {STEP_MS}ms" if at in places and not line.startswith("wait") else line
                for at, line in enumerate(self._steps)
            ]
        )

    def _drop_start(self) -> None:
        """The cause is mostly near the end."""
        kept = 4
        while kept < len(self._steps) and not self._keeps(self._steps[-kept:]):
            kept += kept // 2

    def _drop_stretches(self) -> None:
        length = len(self._steps)
        while length:
            at = 0
            while at < len(self._steps):
                without = self._steps[:at] + self._steps[at + length :]
                if not (self._keeps(without) or self._idle(range(at, at + length))):
                    at += length
            length //= 2

    def _simplify(self) -> None:
        at = 0
        while at < len(self._steps):
            before, (line, *after) = self._steps[:at], self._steps[at:]
            at += not any(self._keeps([*before, simpler, *after]) for simpler in _simpler(line))


def _size(steps: Sequence[str]) -> tuple[int, int, int]:
    return sum(not s.startswith("wait") for s in steps), len(steps), sum(map(len, steps))


def _subjects(line: str) -> list[str]:
    """The verb and the first names of a step; all steps that share one are dropped together."""
    words = line.split()
    return words[2:5] if words[0] == "try" else [] if words[0] == "wait" else words[:1]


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
    elif words[2:3] == ["dip"] and len(words) > 8:
        yield from (" ".join(words[:at] + words[at + 3 :]) for at in range(3, len(words) - 2, 3))
    else:
        yield from (line.replace(flag, "") for flag in (" heavy", " eager") if flag in line)
