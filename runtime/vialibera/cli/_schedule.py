"""`--start` and `--repeat`, which put a timetable on the clock for an exercise."""

from __future__ import annotations

from typing import Annotated

import typer

from vialibera.cli._moments import parse_moment_ms
from vialibera.files import BadInput, Problem, parse_duration_ms
from vialibera.journal.records import wall_clock_ms

Start = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="When the timetable's first train is due: now, or 2026-12-21T08:30 (UTC).",
    ),
]
Repeat = Annotated[
    str | None,
    typer.Option(
        metavar="DURATION", help="With --start, run the timetable again this often, as 30min."
    ),
]

_SHORTEST_REPEAT_MS = 60_000


def parse_start_ms(text: str | None) -> int | None:
    is_now = text is not None and text.strip().lower() == "now"
    return wall_clock_ms() if is_now else parse_moment_ms(text, "--start")


def parse_repeat_ms(text: str | None, start: str | None) -> int | None:
    if text is None:
        return None
    try:
        repeat_ms = parse_duration_ms(text)
    except ValueError as error:
        raise BadInput(Problem("--repeat", None, str(error))) from error
    if start is None or repeat_ms < _SHORTEST_REPEAT_MS:
        raise BadInput(Problem("--repeat", None, "needs --start, and must be 1min or more"))
    return repeat_ms
