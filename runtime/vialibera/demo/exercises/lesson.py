"""One playing of an exercise. It has no clock and no I/O: it is shown the station once a second."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate

from vialibera.demo.exercises.conditions import GONE, Condition, Sight, Situation
from vialibera.demo.exercises.script import Cue, Exercise, Goal
from vialibera.journal.records import Json
from vialibera.sim.journeys import Elements
from vialibera.web.waivers import is_waiver

# Takes an instructor's step, and gives the reason if that could not be done.
Perform = Callable[[str], Awaitable[str | None]]

# An output reaches the plant a moment after the station shows it, so a step is tried again.
_PATIENCE_MS = 5_000
_NO_ACCIDENT = {"en": "There is no accident.", "it": "Non avviene alcun incidente."}


@dataclass
class _Script:
    cues: deque[Cue]
    # When the first of them came up.
    since_ms: int = 0


class Lesson:
    def __init__(self, exercise: Exercise) -> None:
        self.exercise = exercise
        self.has_begun = False
        self.messages: list[Json] = []
        self.debriefing: Json | None = None
        self._start_ms: int | None = None
        self._now_ms = 0
        self._now = self._before = Situation({}, {})
        # Every state of the elements between the last two looks.
        self._between: list[Elements] = []
        self._scripts = [_Script(deque(cues)) for cues in exercise.scripts]
        self._has_held: set[Condition] = set()
        self._holds: set[Condition] = set()
        self._stood_ms: Counter[str] = Counter()
        self._left_ms: dict[str, int] = {}
        self._counted: dict[str, list[Json]] = {"refusals": [], "waivers": []}
        self._incidents: list[Json] = []
        self._left_out: list[Json] = []

    def describe(self) -> Json:
        """For trainees too. The title and the goals could give a fault away, so they come last."""
        return {
            "phase": "over" if self.debriefing else "running" if self.has_begun else "briefing",
            "briefing": self.exercise.briefing,
            "due_s": {train: due_ms // 1000 for train, due_ms in self.exercise.due_ms.items()},
            "elapsed_s": self._now_ms // 1000,
            "limit_s": self.exercise.limit_ms // 1000,
            "messages": self.messages,
            "debriefing": self.debriefing,
        }

    def plan(self) -> Json:
        """For the instructor alone: what it is, and the steps that are still to come."""
        steps = [cue.step for script in self._scripts for cue in script.cues if cue.step]
        goals = [goal.text for goal in self.exercise.goals]
        return {"title": self.exercise.title, "goals": goals, "steps": steps}

    def look(self, now_ms: int, sight: Sight) -> None:
        """The trainee's first command begins it too."""
        if self.debriefing:
            return
        self.has_begun |= bool(sight.commands)
        before = self._before = self._now
        start = before.elements or sight.elements
        self._between = [*accumulate(sight.changes, _changed, initial=start)][1:]
        self._now = Situation(reduce(_changed, sight.changes, sight.elements), before.trains)
        if not self.has_begun:
            return
        if self._start_ms is None:
            self._start_ms = now_ms
        self._observe(now_ms - self._start_ms, sight)
        is_done = any(map(self._has_come, self.exercise.ends_when))
        if is_done or self._now_ms >= self.exercise.limit_ms:
            self.end()

    async def act(self, perform: Perform) -> None:
        """Play what the last look has made due."""
        if self.debriefing or self._start_ms is None:
            return
        for script in self._scripts:
            while script.cues and await self._play(script.cues[0], script.since_ms, perform):
                script.cues.popleft()
                script.since_ms = self._now_ms

    def end(self) -> Json:
        goals = [{"text": goal.text, "met": self._is_met(goal)} for goal in self.exercise.goals]
        trains = dict.fromkeys([*self.exercise.due_ms, *self._now.trains])
        self.debriefing = {
            "title": self.exercise.title,
            "lasted_s": self._now_ms // 1000,
            "goals": [*goals, {"text": _NO_ACCIDENT, "met": not self._incidents}],
            "trains": [self._account_of(name) for name in trains],
            **self._counted,
            "incidents": self._incidents,
            "left_out": self._left_out,
        }
        return self.debriefing

    def _observe(self, now_ms: int, sight: Sight) -> None:
        present = {train["name"]: train for train in sight.plant["trains"]}
        for name, train in self._now.trains.items():
            if name not in present:
                self._left_ms.setdefault(name, now_ms)
            elif "running" not in train["words"]:
                self._stood_ms[name] += now_ms - self._now_ms
        self._now_ms = now_ms
        self._now = Situation(self._now.elements, dict.fromkeys(self._now.trains, GONE) | present)
        checks = [check for goal in self.exercise.goals for _, check in goal.conditions]
        self._holds = {check for check in checks if check(self._now)}
        self._has_held.update(filter(self._has_come, checks))
        self._incidents += [
            each for each in sight.plant["incidents"] if each not in self._incidents
        ]
        for entry in sight.commands:
            given = {"at_s": now_ms // 1000, "user": entry["user"], "command": entry["command"]}
            if not entry["accepted"]:
                self._counted["refusals"].append(given | {"reasons": entry["reasons"]})
            elif is_waiver(self.exercise.logic.parse(entry["command"], entry["role"])):
                self._counted["waivers"].append(given)

    def _has_come(self, condition: Condition) -> bool:
        """Now, or since the look before; of the trains, only what both looks agree on is known."""
        return condition(self._now) or any(
            all(condition(Situation(elements, look.trains)) for look in (self._before, self._now))
            for elements in self._between
        )

    async def _play(self, cue: Cue, since_ms: int, perform: Perform) -> bool:
        """Whether the cue is over."""
        if self._now_ms < since_ms + cue.wait_ms:
            return False
        # What passed before the cue came up is not what it waits for.
        is_new = since_ms == self._now_ms > 0
        if cue.until and not (cue.until(self._now) if is_new else self._has_come(cue.until)):
            return False
        if cue.says:
            self.messages.append({"at_s": self._now_ms // 1000, "text": cue.says})
        if cue.step and (cause := await perform(cue.step)):
            if self._now_ms < since_ms + _PATIENCE_MS:
                return False
            self._left_out.append({"line": cue.line, "step": cue.step, "cause": cause})
        return True

    def _delay_ms(self, train: str) -> int:
        return max(0, self._left_ms.get(train, self._now_ms) - self.exercise.due_ms[train])

    def _is_met(self, goal: Goal) -> bool:
        seen = {"reach": self._has_held, "never": self._has_held, "expect": self._holds}
        return (
            all((check in seen[when]) != (when == "never") for when, check in goal.conditions)
            and all(len(self._counted[what]) <= most for what, most in goal.most.items())
            and all(
                train in self._left_ms and self._delay_ms(train) <= most_ms
                for train, most_ms in goal.most_delay_ms.items()
            )
        )

    def _account_of(self, train: str) -> Json:
        due_ms = self.exercise.due_ms.get(train)
        times_ms = {
            "due_s": due_ms,
            "left_s": self._left_ms.get(train),
            "delay_s": None if due_ms is None else self._delay_ms(train),
            "stood_s": self._stood_ms[train],
        }
        return {"name": train} | {key: ms and ms // 1000 for key, ms in times_ms.items()}


def _changed(elements: Elements, change: Elements) -> Elements:
    return {**elements, **{kind: {**elements[kind], **named} for kind, named in change.items()}}
