"""Reading exercise files, whose station, field steps and conditions are those of a scenario."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vialibera import shipped
from vialibera.demo.exercises.conditions import Condition, parse_condition
from vialibera.demo.stage import Stage
from vialibera.files import BadInput, Problem, did_you_mean, read_text
from vialibera.files.durations import format_duration
from vialibera.files.phrases import Misfit, Names, Phrasebook, Slot, offer, quote
from vialibera.railway import Logic
from vialibera.scenario import parse_scenario
from vialibera.scenario.slots import scenario_slots
from vialibera.sim.emulator import INSTRUCTOR_STEPS, instructor_slots

SUFFIX = ".exercise"
COMMANDING_ROLES = ("dco", "dm", "ai", "am")

# By language: always `en`, which is whatever the file is written in, and perhaps `it`.
Text = dict[str, str]

_AS_IN_A_SCENARIO = ("station", "with")
_PROSE = ("title", "briefing", "say", "goal", "it")
_NEW_TRAIN = re.compile(
    r"\bfield (?:train|wagons|roll) (\S+) (?:from|at|out|on|into)\b|\bleave \S+ as (\S+)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Cue:
    """One line of a script: it waits, says something, or has an instructor's step taken."""

    line: int
    wait_ms: int = 0
    until: Condition | None = None
    says: Text | None = None
    step: str | None = None


@dataclass
class Goal:
    line: int
    text: Text
    # By `reach`, `never` or `expect`.
    conditions: list[tuple[str, Condition]] = field(default_factory=list)
    # The most refusals or waivers.
    most: dict[str, int] = field(default_factory=dict)
    # By train.
    most_delay_ms: dict[str, int] = field(default_factory=dict)


@dataclass
class Exercise:
    name: str
    stage: Stage
    logic: Logic
    title: Text = field(default_factory=dict)
    briefing: list[Text] = field(default_factory=list)
    # They run side by side, each from the start.
    scripts: list[list[Cue]] = field(default_factory=list)
    goals: list[Goal] = field(default_factory=list)
    # When each train should have left.
    due_ms: dict[str, int] = field(default_factory=dict)
    limit_ms: int = 0
    ends_when: list[Condition] = field(default_factory=list)

    def summary(self) -> str:
        steps = sum(len(script) - 1 for script in self.scripts)
        return (
            f"{self.title['en']} is valid: at {self.stage.station.spec.name},"
            f" {format_duration(self.limit_ms)} at most, steps: {steps}, goals: {len(self.goals)}"
        )


@dataclass
class _Reading:
    exercise: Exercise
    line: int = 0
    # What the lines that follow belong to.
    block: list[Cue] | Goal | None = None
    # That of the line before, which `it` translates.
    text: Text | None = None

    def add(self, **cue: Any) -> None:
        if not isinstance(self.block, list):
            raise Misfit("this step belongs to no script", "put it under `at TIME` or `when ...`")
        self.block.append(Cue(self.line, **cue))

    def begin_script(self, **cue: Any) -> None:
        self.block = [Cue(self.line, **cue)]
        self.exercise.scripts.append(self.block)

    def new_text(self, words: str) -> Text:
        self.text = {"en": words}
        return self.text

    @property
    def goal(self) -> Goal:
        if not isinstance(self.block, Goal):
            raise Misfit("this check belongs to no goal", "put it under `goal TEXT`")
        return self.block


_LINES: Phrasebook[None] = Phrasebook()
_line = _LINES.add


@_line("title TEXT...")
def _title(reading: _Reading, words: str) -> None:
    text = reading.new_text(words)
    if reading.exercise.title:
        raise Misfit("there is a title already", "keep one")
    reading.exercise.title = text


@_line("briefing TEXT...")
def _briefing(reading: _Reading, words: str) -> None:
    reading.exercise.briefing.append(reading.new_text(words))


@_line("it TEXT...")
def _italian(reading: _Reading, words: str) -> None:
    if reading.text is None or "it" in reading.text:
        fix = "put one right under each title, briefing, say or goal"
        raise Misfit("this Italian translates nothing", fix)
    reading.text["it"] = words


@_line("due TRAIN DURATION")
def _due(reading: _Reading, train: str, due_ms: int) -> None:
    if train in reading.exercise.due_ms:
        raise Misfit(f"train {train} is due already", "keep one")
    reading.exercise.due_ms[train] = due_ms


@_line("end at DURATION")
def _end_at(reading: _Reading, limit_ms: int) -> None:
    if reading.exercise.limit_ms:
        raise Misfit("there is an `end at` already", "keep one")
    reading.exercise.limit_ms = limit_ms


@_line("end when CONDITION...")
def _end_when(reading: _Reading, condition: Condition) -> None:
    reading.exercise.ends_when.append(condition)


@_line("at DURATION")
def _at(reading: _Reading, at_ms: int) -> None:
    reading.begin_script(wait_ms=at_ms)


@_line("when CONDITION...")
def _when(reading: _Reading, condition: Condition) -> None:
    reading.begin_script(until=condition)


@_line("wait until CONDITION...")
def _wait_until(reading: _Reading, condition: Condition) -> None:
    reading.add(until=condition)


@_line("wait DURATION")
def _wait(reading: _Reading, wait_ms: int) -> None:
    reading.add(wait_ms=wait_ms)


@_line("say TEXT...")
def _say(reading: _Reading, words: str) -> None:
    reading.add(says=reading.new_text(words))


@_line("field STEP...")
def _field(reading: _Reading, step: str) -> None:
    reading.add(step=step)


@_line(f"{'|'.join(COMMANDING_ROLES)} COMMAND...")
def _command(reading: _Reading, role: str, command: str) -> None:
    reading.add(step=f"demo as {role} {command}")


@_line("goal TEXT...")
def _goal(reading: _Reading, words: str) -> None:
    reading.block = Goal(reading.line, reading.new_text(words))
    reading.exercise.goals.append(reading.block)


@_line("reach|never|expect CONDITION...")
def _check(reading: _Reading, when: str, condition: Condition) -> None:
    reading.goal.conditions.append((when, condition))


@_line("allow COUNT refusals|waivers")
def _allow(reading: _Reading, count: int, what: str) -> None:
    reading.goal.most[what] = count


@_line("allow DURATION delay for TRAIN")
def _allow_delay(reading: _Reading, delay_ms: int, train: str) -> None:
    reading.goal.most_delay_ms[train] = delay_ms


_FIRST_WORDS = [
    *_AS_IN_A_SCENARIO,
    *dict.fromkeys(word for pattern in _LINES.patterns for word in pattern.split()[0].split("|")),
]


def shipped_exercises() -> dict[str, Path]:
    return {file.stem: file for file in sorted(shipped.EXERCISES.glob(f"*{SUFFIX}"))}


def find_exercise(name: str) -> Path:
    files = shipped_exercises()
    if os.path.isfile(name):  # noqa: PTH113 - Path.is_file raises on an overlong name
        return Path(name)
    if name not in files:
        cause = f"{quote(name)} is neither a shipped exercise nor a file"
        raise BadInput(Problem("--exercise", None, cause, offer(name, files)))
    return files[name]


def title_of(file: Path) -> Text:
    """Without the cost of checking the file against its station."""
    lines = [(first, rest) for _, first, rest in _lines_of(read_text(file))]
    for (first, words), (following, italian) in zip(lines, [*lines[1:], ("", "")], strict=False):
        if first == "title":
            return {"en": words, "it": italian} if following == "it" else {"en": words}
    return {"en": file.stem}


def load_exercise(file: Path) -> Exercise:
    lines = list(_lines_of(read_text(file)))
    exercise = _on_its_station(file, lines)
    reading, slots, problems = _Reading(exercise), _slots(exercise, lines), []
    for reading.line, first, rest in lines:
        reading.text = reading.text if first == "it" else None
        try:
            if first not in _FIRST_WORDS:
                fix = did_you_mean(first, _FIRST_WORDS) or f"use one of {', '.join(_FIRST_WORDS)}"
                raise Misfit(f"no line of an exercise starts with {quote(first)}", fix)
            if first not in _AS_IN_A_SCENARIO:
                _LINES.parse(f"{first} {rest}", slots)(reading)
        except Misfit as misfit:
            problems.append(Problem(str(file), reading.line, misfit.cause, misfit.fix))
            # So that the lines under a faulty one are not blamed too.
            reading.text = {}
            reading.block = [] if first in ("at", "when") else reading.block
    if problems := problems or [Problem(str(file), *lack) for lack in _lacks(exercise)]:
        raise BadInput(problems)
    return exercise


def _lines_of(text: str) -> Iterator[tuple[int, str, str]]:
    """Each with its number, its first word and the rest. In prose, `#5` starts no comment."""
    for number, line in enumerate(text.split("\n"), 1):
        is_prose = "".join(line.split()[:1]).lower() in _PROSE
        if words := re.split(r"\s#(?:\s|$)" if is_prose else "#", line)[0].split():
            yield number, words[0].lower(), " ".join(words[1:])


def _on_its_station(file: Path, lines: Sequence[tuple[int, str, str]]) -> Exercise:
    header = {n: f"{first} {rest}" for n, first, rest in lines if first in _AS_IN_A_SCENARIO}
    in_place = [header.get(number, "") for number in range(1, max(header, default=0) + 1)]
    scenario = parse_scenario("\n".join([*in_place, "wait 1s"]), str(file))
    return Exercise(file.stem, Stage(scenario.station), scenario.logic)


def _slots(exercise: Exercise, lines: Sequence[tuple[int, str, str]]) -> Mapping[str, Slot]:
    station = exercise.stage.station
    found = (_NEW_TRAIN.search(f"{first} {rest}") for _, first, rest in lines if first == "field")
    names = [match[1] or match[2] for match in found if match]
    trains = Names("train", names, "send it with `field train NAME from LINE`")
    in_field = instructor_slots(station, exercise.stage.io_map)

    def step(words: str, _earlier: Sequence[Any]) -> str:
        INSTRUCTOR_STEPS.parse(text := f"field {words}", in_field)
        if words.lower().startswith("train "):
            trains(words.split()[1])
        return text

    slots: dict[str, Slot] = {
        **scenario_slots(station, exercise.logic),
        "TRAIN": trains,
        "STEP": step,
        "COUNT": _count,
        "CONDITION": lambda text, _: parse_condition(text, slots),
    }
    return slots


def _count(word: str, _earlier: Sequence[Any]) -> int:
    if not re.fullmatch("[0-9]{1,6}", word):
        raise Misfit(f"{quote(word)} is not a whole number")
    return int(word)


def _lacks(exercise: Exercise) -> Iterator[tuple[int | None, str, str]]:
    for has, what, example in (
        (exercise.title, "title", "title A late train"),
        (exercise.briefing, "briefing", "briefing Run each train through."),
        (exercise.limit_ms, "time limit", "end at 10min"),
        (exercise.goals, "goal", "goal No command is refused."),
    ):
        if not has:
            yield None, f"has no {what}", f"add a line such as: {example}"
    for first, *rest in exercise.scripts:
        if not rest:
            yield first.line, "no step follows this line", "add one, or remove it"
        elif 0 < exercise.limit_ms <= first.wait_ms:
            yield first.line, "the exercise has ended by then", "move `end at` later"
    for train, due_ms in exercise.due_ms.items():
        if 0 < exercise.limit_ms < due_ms:
            yield None, f"ends before train {train} is due", "move `end at` later"
    for goal in exercise.goals:
        if not (goal.conditions or goal.most or goal.most_delay_ms):
            yield goal.line, "this goal checks nothing", "add reach, never, expect or allow"
        for train in sorted(goal.most_delay_ms.keys() - exercise.due_ms.keys()):
            yield goal.line, f"train {train} has no time to be late for", f"add: due {train} 5min"
