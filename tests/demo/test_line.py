"""`demo --line` as a user runs it, and the trains that a timetable puts on the plant."""

import os
import signal
import subprocess
import sys

import httpx
import pytest

from support import STATIONS, wait_until
from support.demo import Running
from support.runtime import records
from vialibera import shipped
from vialibera.centre.network import Network
from vialibera.centre.schedule import Schedule
from vialibera.centre.timetable import load_timetable
from vialibera.cli._main import build_app
from vialibera.demo.line import traffic_of
from vialibera.demo.timetabled import TimetabledTrains
from vialibera.field import build_io_map, free_ports, io_map_yaml, joined
from vialibera.files import BadInput
from vialibera.railway import load_line
from vialibera.scenario import LineRig
from vialibera.sim.plant import LinePlant

MINUTE_MS = 60_000


@pytest.fixture(scope="module")
def line():
    return load_line(shipped.LINE)


def test_the_centre_routes_a_train_on_real_runtimes_and_ctrl_c_stops_everything(
    tmp_path, tmp_path_factory, line
):
    data, at_alba = tmp_path_factory.mktemp("kept"), "/stations/alba/api/v1"
    with Running(tmp_path, "--line", "--data", data, solo=False) as demo:
        assert (
            demo.stations().keys() == demo.get("state")["stations"].keys() == line.stations.keys()
        )
        devices = demo.client.get("/stations/bosco/api/v1/station").json()["devices"].values()
        assert {device["protocol"] for device in devices} == {"modbus-tcp", "s7", "neighbour"}

        def is_routed():
            state = demo.get("state")
            home = state["stations"]["alba"]["elements"].get("signal", {}).get("H1", ())
            return "52101" in state["trains"] and "proceed" in home

        wait_until(is_routed, "the first train, and its signal", timeout_s=120, interval_s=0.2)
        demo.read_until("alba: centre: set H1-")
        plant = demo.as_instructor(f"{at_alba}/instructor").json()
        assert [(train["name"], train["length_m"]) for train in plant["trains"]] == [("52101", 450)]

        fault = {"step": "field fail balise H1"}
        assert demo.as_instructor(f"{at_alba}/instructor", fault).status_code == 200
        assert demo.as_instructor(f"{at_alba}/commands", {"command": "md on"}).status_code == 403
        assert demo.client.post(f"{at_alba}/instructor", json=fault).status_code == 403
        assert demo.client.get(f"{at_alba}/instructor").status_code == 403
        assert not demo.client.get(f"{at_alba}/station").json()["instructor"]
        history = f"{at_alba}/history/events?type=instructor"
        wait_until(lambda: "balise" in demo.as_instructor(history).text, interval_s=0.2)
        for path in (history, "/api/v1/log", f"{at_alba}/log", f"{at_alba}/training"):
            answer = demo.client.get(path)
            assert (answer.status_code, "balise" in answer.text) == (200, False)
        os.killpg(demo.process.pid, signal.SIGINT)
        assert demo.ends_with(0) == ""
    (step,) = records(data, "instructor")
    assert (step.user, step.subject) == ("instructor", "alba: field fail balise H1")
    assert records(data / "stations" / "alba", "command")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--line", STATIONS / "borgo-alto.yaml"], "is a station file"),
        (["--line", "--circuit", "none"], "takes neither"),
        ([shipped.LINE], "add --line"),
    ],
)
def test_bad_options(options, message):
    arguments = ["demo", *map(str, options)]
    with pytest.raises(BadInput, match=message):
        build_app(arguments)(arguments, standalone_mode=False)


def played(line, schedule, minutes):
    """With every signal at stop: each second's trains, and what was said."""
    plant, said = LinePlant(line), []
    trains = TimetabledTrains(schedule, 0, said.append)
    for now_ms in range(1000, minutes * MINUTE_MS, 1000):
        plant.advance(now_ms)
        trains.keep_up(plant, now_ms)
        yield now_ms, plant, said


def test_each_train_comes_on_time_and_again_in_the_next_round(line):
    repeat_ms = traffic_of(line, shipped.TIMETABLE, is_automatic=True).schedule.repeat_ms
    schedule = Schedule(load_timetable(shipped.TIMETABLE, Network(line)), 0, repeat_ms)
    came = []
    for now_ms, plant, _ in played(line, schedule, 2 * repeat_ms // MINUTE_MS):
        for train in list(plant.trains.values()):
            came.append((train.name, now_ms - 1000))
            train.remove()
    assert came == [(run.number, run.enters_ms) for run in schedule.between(0, 2 * repeat_ms)]
    assert len(came) == 2 * len(schedule.timetable)


def test_a_train_may_start_at_a_platform_but_not_on_top_of_another(line, tmp_path):
    rows = ("train,station,arrival,departure,track", "1,cima,,06:00,I", "1,dosso,06:05,,I")
    rows += ("3,cima,,06:01,I", "3,dosso,06:08,,II")
    (tmp_path / "t.csv").write_text("\n".join(rows))
    schedule = Schedule(load_timetable(tmp_path / "t.csv", Network(line)), 0)
    *_, (_, plant, said) = played(line, schedule, 12)
    (train,) = plant.stations["cima"].describe()["trains"]
    assert (train["name"], train["sections"], train["next_signal"]) == ("1", ["I"], "E1")
    assert [text.partition(":")[0] for text in said] == ["Train 3 does not run"]


def test_a_train_that_ends_at_a_platform_is_taken_away_there(line, tmp_path):
    rows = ("train,station,arrival,departure,track", "1,alba,06:00,06:01,I", "1,bosco,06:05,,I")
    (tmp_path / "t.csv").write_text("\n".join(rows))
    schedule = Schedule(load_timetable(tmp_path / "t.csv", Network(line)), 0)
    rig, trains = LineRig(line), TimetabledTrains(schedule, 0, pytest.fail)
    for station, route in (("alba", "H1-E1"), ("alba", "E1-East1"), ("bosco", "H1-E1")):
        assert rig.stations[station].command("dco", f"set {route}").accepted
    last_seen = None
    for now_ms in range(1000, 10 * MINUTE_MS, 1000):
        trains.keep_up(rig.plant, now_ms)
        rig.run_for(1000)
        last_seen = rig.plant.stations["bosco"].describe()["trains"] or last_seen
    assert (last_seen[0]["sections"], last_seen[0]["speed_kmh"]) == (["I"], 0)
    assert (list(rig.plant.trains), list(rig.plant.incidents)) == ([], [])


def test_emulate_brings_the_timetable_s_first_train_to_the_line(tmp_path, line):
    racks = {name: build_io_map(station, ["modbus-tcp"]) for name, station in line.stations.items()}
    with free_ports() as port_for:
        for name, io_map in joined(line, racks, port_for).items():
            (tmp_path / f"{name}.yaml").write_text(io_map_yaml(io_map))
    options = ("--timetable", shipped.TIMETABLE, "--start", "now", "--instructor", "alba=0")
    command = [sys.executable, "-m", "vialibera", "emulate", shipped.LINE, tmp_path, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            url = next(text for text in emulator.stdout if "alba: instructor" in text).split()[-1]
            (train,) = wait_until(
                lambda: httpx.get(url, trust_env=False, timeout=30).json()["trains"]
            )
            assert (train["name"], train["line"]) == ("52101", "West1")
        finally:
            emulator.terminate()
    assert emulator.returncode == 0


def test_a_tripped_train_goes_on_and_its_number_may_come_again_behind_it(line, tmp_path):
    rows = ("train,station,arrival,departure", "1,alba,,06:00", "1,bosco,06:05,")
    (tmp_path / "t.csv").write_text("\n".join(rows))
    schedule = Schedule(load_timetable(tmp_path / "t.csv", Network(line)), 0, MINUTE_MS)
    stops = []
    for now_ms, plant, _ in played(line, schedule, 4):
        train = plant.trains["1"]
        if now_ms == 1000:
            train.driver.misjudge(20)
        stops.append(train.driver.stopped_by)
    assert "trip" in stops
    assert (stops[-1], list(plant.trains)[:2]) == (None, ["1", "1-2"])
