"""The reference station many times over, as one station."""

from __future__ import annotations

from typing import Any

from vialibera.files import parse_yaml
from vialibera.formats.station_text import station_text
from vialibera.railway import Station

# Their values are words of the format. Every other value below the top is a name.
_SETTINGS = {"length", "speed", "drive", "kind"}
_OF_THE_WHOLE = {"format", "name", "control", "v422"}


def copies_text(station: Station, count: int) -> str:
    """Each name ends in `_` and its copy's number."""
    whole: dict[str, Any] = {}
    for key, value in parse_yaml(station.text, station.file).data.items():
        # ZON-1 allows a station few of these.
        numbers = range(1 if key == "shunting_zones" else count)
        if key in _OF_THE_WHOLE:
            whole[key] = value
        elif isinstance(value, list):
            whole[key] = [_renamed(item, n) for n in numbers for item in value]
        else:
            rows = value.items()
            whole[key] = {_renamed(k, n): _renamed(row, n) for n in numbers for k, row in rows}
    return station_text(whole)


def _renamed(value: Any, number: int) -> Any:
    if isinstance(value, dict):
        return {k: item if k in _SETTINGS else _renamed(item, number) for k, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, number) for item in value]
    # A route is named after its two ends.
    return "-".join(f"{name}_{number}" for name in value.split("-"))
