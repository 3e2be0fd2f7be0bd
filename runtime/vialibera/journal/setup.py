"""The station and the charts of a run, as the texts from which both can be made again."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from vialibera.engine import Logic, parse_charts
from vialibera.journal.records import Json
from vialibera.railway import Station, parse_station


def describe_setup(station: Station, chart_texts: Mapping[str, str]) -> Json:
    return {
        "file": Path(station.file).name,
        "station": station.text,
        "overrides": dict(station.overrides),
        "charts": dict(chart_texts),
    }


def station_of(setup: Json) -> Station:
    return parse_station(setup["station"], setup["file"], setup["overrides"])


def logic_of(setup: Json) -> Logic:
    return Logic(station_of(setup), parse_charts(setup["charts"]))
