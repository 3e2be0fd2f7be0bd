"""Times as people type them and as the journal shows them."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime

from vialibera.files import BadInput, Problem, parse_duration_ms
from vialibera.journal.records import wall_clock_ms

_DAY_MS = 86_400_000


def parse_moment_ms(text: str | None, option: str) -> int | None:
    """An ISO 8601 time, in UTC unless it has an offset, or a duration ago."""
    if text is None:
        return None
    if days := re.fullmatch(r"([0-9]{1,5}) ?d", text.strip()):
        return wall_clock_ms() - int(days[1]) * _DAY_MS
    with suppress(ValueError):
        return wall_clock_ms() - parse_duration_ms(text)
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError as error:
        fix = "write 2026-12-21T08:30 (UTC), 2026-12-21T09:30+01:00, or how long ago: 15min, 2h, 7d"
        raise BadInput(Problem(option, None, f"{text!r} is not a time", fix)) from error
    return round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * 1000)


def format_moment(time_ms: int) -> str:
    try:
        moment = datetime.fromtimestamp(time_ms / 1000, UTC)
    except (TypeError, ValueError, OverflowError, OSError):
        # An edited record is still listed, and then named by the hash chain.
        return str(time_ms)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
