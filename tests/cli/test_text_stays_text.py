"""Whatever a user calls something, no file that a command writes takes it for markup or code."""

import csv
import io
import json
import re
import subprocess

import pytest
from lxml import etree, html
from markdown_it import MarkdownIt
from openpyxl import load_workbook
from typer import Typer
from typer.testing import CliRunner

from support import CASES, need_program
from support.chart_edits import edited_texts, write_charts
from support.layouts import edited
from vialibera.cli import charts, iomap
from vialibera.drawing.diagram import lay_out, to_svg
from vialibera.field import load_io_map
from vialibera.formats.railml import import_railml
from vialibera.formats.tables import export
from vialibera.railway import load_charts, parse_station

NAMES = ["=cmd|'/c'!A1", "@SUM(1)", "+1", "</style><script>", "]]>-->&lt", "*a:{b}[c]", "!!null\\"]


def run(module, *arguments):
    app = Typer()
    app.command()(module.command)
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert done.exit_code == 0, done.exception


def station_with(name):
    quoted = json.dumps(name)
    changes = [("My Station", quoted), ("  HE:", f"  {quoted}:"), ("  II:", f"  {quoted}:")]
    return parse_station(edited((CASES / "loop.yaml").read_text("utf-8"), *changes))


@pytest.mark.parametrize("name", NAMES)
def test_in_tables_and_diagrams(name):
    station = station_with(name)
    cells = [
        cell for row in csv.reader(io.StringIO(export.table_csv(station).decode())) for cell in row
    ]
    assert name in cells or f"'{name}" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    book = load_workbook(io.BytesIO(export.table_xlsx(station)))
    filled = [cell for sheet in book for row in sheet for cell in row if cell.value]
    assert {cell.data_type for cell in filled} == {"s"}
    assert name in [cell.value for cell in filled]
    page = html.fromstring(export.table_html(station))
    assert (page.findtext(".//h1"), page.xpath("//script")) == (name, [])
    assert name in page.xpath("//td/span/text()")
    assert name in etree.fromstring(to_svg(lay_out(station)).encode()).itertext()


@pytest.mark.parametrize("name", NAMES)
def test_in_an_io_map(name, tmp_path):
    station = station_with(name)
    (tmp_path / "s.yaml").write_text(station.text, "utf-8")
    run(iomap, tmp_path / "s.yaml", "-o", tmp_path / "map.yaml")
    assert f"signal.{name}.proceed" in load_io_map(tmp_path / "map.yaml", station).terminals


@pytest.mark.parametrize("line_end", ["&#10;", "&#13;", "&#133;", "&#8232;"])
def test_in_an_imported_station_and_its_comments(line_end, tmp_path):
    name = f"x{line_end}signalling: etcs-l2{line_end}#"
    plan = (CASES / "railml" / "board.xml").read_text()
    (tmp_path / "p.xml").write_text(edited(plan, ('id="g9"', f'id="{name}"'), ("Alder Halt", name)))
    station = import_railml(tmp_path / "p.xml").station
    assert (station.spec.name, station.spec.signalling) == ("x signalling: etcs-l2 #", "lineside")
    assert "# left out: signal x signalling: etcs-l2 #" in station.text


def test_in_the_drawings_of_charts(tmp_path, monkeypatch):
    dot = need_program("dot")
    monkeypatch.setenv("PATH", "")
    words = '# </td>> "] <script> ![a](b) &lt;'
    text = load_charts().texts["line.yaml"]
    marked = re.sub(r"about: (?!>).*", lambda _: f"about: {json.dumps(words)}", text)
    folder = write_charts(tmp_path / "charts", edited_texts("line.yaml", text, marked))
    run(charts, "-o", tmp_path / "out", "--charts", folder)
    page = html.fromstring(MarkdownIt().render((tmp_path / "out" / "index.md").read_text()))
    assert words in page.xpath("//p/text()")
    source = next(one for one in tmp_path.glob("out/*.dot") if "&lt;script" in one.read_text())
    drawn = subprocess.run([dot, "-Tsvg", source], capture_output=True, check=True).stdout
    assert any('"] <script> ![a](b)' in text for text in etree.fromstring(drawn).itertext())
