"""Station files as a person would type them: one element a line."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

# Our reader takes every scalar as text, but an editor's would turn these into other things.
_PLAIN = re.compile(r"(?:[^\W\d]|\d+[a-df-zA-DF-Z](?!\w))[\w./-]*(?: [\w./-]+)*")
_RESERVED = {"true", "false", "yes", "no", "on", "off", "null"}
_ONE_LINE = ("v422", "protection", "timers")


def station_text(station: Mapping[str, Any], comments: Iterable[str] = ()) -> str:
    """The text of a station given as plain data; empty tables are left out."""
    lines = [f"# {_printable(comment)}".rstrip() for comment in comments]
    for key, value in station.items():
        if isinstance(value, dict | list) and not value and key != "ends":
            continue
        if isinstance(value, dict) and value and key not in _ONE_LINE:
            lines += ["", f"{key}:", *(f"  {_flow(k)}: {_flow(v)}" for k, v in value.items())]
        elif isinstance(value, list):
            lines += ["", f"{key}:", *(f"  - {_flow(item)}" for item in value)]
        else:
            lines.append(f"{key}: {_flow(value)}")
    return "\n".join(lines) + "\n"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, float):
        return f"{value:.3f}".rstrip("0").rstrip(".")
    if not isinstance(value, str):
        return json.dumps(value)
    if _PLAIN.fullmatch(value) and value.lower() not in _RESERVED:
        return value
    return json.dumps(_printable(value), ensure_ascii=False)
