"""Durations, which always carry a unit."""

from __future__ import annotations

import re
from typing import Annotated

from pydantic import BeforeValidator, WithJsonSchema

_UNITS_MS = {"h": 3_600_000, "min": 60_000, "s": 1000, "ms": 1}
_PATTERN = r"^([0-9]{1,9}(?:\.[0-9]{1,6})?) ?(ms|s|min|h)$"


def parse_duration_ms(text: object) -> int:
    match = re.match(_PATTERN, text.strip().lower()) if isinstance(text, str) else None
    if not match:
        raise ValueError(f"{text!r} is not a duration; write it with a unit, as 20ms, 8s or 5min")
    return round(float(match[1]) * _UNITS_MS[match[2]])


def format_duration(duration_ms: int) -> str:
    unit = next(unit for unit, size in _UNITS_MS.items() if duration_ms % size == 0)
    return f"{duration_ms // _UNITS_MS[unit]}{unit}" if duration_ms else "0s"


Milliseconds = Annotated[
    int,
    BeforeValidator(parse_duration_ms),
    WithJsonSchema({"type": "string", "pattern": _PATTERN}),
]
