"""The hunt on a line finds faults that are put into the block, and none in the shipped charts."""

import json

import pytest

from support import ROOT, run_cli
from support.chart_edits import write_charts
from support.faults import faulty_texts
from vialibera.hunt import Budget, hunt
from vialibera.hunt.line.files import line_files, random_line
from vialibera.hunt.line.play import LineGround, LinePlay
from vialibera.hunt.shrinking import replay
from vialibera.railway import load_charts, load_line, parse_charts
from vialibera.railway.line_file import parse_line
from vialibera.shipped import LINE

from .block_faults import STUCK, WRONG_SIDE

SINGLE_TRACK = ROOT / "scenarios/line/single-track.yaml"


def test_a_short_hunt_finds_nothing():
    report = hunt(load_line(LINE), Budget(movements=40))
    assert report.findings == []
    assert report.movements >= 40


def test_the_command_finds_a_fault_and_writes_a_line_scenario_that_test_replays(tmp_path):
    texts = faulty_texts(WRONG_SIDE["the direction is given up over an occupied section"])
    charts = write_charts(tmp_path / "charts", texts)
    options = ("--movements", 3000, "--findings", 1, "--jobs", 1, "--charts", charts)
    result = run_cli(
        "hunt", SINGLE_TRACK, *options, "--json", "-o", tmp_path / "out", timeout_s=600
    )
    assert result.returncode == 1
    (finding,) = json.loads(result.stdout)["findings"]
    assert finding["claim"] in ("HAZ-5", "HAZ-6")
    replayed = run_cli("test", finding["scenario"])
    assert (replayed.returncode, "expected: no incident" in replayed.stdout) == (1, True)
    assert run_cli("test", finding["scenario"], "--charts", ROOT / "statecharts").returncode == 0


@pytest.mark.parametrize("fault", WRONG_SIDE)
def test_each_fault_can_still_be_put_in(fault):
    assert faulty_texts(WRONG_SIDE[fault]) != dict(load_charts().texts)


def test_an_end_that_cannot_get_the_direction_back_is_stuck():
    line, probe = load_line(SINGLE_TRACK), ("mid", "east", "W1-West", "west", "E1-East")
    stuck = replay(LineGround(line, parse_charts(faulty_texts(STUCK))), (), probe, draft=True)
    assert stuck.breach.claim == "LIV-4"
    assert stuck.lines[-1].endswith("until signal E1 proceed @west")


@pytest.fixture(scope="module")
def ground():
    return LineGround(load_line(LINE), load_charts())


@pytest.mark.parametrize(
    ("before", "step"),
    [
        ("", "try field train T at HW @cima"),
        ("", "try field wagons W on A @cima"),
        ("try dco regime SPT @cima", "try dm pass W1-West M1 @cima"),
        ("leave", "try dco reset line West M1 @cima"),
        ("leave", "try field train T reverse @cima"),
    ],
)
def test_the_referee_admits_no_step_that_breaks_a_trust(ground, before, step):
    play = LinePlay(ground, draft=True)
    leave = ["try field train T at E1 @bosco", "try dco set E1-East @bosco", "wait 2min"]
    wait = ["try field train U at W1 @cima"]
    for line in wait + (leave if before == "leave" else [before] * bool(before)):
        play.step(line)
    assert not play.refused
    play.step(step)
    assert step not in play.lines


def test_a_random_line_can_be_made_again_from_its_files():
    line = random_line(1)
    text, texts = line_files(line, "beside/")
    again = parse_line(text, "again.yaml", None, texts)
    assert again.tracks == line.tracks
    assert [s.spec for s in again.stations.values()] == [s.spec for s in line.stations.values()]


def test_a_line_without_a_track_is_refused(tmp_path):
    (file := tmp_path / "l.yaml").write_text("format: 1\nname: L\nstations: {a: borgo-alto}\n")
    result = run_cli("hunt", file)
    assert (result.returncode, "has no track" in result.stderr) == (2, True)
