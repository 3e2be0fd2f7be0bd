"""A real runtime in its own processes, wired over loopback to emulated devices."""

import asyncio
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import closing, contextmanager, suppress

import httpx
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from support import ROOT, STATIONS, free_port, wait_until
from vialibera.field import io_map_yaml, load_io_map, on_free_ports, retimed
from vialibera.journal.reader import Filter, read_journal
from vialibera.railway import load_station
from vialibera.sim.devices import Rack
from vialibera.web.users import add_user

STATION = STATIONS / "borgo-alto.yaml"
# A hold that never ends by itself; a test that wants none says --no-hold.
TIMERS = ("--with", "timers.clear=100ms", "--with", "timers.startup=1h")
PROCEED = "signal.H1.proceed"


def records(folder, *types):
    with read_journal(folder) as reader:
        return list(reader.records(Filter(types)))


class Rig:
    """Devices outlast any stall of a loaded machine unless a test shortens their times."""

    def __init__(self, folder, stale_after_ms=20_000, watchdog_ms=60_000):
        self.station_file = folder / "station.yaml"
        self.station_file.write_text(STATION.read_text())
        shipped = load_io_map(ROOT / "io_maps" / "borgo-alto.yaml", load_station(STATION))
        timed = retimed(shipped, stale_after_ms=stale_after_ms, watchdog_ms=watchdog_ms)
        self._set_up(folder, on_free_ports(timed))

    def _set_up(self, folder, io_map):
        self.folder, self.data, self.io_map = folder, folder / "data", io_map
        self.io_map_file = folder / "io.yaml"
        self.io_map_file.write_text(io_map_yaml(self.io_map))
        self.tokens = {role: add_user(self.data, role, role) for role in ("dco", "dm", "viewer")}
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(timeout=30, trust_env=False)
        self.process = None
        self.output_changes = []
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self.rack = Rack(self.io_map, lambda changes: self.output_changes.extend(changes.items()))
        self._await(self.rack.start())

    def close(self):
        if self.process:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
        self.http.close()
        self._await(self.rack.close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _await(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(30)

    def on_rack(self, method, *arguments):
        async def call():
            return getattr(self.rack, method)(*arguments)

        return self._await(call())

    def energised(self):
        return {wire for wire, on in dict(self.rack.outputs).items() if on}

    def arguments(self, *options):
        files = (self.station_file, self.io_map_file, "--data", self.data)
        return ["run", *map(str, (*files, "--listen", self.port, *TIMERS, *options))]

    def launch(self, *options, prelude="", **popen):
        """`prelude` is Python that runs first in the scan's process, to plant a fault."""
        program = f"{prelude}\nfrom vialibera.cli._main import main\nmain()"
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-c", program, *self.arguments(*options)],
                start_new_session=True,
                **{"stderr": log, **popen},
            )

    def start(self, *options, hold=False, **launching):
        self.launch(*options, *(() if hold else ("--no-hold",)), **launching)
        self.wait_for_devices()
        return self

    def wait_for_devices(self):
        def devices_are_up():
            assert self.process.poll() is None, self.log()
            with suppress(httpx.TransportError):
                state = self.get("state").json()
                up = all(device["up"] for device in state["devices"].values())
                return state["live"] and up and "clear" in state["elements"]["section"]["B2"]

        wait_until(devices_are_up, "the runtime and its devices", timeout_s=90)

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(60)

    def log(self):
        return (self.folder / "log").read_text()

    def web_process(self):
        return wait_until(psutil.Process(self.process.pid).children, "the web process")[0]

    @contextmanager
    def suspended(self, pid):
        os.kill(pid, signal.SIGSTOP)
        try:
            wait_until(lambda: psutil.Process(pid).status() == psutil.STATUS_STOPPED)
            yield
        finally:
            os.kill(pid, signal.SIGCONT)

    def headers(self, role="dco"):
        return {"Authorization": f"Bearer {self.tokens[role]}"}

    def get(self, path, role="dco"):
        path = path if path.startswith("/") else f"/api/v1/{path}"
        return self.http.get(self.url + path, headers=self.headers(role))

    def post(self, path, body, role="dco"):
        return self.http.post(f"{self.url}/api/v1/{path}", json=body, headers=self.headers(role))

    def send(self, command, role="dco"):
        return self.post("commands", {"command": command}, role)

    def accept(self, command, role="dco"):
        answer = self.send(command, role)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def words(self, kind, name):
        return self.get("state").json()["elements"][kind][name]

    def expect(self, kind, name, word):
        wait_until(lambda: word in self.words(kind, name), f"{kind} {name} to be {word}")

    def clear_h1(self):
        self.accept("set H1-E1")
        wait_until(lambda: PROCEED in self.energised(), "H1 to clear on the wire")

    def alarms(self):
        return {alarm["id"]: alarm for alarm in self.get("alarms").json()["alarms"]}

    def metric(self, name, **labels):
        for family in text_string_to_metric_families(self.get("/metrics").text):
            for sample in family.samples:
                if (sample.name, sample.labels) == (f"vialibera_{name}", labels):
                    return sample.value
        return None

    def pass_scans(self, count):
        first = self.get("state").json()["scan"]
        wait_until(lambda: self.get("state").json()["scan"] >= first + count, f"{count} scans")

    @contextmanager
    def events(self, role="dco"):
        url = f"{self.url}/api/v1/events"
        with self.http.stream("GET", url, headers=self.headers(role)) as response:
            assert response.status_code == 200
            yield _parsed_events(response.iter_lines())


def _parsed_events(lines):
    for line in lines:
        if line.startswith("event: "):
            yield line.removeprefix("event: "), json.loads(next(lines).removeprefix("data: "))


@pytest.fixture
def rig(tmp_path):
    """Devices and files, with no runtime started yet."""
    with closing(Rig(tmp_path)) as rig:
        yield rig


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """One runtime for a module; each test leaves the station at rest."""
    with closing(Rig(tmp_path_factory.mktemp("running"))) as rig:
        yield rig.start()
