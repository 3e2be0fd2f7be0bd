"""Statecharts, their binding to a station, the two channels and the step."""

from vialibera.logic.binding import Logic
from vialibera.logic.charts import Charts
from vialibera.logic.grammar import Grammar
from vialibera.logic.interlocking import Interlocking
from vialibera.logic.loading import load_charts, parse_charts
from vialibera.logic.records import (
    ROLES,
    Alarm,
    Answer,
    Command,
    Fired,
    Inputs,
    NotACommand,
    Reason,
    RunningTimer,
    StepRecord,
)

__all__ = [
    "ROLES",
    "Alarm",
    "Answer",
    "Charts",
    "Command",
    "Fired",
    "Grammar",
    "Inputs",
    "Interlocking",
    "Logic",
    "NotACommand",
    "Reason",
    "RunningTimer",
    "StepRecord",
    "load_charts",
    "parse_charts",
]
