"""The railway's charts, and their binding to a station."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from vialibera import shipped
from vialibera.engine import Charts, Program
from vialibera.engine.language import loading
from vialibera.files import BadInput, Problem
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


def _has_later_signals(station: Station) -> bool:
    """Those that charts copied from the first release would misread."""
    spec = station.spec
    return spec.aspects == "full" or not all(signal.is_main for signal in spec.signals.values())


class Logic(Program):
    def __init__(self, station: Station, charts: Charts | None = None) -> None:
        charts = charts or load_charts()
        if "distant" not in charts.texts["signal.yaml"] and _has_later_signals(station):
            cause = "knows main signals and basic aspects only, and this station has more"
            raise BadInput(
                Problem("signal.yaml", None, cause, "start from the shipped statecharts")
            )
        super().__init__(bind(station), charts)
        self.station = station
