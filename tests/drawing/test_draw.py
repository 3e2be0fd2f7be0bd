import shutil
import sys
from subprocess import CompletedProcess
from xml.etree import ElementTree

import pytest

from support import STATIONS
from support.topologies import topology
from vialibera.cli._main import main
from vialibera.drawing.diagram import lay_out, to_svg
from vialibera.railway import load_station

BORGO = STATIONS / "borgo-alto.yaml"
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def draw(monkeypatch, capsys):
    """The command, without the cost of a process."""

    def run(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "argv", ["vialibera", "draw", *map(str, arguments)])
            # `main` wraps these, and they are put back.
            patch.setattr(sys, "stdout", sys.stdout)
            patch.setattr(sys, "stderr", sys.stderr)
            with pytest.raises(SystemExit) as ended:
                main()
        return CompletedProcess(arguments, ended.value.code, *capsys.readouterr())

    return run


def test_the_svg_names_every_element(draw, tmp_path):
    assert draw(BORGO, "-o", tmp_path / "plan.svg").returncode == 0
    names = [text.text for text in ElementTree.parse(tmp_path / "plan.svg").iter(f"{SVG}text")]
    spec = load_station(BORGO).spec
    elements = [*spec.tracks, *spec.points, *spec.signals, *spec.ends, "PL1", "ZM1", "M1", "M3"]
    assert sorted(names) == sorted(elements)
    assert draw(BORGO).stdout == (tmp_path / "plan.svg").read_text()


def test_a_line_is_drawn_with_its_stations_in_order(draw):
    sheet = ElementTree.fromstring(draw("val-serena").stdout)
    titles = [text.text for text in sheet.iter(f"{SVG}text") if text.get("font-weight")]
    assert titles == ["Alba", "Bosco", "Cima", "Dosso"]


def test_markup_in_a_name_stays_text():
    station = topology("plain line")
    name = '</title><script>"&\x01'
    renamed = type(station)(
        **vars(station) | {"spec": station.spec.model_copy(update={"name": name})}
    )
    picture = ElementTree.fromstring(to_svg(lay_out(renamed)))
    assert picture.find(f"{SVG}title").text == name.replace("\x01", "\ufffd")
    assert picture.find(f".//{SVG}script") is None


def test_nothing_is_overwritten_unasked(draw, tmp_path):
    station = shutil.copy(BORGO, tmp_path)
    plan = tmp_path / "plan.svg"
    plan.write_text("mine")
    refused = draw(station, "-o", plan)
    assert (refused.returncode, plan.read_text()) == (2, "mine")
    assert "--force" in refused.stderr
    assert draw(station, "-o", plan, "--force").returncode == 0
    assert plan.read_text().startswith("<svg")
    assert draw(station, "-o", station, "--force").returncode == 2
    assert load_station(tmp_path / BORGO.name).spec.name == "Borgo Alto"


def test_bad_input_is_named(draw, tmp_path):
    for arguments, cause in [
        ((tmp_path / "none.yaml",), "none.yaml"),
        ((BORGO, "-o", tmp_path / "plan.png"), "only SVG"),
        ((BORGO, "-o", tmp_path), "is a folder"),
    ]:
        result = draw(*arguments)
        assert result.returncode == 2
        assert cause in result.stderr
