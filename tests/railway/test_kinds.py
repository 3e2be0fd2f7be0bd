"""What every kind of element must have. tests/web/panel/test_kinds.py holds the panel's share."""

import re

import pytest

from support import ROOT, STATIONS
from vialibera.drawing.diagram import lay_out
from vialibera.proof.model import Model
from vialibera.proof.observer import Observer
from vialibera.railway import Logic, load_charts, load_station
from vialibera.railway.kinds import KINDS, POINT
from vialibera.railway.kinds.declaring import Kind
from vialibera.railway.line_file import load_line
from vialibera.shipped import LINE
from vialibera.sim.plant import LinePlant, Plant

SHIPPED = [load_station(file) for file in sorted(STATIONS.glob("*.yaml"))]
SHIPPED.append(load_station(STATIONS / "borgo-alto.yaml", {"lamp_proving": "true"}))
SHIPPED += load_line(LINE).stations.values()
WIRED = {name for name, kind in KINDS.items() if kind.contacts}


def spy_on(monkeypatch, owner, method, note):
    original = getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *args: (note(*args), original(*args))[1])


@pytest.mark.parametrize("name", KINDS)
def test_it_has_a_chart_that_drives_its_outputs_and_a_shipped_station_has_it_all(name):
    kind, chart = KINDS[name], load_charts().by_kind[name]
    outputs = {role for role, wire in kind.contacts.items() if wire.direction == "out"}
    assert set(chart.outputs) == outputs
    assert bool(chart.shows) == bool(kind.traits.shown_as)
    assert set(kind.counted) <= set(chart.shows)
    assert any(Logic(station).elements[name] for station in SHIPPED)
    roles = {w.role for station in SHIPPED for w in station.wires.values() if w.kind == name}
    assert roles == set(kind.contacts)


def test_properties_speak_of_every_kind_that_is_shown(monkeypatch):
    seen = set()
    spy_on(monkeypatch, Kind, "wire", lambda kind, *_: seen.add(kind.name))
    spy_on(monkeypatch, Observer, "shows", lambda s, *a: seen.add(s.logic.element(*a[:2]).kind))
    for station in SHIPPED:
        Model(Logic(station))
    # The block shows nothing itself; its properties are of its words.
    assert seen == {name for name, kind in KINDS.items() if kind.traits.shown_as} | {"block"}


def test_the_plant_has_a_part_behind_every_kind_with_wires(monkeypatch):
    seen = set()
    spy_on(monkeypatch, Kind, "wire", lambda kind, *_: seen.add(kind.name))
    for station in SHIPPED:
        plant = Plant(station)
        for wire in station.wires.values():
            plant.set_failed(wire.kind, wire.element, True)
    LinePlant(load_line(LINE))
    # The block's wires are words, which the link between the stations carries.
    assert seen == WIRED - {"block"}


def test_the_diagram_places_every_kind_that_lies_by_the_track():
    diagrams = [lay_out(station) for station in SHIPPED]
    plates = {plate.kind for diagram in diagrams for plate in diagram.plates}
    # A key is drawn on the plate of its point or zone, and a line's block on that of its end.
    assert plates | {"key", "line", "block", "block_section", "block_signal"} >= WIRED
    for station, diagram in zip(SHIPPED, diagrams, strict=True):
        joins = diagram.joins.values()
        drawn = {*diagram.joins, *(name for x in joins for name in (*x.sections, *x.signals))}
        assert drawn == {w.element for w in station.wires.values() if w.kind.startswith("block")}


def test_a_misspelt_wire_is_an_error():
    assert POINT.wire("1a", "blue") == "point.1a.blue"
    with pytest.raises(KeyError, match="a point has no wire bleu"):
        POINT.wire("1a", "bleu")


def test_the_engine_names_no_kind():
    quoted = re.compile(rf"""["']({"|".join(KINDS)})["'.]""")
    files = (ROOT / "runtime" / "vialibera" / "engine").rglob("*.py")
    assert [
        (file.name, found[0]) for file in files if (found := quoted.search(file.read_text()))
    ] == []
