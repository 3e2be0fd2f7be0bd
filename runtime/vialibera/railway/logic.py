"""The railway's charts, and their binding to a station."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from vialibera import shipped
from vialibera.engine import Charts, Program
from vialibera.engine.language import loading
from vialibera.railway.binding import SCHEMA, bind
from vialibera.railway.station import Station


def load_charts(folder: str | Path | None = None) -> Charts:
    """The charts in `folder`; by default, those that ship with the package."""
    ours = _shipped_charts()
    return ours if folder is None else loading.read_charts(SCHEMA, folder, ours.messages())


@cache
def _shipped_charts() -> Charts:
    return loading.read_charts(SCHEMA, shipped.STATECHARTS)


def parse_charts(texts: Mapping[str, str], folder: str | Path = "") -> Charts:
    return loading.parse_charts(SCHEMA, texts, folder)


class Logic(Program):
    def __init__(self, station: Station, charts: Charts | None = None) -> None:
        super().__init__(bind(station), charts or load_charts())
        self.station = station
