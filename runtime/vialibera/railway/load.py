"""From a station file to a checked station."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

from vialibera import shipped
from vialibera.files import BadInput, Document, Problem, parse_yaml
from vialibera.files.cache import Kept
from vialibera.railway.binding import derive_wires
from vialibera.railway.checks.advice import advise
from vialibera.railway.checks.assumptions import check_assumptions, with_startup_hold
from vialibera.railway.checks.joins import check_joins
from vialibera.railway.checks.names import check_other_clashes, check_spelling
from vialibera.railway.checks.operation import (
    check_element_lists,
    check_route_lists,
    check_settings,
)
from vialibera.railway.checks.track import check_distants, check_track
from vialibera.railway.checks.zones import check_shunting_rights, check_shunting_tracks
from vialibera.railway.findings import MAX_ELEMENTS, Findings
from vialibera.railway.kinds import KINDS
from vialibera.railway.kinds.declaring import Site
from vialibera.railway.layout import Layout
from vialibera.railway.salvage import salvage
from vialibera.railway.spec import StationSpec
from vialibera.railway.station import Station
from vialibera.railway.table.routes import derive_routes

_WORTH_KEEPING_CHARACTERS = 50_000
_LAYOUT_TABLES = ("tracks", "points", "diamonds", "derailers", "signals", "ends")
_ELEMENT_TABLES = (*_LAYOUT_TABLES, "level_crossings", "shunting_zones", "maintenance_zones")


def load_station(path: str | Path, overrides: Mapping[str, str] | None = None) -> Station:
    """Read and check a station file, or a shipped station; `BadInput` lists every fault in it."""
    return parse_station(*shipped.read(path, "station"), overrides)


def describes_line(data: Any) -> bool:
    """Either of two marks will do, so that one misspelt key does not hide what a file is."""
    if not isinstance(data, dict) or "ends" in data:
        return False
    tracks = data["tracks"].values() if isinstance(data.get("tracks"), dict) else ()
    return "stations" in data or any(isinstance(each, dict) and "block" in each for each in tracks)


def parse_station(
    text: str, file: str = "station", overrides: Mapping[str, str] | None = None
) -> Station:
    """Check the text of a station file, after `overrides` such as {"v422.circuit": "none"}."""
    if station := recalled_station(text, file, overrides):
        return station
    document = parse_yaml(text, file)
    if describes_line(document.data):
        raise BadInput(Problem(file, None, "is a line file, where a station file is needed"))
    return station_of(document, text, overrides)


def _kept(text: str, file: str, overrides: Mapping[str, str] | None) -> Kept[Station] | None:
    is_large = len(text) > _WORTH_KEEPING_CHARACTERS
    return Kept("station", text, file, dict(overrides or {})) if is_large else None


def recalled_station(text: str, file: str, overrides: Mapping[str, str] | None) -> Station | None:
    kept = _kept(text, file, overrides)
    return kept.load() if kept else None


def station_of(document: Document, text: str, overrides: Mapping[str, str] | None) -> Station:
    """As `parse_station`, for a caller that has parsed the `text` already."""
    overrides, file = dict(overrides or {}), document.file
    document = _overridden(document, overrides)
    spec, findings = _read_spec(document)
    check_spelling(spec, findings)
    check_other_clashes(spec, findings)
    check_settings(spec, findings)
    check_shunting_rights(spec, findings)
    lists_are_known = check_element_lists(spec, findings)
    if not check_track(spec, findings) or _layout_is_damaged(spec, findings):
        raise BadInput(findings.faults)

    layout = Layout(spec)
    check_distants(spec, layout, findings)
    routes = derive_routes(spec, layout, findings)
    check_route_lists(spec, routes, findings)
    check_joins(spec, routes, findings)
    if lists_are_known and findings.excused.isdisjoint(spec.shunting_zones):
        check_shunting_tracks(spec, layout, routes, findings)
    if findings.faults:
        raise BadInput(findings.faults)
    advise(spec, layout, routes, findings)
    spec = with_startup_hold(spec, routes, findings)
    check_assumptions(spec, layout, routes, findings)
    warnings, *limits = (
        tuple(sorted(dict.fromkeys(found), key=lambda problem: problem.line or 0))
        for found in (findings.warnings, findings.shortfalls, findings.notes)
    )
    wires = derive_wires(Site(KINDS, spec, layout, routes))
    station = Station(spec, layout, routes, wires, warnings, file, text, overrides, *limits)
    kept = _kept(text, file, overrides)
    return kept.store(station) if kept else station


def _read_spec(document: Document) -> tuple[StationSpec, Findings]:
    if isinstance(document.data, dict):
        tables = (document.data.get(table) for table in _ELEMENT_TABLES)
        if sum(len(table) for table in tables if isinstance(table, dict)) > MAX_ELEMENTS:
            raise BadInput(document.problem((), f"is over the limit of {MAX_ELEMENTS:,} elements"))
    spec, problems = document.try_validate(StationSpec)
    findings = Findings(document, problems)
    spec = spec or salvage(document.data, findings.excused)
    if spec is None:
        raise BadInput(problems)
    return spec, findings


def _layout_is_damaged(spec: StationSpec, findings: Findings) -> bool:
    """Whether a part that could not be read touches the track, so that routes would be wrong."""
    joints = (
        *(joint for track in spec.tracks.values() for joint in track.ends),
        *(joint for p in spec.points.values() for joint in (p.tip, p.normal, p.reverse)),
        *(joint for diamond in spec.diamonds.values() for joint in diamond.a + diamond.b),
    )
    names = (name for table in _LAYOUT_TABLES for name in getattr(spec, table))
    return bool(findings.excused) and not (
        joints and findings.excused.isdisjoint((*joints, *names))
    )


def _overridden(document: Document, overrides: Mapping[str, str]) -> Document:
    if not overrides or not isinstance(document.data, dict):
        return document
    data = copy(document.data)
    for dotted, text in overrides.items():
        *parents, last = dotted.split(".")
        node: Any = data
        for key in parents:
            if not isinstance(node.get(key) or {}, dict):
                cause = f"{dotted} cannot be overridden: {key} holds no keys"
                raise BadInput(document.problem(parents, cause))
            # An alias shares its anchor's value, which must not change with it.
            node[key] = copy(node.get(key) or {})
            node = node[key]
        is_nested = text.startswith(("[", "{"))
        node[last] = parse_yaml(text, f"the value of {dotted}").data if is_nested else text
    return replace(document, data=data)
