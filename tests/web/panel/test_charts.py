import os
import shutil
from xml.etree import ElementTree

from support import ROOT, need_program, run_cli
from vialibera.railway import load_charts

DRAWN = ROOT / "docs" / "charts"
WITHOUT_DOT = os.environ | {"PATH": ""}


def texts(svg):
    return [text.text for text in ElementTree.parse(svg).iter("{http://www.w3.org/2000/svg}text")]


def sources(folder):
    return {file.name: file.read_text(encoding="utf-8") for file in folder.glob("*.dot")}


def test_the_committed_drawings_are_current(tmp_path):
    result = run_cli("charts", "-o", tmp_path, env=WITHOUT_DOT)
    assert "install Graphviz" in result.stdout
    assert not list(tmp_path.glob("*.svg"))
    assert sources(DRAWN) == sources(tmp_path), "run: vialibera charts -o docs/charts --force"
    assert {file.stem for file in DRAWN.glob("*.svg")} == {x[:-4] for x in sources(tmp_path)}


def test_every_state_and_rule_is_drawn(tmp_path):
    need_program("dot")
    assert run_cli("charts", "-o", tmp_path / "new").returncode == 0
    index = (tmp_path / "new" / "index.md").read_text(encoding="utf-8")
    assert index == (DRAWN / "index.md").read_text(encoding="utf-8")
    for kind, chart in load_charts().by_kind.items():
        for name, machine in chart.machines.items():
            assert f"({kind}.{name}.svg)" in index
            for folder in (tmp_path / "new", DRAWN):
                drawn = texts(folder / f"{kind}.{name}.svg")
                assert set(drawn) >= set(machine.states)
                for number, transition in enumerate(machine.transitions, 1):
                    assert transition.rule in drawn
                    # In the table, and on an arrow from each source.
                    assert drawn.count(str(number)) == 1 + max(len(transition.sources), 1)


def test_other_charts_are_drawn_as_they_are_and_nothing_is_overwritten(tmp_path):
    charts = shutil.copytree(ROOT / "statecharts", tmp_path / "charts")
    station = charts / "station.yaml"
    station.write_text(station.read_text(encoding="utf-8").replace("SAF-3", "SAF-2"), "utf-8")
    options = ["charts", "--charts", charts, "-o", tmp_path / "out"]
    assert run_cli(*options, env=WITHOUT_DOT).returncode == 0
    assert "SAF-2" in sources(tmp_path / "out")["station.runtime.dot"]

    again = run_cli(*options, env=WITHOUT_DOT)
    assert (again.returncode, "--force" in again.stderr) == (2, True)
    into_a_file = run_cli("charts", "-o", station)
    assert (into_a_file.returncode, "is not a folder" in into_a_file.stderr) == (2, True)
