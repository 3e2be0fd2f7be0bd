"""Each measure runs to its end and gives figures. How large they are is not for a test to judge."""

import json
import math
from dataclasses import replace

import psutil
import pytest

from support import STATIONS, run_cli
from vialibera.bench import step
from vialibera.bench.figures import QUICK
from vialibera.bench.suite import run_measure

TINY = replace(
    QUICK,
    sizes=(20, 28, 40),
    reactions=3,
    watch_s=1,
    stale_after_ms=3000,
    line_stations=3,
    line_trains=2,
)


def figures_of(measure):
    children = set(psutil.Process().children(recursive=True))
    found = run_measure(measure, TINY).findings
    assert found.error is None
    assert set(psutil.Process().children(recursive=True)) <= children
    assert all(math.isfinite(figure.value) for figure in found.figures)
    return {figure.id: figure for figure in found.figures}, found.notes


@pytest.mark.parametrize(
    ("measure", "positive"),
    [
        ("reaction", ["reference.modbus-tcp.median", "reference.s7.p95", "40.pymodbus.median"]),
        ("change", ["2.worst", "2.gap", "2.recovery"]),
        ("stale", ["in_scan", "step", "recovery"]),
        ("lateness", ["p99", "empty_p99", "cpu", "memory"]),
        ("startup", ["20.time", "40.memory", "memory_growth", "restart"]),
        ("reference", ["cpu", "memory"]),
        ("day", ["memory", "first_hour"]),
        ("line", ["commands", "cpu"]),
        ("centre", ["p95", "memory"]),
    ],
)
def test_a_live_measure_gives_its_figures_and_leaves_no_process(measure, positive):
    figures, _ = figures_of(measure)
    assert all(figures[id].value > 0 for id in positive)
    assert any(figure.at_most is not None for figure in figures.values())


def test_without_a_compiler_that_baseline_is_left_out_with_a_note(monkeypatch):
    monkeypatch.setattr(step, "find_compiler", lambda: None)
    figures, notes = figures_of("step")
    assert {"over_naive", "growth"} <= figures.keys()
    assert not any("compiled" in id for id in figures)
    assert "gcc was not found" in notes[-1]


def test_json_is_all_that_is_written_to_standard_output():
    station = STATIONS / "pian-del-gelso.yaml"
    done = run_cli("bench", "--json", "--only", "station", "--station", station)
    assert done.returncode == 0, done.stderr
    report = json.loads(done.stdout)
    assert report["machine"]["cores"] == psutil.cpu_count()
    assert list(report["measures"]) == ["station"]
    figures = report["measures"]["station"]["figures"]
    targets = {figure["id"]: figure["at_most"] for figure in figures if figure["value"] > 0}
    assert targets == {"table": 2, "prove.time": 60, "prove.memory": 2000, "prove.cpu": None}


def test_a_run_that_fails_gives_no_figure(tmp_path):
    (broken := tmp_path / "broken.yaml").write_text("format: 1\n")
    found = run_measure("station", TINY, broken).findings
    assert not found.figures
    assert "table ended with status 2" in found.error


def test_all_faults_of_the_options_are_told_before_anything_runs(tmp_path):
    done = run_cli("bench", "--only", "stpe,day", "--station", tmp_path / "none.yaml")
    assert (done.returncode, done.stdout) == (2, "")
    assert "did you mean step" in done.stderr
    assert "none.yaml" in done.stderr


def test_the_station_measure_needs_a_station():
    done = run_cli("bench", "--only", "station")
    assert done.returncode == 2
    assert "--station FILE" in done.stderr
