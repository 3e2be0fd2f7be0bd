"""The chart language, the bound model, the two channels and the step. It knows no railway."""

from vialibera.engine.grammar import Grammar
from vialibera.engine.interlocking import Interlocking
from vialibera.engine.language.charts import Charts
from vialibera.engine.model import Model
from vialibera.engine.program import Program
from vialibera.engine.records import Command, NotACommand, Reason, StepRecord

__all__ = [
    "Charts",
    "Command",
    "Grammar",
    "Interlocking",
    "Model",
    "NotACommand",
    "Program",
    "Reason",
    "StepRecord",
]
