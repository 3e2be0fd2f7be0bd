"""From a station file to a checked station."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from vialibera.reading import BadInput, parse_yaml, read_text
from vialibera.station.findings import Findings
from vialibera.station.layout import Layout
from vialibera.station.model import Station
from vialibera.station.spec import StationSpec
from vialibera.station.table import derive_routes
from vialibera.station.wires import derive_wires


def load_station(path: str | Path, overrides: Mapping[str, str] | None = None) -> Station:
    return parse_station(read_text(path), str(path), overrides)


def parse_station(
    text: str, file: str = "station", overrides: Mapping[str, str] | None = None
) -> Station:
    document = parse_yaml(text, file)
    data: Any = document.data
    for key, value in (overrides or {}).items():
        *parents, last = key.split(".")
        node = data
        for parent in parents:
            node = node.setdefault(parent, {})
        node[last] = value
    spec = replace(document, data=data).validate(StationSpec)
    findings = Findings(document)
    layout = Layout(spec)
    routes = derive_routes(spec, layout, findings)
    if findings.faults:
        raise BadInput(findings.faults)
    wires = derive_wires(spec, layout)
    return Station(
        spec, layout, routes, wires, tuple(findings.warnings), file, text, dict(overrides or {})
    )
