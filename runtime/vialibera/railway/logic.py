"""The railway's charts, and their binding to a station."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from vialibera import shipped
from vialibera.engine import Charts, Model, Program
from vialibera.engine.language import loading
from vialibera.files import BadInput, Problem
from vialibera.railway.binding import SCHEMA, bind
from vialibera.railway.spec import StationSpec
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


def _refuse_outdated(charts: Charts, spec: StationSpec) -> None:
    """Charts copied from the first release would misread these. Their words tell their age."""
    has_other_signals = not all(signal.is_main for signal in spec.signals.values())
    for is_used, kind, word, what in (
        (has_other_signals, "signal", "held", "low signals, distant signals and limits"),
        (spec.aspects == "full", "signal", "GG", "`aspects: full`"),
        (spec.point_indicators, "point", "indicated", "`point_indicators`"),
        (bool(spec.joins), "line", "unlinked", "tracks between stations"),
    ):
        if is_used and word not in charts.by_kind[kind].shows:
            cause = f"shows no word {word}, so it is older than {what}, which this station uses"
            fix = "carry your changes over to a copy of the shipped statecharts"
            raise BadInput(Problem(f"{kind}.yaml", None, cause, fix))


class Logic(Program):
    def __init__(
        self, station: Station, charts: Charts | None = None, *, model: Model | None = None
    ) -> None:
        """`model` spares the binding, if this very station has been bound before."""
        charts = charts or load_charts()
        _refuse_outdated(charts, station.spec)
        super().__init__(model or bind(station), charts)
        self.station = station
