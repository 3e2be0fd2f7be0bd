"""The centre as a process, between real stations and its own users."""

import json
import signal
from contextlib import ExitStack, closing

import pytest

from centre.desk import Desk
from support import run_cli, wait_until
from support.line import Neighbour, write_line


@pytest.fixture(scope="module")
def stations(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stations")
    line, maps = write_line(folder)
    with ExitStack() as stack:
        rigs = {
            n: stack.enter_context(closing(Neighbour(line, n, maps[n], folder / n))) for n in maps
        }
        for rig in rigs.values():
            rig.launch("--no-hold")
        for rig in rigs.values():
            rig.wait_for_devices()
        yield rigs


@pytest.fixture
def new_desk(stations, tmp_path):
    with closing(Desk(tmp_path / "centre", stations["cima"].line, stations)) as desk:
        yield desk


@pytest.fixture(scope="module")
def desk(stations, tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk") / "centre"
    with closing(Desk(folder, stations["cima"].line, stations)) as desk:
        desk.start().wait_until_ready()
        yield desk


def show(station, word, *sections):
    for name in sections:
        station.on_rack("set_inputs", {f"section.{name}.clear": word == "clear"})
        station.expect("section", name, word)


def test_a_change_at_a_station_comes_on_the_stream(desk, stations):
    with desk.events("viewer") as events:
        event, state = next(events)
        assert (event, state["stations"]["cima"]["elements"]["signal"]["HE"]) == ("state", ["stop"])
        stations["cima"].accept("hold HE on")
        change = next(data for event, data in events if "cima" in data.get("stations", {}))
        assert "held" in change["stations"]["cima"]["elements"]["signal"]["HE"]
        assert next(data for event, data in events if event == "heartbeat")["time_ms"]
    stations["cima"].accept("hold HE off")


def test_a_station_is_commanded_through_the_centre_and_that_is_journalled(desk, stations):
    assert desk.at("cima", "commands", {"command": "hold HW on"}).json()["accepted"]
    assert "held" in stations["cima"].words("signal", "HW")
    assert desk.at("cima", "commands", {"command": "cancel HW-E1"}).status_code == 409
    (foreseen,) = desk.at("cima", "refusals?command=cancel+HW-E1").json()["refusals"]
    assert foreseen["reasons"][0]["id"] == "RTE-8/not_set"
    assert desk.at("cima", "commands", {"command": "fly"}).status_code == 400
    desk.at("cima", "commands", {"command": "hold HW off"})
    assert desk.send("remove 99").json()["reasons"][0]["rule"] == "CTR-2"

    logged = desk.get("log?limit=5").json()["log"]
    assert [(entry["station"], entry["result"]) for entry in logged] == [
        ("cima", "accepted"),
        ("cima", "refused"),
        ("cima", "invalid"),
        ("cima", "accepted"),
        (None, "refused"),
    ]
    listed = json.loads(run_cli("journal", desk.data, "--json", "--type", "command").stdout)
    assert [listed[-4][key] for key in ("subject", "value", "user", "text")] == [
        "cima: cancel HW-E1",
        "refused",
        "dco",
        "RTE-8: route HW-E1 is not set",
    ]
    assert desk.metric("centre_commands_total", by="dco", result="invalid") == 1


@pytest.mark.parametrize("role", ["viewer", "dm"])
def test_only_a_dco_commands(desk, stations, role):
    assert desk.at("cima", "commands", {"command": "hold E1 on"}, role).status_code == 403
    assert desk.at("cima", "alarms/acknowledge", {"all": True}, role).status_code == 403
    assert desk.at("cima", "instructor", {"step": "occupy I"}, role).status_code == 403
    assert desk.at("cima", "refusals?command=md+on", role=role).status_code == 403
    assert desk.send("take station cima", role).status_code == 403
    assert "held" not in stations["cima"].words("signal", "E1")
    assert desk.at("cima", "station", role=role).json()["user"] == {"name": role, "role": "viewer"}


def test_a_stations_pages_are_open_and_its_api_needs_a_token_of_the_centre(desk, stations):
    for path in ("", "static/main.js"):
        assert desk.http.get(f"{desk.url}/stations/cima/{path}").status_code == 200
    for path in ("state", "station", "events", "diagram", "elements/signal/HE"):
        url = f"{desk.url}/stations/cima/api/v1/{path}"
        assert desk.http.get(url).status_code == 401
        assert desk.http.get(url, headers=stations["cima"].headers()).status_code == 401
    assert desk.at("cima", "elements/signal/HE").json()["why"] is not None
    sheet = desk.at("cima", "circuits?kind=signal&name=HE&sheet=term:workable").json()
    assert (sheet["drawing"]["sheet"], sheet["flow"][0]["on"]) == ("term:workable", True)
    assert desk.at("cima", "rules").json()["rules"] == desk.get("rules").json()["rules"]
    assert len(desk.at("cima", "log?limit=1").json()["log"]) == 1
    assert desk.at("cima", "diagram").json() == stations["cima"].get("diagram").json()
    assert desk.at("cimma", "state").json()["error"].endswith("did you mean cima?")


def test_status_shows_each_station_of_the_line(desk, stations):
    stations["cima"].accept("hold HE on")
    wait_until(lambda: "held" in desk.at("cima", "state").json()["elements"]["signal"]["HE"])
    shown = run_cli("status", "--url", desk.url, "--token", desk.tokens["viewer"])
    stations["cima"].accept("hold HE off")
    before, _, of_cima = " ".join(shown.stdout.split()).partition("cima is ready")
    assert (shown.returncode, "bosco is ready" in before) == (0, True), shown.stdout
    assert of_cima.endswith("restrictions signal HE: held")


def test_the_line_is_described(desk):
    line = desk.get("line", "viewer").json()
    assert [(name, s["km"]) for name, s in line["stations"].items()] == [
        ("bosco", 0),
        ("cima", 6.575),
    ]
    assert line["tracks"]["bosco-cima"]["sections"] == [{"name": "bosco-cima_1", "length_m": 3000}]
    assert desk.get("diagram").status_code == 200
    assert desk.get("graph?from_ms=5&to_ms=4").status_code == 400


def test_a_stations_alarm_is_listed_and_acknowledged_there(desk, stations):
    show(stations["bosco"], "occupied", "ZI")
    key = "section/ZI/unexplained"
    wait_until(lambda: f"bosco/{key}" in desk.alarms(), "the alarm")
    answer = desk.post("alarms/acknowledge", {"ids": [f"bosco/{key}"]}).json()
    assert answer == {"acknowledged": [f"bosco/{key}"]}
    assert stations["bosco"].alarms()[key]["acknowledged_by"]
    show(stations["bosco"], "clear", "ZI")
    wait_until(lambda: f"bosco/{key}" not in desk.alarms(), "the alarm to go")


def test_a_silent_station_is_marked_and_nothing_of_it_is_known(desk, stations):
    with stations["cima"].suspended(stations["cima"].web_process().pid):
        wait_until(lambda: not desk.state()["stations"]["cima"]["reachable"], "its loss")
        assert desk.state()["stations"]["cima"]["elements"] == {}
        alarm = wait_until(lambda: desk.alarms().get("/link/cima/out_of_reach"), "the alarm")
        assert alarm["reason"]["text"].startswith("Cima is out of reach")
        assert desk.at("cima", "commands", {"command": "hold E2 on"}).status_code == 503
        assert desk.get("/readyz").status_code == 503
        assert desk.metric("centre_station_up", station="cima") == 0
    desk.wait_until_ready()
    assert desk.state()["stations"]["cima"]["elements"]["signal"]["E2"] == ["stop"]


def test_the_wrong_station_and_the_wrong_role_are_refused(new_desk, stations):
    cima = stations["cima"]
    # The address file itself refuses one url for two stations.
    alias = cima.url.replace("127.0.0.1", "localhost")
    new_desk.address({"bosco": (alias, cima.tokens["dco"]), "cima": (cima.url, cima.tokens["dm"])})
    new_desk.start()

    def faults():
        return [s["fault_message"]["id"] for s in new_desk.state()["stations"].values()]

    wait_until(lambda: faults() == ["centre.another", "centre.not_dco"], "both refusals")
    assert new_desk.at("bosco", "commands", {"command": "hold E2 on"}).status_code == 503
    assert "held" not in cima.words("signal", "E2")
    assert new_desk.stop() == 0
    assert "is a centre's folder" in run_cli("replay", new_desk.data).stderr


def test_killing_it_changes_no_output_and_it_finds_a_train_that_moved_meanwhile(new_desk, stations):
    desk, cima = new_desk, stations["cima"]
    timetable = desk.folder / "timetable.csv"
    timetable.write_text(
        "train,station,arrival,departure,track\n7,cima,6:00,7:00,II\n7,bosco,,7:10"
    )
    options = ("--timetable", timetable, "--start", "2min", "--automatic")
    show(cima, "occupied", "B")
    desk.start(*options)
    wait_until(lambda: "point.2.drive_reverse" in cima.energised(), "the route for train 7")
    cima.on_rack("set_inputs", {"point.2.normal": False, "point.2.reverse": True})
    wait_until(lambda: "signal.HE.proceed" in cima.energised(), "the home signal")
    desk.accept("take train 7")
    assert desk.get("log").json()["log"][0]["train"] == "7"

    outputs = {name: len(rig.output_changes) for name, rig in stations.items()}
    desk.stop(signal.SIGKILL)
    for rig in stations.values():
        rig.pass_scans(50)
    assert {name: len(rig.output_changes) for name, rig in stations.items()} == outputs

    show(cima, "occupied", "D", "2", "Y", "II")
    cima.pass_scans(20)
    show(cima, "clear", "B", "D", "2", "Y")
    desk.start(*options)
    wait_until(lambda: desk.places("7") == ["II"], "train 7 in track II")
    assert desk.state()["trains"]["7"]["manual"]
    assert [entry["command"] for entry in desk.get("log").json()["log"]] == [
        "set HE-W2",
        "take train 7",
    ]
    (run,) = (run for run in desk.get("graph").json()["runs"] if run["status"] == "running")
    assert run["calls"][0]["actual_track"] == "II"
