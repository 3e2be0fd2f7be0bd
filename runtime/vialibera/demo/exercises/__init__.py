"""Exercises: timed trains and faults with goals, played on a running station and then debriefed."""

from vialibera.demo.exercises.conditions import Sight
from vialibera.demo.exercises.debriefing import debriefing_text
from vialibera.demo.exercises.lesson import Lesson
from vialibera.demo.exercises.script import (
    Exercise,
    find_exercise,
    load_exercise,
    shipped_exercises,
    title_of,
)

__all__ = [
    "Exercise",
    "Lesson",
    "Sight",
    "debriefing_text",
    "find_exercise",
    "load_exercise",
    "shipped_exercises",
    "title_of",
]
