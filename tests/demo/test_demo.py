"""`demo`, as a user runs it."""

import os
import re
import signal
import socket
import sys

import psutil
import pytest

from support import run_cli, wait_until
from support.demo import Running
from support.runtime import records
from vialibera.cli._main import build_app
from vialibera.demo.folder import demo_folder
from vialibera.demo.narrator import Narrator, show
from vialibera.files import BadInput
from vialibera.railway import load_station
from vialibera.web.users import Tokens, add_user

INSTRUCTOR = "/api/v1/instructor"
SHORT = """station borgo-alto
with v422.circuit provisional
title Secret title
briefing Hold H1.
end at 10min
at 0s
  dco hold H2 on
  field fail key 3b
  say Over to you.
goal H1 is held, and nothing is refused.
  expect signal H1 held
  allow 0 refusals
goal H3 is never held.
  never signal H3 held
goal H1 is held at the end.
  expect signal H1 held
"""


def test_a_class_works_the_station_and_a_second_start_adds_an_exercise_to_its_journal(
    tmp_path, tmp_path_factory
):
    data = tmp_path_factory.mktemp("class")
    with Running(tmp_path, "--data", data, solo=False) as demo:
        station = demo.get("station")
        assert (station["user"]["role"], station["instructor"]) == ("dco", False)
        assert {each["protocol"] for each in station["devices"].values()} == {"modbus-tcp", "s7"}
        assert [Tokens(data).user_of(each).role for each in demo.tokens] == [
            "dco",
            "dm",
            "instructor",
        ]
        assert demo.client.get("/readyz").status_code == 200
        printed = demo.read_until("train 101 passes H1")
        assert re.match(r"[0-9:]{8}  train 101 stands at H1\n.{10}autopilot: set H1-", printed)

        assert demo.client.post("/api/v1/training", json={"step": "demo pause"}).status_code == 400
        assert demo.client.post("/api/v1/training", json={"step": "take over"}).status_code == 200
        assert demo.as_instructor(INSTRUCTOR, {"step": "field fail balise H4"}).status_code == 200
        assert demo.as_instructor(INSTRUCTOR, {"step": "demo as dm hold H4 on"}).status_code == 409
        assert demo.as_instructor("/api/v1/commands", {"command": "md on"}).status_code == 403
        assert demo.client.get(INSTRUCTOR).status_code == 403
        assert demo.step("field repair all").status_code == 403
        assert demo.command("hold H3 on").status_code == 200
        assert "stand-in dm: hold H4 on refused, REG-1" in demo.read_until("dco: hold H3 on")
        assert demo.get("training")["demo"] == {"paused": True, "exercise": None}
        assert [train["name"] for train in demo.get("training")["trains"]] == ["101"]
        assert "balise" in demo.as_instructor("/api/v1/history/events?type=instructor").text
        for route in ("training", "log", "state", "history/events?type=instructor"):
            answer = demo.client.get(f"/api/v1/{route}")
            assert (answer.status_code, "balise" in answer.text) == (200, False)
        os.killpg(demo.process.pid, signal.SIGINT)
        assert demo.ends_with(0) == ""

    (exercise := data / "short.exercise").write_text(SHORT)
    with Running(tmp_path, "--data", data, "--exercise", exercise, solo=False) as demo:
        demo.read_until("Hold H1.")
        assert demo.get("station")["v422"]["circuit"] == "provisional"
        assert (demo.words("signal", "H3"), demo.get("alarms")["alarms"]) == (["stop"], [])
        assert demo.client.post("/api/v1/training", json={"step": "hand back"}).status_code == 409
        assert demo.command("cancel H1-E1").status_code == 409
        assert "Over to you" in demo.read_until("alarm, KEY-2")
        assert not re.search("Secret|3b|refused", demo.client.get("/api/v1/training").text)
        demo.family += psutil.Process(demo.process.pid).children(recursive=True)
        for command in ("hold H3 on", "hold H3 off", "hold H1 on"):
            assert demo.command(command).status_code == 200
        demo.process.terminate()
        printed = demo.read_until("It is kept in")
        (kept,) = (data / "debriefings").iterdir()
        assert kept.read_text() in printed
        assert re.search(
            r"MISSED  H1 is held.*Refusals: 1\n  0:00 dco: cancel H1-E1", printed, re.S
        )
        assert "MISSED  H3 is never held.\n  met     H1 is held at the end." in printed
        assert demo.ends_with(0) == ""

    taught = [(r.run, r.user, r.subject, r.value) for r in records(data, "instructor", "training")]
    assert taught == [
        (1, "dco", "take over", "done"),
        (1, "instructor", "field fail balise H4", "done"),
        (1, "instructor", "demo as dm hold H4 on", "refused"),
        (2, "dco", "hand back", "refused"),
        (2, "exercise", "demo as dco hold H2 on", "done"),
        (2, "exercise", "field fail key 3b", "done"),
    ]
    assert run_cli("replay", data).returncode == 0


def test_the_end_of_one_process_ends_the_demo(tmp_path):
    with Running(tmp_path, "--station", "campo-ginestra") as demo:
        assert demo.get("station")["signalling"] == "etcs-l2"
        next(process for process in demo.family if "emulate" in process.cmdline()).kill()
        assert "the emulator ended" in demo.ends_with(1)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's parent-death signal")
def test_a_killed_demo_leaves_no_process(tmp_path):
    with Running(tmp_path, "--station", "pian-del-gelso") as demo:
        demo.process.kill()
        wait_until(lambda: not demo.survivors(), "the processes to end")


def test_a_reader_that_stops_reading_neither_blocks_nor_ends_the_demo(monkeypatch):
    reading, writing = os.pipe()
    with os.fdopen(writing, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        show("train 101 has left\n" * 20_000)
        assert os.read(reading, 2**20).endswith(b"train 101 has left\n")
        os.close(reading)
        show("train 102 has left")


def test_the_terminal_tells_of_each_alarm_and_command_once():
    def alarm(text, active=True):
        named = {"type": "alarm", "kind": "device", "name": "io1", "alarm": "link"}
        return named | {"active": active, "reason": {"rule": "SAF-1", "text": text}}

    given = {"type": "command", "user": "anna", "command": "md on", "accepted": True}
    entries = [alarm("silent"), given, alarm("refuses"), given, alarm("refuses", active=False)]
    log = [{"id": n, "scan": 7, "time_ms": 0, **entry} for n, entry in enumerate(entries)]
    said = []
    assert len(Narrator(load_station("borgo-alto"), said.append).tell(log, [])) == 3
    assert [line[10:] for line in said] == [
        "alarm, SAF-1: silent",
        "anna: md on",
        "alarm over, SAF-1: refuses",
    ]


def test_the_demo_replaces_only_its_own_users(tmp_path):
    teachers, given = add_user(tmp_path, "DCO", "viewer"), []
    for _ in range(2):
        with demo_folder(tmp_path, "station") as folder:
            given.append(folder.token_for("dco", "dco"))
    users = map(Tokens(tmp_path).user_of, [teachers, *given])
    assert [user and user.name for user in users] == ["DCO", None, "dco-2"]


def refusal(*options):
    arguments = ["demo", "--listen", "127.0.0.1:0", *map(str, options)]
    with pytest.raises(BadInput) as fault:
        build_app(arguments)(arguments, standalone_mode=False)
    return str(fault.value)


def test_a_folder_that_is_not_this_demo_s_is_left_alone(tmp_path):
    (tmp_path / "journal.sqlite").write_text("a real station's")
    assert "a journal that no demo wrote" in refusal("--data", tmp_path)
    assert not (tmp_path / "users.json").exists()
    with demo_folder(tmp_path / "line", "line") as folder:
        assert "another demo uses" in refusal("--data", folder.path)
        folder.token_for("instructor", "instructor")
    assert "the demo of a line" in refusal("--data", folder.path)
    assert "has had an instructor" in refusal("--line", "--solo", "--data", folder.path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--station", "borgo"], "did you mean borgo-alto?"),
        (["--station", "campo-ginestra", "--circuit", "none"], "definitive"),
        (["--listen", "here"], "not a host and a port"),
        (["--exercise", "failed-piont"], "did you mean failed-point?"),
        (["--exercise", "lost-link", "--circuit", "none"], "takes neither"),
    ],
)
def test_bad_options(options, message):
    assert message in refusal(*options)


def test_a_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in refusal("--listen", taken.getsockname()[1])
