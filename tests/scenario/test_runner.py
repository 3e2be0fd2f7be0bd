"""Running scenarios: each step passes when it should, and fails with its reasons when not."""

import json
import shutil

import pytest

from support import ROOT, run_cli
from vialibera.railway import Logic, parse_charts
from vialibera.scenario import Rig, load_scenario, parse_scenario, run_scenario

ROUTE_LIFE = ROOT / "scenarios/routes/route-life.scn"


def scenario(steps, station="borgo-alto"):
    return parse_scenario("\n".join([f"station {station}", *steps.split("; ")]), "s.scn")


def failures(steps, station="borgo-alto"):
    return run_scenario(scenario(steps, station)).failures


# Before, a step that passes, and one like it that must fail.
CASES = [
    ("wait 0s", "expect station regime J", "expect station runtime starting"),
    ("wait 0s", "expect crossing PL1 open", "expect not section I clear"),
    ("wait 0s", "dco set H1-E1", "dm set H1-E1"),
    ("dco set H1-E1", "refused dco set H3-W1", "refused dco set H4-W2"),
    ("dco set H1-E1", "refused RTE-1 dco set H3-W1", "refused ZON-3 dco set H3-W1"),
    ("wait 0s", "malformed dco set H1-E9", "malformed dco set H1-E1"),
    ("malformed dco sett H1-E1", "expect answer set", "expect answer cancel"),
    ("dco set H1-E1", "expect wire signal.H1.proceed on", "expect wire signal.H2.proceed on"),
    ("field occupy I", "expect wire section.I.clear off", "expect wire section.II.clear off"),
    ("field occupy I; dco set H1-E1", "expect why H1 RTE-3 section I", "expect why H1 RTE-3 1a"),
    ("field occupy I; dco set H1-E1", "expect why H1 RTE-3", "expect why H1 KEY-2"),
    ("dco scmt report 37 signal H1", "expect note SCMT-2 rispettate", "expect note RTE-1"),
    ("field fail key 3b", "expect alarm key 3b KEY-2", "expect alarm key 3a"),
    ("field fail key 3b", "expect alarm key_faulty", "expect not alarm"),
    ("dco set H1-E1; dco release H1-E1", "expect timer route H1-E1", "expect timer route H2-E2"),
    ("dco throw 3a reverse", "expect blades 3b midway", "expect blades 3b reverse"),
    ("dco throw 3a reverse", "wait 4s until point 3a reverse", "wait 3s until point 3a reverse"),
    ("dco throw 3a reverse", "wait 3s while point 3a moving", "wait 9s while point 3a moving"),
    ("dco work 3b on M45", "field take 3b", "field take 3a"),
    ("dco work 3b on M45", "refused field take 3a", "refused field take 3b"),
    ("field stale key.*", "expect key 3b unknown", "expect section I unknown"),
    ("field stale key.*; field fresh key.3b.in", "expect key 3b held", "expect key 3a held"),
    ("field stale signal.H1.*; dco set H1-E1", "expect why H1 SAF-1", "expect signal H1 proceed"),
    ("dco set H1-E1; dco cancel H1-E1", "expect route H1-E1 idle", "expect route H1-E1 releasing"),
    (
        "dco set H1-E1; field unconfirm signal.H1.proceed; dco cancel H1-E1",
        "field confirm signal.H1.proceed; expect route H1-E1 idle",
        "expect route H1-E1 idle",
    ),
    ("dco exclude M1; restart", "expect zone M1 excluded", "expect station runtime starting"),
    ("dco set H1-E1; restart clean", "expect station runtime starting", "expect signal H1 proceed"),
    ("restart crash", "refused SAF-3 dco set H1-E1", "expect station runtime running"),
    ("restart lost", "expect zone M1 excluded", "expect station regime J"),
    ("field train T from LW1", "wait until train T at H1", "wait until train T in I"),
    ("field train T from LW1", "expect train T above 90", "expect train T standing"),
    ("field train T at H1; wait 5s", "expect train T stopped at H1", "expect train U standing"),
    (
        "field train U at E1; field train T at H1; dco set H1-E1; dco steady H1-E1; wait 3min",
        "expect train T behind U",
        "expect train U behind T",
    ),
]


@pytest.mark.parametrize(("before", "good", "bad"), CASES)
def test_a_step_passes_and_fails_as_it_should(before, good, bad):
    assert failures(f"{before}; {good}") == ()
    (failure,) = failures(f"{before}; {bad}")
    assert (failure.step, failure.line) == (bad, before.count(";") + 3)


def test_a_failure_shows_line_expected_found_and_why():
    (failure,) = failures("field occupy I; dco set H1-E1; expect signal H1 proceed")
    lines = str(failure).splitlines()
    assert lines[:4] == [
        "s.scn:4: expect signal H1 proceed   (at 1s)",
        "  expected: signal H1 proceed",
        "  found:    stop",
        "  why:      RTE-3: section I is occupied",
    ]


def test_the_expectations_after_a_failure_are_checked_but_no_further_action():
    steps = (
        "expect key 9 out; expect key 9 held; expect zone M1 excluded; wait 1s; expect key 9 out"
    )
    assert [failure.line for failure in failures(steps)] == [2, 4]


RUNAWAY = "field train T at W3 runaway; wait 1min"


@pytest.mark.parametrize(
    ("steps", "found"),
    [
        (RUNAWAY, ["collision: train T ran into buffer BW"]),
        (f"{RUNAWAY}; expect train T wrecked; expect incident collision; wait 1s", []),
        (
            f"{RUNAWAY}; wait 1s; expect incident collision",
            ["collision: train T ran into buffer BW"],
        ),
        ("field train T at W3 runaway; wait until incident collision; wait 1s", []),
        ("halt", ["halted: the scenario asked for a halt"]),
        ("halt; expect station runtime halted; expect wire crossing.PL1.open off; wait 1h", []),
    ],
)
def test_an_incident_or_a_halt_fails_the_run_unless_expected(steps, found):
    assert [failure.found for failure in failures(steps)] == found


def test_idle_time_takes_no_scans():
    loaded = scenario("wait 1s")
    rig = Rig(loaded.station, loaded.logic)
    scans, scan = [], rig.scan
    rig.scan = lambda **options: scans.append(scan(**options))
    rig.run_for(24 * 3_600_000)
    assert scans == [None]


def test_a_field_step_is_read_in_the_next_scan():
    steps = "field occupy I; field vacate I; wait 1500ms while section I occupied; wait 20ms"
    assert failures(f"{steps}; expect section I clear") == ()


def test_skipping_time_changes_nothing():
    loaded = scenario("wait 1s")
    skipping, plodding = (Rig(loaded.station, loaded.logic) for _ in range(2))
    for rig in (skipping, plodding):
        rig.plant.send_train("T", "LW1")
        rig.command("dco", "set H1-E2")
    for _ in range(20):
        skipping.run_for(10_000)
        for _ in range(500):
            plodding.scan()
        assert skipping.interlocking.states() == plodding.interlocking.states()
    assert skipping.plant.describe_train("T")["at"] == "E2"


def test_other_charts_can_stand_in_for_the_scenario_s_own():
    loaded = load_scenario(ROUTE_LIFE)
    texts = dict(loaded.logic.charts.texts)
    texts["route.yaml"] = texts["route.yaml"].replace("exit_zone}", "approach}")
    assert run_scenario(loaded).passed
    (failure,) = run_scenario(loaded, Logic(loaded.station, parse_charts(texts))).failures
    assert failure.step == "dco throw 4a reverse"


class TestCommandLine:
    def test_exit_0(self):
        result = run_cli("test", ROUTE_LIFE)
        assert (result.returncode, result.stderr) == (0, "")
        assert "1 passed, 0 failed" in result.stdout

    def test_exit_1_with_other_charts_as_json(self, tmp_path):
        charts = shutil.copytree(ROOT / "statecharts", tmp_path / "charts")
        chart = charts / "route.yaml"
        chart.write_text(chart.read_text().replace("exit_zone}", "approach}"))
        result = run_cli("test", ROUTE_LIFE, "--charts", charts, "--json")
        report = json.loads(result.stdout)
        assert (result.returncode, report["passed"], report["failed"]) == (1, 0, 1)
        assert report["scenarios"][0]["failures"][0]["found"].startswith("refused: PNT")

    def test_exit_2_names_the_faults_of_every_file_and_runs_none(self, tmp_path):
        (tmp_path / "a.scn").write_text("station borgo-alto\nwait 5\n")
        (tmp_path / "b.scn").write_bytes(b"\x00\x01\x02")
        result = run_cli("test", ROUTE_LIFE, tmp_path, tmp_path / "c.scn")
        assert (result.returncode, result.stdout) == (2, "")
        assert [line.split(":")[0][-5:] for line in result.stderr.splitlines()] == [
            "a.scn",
            "b.scn",
            "c.scn",
        ]


def test_try_takes_either_answer():
    steps = ["try dco cancel H1-E1", "try field take 1a", "try dco set H1-E1"]
    text = "\n".join(["station borgo-alto", *steps, "expect not route H1-E1 idle"])
    assert run_scenario(parse_scenario(text, "try.scn")).passed
