"""Times of day, as people type them and as spreadsheets store them."""

from __future__ import annotations

import re

DAY_S = 86_400

_TYPED = re.compile(
    r"(?:(?P<days>\d) days?, |(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ T])?"
    r"(?P<h>\d\d?)(?:[:.,h](?P<m>\d\d)(?:[:.](?P<s>\d\d(?:\.\d+)?))?|(?P<packed>\d\d))"
    r" ?(?:(?P<half>[ap])\.?m\.?)?",
    re.ASCII | re.IGNORECASE,
)
_DAY_FRACTION = re.compile(r"[01][.,]\d{3,}", re.ASCII)
_LATEST_HOUR = 47


def parse_time_s(text: str, *, is_number: bool = False) -> int:
    """Seconds since midnight, which may pass a day; `ValueError` with the cause and the fix.

    A date before the time is ignored: a spreadsheet adds one to a time that is past 24:00.
    """
    if _DAY_FRACTION.fullmatch(text):
        return round(float(text.replace(",", ".")) * DAY_S)
    if is_number and not text.isdigit():
        raise ValueError(
            f"the number {text} may be hours and minutes, or a part of a day",
            "format the cell as a time, or write it as 06:05",
        )
    if found := _TYPED.fullmatch(" ".join(text.split())):
        hour, minute = int(found["h"]), int(found["m"] or found["packed"])
        second = float(found["s"] or 0)
        if minute < 60 and second < 60 and hour <= (12 if found["half"] else _LATEST_HOUR):
            if found["half"]:
                hour = hour % 12 + (12 if found["half"].lower() == "p" else 0)
            return round(int(found["days"] or 0) * DAY_S + hour * 3600 + minute * 60 + second)
    raise ValueError(f"{text[:40]!r} is not a time", "write it as 06:05 or 06:05:30")


def format_time(time_s: int) -> str:
    minutes, seconds = divmod(time_s % DAY_S, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
