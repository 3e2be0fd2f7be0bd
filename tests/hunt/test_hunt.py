"""The hunt finds faults that are put in, and nothing in the shipped logic. No test counts time."""

import json

import pytest

from support import ROOT, STATIONS, run_cli
from support.chart_edits import edited_texts, write_charts
from support.faults import FAULTS, SHUNTING_FAULTS, faulty_texts
from vialibera.hunt import Budget, find_accident, hunt
from vialibera.hunt.layouts import random_station_text
from vialibera.railway import Logic, load_station, parse_charts, parse_station
from vialibera.scenario import parse_scenario, run_scenario

BORGO_ALTO = STATIONS / "borgo-alto.yaml"


def failures(station, steps, charts=None):
    scenario = parse_scenario("\n".join([f"station {station}", *steps]), "found.scn", charts)
    return run_scenario(scenario).failures


@pytest.mark.parametrize("name", [None, *sorted(path.name for path in STATIONS.glob("*.yaml"))])
def test_a_short_hunt_finds_nothing(name):
    station = load_station(STATIONS / name) if name else None
    report = hunt(station, Budget(movements=40 if name else 120))
    assert report.findings == []
    assert report.movements >= 40


@pytest.mark.parametrize(
    ("station", "fault"),
    [
        *(("borgo-alto", fault) for fault in FAULTS),
        # The others take too long to find, and are left to the proof's tests.
        ("scalo-verde", "a shunting route does not lock its points"),
        ("scalo-verde", "despite throws a locked point"),
    ],
)
def test_a_wrong_side_fault_ends_in_an_accident_that_replays(station, fault):
    charts = parse_charts(faulty_texts((FAULTS | SHUNTING_FAULTS)[fault]))
    logic = Logic(load_station(STATIONS / f"{station}.yaml"), charts)
    found = find_accident(logic, Budget(movements=1500))
    assert found
    assert len(found.steps) < 30
    assert failures(station, found.steps, charts)[0].expected == "no incident"
    assert failures(station, found.steps) == ()


def test_the_command_writes_a_stuck_state_that_test_replays(tmp_path):
    texts = edited_texts("zone.yaml", "when: command.include", "when: never")
    charts = write_charts(tmp_path / "charts", texts)
    options = ("--movements", 1500, "--findings", 1, "--jobs", 1, "--charts", charts)
    result = run_cli("hunt", BORGO_ALTO, *options, "--json", "-o", tmp_path / "out", timeout_s=600)
    report = json.loads(result.stdout)
    assert result.returncode == 1
    assert min(report["plays"], report["movements"], report["simulated_s"]) > 0
    assert any(line.startswith("zone.service") for line in report["never_taken"])
    (finding,) = report["findings"]
    assert finding["claim"] in ("LIV-1", "LIV-2")
    replayed = run_cli("test", finding["scenario"])
    assert replayed.returncode == 1
    assert " until " in replayed.stdout
    assert run_cli("test", finding["scenario"], "--charts", ROOT / "statecharts").returncode == 0


def test_the_seed_decides_the_hunt_whatever_the_number_of_processes():
    station = load_station(STATIONS / "pian-del-gelso.yaml")
    one, two = (hunt(station, Budget(movements=1), seed=5, jobs=jobs) for jobs in (1, 2))
    assert one == two


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--with", "control=ctc"], "has no station"),
        ([BORGO_ALTO, "-o", BORGO_ALTO], "is not a folder"),
        (["missing.yaml"], "missing.yaml"),
    ],
)
def test_bad_input(arguments, cause):
    result = run_cli("hunt", *arguments)
    assert (result.returncode, cause in result.stderr) == (2, True)


def test_awkward_layouts_are_valid_and_varied():
    stations = [parse_station(random_station_text(seed, awkward=True)) for seed in range(60)]
    assert all(station.routes for station in stations)
    for key in ("diamonds", "shunting_zones", "maintenance_zones", "level_crossings", "through"):
        assert any(getattr(station.spec, key) for station in stations), key
    assert any(len(r.sections) == 1 for station in stations for r in station.routes.values())
