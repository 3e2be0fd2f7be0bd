"""`demo`, as a user runs it."""

import os
import signal
import socket
import sys

import psutil
import pytest

from support import run_cli, wait_until
from support.demo import Running


def test_a_train_runs_in_over_both_protocols_and_ctrl_c_stops_everything(tmp_path):
    with Running(tmp_path) as demo:
        station = demo.get("station")
        assert (station["name"], station["user"]["role"]) == ("Borgo Alto", "dco")
        assert {device["protocol"] for device in station["devices"].values()} == {
            "modbus-tcp",
            "s7",
        }
        assert demo.client.get("/readyz").status_code == 200
        assert len(demo.family) >= 3
        wait_until(
            lambda: any("occupied" in w for w in demo.get("state")["elements"]["route"].values()),
            "a train on its route",
            timeout_s=120,
            interval_s=0.2,
        )
        os.killpg(demo.process.pid, signal.SIGINT)
        assert demo.ends_with(0) == ""


def test_the_instructor_acts_in_other_roles_and_changes_the_circuit(tmp_path):
    with Running(tmp_path, "--paused", "--circuit", "none") as demo:
        assert demo.command("work 3b on M45-1").json()["reasons"][0]["rule"] == "V422-1"
        assert demo.step("demo as dm set H1-E1").json()["reasons"][0]["rule"] == "REG-1"
        assert demo.step("demo as am scmt exclude H1 M45-2").status_code == 200
        assert demo.step("field fail key 3b").status_code == 200
        wait_until(lambda: "faulty" in demo.words("key", "3b"))
        assert demo.step("demo circuit definitiv").status_code == 400

        assert demo.step("demo circuit provisional").status_code == 200
        wait_until(
            lambda: demo.get("instructor").get("demo", {}).get("restarting") is False,
            "the restart",
            timeout_s=120,
            interval_s=0.2,
        )
        assert demo.get("station")["v422"]["circuit"] == "provisional"
        assert "held" in demo.words("key", "3b")
        assert "scmt_excluded" not in demo.words("signal", "H1")
        assert demo.command("work 3b on M45-1").status_code == 200
        assert demo.get("instructor")["trains"] == []
        assert demo.step("demo resume").status_code == 200
        wait_until(lambda: demo.get("instructor")["trains"], "a train")

        demo.family += psutil.Process(demo.process.pid).children(recursive=True)
        demo.process.terminate()
        assert demo.ends_with(0) == ""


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


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--station", "borgo"], "did you mean borgo-alto?"),
        (["--station", "campo-ginestra", "--circuit", "none"], "definitive"),
        (["--listen", "here"], "not a host and a port"),
    ],
)
def test_bad_options(options, message):
    result = run_cli("demo", *options)
    assert (result.returncode, message in result.stderr) == (2, True)


def test_a_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run_cli("demo", "--listen", taken.getsockname()[1])
    assert (result.returncode, "is in use" in result.stderr) == (2, True)
