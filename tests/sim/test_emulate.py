"""`emulate` as its own process, seen through the real drivers and the instructor's endpoint."""

import asyncio
import signal
import socket
import subprocess
import sys
import time

import httpx
import pytest

from support import STATIONS, free_port, run_cli, wait_until
from vialibera.field import Field, build_io_map, io_map_yaml, on_free_ports
from vialibera.railway import load_station

STATION = STATIONS / "borgo-alto.yaml"


def write_map(folder):
    protocols = {"west": "modbus-tcp", "east": "s7"}
    built = build_io_map(load_station(STATION), protocols, stale_after_ms=1500, watchdog_ms=4000)
    io_map = on_free_ports(built)
    (folder / "map.yaml").write_text(io_map_yaml(io_map))
    return io_map, folder / "map.yaml"


class Emulated:
    def __init__(self, folder):
        self.io_map, map_file = write_map(folder)
        self.url = f"http://127.0.0.1:{(port := free_port())}/instructor"
        self.client = httpx.Client(trust_env=False, timeout=30)
        arguments = ["emulate", STATION, map_file, "--instructor", str(port)]
        self.process = subprocess.Popen(
            [sys.executable, "-m", "vialibera", *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def __enter__(self):
        assert any("emulating" in line for line in self.process.stdout)
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()
        self.client.close()

    def step(self, text):
        return self.client.post(self.url, json={"step": text})

    def state(self):
        return self.client.get(self.url).json()


@pytest.fixture(scope="module")
def emulated(tmp_path_factory):
    with Emulated(tmp_path_factory.mktemp("emulate")) as running:
        yield running


def test_the_plant_answers_over_the_wire(emulated):
    async def work():
        field, image = Field(emulated.io_map), {}

        async def until(wire, value):
            async with asyncio.timeout(60):
                while image.get(wire, "unread") != value:
                    image.update(field.take_changes(now := time.monotonic()))
                    field.end_scan(now + 0.02)
                    await asyncio.sleep(0.02)

        async def step(text):
            assert (await asyncio.to_thread(emulated.step, text)).json() == {"done": True}

        field.start()
        try:
            for point in ("1a", "4b"):
                await until(f"point.{point}.normal", True)
            field.set_outputs({"point.1a.drive_reverse": True, "point.4b.drive_reverse": True})
            for point in ("1a", "4b"):
                await until(f"point.{point}.reverse", True)
            await step("field occupy I")
            await until("section.I.clear", False)
            await step(f"field fail link {emulated.io_map.terminals['section.I.clear'].device} off")
            await until("section.I.clear", None)
            await step("field vacate I")
            await step("field repair all")
            await until("section.I.clear", True)
        finally:
            await field.close()

    asyncio.run(work())


def test_the_state_shows_trains_keys_faults_and_what_can_be_said(emulated):
    for text in ("train T at H2", "tl 9", "fail point 3a", "fail link east stop"):
        assert emulated.step(f"field {text}").status_code == 200
    state = emulated.state()
    emulated.step("field repair all")
    assert [(t["name"], t["sections"], t["at"]) for t in state["trains"]] == [("T", ["A2"], "H2")]
    assert state["keys"]["9"] == "out"
    assert state["faults"] == [{"kind": "point", "name": "3a"}, {"kind": "link", "name": "east"}]
    assert state["names"]["DEVICE"] == ["west", "east"]
    assert "field take|return|tl KEY" in state["steps"]
    assert emulated.state()["faults"] == []


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("field take 3b", 409, "not freed"),
        ("field fail link west stop", 409, "not an S7 CPU"),
        ("field train X go", 409, "no train X"),
        ("field tak 3b", 400, "did you mean take?"),
        ("field fail link wets", 400, "did you mean west?"),
        ("dco set H1-E1", 400, "field"),
        ("", 400, "no step"),
    ],
)
def test_a_step_that_cannot_be_taken_says_why(emulated, text, status, message):
    reply = emulated.step(text)
    assert (reply.status_code, message in reply.json()["error"]) == (status, True)


@pytest.mark.parametrize(
    "body", [b"", b"[]", b'{"step": 3}', b'{"step": "\\ud800"}', b"\xff", b"[" * 4000, b" " * 5000]
)
def test_a_bad_body_is_refused(emulated, body):
    reply = emulated.client.post(emulated.url, content=body)
    assert reply.status_code == (413 if len(body) > 4096 else 400)


@pytest.mark.parametrize("headers", [{"Origin": "http://127.0.0.1:1"}, {"Host": "page.invalid"}])
def test_a_web_page_cannot_give_steps(emulated, headers):
    reply = emulated.client.post(emulated.url, json={"step": "field occupy III"}, headers=headers)
    assert reply.status_code == 403
    assert "III" not in emulated.state()["occupied"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_it_prints_incidents_and_stops_cleanly(tmp_path, stop):
    with Emulated(tmp_path) as emulated:
        emulated.step("field train T at E2 length 600")
        emulated.step("field force point.3a.drive_reverse on")
        wait_until(lambda: emulated.state()["incidents"])
        emulated.process.send_signal(stop)
        assert "point 3a moved under train T" in emulated.process.stdout.read()
        assert (emulated.process.wait(30), emulated.process.stderr.read()) == (0, "")


def test_a_port_in_use_is_bad_input(tmp_path):
    io_map, map_file = write_map(tmp_path)
    with socket.create_server(("127.0.0.1", io_map.devices["east"].port)):
        result = run_cli("emulate", STATION, map_file)
    assert result.returncode == 2
    assert result.stderr.startswith(f"{map_file}:")
    assert "device east" in result.stderr


def test_the_instructor_is_on_loopback_only(tmp_path):
    result = run_cli("emulate", STATION, write_map(tmp_path)[1], "--instructor", "0.0.0.0:0")
    assert (result.returncode, "not on loopback" in result.stderr) == (2, True)
