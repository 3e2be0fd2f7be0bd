import csv
import io

import pytest
from lxml import html
from openpyxl import load_workbook

from support import STATIONS
from support.layouts import BORGO, LOOP, edited, station
from vialibera.files import BadInput
from vialibera.formats.tables import export
from vialibera.formats.tables.comparing import compare_tables
from vialibera.formats.tables.stated import read_stated_table
from vialibera.railway import load_station, parse_station

BORGO_ALTO = parse_station(BORGO)


@pytest.fixture
def compared(tmp_path):
    def compare(content, loaded=BORGO_ALTO):
        path = tmp_path / "table"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return compare_tables(loaded, read_stated_table(path, loaded))

    return compare


def changed(*edits):
    """The exported table, with each (route, column, old, new) replaced; None drops the route."""
    table = csv.DictReader(io.StringIO(export.table_csv(BORGO_ALTO).decode()))
    rows = {row["Route"]: row for row in table}
    for route, column, old, new in edits:
        if column is None:
            del rows[route]
        else:
            rows[route][column] = edited(rows[route][column], (old, new))
    stream = io.StringIO()
    csv.writer(stream).writerows([export.HEADER, *(row.values() for row in rows.values())])
    return stream.getvalue()


@pytest.mark.parametrize("path", sorted(STATIONS.glob("*.yaml")), ids=lambda path: path.stem)
@pytest.mark.parametrize("write", [export.table_csv, export.table_xlsx])
def test_an_exported_table_agrees_with_its_station(compared, path, write):
    loaded = load_station(path)
    assert compared(write(loaded), loaded) == []


@pytest.mark.parametrize(
    ("edits", "kind", "said"),
    [
        ([("H1-E2", None, "", "")], "missing_route", "H1-E2 is missing"),
        ([("H1-E2", "Points", "3a normal", "3a reverse")], "differing_points", "is derived normal"),
        ([("H1-E2", "Points", ", 3a normal", "")], "differing_points", "3a is not stated"),
        ([("H1-E1", "Points", "1a", "9 normal, 1a")], "differing_points", "does not need it"),
        ([("H1-E1", "Points", "1a", "7 N, 1a")], "differing_points", "has no point 7"),
        ([("H1-E1", "Needs", "2b normal", "2b reverse")], "differing_points", "point 2b"),
        (
            [("H1-E1", "Exit zone", "2a", "")],
            "differing_sections",
            "exit zone is stated as nothing",
        ),
        ([("H1-E1", "Conflicts", "H1-E2, ", "")], "one_way_conflict", "one way only, at H1-E2"),
        (
            [("H1-E1", "Conflicts", "H1-E2, ", ""), ("H1-E2", "Conflicts", "H1-E1, ", "")],
            "missing_conflict",
            "both run over section 1a",
        ),
        ([("H1-E1", "Conflicts", "H1-E2", "H1-E2 H4-W2")], "extra_conflict", "lets both be set"),
        ([("H1-E1", "Conflicts", "H1-E2", "H1-E2 H9")], "extra_conflict", "H9, which is no route"),
    ],
)
def test_one_change_is_one_difference(compared, edits, kind, said):
    (difference,) = compared(changed(*edits))
    assert difference.kind == kind
    assert said in difference.text


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("H1,LE1", "equals the chain H1-E1 + E1-LE1"),
        ("H2,E1", "TAB-1 allows no path from H2 to E1"),
        ("HH1,E1", "no signal or end HH1; did you mean H1?"),
        ("H1,E1\nH1,E1", "is in the table already"),
    ],
)
def test_a_route_that_is_not_derived_is_explained(compared, row, said):
    (extra,) = [one for one in compared(f"From,To\n{row}") if one.kind == "extra_route"]
    assert said in extra.text
    assert extra.line == 2 + row.count("\n")


@pytest.mark.parametrize(
    "points",
    [
        "1a reverse, 1b reverse, 3a normal",
        "1A=R; 1B=R; 3A=N",
        "1a : rovescio 3a : normale",
        "1aR 1bR 3aN",
        "1a- 3a+",
        "1a (R)\n3a(N)",
    ],
)
def test_the_spellings_of_positions(compared, points):
    found = compared(f'Route,Points\nh1-e2,"{points}"')
    assert {one.kind for one in found} == {"missing_route"}
    assert len(found) == 19


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "windows-1252"])
def test_a_table_as_people_keep_it(compared, encoding):
    text = """Città Alta: tabella delle condizioni;;;;;
;;;;;
 ITINERARIO ; Da ;Destinazione;Normali;Rovesci;Incompatibili
It 1; h ;le;;P, Q;It 2

It 2;H;LE;P Q;-;it  1
"""
    assert compared(text.replace("\n", "\r\n").encode(encoding), station(LOOP)) == []


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "no column headed Route"),
        ("a,b\n1,2", "no column headed Route"),
        ("Route,Points\nH1-E1,1a", "table:2: point 1a has no position"),
        ("Route,Points\nH1-E1,1a N 1a R", "both normal and reverse"),
        ("Route,Points\nH1-E1,\nh1-e1,", "listed twice"),
        ("Route,Points\n,1a N", "needs a name"),
    ],
)
def test_an_unreadable_table_is_refused(compared, text, said):
    with pytest.raises(BadInput, match=said):
        compared(text)


def test_every_export_ends_in_the_flank_area(compared):
    loaded = load_station(STATIONS / "tre-querce.yaml")
    areas = [", ".join(route.flank_area) for route in loaded.routes.values()]
    assert any(areas)
    text, book = export.table_csv(loaded), export.table_xlsx(loaded)
    sheet = load_workbook(io.BytesIO(book))["Control table"]
    page = html.fromstring(export.table_html(loaded))
    for column in (
        [row[-1] for row in csv.reader(io.StringIO(text.decode()))],
        [row[-1] or "" for row in sheet.values],
        [row[-1].text_content() for row in page.find(".//table").iter("tr")],
    ):
        assert column == ["Flank area", *areas]
    assert f"  flank area      {max(areas)}\n\n" in export.table_text(loaded)
    assert compared(text, loaded) == []


def test_exports_keep_names_as_text(compared):
    loaded = station(
        edited(LOOP, ("  H:", '  "=1+1":'), ("  I:", '  "<b>&à":'), ("  II:", "  01:"))
    )
    assert b"\n'=1+1-LE," in export.table_csv(loaded)
    cell = load_workbook(io.BytesIO(export.table_xlsx(loaded)))["Control table"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    page = html.fromstring(export.table_html(loaded))
    assert not page.xpath("//b")
    assert "<b>&à" in page.text_content()
    assert compared(export.table_csv(loaded), loaded) == []


@pytest.mark.parametrize("routes_per_page", [7, 50])
def test_the_printed_matrix_shows_every_conflict(monkeypatch, routes_per_page):
    monkeypatch.setattr(export, "_MATRIX_ROUTES_PER_PAGE", routes_per_page)
    page = html.fromstring(export.table_html(BORGO_ALTO))
    marked = {
        (row[0].text_content(), title.text_content())
        for table in page.find_class("matrix")
        for row in table.xpath("tbody/tr")
        for title, cell in zip(table.xpath("thead/tr/th"), row, strict=True)
        if cell.text == "X"
    }
    routes = BORGO_ALTO.routes
    assert marked == {(name, other) for name in routes for other in routes[name].conflicts}
    assert "H1" in page.xpath("//svg//text/text()")
