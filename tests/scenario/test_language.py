"""Reading scenarios: what is accepted, and how a fault is reported."""

import re
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import ROOT, STATIONS, run_cli
from vialibera.files import BadInput
from vialibera.railway import load_charts
from vialibera.scenario import find_scenarios, load_scenario, parse_scenario, run_scenario
from vialibera.scenario.conditions import CONDITIONS
from vialibera.scenario.link_steps import LINK_STEPS
from vialibera.scenario.script import _AT, _HEADERS
from vialibera.scenario.steps import STEPS
from vialibera.sim.field_steps import FIELD_STEPS

HEAD = "station borgo-alto\n"
GOOD_LINES = (
    "dco set H1-E1",
    "refused RTE-1 dco set H3-W1",
    "refused dm throw 3a reverse",
    "malformed dco sett H1-E1",
    "wait 5s",
    "wait 2s while not signal H2 proceed",
    "wait 1min until train T1 at H1",
    "expect signal H1 proceed",
    "expect not point 1a free",
    "expect wire section.I.clear on",
    "expect why H1 RTE-3 section I",
    "expect alarm key 3b KEY-2",
    "expect incident collision",
    "field occupy 1a",
    "refused field take 3b",
    "field crank 3b reverse",
    "field fail key 3b",
    "field stale section.*",
    "field train T1 from LW1 length 200 speed 60",
    "field train T1 order E2 1a reverse",
    "restart crash",
    "halt",
)
WORDS = sorted({word for line in GOOD_LINES for word in line.split()})


def faults(text):
    with pytest.raises(BadInput) as raised:
        parse_scenario(text, "s.scn")
    return [str(problem) for problem in raised.value.problems]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("expct signal H1 stop", "did you mean expect?"),
        ("dcx set H1-E1", "did you mean dco?"),
        ("dco set H1-E9", "H1-E"),
        ("expect signal H11 stop", "there is no signal 'H11'; did you mean H1?"),
        ("expect not signal H1 procede", "did you mean proceed?"),
        ("expect signl H1 stop", "did you mean signal?"),
        ("expect signal H1", "something is missing after 'H1'"),
        ("expect signal H1 stop now", "'now' is left over"),
        ("expect wire section.I.claer on", "did you mean section.I.clear?"),
        ("expect not alarm key 3b key_falty", "did you mean key_faulty?"),
        ("expect train T1 gonne", "did you mean gone?"),
        ("wait 5", "with a unit"),
        ("wait -5s", "not a duration"),
        ("wait 9999h", "too long"),
        ("field ocupy 1a", "did you mean occupy?"),
        ("field crank 3b revers", "did you mean reverse?"),
        ("field fail lamp H1 red", "lamp_proving"),
        ("field turn 3b", "there is no hydraulic point '3b'"),
        ("field stale sectoin.*", "no wire matches"),
        ("field train T from LW1 speed 0", "from 1 to 400"),
        ("refused RTE1 dco set H1-E1", "RTE1"),
        ("shows RTE-1 allows", "permits"),
        ("with v422.circuit provisonal", "provisional"),
        ("with v422.circut none", "circuit"),
        ("wth v422.circuit none", "did you mean with?"),
        ("charts nowhere", "there is no folder nowhere"),
        ("station tre-querce", "already named on line 1"),
    ],
)
def test_a_fault_names_its_line_and_its_fix(line, message):
    (fault,) = faults(f"{HEAD}{line}\nwait 1s")
    assert fault.startswith("s.scn:2: ")
    assert message in fault


def test_all_faults_are_reported_at_once():
    found = faults(f"{HEAD}wait\ndco set H1-E1\nfield take 77\nwith timers.clear 1s\n")
    assert [fault.split(":")[1] for fault in found] == ["2", "4", "5"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wait 1s", "s.scn:1: names no station"),
        ("station nowhere.yaml\nwait 1s", "s.scn:1: station file nowhere.yaml cannot be read"),
        (f"station {'x' * 5000}\nwait 1s", "cannot be read"),
        (HEAD, "has no step"),
    ],
    ids=["unnamed", "missing", "overlong", "empty"],
)
def test_a_scenario_needs_a_station_and_a_step(text, message):
    assert message in faults(text)[0]


def test_the_header_is_read(tmp_path):
    (tmp_path / "my stations").mkdir()
    (tmp_path / "my stations/b.yaml").write_text((STATIONS / "borgo-alto.yaml").read_text())
    lines = ["station my stations\\b.yaml", "with v422.circuit none", "shows V422-1 forbids"]
    (tmp_path / "a.scn").write_text("\r\n".join([*lines, "Wait 1s"]), encoding="utf-16")
    scenario = load_scenario(tmp_path / "a.scn")
    assert scenario.station.spec.v422.circuit == "none"
    assert scenario.shows == (("V422-1", "forbids", 3),)
    assert [step.line for step in scenario.steps] == [4]


def test_the_header_names_charts_unless_the_caller_does(tmp_path):
    chart = shutil.copytree(ROOT / "statecharts", tmp_path / "mine") / "crossing.yaml"
    chart.write_text(chart.read_text() + "# mine\n")
    (file := tmp_path / "a.scn").write_text(f"{HEAD}charts mine\nwait 1s")
    assert "# mine" in load_scenario(file).logic.charts.texts[chart.name]
    assert "# mine" not in load_scenario(file, load_charts()).logic.charts.texts[chart.name]


def test_an_edited_station_is_read_again(tmp_path):
    text = (STATIONS / "borgo-alto.yaml").read_text()
    for name in ("First", "Second"):
        (tmp_path / "b.yaml").write_text(text.replace("Borgo Alto", name))
        scenario = parse_scenario("station b.yaml\nwait 1s", str(tmp_path / "a.scn"))
        assert scenario.station.spec.name == name


def test_folders_are_searched_and_an_empty_one_is_a_fault(tmp_path):
    (tmp_path / "deep").mkdir()
    with pytest.raises(BadInput, match=r"no \.scn file"):
        find_scenarios([tmp_path])
    (file := tmp_path / "deep/a.scn").touch()
    assert find_scenarios([tmp_path, file]) == [file]


@given(
    lines=st.lists(st.sampled_from(GOOD_LINES), min_size=1, max_size=8),
    gap=st.sampled_from([" ", "  ", "\t", " \t "]),
    comment=st.text(st.characters(exclude_characters="\n")),
)
def test_spacing_and_comments_change_nothing(lines, gap, comment):
    typed = "\n\n".join(f"{gap}{gap.join(line.split())}#{comment}" for line in lines)
    steps = parse_scenario(HEAD + typed, "s.scn").steps
    assert [step.sentence.text for step in steps] == lines
    assert [step.line for step in steps] == list(range(2, 2 * len(lines) + 1, 2))


@st.composite
def damaged_lines(draw):
    words = draw(st.sampled_from(GOOD_LINES)).split()
    at = draw(st.integers(0, len(words)))
    new = draw(st.lists(st.sampled_from(WORDS) | st.text(max_size=8), max_size=2))
    return " ".join(words[:at] + new + words[at + draw(st.integers(0, 2)) :])


@settings(max_examples=200)
@given(st.lists(damaged_lines() | st.text(max_size=30), min_size=1, max_size=2))
def test_any_text_is_run_or_refused_on_one_of_its_lines(lines):
    text = HEAD + "\n".join(lines)
    try:
        scenario = parse_scenario(text, "s.scn")
    except BadInput as error:
        places = [problem.line for problem in error.problems]
    else:
        places = [failure.line for failure in run_scenario(scenario).failures]
    assert all(line is None or 2 <= line <= text.count("\n") + 1 for line in places)


def test_the_reference_explains_every_step():
    listed = re.findall(r"^  (\S.*)\n      \S", run_cli("test", "--steps").stdout, re.MULTILINE)
    own = [p for p in STEPS.patterns + CONDITIONS.patterns if "FIELD_STEP" not in p]
    patterns = own + LINK_STEPS.patterns + [f"field {pattern}" for pattern in FIELD_STEPS.patterns]
    patterns += _HEADERS.patterns + _AT.patterns
    assert set(listed) == set(patterns)
