"""Statecharts, their binding to a station, the two channels and the step."""

from vialibera.engine.binding import Logic
from vialibera.engine.grammar import Grammar
from vialibera.engine.interlocking import Interlocking
from vialibera.engine.language.charts import Charts
from vialibera.engine.language.loading import load_charts, parse_charts
from vialibera.engine.records import (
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
