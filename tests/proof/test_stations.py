"""The shipped stations are proved, and the reference station under all three circuits."""

import json

import pytest

from support import STATIONS, run_cli
from vialibera.hunt.layouts import random_station_text
from vialibera.proof.report import prove
from vialibera.railway import Logic, load_station, parse_station

# Its proof is the longest, so `make prove` runs it.
TOO_LONG = "rocca-dei-tigli"
CASES = [(path.stem, ()) for path in sorted(STATIONS.glob("*.yaml")) if path.stem != TOO_LONG]
CASES += [("borgo-alto", ("--with", f"v422.circuit={name}")) for name in ("none", "provisional")]


@pytest.mark.parametrize(("name", "options"), CASES)
def test_a_shipped_station_is_proved(name, options):
    path = STATIONS / f"{name}.yaml"
    result = run_cli("prove", path, "--json", *options, timeout_s=280)
    report = json.loads(result.stdout)
    assert (result.returncode, report["failed"], report["unknown"]) == (0, [], [])
    station = load_station(path)
    assert report["goals_reached"] > len(station.routes)
    assert report["safety_properties"] > len(station.routes) + len(station.layout.sections)
    assert report["proved"] == report["goals_reached"] + report["safety_properties"]


@pytest.mark.parametrize(
    "overrides",
    [
        {"gateway": "true"},
        {"control": "scc", "v422.circuit": "provisional", "v422.trains_over_work": "true"},
        {"signalling": "etcs-l2", "v422.circuit": "none"},
        {"lamp_proving": "true", "protection.flank": "false", "protection.exit_zones": "false"},
    ],
)
def test_each_setting_is_proved(overrides):
    proof = prove(Logic(load_station(STATIONS / "pian-del-gelso.yaml", overrides)))
    assert (proof.failed, proof.unknown) == ([], [])
    assert len(proof.invariants) == len(proof.model.lemmas)


@pytest.mark.parametrize("seed", [1, 3, 21, 27, 38])
def test_a_random_layout_is_proved(seed):
    """The properties find their own ways and flanks, so this checks the control table too."""
    proof = prove(Logic(parse_station(random_station_text(seed), "random")))
    assert (proof.failed, proof.unknown) == ([], [])
