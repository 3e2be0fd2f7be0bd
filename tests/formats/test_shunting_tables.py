"""The control table of a station with shunting routes and derailers, written out and compared."""

import csv
import io
import json

import pytest
from lxml import html
from openpyxl import load_workbook

from support import STATIONS, run_cli
from support.layouts import BORGO
from vialibera.files import BadInput, parse_yaml
from vialibera.formats.station_text import station_text
from vialibera.formats.tables import export
from vialibera.formats.tables.comparing import Comparison, compare_tables
from vialibera.formats.tables.stated import read_stated_table
from vialibera.railway import load_station, parse_station

SCALO = load_station(STATIONS / "scalo-verde.yaml")
ROCCA = load_station(STATIONS / "rocca-dei-tigli.yaml")


def rows_of(station):
    table = csv.DictReader(io.StringIO(export.table_csv(station).decode()))
    return {row["Route"]: row for row in table}


@pytest.fixture
def stated(tmp_path):
    def read(rows, station=SCALO):
        with (tmp_path / "table.csv").open("w", newline="") as file:
            csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
        return read_stated_table(tmp_path / "table.csv", station)

    return read


def test_every_export_shows_the_class_the_low_signals_and_the_derailers():
    rows = rows_of(ROCCA)
    shown = ("Class", "Low signals", "Derailers", "Speed km/h")
    assert [rows["E4-LE1"][key] for key in shown] == ["train", "mE4", "D2 normal", "60"]
    assert [rows["mE4-BC"][key] for key in shown] == ["shunting", "", "D2 reverse", "30"]
    assert rows["m11-mW3"]["Speed km/h"] == "30"
    grid = [list(rows["E4-LE1"]), *(list(row.values()) for row in rows.values())]
    sheet = load_workbook(io.BytesIO(export.table_xlsx(ROCCA)), read_only=True)["Control table"]
    assert [[cell or "" for cell in row] for row in sheet.values] == grid

    page = html.fromstring(export.table_html(SCALO)).find(".//table")
    printed = [[cell.text_content() for cell in row] for row in page.iter("tr")]
    assert [dict(zip(printed[0], row, strict=True)) for row in printed[1:]] == [
        *rows_of(SCALO).values()
    ]
    text = export.table_text(SCALO)
    assert "m4-Stop\n  class           shunting\n" in text
    assert "  low signals     m4\n  derailers       D1 normal\n" in text
    route = json.loads(export.table_json_text(ROCCA))["routes"]["E4-LE1"]
    assert (route["low_signals"], route["derailers"]) == (["mE4"], {"D2": "normal"})


def test_a_station_without_them_has_no_such_columns():
    borgo = parse_station(BORGO)
    assert tuple(rows_of(borgo)["H1-E1"]) == export.HEADER
    reference = (STATIONS / "borgo-alto.table.json").read_text()
    assert json.loads(export.table_json_text(borgo)) == json.loads(reference)


@pytest.mark.parametrize("station", [SCALO, ROCCA], ids=["scalo", "rocca"])
def test_exported_json_agrees_with_its_station_until_it_is_changed(tmp_path, station):
    path, text = tmp_path / "table.json", export.table_json_text(station)
    path.write_text(text)
    assert compare_tables(station, read_stated_table(path, station)) == []
    path.write_text(text.replace(', "class": "shunting"', "", 1))
    (found,) = compare_tables(station, read_stated_table(path, station))
    assert found.kind == "differing_class"
    assert text.split("\n")[found.line - 1].startswith(f' "{found.route}"')


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('{"routes":\n{,', "table.json:2: is not valid JSON"),
        ("[" * 100_000, "is not valid JSON"),
        ('{"routes": {"H-E1": 3}}', "is not a control table"),
        ('{"routes": {\n"H-E1": {"points": {"1": "left"}}}}', "table.json:2: point 1 has no"),
    ],
    ids=["syntax", "deep", "shape", "position"],
)
def test_unreadable_json_is_refused(tmp_path, text, said):
    (tmp_path / "table.json").write_text(text)
    with pytest.raises(BadInput, match=said):
        read_stated_table(tmp_path / "table.json", SCALO)


@pytest.mark.parametrize(
    ("route", "cells", "kind", "said"),
    [
        ("m4-Stop", {"Class": "Train"}, "differing_class", "but is a shunting route"),
        ("H-E1", {"Class": "istradamento"}, "differing_class", "but is a train route"),
        ("H-E1", {"Low signals": "-"}, "differing_signals", "derived as m1"),
        ("m4-Stop", {"Derailers": "D1 N"}, "differing_points", "derailer D1 is stated normal"),
        ("m1-E1", {"Derailers": "D1 N"}, "differing_points", "the route does not need it"),
        (
            "m4-Stop",
            {"Points": "3 R", "Derailers": ""},
            "differing_points",
            "derailer D1 is not stated, but is derived reverse",
        ),
        (
            "E2-East",
            {"Needs": "2 R, 3 N", "Derailers": ""},
            "differing_points",
            "derailer D1 is not stated, but is derived normal",
        ),
    ],
)
def test_one_change_is_one_difference(stated, route, cells, kind, said):
    rows = rows_of(SCALO)
    rows[route] |= cells
    (found,) = compare_tables(SCALO, stated([*rows.values()]))
    assert (found.route, found.kind) == (route, kind)
    assert said in found.text


def test_a_section_whose_name_was_saved_as_a_number_is_known(stated):
    rows = rows_of(SCALO)
    rows["K-W1"]["Exit zone"] += ".0"
    assert compare_tables(SCALO, stated([*rows.values()])) == []


def test_a_derailer_may_be_stated_in_its_own_column_alone(stated):
    rows = rows_of(SCALO)
    rows["m4-Stop"] |= {"Points": "3 R", "Needs": "3 R"}
    assert compare_tables(SCALO, stated([*rows.values()])) == []


@pytest.mark.parametrize(("kept", "absent"), [("train", "shunting"), ("shunting", "train")])
def test_a_class_that_is_not_stated_at_all_is_not_listed_as_missing(stated, kept, absent):
    rows = [row for row in rows_of(SCALO).values() if row["Class"] == kept]
    table = stated(rows)
    assert compare_tables(SCALO, table) == []
    notes = [note.cause for note in Comparison(SCALO, table).not_compared()]
    assert [note for note in notes if note.startswith("states")] == [
        f"states no {absent} routes, so they were not compared"
    ]
    assert [one.route for one in compare_tables(SCALO, stated(rows[1:]))] == [rows[0]["Route"]]


def test_one_stated_shunting_route_makes_the_others_missing(stated):
    rows = [{"From": "H", "To": "E1"}, {"From": "m5", "To": "East"}]
    found = compare_tables(SCALO, stated(rows))
    assert "m4-Stop" in [one.route for one in found if one.kind == "missing_route"]
    assert "SHN-1 allows no path from m5 to East" in found[-1].text


def test_a_shunting_route_may_name_the_main_signal_over_a_low_one(stated):
    rows = [{"From": "E2", "To": "Stop", "Tipo": "S"}, {"From": "m1", "To": "E2", "Tipo": ""}]
    missing = {one.route for one in compare_tables(SCALO, stated(rows))}
    shunting = {name for name, route in SCALO.routes.items() if route.is_shunting}
    assert shunting - missing == {"m4-Stop", "m1-m4"}
    assert missing < shunting


def test_a_route_that_omit_routes_strikes_is_explained(stated):
    table = stated([{"From": "mE1", "To": "BE1"}], ROCCA)
    assert "omit_routes strikes" in compare_tables(ROCCA, table)[-1].text


def test_the_command_says_what_it_did_not_compare(tmp_path):
    trains = [name for name, route in SCALO.routes.items() if not route.is_shunting]
    (tmp_path / "t.csv").write_text("Route,Class\n" + "".join(f"{name},W\n" for name in trains))
    done = run_cli("table", STATIONS / "scalo-verde.yaml", "--against", tmp_path / "t.csv")
    assert done.returncode == 0
    assert "states no shunting routes, so they were not compared" in done.stdout
    assert done.stdout.count("the class W is neither train nor shunting") == 1


def test_the_station_writer_keeps_every_key():
    data = parse_yaml(ROCCA.text, "station").data | {"timers": {"shunting": "20s"}}
    assert parse_yaml(station_text(data), "station").data == data
    signals = {"E2": {"exit_zone": 0.0}, "W3": {"exit_zone": 100.0}}
    assert "E2: {exit_zone: 0}\n  W3: {exit_zone: 100}" in station_text({"signals": signals})
