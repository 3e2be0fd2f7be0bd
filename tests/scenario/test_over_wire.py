"""Scenarios through the real drivers and the emulated devices."""

import pytest

from support import ROOT, run_cli
from vialibera.field import build_io_map, retimed
from vialibera.scenario import parse_scenario, run_scenario
from vialibera.scenario.over_wire import over_wire

TRAIN = """station borgo-alto
with timers.clear 200ms
with timers.exit_zone 1s
field train T at H1
dco set H1-E2
wait until signal H1 RG
wait until train T at E2
expect route H1-E2 idle
dco set E2-LE2
wait until signal E2 proceed
dco cancel E2-LE2
expect route E2-LE2 releasing
expect wire signal.E2.proceed off
"""


def io_map_for(scenario, protocol):
    io_map = build_io_map(scenario.station, [protocol], scan_ms=10)
    return retimed(io_map, stale_after_ms=3000, watchdog_ms=6000)


@pytest.mark.parametrize("protocol", ["modbus-tcp", "s7", "modbus-rtu"])
def test_a_train_runs_over_each_protocol(protocol):
    scenario = parse_scenario(TRAIN, "train.scn")
    with over_wire(io_map_for(scenario, protocol)) as wiring:
        outcome = run_scenario(scenario, wiring=wiring)
        (health,) = wiring.field.health(0).values()
    assert outcome == run_scenario(scenario)
    assert outcome.passed
    assert health.requests > 20


def test_a_dead_device_fails_the_scenario_with_its_cause():
    scenario = parse_scenario(TRAIN, "train.scn")
    with over_wire(io_map_for(scenario, "s7"), timeout_s=0.5) as wiring:
        wiring.rack.set_fault("plc1", "off")
        (failure,) = run_scenario(scenario, wiring=wiring).failures
    assert "did not arrive" in failure.found
    assert "plc1 is down" in failure.found


def test_the_map_s_own_ports_are_never_used(tmp_path):
    scenario = parse_scenario(TRAIN, "train.scn")
    io_map = build_io_map(scenario.station, ["s7", "modbus-rtu"], serial=str(tmp_path / "line"))
    named = {device.endpoint for device in io_map.devices.values()}
    with over_wire(io_map) as wiring:
        assert named.isdisjoint(status["endpoint"] for status in wiring.rack.status().values())


def test_the_command_runs_a_shipped_scenario_on_the_shipped_map():
    scenario, io_map = ROOT / "scenarios/v422/provisional.scn", ROOT / "io_maps/borgo-alto.yaml"
    result = run_cli("test", scenario, "--over-wire", io_map)
    assert (result.returncode, result.stderr) == (0, "")
    assert "1 passed" in result.stdout


def test_a_map_of_another_station_is_bad_input(tmp_path):
    (tmp_path / "a.scn").write_text("station pian-del-gelso\nwait 1s")
    result = run_cli("test", tmp_path, "--over-wire", ROOT / "io_maps/borgo-alto.yaml")
    assert result.returncode == 2
    assert "borgo-alto.yaml" in result.stderr
